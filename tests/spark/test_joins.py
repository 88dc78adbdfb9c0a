"""A join of two big lists, a block of rows at a time. Spark is a stand-in."""

import pytest

from benchmarks.measure import step
from tests.support.files import session
from tests.support.spark import SHUFFLING, StandIn, shards, use_context
from vcptui.execution.spark import joins
from vcptui.language.values import LongDecimal

JOIN = step("join", source="B", to="A.*", on=[["k", "k"]], name="m")
UNNEST = step("unnest", at="A.*.m", empty="keep")
IN_ORDER = [{"name": fn, "fn": fn, "of": "m.v"} for fn in ("first", "last")]
AFTER = {
    "nested": [],
    "flat": [UNNEST],
    "one field": [step("keep", at="A.*.m.*", names=["v"]), UNNEST],
    "summary": [UNNEST, step("summarize", at="A", by=["m.g"], columns=IN_ORDER)],
    "summary of counts": [
        step("apply", at="A.*.m", fn="count"),
        step("summarize", at="A", by=["k"], columns=[{"name": "s", "fn": "sum", "of": "m"}]),
    ],
    "distinct": [UNNEST, step("distinct", at="A", by=["m.g"])],
    "top": [UNNEST, step("sort", at="A", by=[{"path": "m.g"}]), step("limit", at="A", count=2)],
}
ODD = [2**70, LongDecimal("0.1000000000000000000001"), -0.0, 1.0, 1, True, None, "é" * 300, [1, {"a": None}]]
RIGHT_SIDES = {
    "plain": [{"k": n, "g": n % 4, "v": f"v{n}"} for n in range(30)],
    "few categories": [{"k": n, "g": n % 2, "v": n % 2} for n in range(300)],
    "odd values": [{"k": n, "g": n % 4, "v": ODD[n % len(ODD)]} for n in range(30)],
    "absent fields": [{"k": n, "g": n % 4} | ({"v": {"w": n}} if n % 3 else {}) for n in range(30)],
    "maps": [{"k": n, "g": n % 4, "v": {f"2026-01-{n + 1:02}": {"w": n}}} for n in range(30)],
    "one common key": [{"k": min(n, 9), "g": n % 4, "v": n} for n in range(200)],
}
LEFT = [{"n": n, "k": 9 if n % 3 else 7 * n % 40} for n in range(90)]


@pytest.fixture
def spark(monkeypatch):
    use_context(monkeypatch, StandIn(), SHUFFLING, block=8)


@pytest.mark.sampled(6)
@pytest.mark.parametrize("right", RIGHT_SIDES.values(), ids=RIGHT_SIDES)
@pytest.mark.parametrize("after", AFTER.values(), ids=AFTER)
def test_the_result_is_that_of_one_process(vcptui, spark, after, right):
    words = "replay", session(JOIN, *after), f"A={shards('a', LEFT)}", f"B={shards('b', right)}", "--at", "A"
    alone = vcptui(*words)
    assert (vcptui(*words, "--engine", "spark"), alone.code) == (alone, 0)


def test_a_long_bucket_is_sent_and_worked_on_once_for_a_piece(vcptui, spark, monkeypatch):
    members, on = [], joins.Computed.on

    def counting(computed, rows, tables):
        members.extend(len(bucket) for table in tables.values() for bucket in table.values())
        return on(computed, rows, tables)

    monkeypatch.setattr(joins.Computed, "on", counting)
    right = RIGHT_SIDES["one common key"]
    inputs = f"A={shards('a', LEFT)}", f"B={shards('b', right)}"
    assert vcptui("replay", session(JOIN, UNNEST), *inputs, "--engine", "spark", "--at", "A").code == 0
    assert sum(count > 100 for count in members) == 3


def test_only_what_is_read_after_the_join_is_sent_and_a_category_once(vcptui, spark, monkeypatch):
    dictionaries, encode = [], joins._dictionary_encoded

    def noting(table, askers):
        dictionaries.append((result := encode(table, askers))[0])
        return result

    monkeypatch.setattr(joins, "_dictionary_encoded", noting)
    right = [{"k": n, "g": n % 2, "tested": n} for n in range(300)]
    steps = step("filter", at="B", where={"formula": "tested > 3"}), JOIN, step("unnest", at="A.*.m", empty="drop")
    summary = step("summarize", at="A", by=["m.g"], columns=[{"name": "n", "fn": "count"}])
    words = "replay", session(*steps, summary), f"A={shards('a', LEFT)}", f"B={shards('b', right)}", "--at", "A"
    assert vcptui(*words, "--engine", "spark") == vcptui(*words)
    assert {len(dictionary) for dictionary in dictionaries} == {2}
