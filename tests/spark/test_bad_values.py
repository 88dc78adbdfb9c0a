"""Of several bad values, the one that a single process would meet is reported. Spark is a stand-in."""

import pytest

from benchmarks.measure import step
from tests.support.files import session
from tests.support.random_sessions import seeded
from tests.support.spark import BROADCASTING, SHUFFLING, StandIn, shards, use_context


def number(path):
    return step("apply", at=path, fn="to-number")


def checked(name):
    return step("filter", at="A", where={"formula": f"to_number({name}) >= 0"})


JOIN = step("join", source="B", to="A.*", on=[["k", "k"]], name="m")
BETWEEN = {
    "distinct": [step("distinct", at="A", by=["k"])],
    "running window": [step("window", at="A", fn="row-number", by=["g"], name="w")],
    "window that fails": [step("window", at="A", fn="running-sum", of="mixed", by=["g"], name="w")],
    "window without keys": [step("window", at="A", fn="running-sum", of="id", name="w")],
    "whole window": [step("window", at="A", fn="sum", of="id", by=["g"], name="w")],
    "number": [step("number", at="A", name="n")],
    "sort": [step("sort", at="A", by=[{"path": "g"}])],
    "sort by a bad key": [number("A.*.k"), step("sort", at="A", by=[{"path": "k"}])],
    "sort by two": [number("A.*.k"), number("A.*.c"), step("sort", at="A", by=[{"path": "k"}, {"path": "c"}])],
    "nest": [step("nest", at="A", by=["g"], name="r"), step("unnest", at="A.*.r"), step("pluck", at="A.*.r")],
    "join": [JOIN],
    "join by a bad key": [number("A.*.k"), number("B.*.k"), JOIN],
}
LAST = [
    [],
    [step("limit", at="A", count=2)],
    [step("limit", at="A", count=9)],
    [step("apply", at="A", fn="count")],
    [step("summarize", at="A", by=["id"], columns=[{"name": "s", "fn": "sum", "of": "b"}])],
]


def spoilt(rng, count, names):
    rows = [{"id": n, "g": n % 5, "mixed": n} | {name: str(rng.randrange(20)) for name in "abck"} for n in range(count)]
    for name in names:
        position = rng.randrange(count)
        rows[position][name] = f"bad {name} {position}"
    return rows


@pytest.mark.sampled(2)
@pytest.mark.parametrize("between", BETWEEN.values(), ids=BETWEEN)
def test_the_same_bad_value_is_met(vcptui, monkeypatch, between):
    errors = set()

    @seeded(8)
    def check(rng):
        use_context(monkeypatch, StandIn(), rng.choice([SHUFFLING, SHUFFLING, BROADCASTING]), block=4)
        left = spoilt(rng, 30, rng.choices(["a", "b", "c", "k", "mixed"], k=5))
        right = spoilt(rng, 12, rng.choice(["", "", "k"]))
        steps = [rng.choice([number("A.*.a"), checked("a")]), *between, number("A.*.b"), *rng.choice(LAST)]
        inputs = f"A={shards('a', left, rng.choice([1, 3, 3]))}", f"B={shards('b', right)}"
        words = "replay", session(*steps), *inputs, "--at", "A"
        alone, spread = vcptui(*words), vcptui(*words, "--engine", "spark")
        assert (spread.code, spread.out) == (alone.code, alone.out), (steps, spread.err)
        if alone.code:
            assert "bad " in alone.err
            assert spread.err.splitlines()[-1] == alone.err.splitlines()[-1], steps
            errors.add(alone.err)

    check()
    assert len(errors) > 2


def test_a_window_whose_rows_are_only_counted_fails_at_its_first_bad_row(vcptui, monkeypatch):
    use_context(monkeypatch, StandIn(), SHUFFLING)
    rows = [{"g": n % 5, "a": "bad a" if n == 6 else "1", "mixed": "bad mixed" if n == 2 else n} for n in range(30)]
    steps = checked("a"), *BETWEEN["window that fails"], step("apply", at="A", fn="count")
    words = "replay", session(*steps), f"A={shards('a', rows)}"
    done = vcptui(*words, "--engine", "spark")
    assert (done, "bad mixed" in done.err) == (vcptui(*words), True)
