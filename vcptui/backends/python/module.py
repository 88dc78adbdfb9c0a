"""A Python module being written. Names and constants go in as data, never as source."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain, count, islice
from typing import Any

from msgspec import Struct

from vcptui.backends.python import runtime
from vcptui.ir.terms import Var
from vcptui.language.values import ABSENT, forced, sort_rank, without_duplicates


class Place(Struct, frozen=True):
    """Where in the generated code an expression stands."""

    names: Mapping[int, str] = {}
    """The Python name of each variable in scope."""
    varying: frozenset[int] = frozenset()
    """The variables that change between two evaluations here. Empty if there is only one."""
    depth: int = 0
    keeps: bool = False
    """The members that flow through here end up held in memory."""


class Module:
    def __init__(self, **given: Any) -> None:
        self.lines: list[str] = []
        self.namespace: dict[str, Any] = vars(runtime) | given
        self.namespace |= {
            "A": ABSENT, "NO_FIELDS": {}, "NO_MEMBERS": [], "chain": chain,
            "defaultdict": defaultdict, "islice": islice,
            "forced": forced, "sort_rank": sort_rank, "without_duplicates": without_duplicates,
        }  # fmt: skip
        self._numbers = count()
        self._texts: dict[str, str] = {}

    def name(self, prefix: str) -> str:
        return f"{prefix}{next(self._numbers)}"

    def constant(self, value: Any) -> str:
        if value is None or type(value) is bool:
            return str(value)
        if value is ABSENT:
            return "A"
        if type(value) is str and value in self._texts:
            return self._texts[value]
        name = self.name("k")
        self.namespace[name] = value
        if type(value) is str:
            self._texts[value] = name
        return name

    def bind(self, place: Place, var: Var) -> tuple[str, Place]:
        """A Python name for a loop's variable, and the place inside the loop."""
        name = self.name("x")
        return name, Place({**place.names, var.id: name}, var.free, place.depth + 1, place.keeps)

    def define(self, parameters: Iterable[str], body: Iterable[str]) -> str:
        name = self.name("f")
        self.lines += [f"def {name}({', '.join(parameters)}):", *(f"    {line}" for line in body)]
        return name

    def define_remembering(self, parameters: list[str], expression: str) -> str:
        """A function that repeats its last answer while its arguments are the very same objects.

        Loops nest, so that is all it takes to move invariant work out of them, and it is never done
        before it is needed.
        """
        memo = self.constant([self] * (len(parameters) + 1))
        changed = [f"{memo}[{position}] is not {name}" for position, name in enumerate(parameters, 1)]
        body = [
            f"if {' or '.join(changed) or f'{memo}[0] is {self.constant(self)}'}:",
            f"    {memo}[:] = {', '.join([expression, *parameters])},",
            f"return {memo}[0]",
        ]
        return self.define(parameters, body)

    def run(self) -> dict[str, Any]:
        exec(compile("\n".join(self.lines), "<query>", "exec"), self.namespace)
        return self.namespace
