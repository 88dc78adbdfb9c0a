"""Each way of asking for the best rows of each key gives the same with the other rows dropped early."""

import json
import random

import pytest

from benchmarks.measure import step
from tests.support.effort import few_then_all
from tests.support.files import json_lines, pool_for_any_size, session, small_blocks, write
from tests.support.random_sessions import follow
from vcptui.backends.python.contenders import contenders
from vcptui.backends.python.program import Program
from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.query import MAIN
from vcptui.ir.terms import Op, subterms
from vcptui.language.errors import VcpError

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads

KEYS = [[1, 2, 3], ["a", "b", None], [1, True, 1.0, "1"], [[1], [], [1, 2]], [{"p": 1}, {"p": 2}, None]]
RANKS = [range(30), range(3), ["a", "b", "é", ""], [None, 1, 2.5, 2], [None, True, 0, "a", 7]]
NEST = step("nest", at=".", by=["k"], name="r")


def order(rng, at=".", paths=("v",)):
    paths = [*paths, *rng.choice([[], ["w"]])]
    return step("sort", at=at, by=[{"path": path, "descending": rng.random() < 0.5} for path in paths])


def limit(rng):
    return step("limit", at="*.r", count=rng.randint(0, 3), skip=rng.randint(0, 1))


def pick(rng):
    return step("apply", at="*.r", fn=rng.choice(["first", "last"]))


def places(rng, fn, **of):
    where = {"path": "n", "test": rng.choice(["<", "<=", "="]), "value": rng.randint(1, 3)}
    return [
        step("window", at=".", fn=fn, by=rng.choice([["k"], []]), name="n", **of),
        step("filter", at=".", where=where),
    ]


def summary(*functions, by=("k",)):
    return step("summarize", at=".", by=list(by), columns=[{"name": fn, "fn": fn, "of": "id"} for fn in functions])


THINNED = {
    "sort, distinct": lambda r: [order(r), step("distinct", at=".", by=r.choice([["k"], ["k", "j"]]))],
    "sort by the key too": lambda r: [order(r, paths=["j", "v"]), step("distinct", at=".", by=["j"])],
    "nest, sort, limit": lambda r: [NEST, order(r, "*.r"), limit(r)],
    "nest, sort, pick": lambda r: [NEST, order(r, "*.r"), pick(r)],
    "sort, nest, limit": lambda r: [order(r), NEST, limit(r)],
    "sort, nest, pick": lambda r: [order(r), NEST, pick(r)],
    "nest, limit": lambda r: [NEST, limit(r)],
    "some of the groups": lambda r: [NEST, order(r, "*.r"), limit(r), step("limit", at=".", count=2)],
    "row number": lambda r: [order(r), *places(r, "row-number")],
    "rank": lambda r: places(r, r.choice(["rank", "rank-descending"]), of="v"),
    "first and last": lambda r: [order(r), summary("first", "last", by=r.choice([["k"], []]))],
    "after a filter": lambda r: [step("filter", at=".", where={"formula": "w > 0"}), order(r), summary("last")],
    "by a formula that may fail": lambda r: [
        step("compute", at="*", name="v", formula="w / (id - 20)" if r.random() < 0.5 else "-w"),
        order(r),
        step("distinct", at=".", by=["k"]),
    ],
}
NOT_THINNED = {
    "a sum beside the first": lambda r: [order(r), summary("first", "sum")],
    "a count beside the top": lambda r: [
        NEST,
        step("apply", at="*.r", fn="count", name="n"),
        order(r, "*.r"),
        limit(r),
    ],
    "two sorts": lambda r: [order(r, paths=["id"]), NEST, order(r, "*.r"), limit(r)],
    "a running sum": lambda r: [order(r), *places(r, "running-sum", of="w")],
}


def random_rows(rng):
    keys, ranks = rng.choice(KEYS), rng.choice(RANKS)
    return [
        {"id": n, "k": rng.choice(keys), "j": n % 3, "v": rng.choice(ranks), "w": rng.randint(0, 4), "unused": {"x": n}}
        for n in range(60)
    ]


def outcome(term, rows):
    try:
        return Program(term, "list").code.run({MAIN: rows})
    except VcpError as error:
        return str(error)


@few_then_all(4, 40)
@pytest.mark.parametrize("way", THINNED | NOT_THINNED)
def test_the_result_is_the_same(vcptui, monkeypatch, way, count):
    monkeypatch.setattr("vcptui.formats.json.table.JsonTable.FIRST_BATCHES", 1)
    small_blocks(monkeypatch, 400)
    pool_for_any_size(monkeypatch, 3)
    for seed in range(count):
        rng = random.Random(f"{way}{seed}")
        rows, steps = random_rows(rng), (THINNED | NOT_THINNED)[way](rng)
        steps += [step("delete", at="*.unused")] if steps[-1]["op"] in ("distinct", "filter") else []
        term = follow(rows, steps)[1].finished()
        optimised, expected = optimise_for_python(term), outcome(optimise_for_python(term, narrow=False), rows)
        assert any(isinstance(t, Op) and t.name == "contenders" for t in subterms(optimised)) == (way in THINNED), seed
        assert json.dumps(outcome(optimised, rows)) == json.dumps(expected), seed
        done = vcptui("replay", session(*steps), write("a.jsonl", json_lines(rows)))
        assert expected in done.err if isinstance(expected, str) else done.value == expected, seed


@pytest.mark.parametrize(
    ("quota", "left"), [((2, 0, 0), "ab"), ((0, 1, 0), "be"), ((0, 0, 2), "cdf"), ((1, 1, 1), "abef")]
)
def test_only_the_leaders_and_their_ties_are_left(quota, left):
    rows = [("key", rank, member) for rank, member in zip([2, 1, 3, 3, 1, 4], "abcdef", strict=True)]
    assert "".join(contenders(lambda _low, _high: rows, *quota)) == left
