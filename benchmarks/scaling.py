"""What ten times the rows cost, for every operation and for the paper's queries written long-hand."""

from benchmarks import data
from benchmarks.jobs import PAPER_EXAMPLE
from benchmarks.measure import header, replay, row, side_by_side, step

_PAIR_UP = [step("move", source="right", to="left.*")]
_PAIR_UP += [step("move", source=f"left.*.{name}", to="left.*.right.*") for name in "AB"]
_FLATTEN = [step("keep", at="left.*", names=["right"]), step("eliminate", at="left.*"), step("eliminate", at="left.*")]
_KEYS = [step("pluck", at="left.*.B"), step("pluck", at="right.*.C")]

LONG_HAND = {
    "product, select B = C": [*_PAIR_UP, *_FLATTEN, step("select", at="left", a="B", b="C")],
    "product, select C = B": [*_PAIR_UP, *_FLATTEN, step("select", at="left", a="C", b="B")],
    "select inside the product": [*_PAIR_UP, step("select", at="left.*.right", a="B", b="C"), *_FLATTEN],
    "difference": [
        step("move", source="right", to="left.*"),
        step("copy", source="left.*.B", to="left.*.right.*"),
        step("select", at="left.*.right", a="B", b="C"),
        step("constant", at="left.*", name="E", value=[]),
        step("select", at="left", a="right", b="E"),
        step("keep", at="left.*", names=["A", "B"]),
    ],
    "nest": [
        step("keep", at="left.*", names=["G", "A"]),
        step("copy", source="left", to="left.*", name="C"),
        step("rename", at="left.*.C.*.G", name="G2"),
        step("copy", source="left.*.G", to="left.*.C.*"),
        step("select", at="left.*.C", a="G", b="G2"),
        step("keep", at="left.*.C.*", names=["A"]),
        step("delete", at="left.*.A"),
    ],
}
OPERATIONS = [
    [step("constant", at="left.*", name="k", value=1)],
    [step("insert-tuple", at="left.*.A", name="k")],
    [step("insert-set", at="left.*.A")],
    [step("rename", at="left.*.A", name="k")],
    [step("eliminate", at="left.*.t")],
    [step("delete", at="left.*.A")],
    [step("copy", source="left.*", to="left")],
    [step("select", at="left", a="G", b="B")],
    [step("move", source="left.*.A", to="left.*.t")],
    [step("clear", at="left.*.l")],
    [step("keep", at="left.*", names=["B", "A"])],
    [step("pluck", at="left.*.t.x")],
    [step("spread", at="left.*.t")],
    [step("unnest", at="left.*.l")],
    [step("nest", at="left", by=["B"], name="k")],
    [step("join", source="right", to="left.*", on=[["B", "C"]], name="k")],
    [*_KEYS, step("subtract", source="right.*", to="left")],
    [*_KEYS, step("intersect", source="right.*", to="left")],
    [step("filter", at="left", where={"path": "G", "test": "<", "value": 5})],
    [step("distinct", at="left", by=["B"])],
    [step("sort", at="left", by=[{"path": "B"}])],
    [step("limit", at="left", count=10)],
    [step("number", at="left", name="k")],
    [step("entries", at="left.*.t")],
    [step("from-entries", at="left", key="A", value="B")],
    [step("as-map", at="left.*.t")],
    [step("as-map", at="left.*.t"), step("as-tuple", at="left.*.t")],
    [step("apply", at="left.*.l", fn="sum")],
]


def run(rows, runs):
    header("Session", f"{rows // 10:,} rows", f"{rows:,} rows", "Time ratio", "Memory ratio")
    cases = [("paper's example (sets)", PAPER_EXAMPLE, "set", [data.books, data.authors])]
    cases += [(f"{name} (sets)", steps, "set", [data.left, data.right]) for name, steps in LONG_HAND.items()]
    cases += [(steps[-1]["op"], steps, "list", [data.left, data.right]) for steps in OPERATIONS]
    for name, steps, semantics, makers in cases:
        commands = [replay(steps, [data.file(m, n) for m in makers], semantics=semantics) for n in (rows // 10, rows)]
        small, large = side_by_side(commands, min(runs, 3))
        row(name, small, large, large.seconds / small.seconds, large.megabytes / small.megabytes)
