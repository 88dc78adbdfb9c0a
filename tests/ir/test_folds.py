"""An accumulator gives what its function gives, however the values are shared out."""

import json
import random

import pytest

from benchmarks.measure import step
from tests.support.random_sessions import follow
from vcptui.backends.python.plan_report import plan_report
from vcptui.backends.python.program import Program
from vcptui.execution.transport import read_frames, write_frame
from vcptui.formats.temporary import temporary_file
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.partition import PIECE, partitioned
from vcptui.ir.query import MAIN
from vcptui.language.errors import StepError
from vcptui.language.functions import FUNCTIONS
from vcptui.language.infer import infer
from vcptui.language.values import LongDecimal, to_json

POOLS = {
    "integers": [0, 1, -7, 12, 2**70],
    "decimals": [0.1, 0.2, 1, 1.0, 19.99, 1e-9, 1 / 3],
    "prices": [0.1, 19.99, -0.07],
    "large prices": [123456789.01, 499999999.999999, -0.07, 12],
    "long decimals": [0.1, LongDecimal("0.10000000000000000001"), 3],
    "texts": ["", "a", "é", "B"],
    "booleans": [True, False],
    "mixed": [True, 1, "1", 0.5],
    "objects": [{"a": 1}, {"a": 2}],
}
FOLDED = [
    (function.name, pool)
    for function in FUNCTIONS.values()
    for pool, values in POOLS.items()
    if any(each.suits(infer(values)) for each in function.accumulators)
]


def in_pieces(query, rows, cuts):
    """The result, by way of the partitioned plan and of the encoding that goes between processes."""
    plan = partitioned(optimise_for_python(query.finished()), [(MAIN,)], is_output=False)
    [stage] = plan.stages
    with temporary_file() as file:
        for start, end in zip([0, *cuts], [*cuts, len(rows)], strict=True):
            partial = Program(stage.per_piece, "list", "members").code.run({PIECE: rows[start:end]})
            write_frame(file, list(partial), is_plain=True)
        end = file.tell()
        file.seek(0)
        partials = [each for frame in read_frames(file, end) for each in frame]
    return Program(plan.result, "list").code.run({stage.name: partials})


@pytest.mark.parametrize(("name", "pool"), FOLDED)
def test_an_accumulator_gives_what_its_function_gives(name, pool):
    rng = random.Random(1)
    rows = [{"k": min(n % 40, 2), "v": rng.choice([*POOLS[pool], None])} for n in range(700)] + [{"k": 3, "v": None}]
    column = {"name": "r", "fn": name, "of": "v"}
    evaluator, query = follow(rows, [step("summarize", at=".", by=["k"], columns=[column])])
    expected = [{"k": k, "r": FUNCTIONS[name].run([row["v"] for row in rows if row["k"] == k])} for k in range(4)]
    assert "the input streams" in plan_report(query)
    assert to_json(evaluator.run(query.finished())) == to_json(expected)
    assert to_json(in_pieces(query, rows, [0, 3, 400])) == to_json(expected)


ROWS = [{"k": "a", "v": "1", "n": 1}, {"k": "b", "v": "x", "n": 2}, {"k": "a", "v": "2", "n": 3}]
NEST = step("nest", at=".", by=["k"], name="rows")
COUNT, DROP = step("apply", at="*.rows", fn="count", name="count"), step("delete", at="*.rows")
LARGEST = [step("sort", at=".", by=[{"path": "count", "descending": True}]), step("limit", at=".", count=1)]


@pytest.mark.parametrize(
    "steps",
    [
        [NEST, COUNT, DROP],
        [NEST, COUNT, *LARGEST, step("apply", at="*.rows", fn="max", of="n")],
        [NEST, step("filter", at="*.rows", where={"path": "n", "test": ">", "value": 1}), COUNT, DROP],
        [step("apply", at=".", fn="sum", of="n")],
        [step("window", at=".", fn="avg", of="n", by=["k"], name="mean")],
        [step("sort", at=".", by=[{"path": "n"}]), step("limit", at=".", count=2)],
    ],
)
def test_the_rows_are_not_held(steps):
    assert "the input streams" in plan_report(follow(ROWS, steps)[1])


def test_a_bad_value_in_a_group_that_is_dropped_is_no_error():
    total = [step("apply", at="*.rows.*.v", fn="to-number"), step("apply", at="*.rows", fn="sum", of="v")]
    evaluator, query = follow(ROWS, [NEST, COUNT, *LARGEST, *total])
    assert "fold(" in plan_report(query)
    assert evaluator.run(query.finished()) == [{"k": "a", "rows": 3, "count": 2}]
    evaluator, query = follow(ROWS, [NEST, *total])
    with pytest.raises(StepError, match=r'step 2 .*"x" is not a number'):
        evaluator.run(query.finished())


@pytest.mark.parametrize("by", [["a", "b"], ["a", "b", "c"], ["c", "b"]])
def test_groups_keep_their_order_when_the_last_key_has_too_many_values_for_a_table_each(monkeypatch, by):
    monkeypatch.setattr("vcptui.backends.python.folds._MOST_TABLES", 2)
    rng = random.Random(1)
    keys = {"a": ["x", "y", None], "b": [1, 2, 3, True], "c": [0.5, 1]}
    rows = [{name: rng.choice(pool) for name, pool in (keys | {"v": POOLS["decimals"]}).items()} for _ in range(300)]
    groups = {}
    for row in rows:
        groups.setdefault(to_json({name: row[name] for name in by}), []).append(row["v"])
    expected = [json.loads(key) | {"r": FUNCTIONS["sum"].run(values)} for key, values in groups.items()]
    evaluator, query = follow(rows, [step("summarize", at=".", by=by, columns=[{"name": "r", "fn": "sum", "of": "v"}])])
    assert to_json(evaluator.run(query.finished())) == to_json(in_pieces(query, rows, [100])) == to_json(expected)
