"""`explain --as plan --engine spark`: the stages, and the steps that must run in one place."""

from collections.abc import Collection as Some
from collections.abc import Iterator, Sequence
from textwrap import indent
from typing import assert_never

from vcptui.backends.python.plan_report import list_name
from vcptui.formats.document import Route
from vcptui.formats.locations import is_pipe
from vcptui.ir.distributed.datasets import (
    Appended,
    Balanced,
    Compute,
    Dataset,
    DistributedPlan,
    FromDriver,
    Join,
    Kept,
    Numbered,
    Purpose,
    RangeSort,
    Read,
    Reused,
    Shuffle,
    Sliced,
)
from vcptui.ir.distributed.planner import distributed
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.partition import PIECE
from vcptui.ir.plan import plan_text
from vcptui.ir.query import MAIN, Query
from vcptui.ir.terms import Input, Term, subterms
from vcptui.language.schema import Collection, node_at
from vcptui.session.binding import is_bare, name_of
from vcptui.session.file import InputSpec

_PURPOSES: dict[Purpose, str] = {
    "output": "is written out",
    "merge": "sends the driver a partial result from each piece",
    "first": "sends the driver only its first members",
    "whole": "is gathered whole on the driver",
}


def bottleneck_warnings(query: Query, routes: Some[Route], count: int) -> list[str]:
    """Which steps to blame for `count` bottlenecks: those that add one, where no later step takes it away."""

    def bottlenecks(stage: Query) -> int:
        return distributed(optimise_for_python(stage.finished()), routes).bottlenecks

    count = count and min(count, bottlenecks(query))  # the rest are of a step that is still learning its schema
    warnings = []
    for stage in reversed(query.lineage()):
        if count and stage.previous and (before := bottlenecks(stage.previous)) < count:
            warnings.append(stage.cited("it must run in one place, so all that it works on goes through one process"))
            count = before
    return warnings[::-1]


def stages_report(query: Query, specs: Sequence[InputSpec]) -> str:
    """The plan, for executors that can open all the inputs."""
    routes = list(_lists_among(query, specs))
    plan = distributed(optimise_for_python(query.finished()), routes)
    comments = bottleneck_warnings(query, routes, plan.bottlenecks)
    if not routes:
        comments.append("no input is one list in files, so the driver runs it all")
    return "\n".join([*_Writer(plan).lines(), *(f"# {line}" for line in comments)])


def _lists_among(query: Query, specs: Sequence[InputSpec]) -> Iterator[Route]:
    is_root = is_bare([spec for spec in specs if not spec.attached])
    for spec in specs:
        name, *fields = route = (name_of(spec),) if spec.attached else (MAIN,) if is_root else (MAIN, name_of(spec))
        node = node_at(query.inputs[name].type, tuple(fields)) if name in query.inputs else None
        if isinstance(node, Collection) and not any(map(is_pipe, spec.paths)):
            yield route


class _Writer:
    def __init__(self, plan: DistributedPlan) -> None:
        self._plan = plan
        self._lines: list[str] = []
        self._names: dict[Dataset, str] = {}
        self._gathered: dict[str, str] = {}

    def lines(self) -> list[str]:
        result = self._on_driver(self._plan.result)
        return [*self._lines, "the driver:", indent(result, "  ")]

    def _on_driver(self, term: Term) -> str:
        for name in [each.name for each in subterms(term) if isinstance(each, Input)]:
            if name in self._plan.gathers and name not in self._gathered:
                gather = self._plan.gathers[name]
                self._gathered[name] = self._name(gather.dataset)
                self._lines.append(f"{self._gathered[name]} {_PURPOSES[gather.purpose]}")
        return plan_text(term, {each: self._gathered[each.name] for each in _inputs(term, self._gathered)})

    def _name(self, dataset: Dataset) -> str:
        if isinstance(dataset, Reused | Kept | Balanced):
            return self._name(dataset.source)
        if dataset not in self._names:
            head, *body = self._describe(dataset)
            self._names[dataset] = name = f"stage{len(self._names) + 1}"
            self._lines += [f"{name}: {head}", *(indent(text, "  ") for text in body)]
        return self._names[dataset]

    def _describe(
        self, dataset: Read | FromDriver | Compute | Shuffle | RangeSort | Numbered | Sliced | Appended
    ) -> list[str]:
        match dataset:
            case Read(route):
                return [f"read {list_name(route)} in pieces, and check its schema"]
            case FromDriver(term):
                return ["sent by the driver", self._on_driver(term)]
            case Compute():
                return self._computed(dataset)
            case Shuffle(source, key_count):
                return [f"shuffle {self._name(source)} {'by its keys' if key_count else 'into one piece'}"]
            case RangeSort(source, undoes=undoes):
                return [f"sort {self._name(source)} {'back into its order' if undoes else 'by its keys'}"]
            case Numbered(source):
                return [f"count each piece of {self._name(source)}, and number its members"]
            case Sliced(source, skip, count):
                return [f"count each piece of {self._name(source)}, skip {skip} and take {count}"]
            case Appended(sources):
                return [f"append {', '.join(map(self._name, sources))}"]
            case _:
                assert_never(dataset)

    def _computed(self, dataset: Compute) -> list[str]:
        head, body = f"on each piece of {self._name(dataset.source)}", []
        used = {each.name for each in _inputs(dataset.term, dataset.broadcast)}
        used |= {dataset.indexes[each] for each in subterms(dataset.term) if each in dataset.indexes}
        labels = {PIECE: "piece"}
        for name in (name for name in dataset.broadcast if name in used):
            labels[name] = f"broadcast{len(labels)}"
            body += [f"{labels[name]} is from the driver:", indent(self._on_driver(dataset.broadcast[name]), "  ")]
        for join in dataset.joins:
            labels.setdefault(join.name, f"joined{len(labels)}")
            body.append(f"{labels[join.name]} {self._joined(join)}")
        names: dict[Term, str] = {each: labels[each.name] for each in _inputs(dataset.term, labels)}
        names |= {index: labels[name] for index, name in dataset.indexes.items() if name in labels}
        return [head, *body, plan_text(dataset.term, names)]

    def _joined(self, join: Join) -> str:
        rows, keys = self._name(join.index.rows), self._name(join.requests)
        return f"is the index of {rows}: broadcast if it is small, else just the keys of {keys}"


def _inputs(term: Term, names: Some[str]) -> list[Input]:
    return [each for each in subterms(term) if isinstance(each, Input) and each.name in names]
