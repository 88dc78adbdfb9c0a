import pytest

from benchmarks.measure import step
from tests.support.files import session, write
from tests.support.random_joins import shop
from tests.support.random_sessions import follow
from tests.support.work import work_of
from vcptui.backends.python.plan_report import plan_report
from vcptui.language.errors import StepError
from vcptui.language.functions import FUNCTIONS
from vcptui.language.values import LongDecimal, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS

ROWS = [{"k": "a", "y": 2024, "v": 1}, {"k": "a", "y": 2025, "v": 4}, {"k": "b", "y": 2024, "v": None}]
PIVOT = step("pivot", at=".", by=["k"], key="y", value="v")
COUNT = {"name": "n", "fn": "count"}


def rows(size):
    return [{"value": size}]


def result(data, *steps):
    evaluator, query = follow(data, steps)
    return evaluator.run(query.finished())


@pytest.mark.parametrize(
    ("refused", "words"),
    [
        (step("summarize", at=".", by=["k"], columns=[COUNT | {"name": "k"}]), "two fields .* called k"),
        (step("summarize", at=".", columns=[]), "needs a key or a column"),
        (step("summarize", at=".", columns=[{"name": "n", "fn": "upper", "of": "k"}]), "function of one value"),
        (step("summarize", at=".", columns=[{"name": "n", "fn": "sum", "of": "w"}]), "has no field w"),
        (step("summarize", at=".", columns=[{"name": "n", "fn": "sum", "of": "k"}]), '"a" is not a number$'),
        (step("pivot", at=".", key="y", value="v"), 'more than one value for {"y":"2024"}.*give the step a function'),
        (step("pivot", at=".", by=[{"path": "y", "name": "a"}], key="k", value="v"), "also the name of a key"),
        (step("unpivot", at=".", keep=["k"], value="k"), "two fields .* called k"),
        (step("window", at=".", fn="rank", name="r"), 'needs a field, "of"'),
        (step("window", at=".", fn="running-sum", name="r", of="k"), "takes numbers"),
        (step("window", at=".", fn="row_number", name="r"), "Did you mean row-number"),
        (step("window", at=".", fn="moving-avg", name="r", of="v"), "needs a number of rows"),
        (step("window", at=".", fn="rank", name="r", of="v", args=rows(2)), "takes no arguments"),
        *(
            (step("window", at=".", fn="previous", name="r", of="v", args=args), "a number of rows, from 1 to")
            for args in (rows(0), rows(1.5), rows("2"), rows(True), rows(10**7), rows(1) * 2, [{"path": "."}])
        ),
        (step("window", at=".", fn="next", name="v", of="v"), "already has a field v"),
    ],
)
def test_what_cannot_be_done_is_named(refused, words):
    with pytest.raises(StepError, match=words):
        result(ROWS, refused)


def test_a_bad_value_in_a_running_sum_names_its_step():
    with pytest.raises(StepError, match=r'step 1 \(window .*"x" is not a number'):
        result([{"v": 1}, {"v": "x"}], step("window", at=".", fn="running-sum", name="r", of="v"))


@pytest.mark.parametrize("size", [1, 2, 3, 7, 50])
@pytest.mark.parametrize("fn", ["sum", "avg"])
def test_a_moving_window_gives_just_what_its_rows_alone_would(fn, size):
    values = [1, None, None, 0.1, 0.2, 3, 4, 2**70, LongDecimal("0.10000000000000000001"), 1e-9, 5, 6, 7, 8]
    moving = step("window", at=".", fn=f"moving-{fn}", name="w", of="v", args=rows(size))
    alone = [FUNCTIONS[fn].run(values[: n + 1][-size:]) for n in range(len(values))]
    assert to_json([row["w"] for row in result([{"v": v} for v in values], moving)]) == to_json(alone)


def test_a_pivots_columns_are_text_in_the_order_first_met():
    rows = [{"y": 2, "v": "b"}, {"v": "none"}, {"y": True, "v": "t"}, {"y": "1", "v": "a"}]
    pivoted = result(rows, step("pivot", at=".", key="y", value="v"))
    assert to_json(pivoted) == '[{"2":"b","null":"none","true":"t","1":"a"}]'


def test_a_replay_takes_in_new_columns_and_misses_one_that_a_step_names(vcptui):
    write("a.json", to_json(ROWS))
    assert (
        vcptui("replay", session(PIVOT, step("rename", at="*.2025", name="now")), "a.json", "--save", "s.json").code
        == 0
    )
    write("b.json", to_json([*ROWS, {"k": "b", "y": 2026, "v": 9}]))
    assert vcptui("replay", "s.json", "b.json").value[1] == {"k": "b", "2024": None, "now": None, "2026": 9}
    write("c.json", to_json(ROWS[:1]))
    done = vcptui("replay", "s.json", "c.json")
    assert (done.code, "step 2" in done.err, "none has it now" in done.err) == (1, True, True)


@pytest.mark.parametrize("semantics", ["list", "set"])
@pytest.mark.parametrize(
    "linear",
    [
        step("summarize", at="O", by=["g"], columns=[COUNT, {"name": "s", "fn": "sum", "of": "amt"}]),
        step("pivot", at="O", by=["cid"], key="g", value="amt", fn="max"),
        step("unpivot", at="O", keep=["id"]),
        *(
            step("window", at="O", fn=fn, name="w", of="amt", by=by, args=args)
            for fn, args in [*((f.name, rows(30) if f.size else []) for f in WINDOW_FUNCTIONS.values()), ("sum", [])]
            for by in ([], ["g"])
        ),
    ],
    ids=lambda each: f"{each['op']} {each.get('fn', '')} {len(each.get('by', []))}",
)
def test_work_is_linear(linear, semantics):
    small, big = (work_of(shop(size), [linear], semantics) for size in (40, 160))
    assert big < 5 * small


@pytest.mark.parametrize(
    ("fn", "streams"), [("row-number", True), ("running-sum", True), ("previous", True), ("rank", False)]
)
def test_a_window_that_looks_only_back_streams(fn, streams):
    query = follow(ROWS, [step("window", at=".", fn=fn, name="w", of="v", by=["k"])])[1]
    assert ("the input streams" in plan_report(query)) == streams


def test_a_column_with_no_name_cannot_replace_a_key_with_none():
    with pytest.raises(StepError, match="also the name of a key"):
        follow([{"": 1, "k": "", "v": 2}], [step("pivot", at=".", by=['""'], key="k", value="v")])
