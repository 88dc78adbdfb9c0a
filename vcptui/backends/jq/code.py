"""Pieces of jq source, and the scopes that their variables live in."""

import re
from enum import IntEnum
from typing import NamedTuple

from vcptui.ir.plan import laid_out
from vcptui.ir.terms import Term
from vcptui.language.values import to_json

_WIDTH = 72
_KEYWORD = "and|as|break|catch|def|elif|else|end|foreach|if|import|include|label|module|or|reduce|then|try|__loc__"


class Binds(IntEnum):
    """How tightly a piece holds together."""

    PIPE = 0
    LOGIC = 1
    COMPARISON = 2
    OPERATOR = 3
    TERM = 4


class JqCode(NamedTuple):
    """A piece of jq source."""

    text: str
    binds: Binds = Binds.TERM

    def at(self, needed: Binds) -> str:
        """The text, in brackets unless it binds as tightly as is needed."""
        return self.text if self.binds >= needed else laid_out("(", [self.text], ")")

    @property
    def term(self) -> str:
        """The text, safe to put beside any operator."""
        return self.at(Binds.TERM)


def pipe(*stages: JqCode | str) -> JqCode:
    """The stages one after another, without those that do nothing."""
    texts = [text for stage in stages if (text := stage if isinstance(stage, str) else stage.text) != "."]
    if len(texts) < 2:
        only = (stage for stage in stages if isinstance(stage, JqCode) and [stage.text] == texts)
        return next(only, JqCode(texts[0], Binds.PIPE) if texts else JqCode("."))
    line = " | ".join(texts)
    return JqCode(line if len(line) <= _WIDTH and "\n" not in line else "\n| ".join(texts), Binds.PIPE)


def call(name: str, *arguments: JqCode | str) -> str:
    """A call of a jq function."""
    return laid_out(f"{name}(", [each if isinstance(each, str) else each.text for each in arguments], ")", ";")


def conditional(test: JqCode, then: JqCode, otherwise: JqCode) -> JqCode:
    """An `if`, on one line if it fits."""
    parts = [f"if {test.text}", f"then {then.text}", f"else {otherwise.text}", "end"]
    line = " ".join(parts)
    if len(line) >= _WIDTH or "\n" in line:
        line = "\n".join(part.replace("\n", "\n  ") for part in parts)
    return JqCode(line, Binds.OPERATOR)


def is_bare(name: str) -> bool:
    """Whether the name can stand without quotes."""
    return bool(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name)) and not re.fullmatch(_KEYWORD, name)


def field(subject: JqCode, name: str) -> JqCode:
    """The subject's field of this name."""
    start = "" if subject.text == "." else subject.term
    return JqCode(f"{start}.{name}" if is_bare(name) else f"{start or '.'}[{to_json(name)}]")


def key(name: str) -> str:
    """The name as the key of an object."""
    return name if is_bare(name) else to_json(name)


class Bindings:
    """Where one variable is bound. What depends on no later variable is defined here, once."""

    def __init__(self, var: int, name: str, outer: "Bindings | None") -> None:
        self.var, self.name, self.outer = var, name, outer
        self.is_named = False
        self.prelude: list[str] = []
        self.defined: dict[Term, str] = {}

    def binding(self, variables: frozenset[int]) -> "Bindings":
        """The innermost scope that binds one of the variables, or else the outermost."""
        return self if self.var in variables or not self.outer else self.outer.binding(variables)

    def around(self, body: JqCode) -> JqCode:
        """The body with this scope's definitions before it. Its input is the variable's value."""
        lines = [f". as {self.name}", *self.prelude] if self.is_named else self.prelude
        for line in reversed(lines):
            separator = "\n" if line.endswith(";") else "\n| "
            body = JqCode(line + separator + body.text, Binds.PIPE)
        return body
