"""What a formula can call: every function, every test that has a name, and `now`."""

from functools import cache
from typing import Final

from msgspec import Struct

from vcptui.language.conditions import TESTS, Test
from vcptui.language.errors import near_matches
from vcptui.language.formulas.parser import parse
from vcptui.language.formulas.scanner import KEYWORDS
from vcptui.language.formulas.syntax import FormulaError, FunctionCall, walk
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.functions.operators import NOW

_MARKS: Final = {"once": "", "optionally": "?", "repeatedly": "…"}
_VALUE_NAMES: Final = {"collection": "list", "text": "text", "number": "number", "object": "object"}


class Callee(Struct, frozen=True):
    """A function or a test, as a formula calls it."""

    name: str
    declared: Function | Test
    parameters: tuple[str, ...]
    """With `?` after one that may be left out, and `…` after one that may be repeated."""

    @property
    def signature(self) -> str:
        """The name and the parameters."""
        return f"{self.name}({', '.join(self.parameters)})"

    def accepts(self, count: int) -> bool:
        """Whether it can be given so many arguments."""
        required = sum(not name.endswith(("?", "…")) for name in self.parameters)
        return count >= required and (count <= len(self.parameters) or "…" in self.signature)


def _parameters(declared: Function | Test) -> tuple[str, ...]:
    if declared is NOW:
        return ()
    if isinstance(declared, Test):
        operand = "pattern" if declared.takes_pattern else declared.operand
        return ("value",) if operand == "none" else ("value", operand)
    return (_VALUE_NAMES.get(declared.takes, "value"), *(p.name + _MARKS[p.occurs] for p in declared.parameters))


@cache
def callees() -> dict[str, Callee]:
    """By their names in a formula, which have `_` for `-`."""
    declarations: list[Function | Test] = [*FUNCTIONS.values(), *TESTS.values(), NOW]
    named = {each.name.replace("-", "_"): each for each in declarations}
    return {
        name: Callee(name, each, _parameters(each))
        for name, each in named.items()
        if name.isidentifier() and name not in KEYWORDS
    }


def check_formula(formula: str) -> None:
    """Raise FormulaError for all that is wrong with it whatever the schema."""
    for call, _ in walk(parse(formula)):
        if not isinstance(call, FunctionCall):
            continue
        callee = callees().get(call.name)
        if callee is None:
            near = _meant_by(call.name)
            hint = f". Did you mean {' or '.join(near)}?" if near else ""
            raise FormulaError(f"there is no function {call.name}{hint}", formula, call.name_span)
        if not callee.accepts(len(call.arguments)):
            is_spread = callee.parameters == ("list",) and call.arguments
            hint = f". Put several values in a list, as in {call.name}([a, b])" if is_spread else ""
            raise FormulaError(f"the arguments do not fit {callee.signature}{hint}", formula, call.span)


def _meant_by(name: str) -> list[str]:
    words = name.casefold().replace("_", " ")
    synonymous = [callee.name for callee in callees().values() if words in callee.declared.synonyms]
    return synonymous or near_matches(name, callees())
