"""Help with a formula that is being typed, and so may not parse: what could come next, and the call around it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from msgspec import Struct

from vcptui.language.callees import Callee, callees
from vcptui.language.formulas.parser import parse
from vcptui.language.formulas.scanner import CONSTANTS, KEYWORDS, spelled_name
from vcptui.language.formulas.syntax import BUILT_IN_NAMES, PARAMS, PARENT, ROOT, THIS, FormulaError
from vcptui.language.functions import Function
from vcptui.language.infer import infer
from vcptui.language.parameters import Params
from vcptui.language.paths import STAR, Path, parent_path
from vcptui.language.schema import Collection, Map, Node, Tuple, fields_of, kind_name, node_at
from vcptui.language.values import brief

_NAME = r"(?:[^\W\d]\w*|`(?:[^`]|``)*+`)"
_CHAIN = rf"{_NAME}(?:\.{_NAME}|\[[^][]*\])*"
_LINK = re.compile(rf"{_NAME}|\[[^][]*\]")
_BEING_TYPED = re.compile(rf"(?:(?<![\w.`)\]])({_CHAIN})\.|(?<![\w.`]))([^\W\d]\w*|`[^`]*|)\Z")
_LOOP = re.compile(rf"\bfor\s+(\w+)\s+in\s+({_CHAIN})")
_LEXEME = re.compile(r"""`[^`]*`?|\\.|(?i:\b(?:rf|fr|f))?["']|\w*\(|\w+|.""", re.DOTALL)
_NEXT_ARGUMENT = re.compile(r""",\s*(["']?\w*)\Z""")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_LONGEST_CHAIN = 300


class Suggestion(Struct, frozen=True):
    """Something to put in place of the word at the caret."""

    text: str
    detail: str
    path: Path | None = None
    """That of a field, to show a value of it."""


class FormulaHelp(Struct, frozen=True):
    """For one place of the caret."""

    start: int
    """Where the word that is being typed begins."""
    suggestions: list[Suggestion]
    callee: Callee | None
    """The innermost call that is still open."""


class _Place(Struct, frozen=True):
    node: Node
    path: Path | None


class Vocabulary(Struct, frozen=True):
    """The names that a formula for the values at `base` can use."""

    schema: Node
    base: Path
    params: Params

    def help_at(self, formula: str, caret: int) -> FormulaHelp:
        """What fits at the caret, best first."""
        opened = _open_brackets(formula[:caret])
        calls = [callees()[each[:-1]] for each in opened if each.endswith("(") and each[:-1] in callees()]
        callee = calls[-1] if calls else None
        if choices := _choices_at(formula[:caret]):
            return FormulaHelp(*choices, callee)
        found = _BEING_TYPED.search(formula, max(0, caret - _LONGEST_CHAIN), caret)
        if not found or (opened and opened[-1][-1] in "\"'"):
            return FormulaHelp(caret, [], callee)
        chain, word = found[1], found[2]
        if not chain and _ends_in_value(formula[: found.start()]):
            return FormulaHelp(caret, [], callee)
        variables = self._variables(formula)
        offered = self._below(self._resolved(chain, variables)) if chain else self._at_top(variables)
        return FormulaHelp(found.start(2), _fitting(offered, word), callee)

    def _at(self, path: Path | None) -> _Place | None:
        node = None if path is None else node_at(self.schema, path)
        return _Place(node, path) if node else None

    def _variables(self, formula: str) -> dict[str, _Place | None]:
        built_in = {THIS: self._at(self.base), PARENT: self._at(parent_path(self.base)), ROOT: self._at(())}
        if self.params:
            built_in[PARAMS] = _Place(Tuple({name: infer([value]) for name, value in self.params.items()}), None)
        variables: dict[str, _Place | None] = {name: place for name, place in built_in.items() if place}
        for name, source in _LOOP.findall(formula):
            variables[name] = _member(self._resolved(source, variables))
        return variables

    def _resolved(self, chain: str, variables: dict[str, _Place | None]) -> _Place | None:
        links = _LINK.findall(chain)
        place = variables[links.pop(0)] if links[0] in variables else variables.get(THIS)
        for link in links:
            name = link[1:-1].replace("``", "`") if link.startswith("`") else link
            place = _member(place) if link.startswith("[") else _fields(place).get(name)
        return place

    def _below(self, place: _Place | None) -> Iterator[Suggestion]:
        for name, field in _fields(place).items():
            is_parameter = field.path is None and name in self.params
            detail = brief(self.params[name]) if is_parameter else kind_name(field.node)
            yield Suggestion(spelled_name(name), detail, field.path)

    def _at_top(self, variables: dict[str, _Place | None]) -> Iterator[Suggestion]:
        yield from self._below(variables.get(THIS))
        for name in sorted(variables, key=lambda each: each in BUILT_IN_NAMES):
            yield Suggestion(name, BUILT_IN_NAMES.get(name, "each member"))
        yield from (Suggestion(f"{name}(", callee.declared.help) for name, callee in callees().items())
        yield from (Suggestion(name, "") for name in CONSTANTS if name.islower())


def _member(place: _Place | None) -> _Place | None:
    if not (place and isinstance(place.node, Collection | Map)):
        return None
    return _Place(place.node.member, None if place.path is None else (*place.path, STAR))


def _fields(place: _Place | None) -> dict[str, _Place]:
    """Those of an object, or of the objects in a list."""
    while member := _member(place):
        place = member
    if place is None:
        return {}
    path = place.path
    return {name: _Place(node, None if path is None else (*path, name)) for name, node in fields_of(place.node).items()}


def closed(formula: str) -> str:
    """The formula with its open brackets and quotes closed, as a spreadsheet would have it."""
    with suppress(FormulaError):
        parse(formula)
        return formula.rstrip()
    return formula + "".join(_CLOSERS.get(each[-1], each[-1]) for each in reversed(_open_brackets(formula)))


def _choices_at(typed: str) -> tuple[int, list[Suggestion]] | None:
    """At an argument that takes one of a few words, where it starts and the words that fit."""
    if not (found := _NEXT_ARGUMENT.search(typed, max(0, len(typed) - _LONGEST_CHAIN))):
        return None
    opened = _open_brackets(typed[: found.start(1)], with_commas=True)
    position = sum(1 for _ in takewhile(",".__eq__, reversed(opened))) - 1
    call = opened[-position - 2] if 0 <= position < len(opened) - 1 else ""
    function = callees()[call[:-1]].declared if call.endswith("(") and call[:-1] in callees() else None
    if not (isinstance(function, Function) and position < len(function.parameters)):
        return None
    words = [word for word in function.parameters[position].choices if word.startswith(found[1].lstrip("\"'"))]
    return (found.start(1), [Suggestion(f'"{word}"', "") for word in words]) if words else None


def _open_brackets(typed: str, with_commas: bool = False) -> list[str]:
    """The brackets and quotes that are not closed, each with the function's name or the `f` before it.

    `with_commas` puts after each bracket the commas that stand directly inside it.
    """
    opened: list[str] = []
    position = 0
    while found := _LEXEME.match(typed, position):
        lexeme, position = found[0], found.end()
        if opened and opened[-1][-1] in "\"'":
            if lexeme.startswith("`"):  # which is a character like any other here
                position = found.start() + 1
            elif lexeme[-1] == opened[-1][-1] and not lexeme.startswith("\\"):
                opened.pop()
            elif typed.startswith("{{", found.start()):
                position += 1
            elif lexeme == "{" and len(opened[-1]) > 1:
                opened.append(lexeme)
        elif lexeme == "," and with_commas:
            opened.append(lexeme)
        elif lexeme in (")", "]", "}"):
            while opened[-1:] == [","]:
                opened.pop()
            del opened[-1:]
        elif lexeme[-1] in "([{\"'" and not lexeme.startswith("`"):
            opened.append(lexeme)
    return opened


def _ends_in_value(typed: str) -> bool:
    """Then an operator comes next, or a new name after `for`."""
    last = re.search(r"""(\w+|[`"')\]}])\s*\Z""", typed[-_LONGEST_CHAIN:])
    return last is not None and last[1] not in KEYWORDS - {"for"}


def _fitting(offered: Iterator[Suggestion], word: str) -> list[Suggestion]:
    """The word itself first, then names that start with it, that hold it, and that mean it."""
    wanted = word.lstrip("`").casefold()

    def rank(suggestion: Suggestion) -> int:
        name = suggestion.text.strip("`(").casefold()
        callee = callees().get(name) if suggestion.text.endswith("(") else None
        means_it = callee is not None and any(each.startswith(wanted) for each in callee.declared.synonyms)
        is_long = len(wanted) > 1
        return (name == wanted, name.startswith(wanted), is_long and wanted in name, is_long and means_it, True).index(
            True
        )

    return sorted((each for each in offered if rank(each) < 4), key=rank)
