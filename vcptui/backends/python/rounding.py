"""Python that rounds a product or a quotient without working it out in decimal.

The same steps in binary are off by a few parts in 10**16. So they round the same way, unless they come near a half.
"""

from collections.abc import Callable
from typing import Self

from msgspec import Struct

from vcptui.ir.terms import Call, Const, Term
from vcptui.language.functions.arithmetic import FAR_FROM_A_HALF, MOST_ROUNDED_IN_BINARY, TO_WHOLE
from vcptui.language.schema import NUMERIC, Atom

_SIGNS = {"multiply": "*", "divide": "/"}
_MOST_STEPS = 5
_MOST_PLACES = 9


class RoundedProduct(Struct, frozen=True):
    """`round` of numbers that are multiplied and divided from left to right."""

    factors: tuple[Term, ...]
    signs: tuple[str, ...]
    """The one before each factor but the first."""
    places: int

    @classmethod
    def of(cls, term: Call, is_shared: Callable[[Term], bool]) -> Self | None:
        """None if the call is not of this kind. A part that `is_shared` is computed anyway, so it stays a factor."""
        match term:
            case Call("round", (first,)):
                places = 0
            case Call("round", (first, Const(places))) if type(places) is int and 0 <= places <= _MOST_PLACES:
                pass
            case _:
                return None
        steps: list[Call] = []
        while isinstance(first, Call) and first.function in _SIGNS and len(steps) < _MOST_STEPS:
            # All the factors are made before any step, so only the first two may fail.
            if first.lenient or is_shared(first) or (steps and steps[0].args[1].fallible):
                break
            steps.insert(0, first)
            first = first.args[0]
        factors = (first, *(step.args[1] for step in steps))
        if steps and all(map(_is_number, factors)):
            return cls(factors, tuple(_SIGNS[step.function] for step in steps), places)
        return None

    def estimate(self, spell: Callable[[Term], str]) -> list[str]:
        """Statements that return the result if the estimate settles it. `spell` gives a name for each factor."""
        first, *others = names = list(map(spell, self.factors))
        product = first + "".join(f" {sign} {name}" for sign, name in zip(self.signs, others, strict=True))
        # A float near 1e-308 has few digits. One product cannot make enough of it to matter, but other steps could.
        at_risk = names if len(others) > 1 else others if self.signs == ("/",) else []
        scale = 10.0**self.places
        tests = [
            f"type(v := {product}) is float",
            f"-{FAR_FROM_A_HALF} < (v := v * {scale}) - (kept := v + {TO_WHOLE} - {TO_WHOLE}) < {FAR_FROM_A_HALF}",
            f"-{MOST_ROUNDED_IN_BINARY} < kept < {MOST_ROUNDED_IN_BINARY}",
            *(f"1e-40 < abs({name}) < 1e40" for name in at_risk),
        ]
        result = f"kept / {scale}" if self.places else "int(kept)"
        return ["try:", f"    if {' and '.join(tests)}: return {result}", "except (ArithmeticError, TypeError): pass"]


def _is_number(term: Term) -> bool:
    return isinstance(term.type, Atom) and term.type.kinds <= NUMERIC and not (term.type.nullable or term.type.optional)
