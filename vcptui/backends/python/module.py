"""A Python module being written. Names and constants go in as data, never as source."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import lru_cache
from itertools import chain, count, islice
from types import CodeType
from typing import Any, TypeAlias

from msgspec import Raw, Struct
from msgspec.structs import replace

from vcptui.backends.python import runtime
from vcptui.backends.python.contenders import contenders
from vcptui.backends.python.json_rows import DistinctRows, canonical, decoded_rows
from vcptui.backends.python.piece_results import PartialStates, distinct_atoms, resumed
from vcptui.backends.python.sorted_runs import merged_runs, sorted_runs
from vcptui.ir.sharing import LoopNest
from vcptui.ir.terms import Term, Var
from vcptui.language.conditions import TESTS
from vcptui.language.errors import VcpError
from vcptui.language.functions import FUNCTIONS
from vcptui.language.structs import record_class
from vcptui.language.values import (
    ABSENT,
    IDENTITY,
    JSON_ENCODER,
    JsonTexts,
    Semantics,
    Value,
    forced,
    sort_rank,
    without_duplicates,
)
from vcptui.language.windows import WINDOW_FUNCTIONS

Shared: TypeAlias = Callable[[Hashable, Callable[[], Any]], Any]
"""Gives the value that is known under a key, or else the one that it has made."""

_LIBRARY = {
    "A": ABSENT, "NO_FIELDS": {}, "NO_MEMBERS": [], "UNSEEN": object(), "chain": chain, "defaultdict": defaultdict,
    "islice": islice, "forced": forced, "sort_rank": sort_rank, "without_duplicates": without_duplicates,
    "FUNCTIONS": FUNCTIONS, "TESTS": TESTS, "WINDOW_FUNCTIONS": WINDOW_FUNCTIONS, "VcpError": VcpError,
    "encode": JSON_ENCODER.encode, "Raw": Raw, "JsonTexts": JsonTexts, "record_class": record_class,
    "sorted_runs": sorted_runs, "merged_runs": merged_runs, "PartialStates": PartialStates, "resumed": resumed,
    "contenders": contenders, "canonical": canonical, "decoded_rows": decoded_rows, "DistinctRows": DistinctRows,
    "distinct_atoms": distinct_atoms,
}  # fmt: skip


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
    computed: Mapping[Term, str] = {}
    """The terms whose values are in local variables, with the names of those."""

    def deeper(self) -> "Place":
        """The place one level further inside an expression."""
        return replace(self, depth=self.depth + 1)


@lru_cache(16)
def _compiled(source: str) -> CodeType:
    return compile(source, "<query>", "exec")


class Code(Struct, frozen=True):
    """A finished module. It can be run again and again, and sent to another process."""

    source: str
    constants: dict[str, Any]
    entry: str
    semantics: Semantics

    def run(
        self,
        inputs: Mapping[str, Value],
        *,
        pause: Callable[[], None] | None = None,
        shared: Shared = lambda _, make: make(),
        on_quadratic: Callable[[int], None] = lambda _: None,
    ) -> Value:
        """The result for these inputs, by name.

        `pause` is called now and then from the loops of paced code, and may raise to stop it. `shared` lets runs
        reuse each other's indexes and summaries. `on_quadratic` is told the length of a list that is being gone
        through for every row, as soon as it is plain that this will take long.
        """
        namespace: dict[str, Any] = vars(runtime) | _LIBRARY | self.constants
        namespace |= {"inputs": inputs, "identity": IDENTITY[self.semantics], "shared": shared}
        namespace |= {
            "paced": runtime.pacer(pause or (lambda: None)),
            "rescanned": runtime.rescan_counter(on_quadratic),
        }
        exec(_compiled(self.source), namespace)
        return namespace[self.entry]()


class Module:
    """Source lines, and the constants that they refer to."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.constants: dict[str, Any] = {}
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
        self.constants[name] = value
        if type(value) is str:
            self._texts[value] = name
        return name

    def made_once(self, expression: str) -> str:
        """A name for the value of an expression that is worked out at the start of each run."""
        name = self.name("v")
        self.lines.append(f"{name} = {expression}")
        return name

    def bind(self, place: Place, var: Var, source: Term) -> tuple[str, Place]:
        """A Python name for a loop's variable, and the place inside the loop."""
        name = self.name("x")
        nest = place.nest.entered(var, source)
        computed = {term: local for term, local in place.computed.items() if var.id not in term.free}
        return name, Place(
            {**place.names, var.id: name}, var.free, place.depth + 1, place.keeps, nest, computed=computed
        )

    def define(self, parameters: Iterable[str], body: Iterable[str]) -> str:
        """Add a function, and return its name."""
        name = self.name("f")
        self.lines += [f"def {name}({', '.join(parameters)}):", *(f"    {line}" for line in body)]
        return name

    def define_class(self, parameters: list[str], others: Mapping[str, str]) -> str:
        """Add a class with a slot for each parameter, and others with these first values. Return its name."""
        name, slots = self.name("C"), {each: each for each in parameters} | dict(others)
        self.lines += [f"class {name}:", f"    __slots__ = {tuple(slots)}"]
        self.lines += [f"    def __init__(self, {', '.join(parameters)}):"]
        self.lines += [f"        self.{slot} = {first}" for slot, first in slots.items()]
        return name

    def define_remembering(self, parameters: list[str], expression: str) -> str:
        """A function that repeats its last answer while its arguments are the very same objects.

        Loops nest, so that is all it takes to move invariant work out of them, and it is never done
        before it is needed.
        """
        memo = self.made_once(f"[UNSEEN] * {len(parameters) + 1}")
        changed = [f"{memo}[{position}] is not {name}" for position, name in enumerate(parameters, 1)]
        body = [
            f"if {' or '.join(changed) or f'{memo}[0] is UNSEEN'}:",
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
        table, last = self.made_once("{}"), self.made_once(f"[UNSEEN] * {len(steady)}")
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
