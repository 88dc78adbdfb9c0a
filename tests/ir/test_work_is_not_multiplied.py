import random
from pathlib import Path

import pytest

from benchmarks.measure import step
from tests.support.random_joins import SHARING, compares, random_join, shop
from tests.support.random_sessions import follow, seeded
from tests.support.reference import Reference
from tests.support.work import work_of
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.plan_report import plan_report
from vcptui.backends.python.program import Program
from vcptui.ir.optimize import optimise_for_python
from vcptui.language.values import SEMANTICS, forced, to_json


def check_answer(steps, semantics, messy):
    data = shop(5, messy)
    evaluator, query = follow(data, steps, semantics)
    expected = Reference(semantics).run(data, [each | {"is_list": True} for each in steps])
    for mode in ("whole", "stream", "lazy"):
        assert forced(evaluator.run(query.finished(), mode)) == expected


def check_growth(steps, semantics, messy):
    small, big = (work_of(shop(rows, messy), steps, semantics) for rows in (40, 160))
    assert big < 7 * small  # a product would be 16 times


def plan(steps, semantics="list"):
    return plan_report(follow(shop(5), steps, semantics)[1])


@pytest.mark.sampled(20)
@pytest.mark.parametrize(("semantics", "messy"), [("list", False), ("list", True), ("set", False), ("set", True)])
@pytest.mark.parametrize("name", SHARING)
def test_shared_work_is_done_once(name, semantics, messy):
    check_answer(SHARING[name], semantics, messy)
    check_growth(SHARING[name], semantics, messy)


@seeded(40, few=6)
def test_a_selective_condition_on_a_product_is_a_join(rng):
    (_, steps), semantics, messy = random_join(rng), rng.choice(SEMANTICS), rng.random() < 0.5
    check_answer(steps, semantics, messy)
    check_growth(steps, semantics, messy)


@pytest.mark.parametrize("name", [name for name in SHARING if name != "totals copied whole"])
def test_what_is_linear_is_not_called_quadratic(name):
    assert "quadratic" not in plan(SHARING[name])


COPY = step("copy", source="C", to="O.*")
LESS = [step("copy", source="O.*.amt", to="O.*.C.*"), step("filter", at="O.*.C", where=compares("size", "<", "amt"))]
RANK = [
    step("join", source="O", to="O.*", on=[["g", "g"]], name="C"),
    step("copy", source="O.*.amt", to="O.*.C.*", name="own"),
    step("filter", at="O.*.C", where=compares("amt", "<", "own")),
]


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([COPY], "step 1 (copy C to O.*) on, all of C is gone through"),
        ([COPY, step("unnest", at="O.*.C", empty="drop")], "step 1 (copy C to O.*) on, all of C"),
        ([COPY, *LESS, step("apply", at="O.*.C", fn="count")], "step 1 (copy C to O.*) on, all of C"),
        (
            [*RANK, step("apply", at="O.*.C", fn="count")],
            "step 3 (filter O.*.C where amt < own) on, the rows that share",
        ),
    ],
)
def test_the_plan_names_the_step_that_makes_the_work_quadratic(steps, words):
    assert f"# quadratic: from {words}" in plan(steps)


@pytest.mark.parametrize(("rows", "is_long"), [(30, False), (1500, True)])
def test_a_long_quadratic_replay_says_so_before_its_result(vcptui, rows, is_long):
    Path("in.json").write_text(to_json(shop(rows)))
    steps = [COPY, *LESS, step("apply", at="O.*.C", fn="count"), step("pluck", at="O")]
    Path("s.vcp.json").write_text(to_json({"vcptui": 1, "steps": steps}))
    done = vcptui("replay", "s.vcp.json", "in.json")
    assert len(done.value) == rows
    assert done.err.count("the work is quadratic, as a list of 1,500") == is_long


def keeps(test, value):
    return step("filter", at=".", where={"path": "id", "test": test, "value": value})


SORT, ADD = step("sort", at=".", by=[{"path": "id"}]), step("apply", at="*.n", fn="add", args=[{"value": 1}])


@pytest.mark.sampled(4)
@pytest.mark.parametrize("between", [[], [SORT], [ADD], [step("limit", at=".", count=50)]])
@pytest.mark.parametrize("emptying", [None, 0, 37])
def test_many_filters_take_few_runs_to_warn_of_the_one_that_keeps_nothing(between, emptying, monkeypatch):
    filters = [keeps("<" if number == emptying else "!=", -number - 1) for number in range(64)]
    evaluator, query = follow([{"id": 1, "n": 0}], [each for one in filters for each in (one, *between)])
    runs = []
    monkeypatch.setattr(evaluator, "run", lambda *given: runs.append(1) or Evaluator.run(evaluator, *given))
    warned = [int(warning.split()[1]) for warning in evaluator.warnings(query)]
    assert warned == ([] if emptying is None else [emptying * (1 + len(between)) + 1])
    assert len(runs) < 20


@pytest.mark.parametrize("semantics", ["list", "set"])
@pytest.mark.parametrize(
    "edit",
    [
        step("delete", at="*.m.u1"),
        step("rename", at="*.m.u1", name="first"),
        step("constant", at="*.m", name="new", value=1),
        step("apply", at="*.m.u1", fn="default", args=[{"value": [0]}]),
        step("spread", at="*.m"),
    ],
    ids=lambda edit: edit["op"],
)
def test_an_edit_of_one_key_of_a_map_does_not_spell_out_the_others(edit, semantics):
    rng = random.Random(1)
    data = [{"m": {f"u{rng.randrange(200)}": [1, 1] for _ in range(3)}, "id": number} for number in range(150)]
    data += [{"m": {"u7": [], "u1": [2], "u3": []}, "id": -1}, {"m": None, "id": -2}]
    evaluator, query = follow(data, [edit], semantics)
    result, expected = evaluator.run(query.finished()), Reference(semantics).run(data, [edit])
    assert result == expected
    assert edit["op"] == "spread" or to_json(result) == to_json(expected)  # spread fields take the schema's order
    assert len(Program(optimise_for_python(query.finished()), semantics).code.source) < 1500
