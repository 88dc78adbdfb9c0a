"""A Python module being written. Names and constants go in as data, never as source."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain, count, islice
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from vcptui.backends.python import runtime
from vcptui.ir.sharing import LoopNest
from vcptui.ir.terms import Term, Var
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
    nest: LoopNest = LoopNest()
    keyed: frozenset[Term] = frozenset()
    """What the function around this is remembered by. Nothing is gained by remembering a part by the same."""

    def deeper(self) -> "Place":
        """The place one level further inside an expression."""
        return replace(self, depth=self.depth + 1)


class Module:
    """Source lines, and the globals that they will run in."""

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
        """A name that is not yet taken."""
        return f"{prefix}{next(self._numbers)}"

    def constant(self, value: Any) -> str:
        """An expression for the value, which holds none of its text."""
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

    def bind(self, place: Place, var: Var, source: Term) -> tuple[str, Place]:
        """A Python name for a loop's variable, and the place inside the loop."""
        name = self.name("x")
        nest = place.nest.entered(var, source)
        return name, Place({**place.names, var.id: name}, var.free, place.depth + 1, place.keeps, nest)

    def define(self, parameters: Iterable[str], body: Iterable[str]) -> str:
        """Add a function, and return its name."""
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

    def define_remembering_by_key(
        self, parameters: Iterable[str], recurring: list[str], steady: list[str], expression: str
    ) -> str:
        """A function that keeps an answer for each set of `recurring` objects, until a `steady` one changes.

        The table holds on to the objects, so that their ids are not reused.
        """
        table, last = self.constant({}), self.constant([self] * len(steady))
        body = [
            f"{name}{n} = {code}" for name, codes in (("s", steady), ("r", recurring)) for n, code in enumerate(codes)
        ]
        if steady:
            changed = " or ".join(f"{last}[{n}] is not s{n}" for n in range(len(steady)))
            body += [f"if {changed}: {table}.clear(); {last}[:] = {''.join(f's{n}, ' for n in range(len(steady)))}"]
        objects = [f"r{n}" for n in range(len(recurring))]
        body += [
            f"key = ({', '.join(f'id({each})' for each in objects)})",
            f"known = {table}.get(key)",
            f"if known is None: known = {table}[key] = {', '.join([expression, *objects])},",
            "return known[0]",
        ]
        return self.define(parameters, body)

    def run(self) -> dict[str, Any]:
        """Execute the module, and return its globals."""
        exec(compile("\n".join(self.lines), "<query>", "exec"), self.namespace)
        return self.namespace
