import pytest

from tests.support.random_sessions import follow
from vcptui.ir.lower import RULES
from vcptui.language.errors import VcpError
from vcptui.language.steps import STEP_TYPES
from vcptui.language.steps.codec import step_from_plain, step_to_plain

DATA = {"rows": [{"id": 1, "t": {"id": 2}, "l": [1], "s": "x"}], "other": [{"id": "1"}], "none": []}


def test_every_step_has_a_rule():
    assert set(STEP_TYPES.values()) == RULES.keys()


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"op": "delete", "at": "rows.id"}, "Did you mean rows.*.id?"),
        ({"op": "delete", "at": "rows.*"}, "not a field"),
        ({"op": "delete", "at": "rows", "nme": 1}, 'unknown field "nme"'),
        ({"op": "rename", "at": "rows"}, 'lacks the required field "name"'),
        ({"op": "constant", "at": ".", "name": "k", "value": [1]}, "a constant must be"),
        ({"op": "spread", "at": "rows.*.t"}, "already has id. Give a prefix"),
        ({"op": "unnest", "at": "rows"}, "not inside a list"),
        ({"op": "nest", "at": "rows", "by": ["id"], "name": "id"}, "one of the fields to group by"),
        ({"op": "sort", "at": "rows", "by": [{"path": "t"}]}, "has no order"),
        ({"op": "limit", "at": "rows", "count": -1}, ">= 0"),
        ({"op": "join", "from": "other", "to": "rows.*", "on": [["l.*", "id"]], "name": "m"}, "many values"),
        (
            {"op": "filter", "at": "rows", "where": {"path": "s", "test": "contain", "value": ""}},
            "Did you mean contains?",
        ),
        (
            {"op": "filter", "at": "rows", "where": {"path": "s", "test": "matches", "value": "("}},
            "not a regular expression",
        ),
        ({"op": "filter", "at": "rows", "where": {"path": "s", "test": "="}}, 'either "value" or "other"'),
        ({"op": "apply", "at": "rows.*.s", "fn": "uper"}, "Did you mean upper"),
        ({"op": "apply", "at": "rows.*.l", "fn": "abs"}, "Apply it to its members, rows.*.l.*"),
        ({"op": "apply", "at": "rows.*.s", "fn": "split"}, "do not fit split(sep)"),
    ],
)
def test_refusals(step, words):
    with pytest.raises(VcpError) as refusal:
        follow(DATA, [step])
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([{"op": "filter", "at": "rows", "where": {"path": "id", "test": "=", "value": 2}}], "keeps nothing"),
        (
            [{"op": "filter", "at": "rows", "where": {"path": "id", "test": "=", "value": "1"}}],
            'is number, but "1" is text',
        ),
        ([{"op": "join", "from": "other", "to": "rows.*", "on": [["id", "id"]], "name": "m"}], "never equal"),
        ([{"op": "clear", "at": "other"}, {"op": "move", "from": "rows", "to": "other.*"}], "were dropped"),
        (
            [
                {"op": "copy", "from": "rows.*", "to": "rows"},
                {"op": "from-entries", "at": "rows", "key": "s", "value": "id"},
            ],
            '"x" is repeated',
        ),
        ([{"op": "delete", "at": "none.*.anything"}], "could not be checked"),
    ],
)
def test_a_step_that_does_less_than_it_seems_says_so(steps, words):
    evaluator, query = follow(DATA, steps)
    assert words in "\n".join(evaluator.warnings(query))


def test_a_step_that_does_what_it_seems_says_nothing():
    evaluator, query = follow(
        DATA, [{"op": "move", "from": "other", "to": "rows.*"}, {"op": "select", "at": "rows", "a": "id", "b": "id"}]
    )
    assert evaluator.warnings(query) == []


def test_a_path_decides_between_tuple_and_map():
    evaluator, query = follow(
        {"a": {"x": 1}, "b": {"x": 2}}, [{"op": "pluck", "at": "*.x"}, {"op": "delete", "at": "a"}]
    )
    assert evaluator.run(query.finished()) == {"b": 2}


def test_repointing_changes_what_a_step_reads_but_not_its_values():
    step = step_from_plain({"op": "filter", "at": "a.*.a", "where": {"not": {"path": "a", "test": "=", "value": "a"}}})
    assert step_to_plain(step.repointed("a", "b")) == {
        "op": "filter",
        "at": "b.*.b",
        "where": {"not": {"path": "b", "test": "=", "value": "a"}},
    }
