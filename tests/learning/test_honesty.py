"""What `learn` must not claim, and what it must say when it is in doubt."""

import pytest

from benchmarks.learning_jobs import STAFF
from vcptui.advice.learning import learner
from vcptui.advice.learning.inputs import Data
from vcptui.advice.learning.learner import learn
from vcptui.language.errors import Cancelled, Refusal
from vcptui.language.values import ABSENT

ROWS = [{"id": 1, "name": "Ana"}, {"id": 2, "name": "Bo"}, {"id": 3, "name": "Cy"}]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(learner, "_WORK", 150_000)


def learned(value, wanted, **options):
    return learn(Data.of_value(value), wanted, seconds=60, **options)


def test_values_from_nowhere_are_named_and_the_rest_is_offered():
    lesson = learned(
        ROWS, [{"who": row["name"], "pet": pet} for row, pet in zip(ROWS, ["owl", "eel", "yak"], strict=True)]
    )
    assert not lesson.is_complete
    assert lesson.failure() == 'could not explain pet ("owl", "eel", "yak")'
    assert Data.of_value(ROWS).result(lesson.readings[0].steps) == [{"who": "Ana"}, {"who": "Bo"}, {"who": "Cy"}]


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    "wanted", [{"answer": "forty-two"}, {"a": {"b": "fixed"}}, 7391, ["owl", "eel"], [{"x": "k"}] * 3]
)
def test_the_example_is_not_pasted_in(wanted):
    lesson = learned(ROWS, wanted)
    assert (lesson.is_complete, lesson.readings) == (False, ())


def test_one_number_is_not_taken_for_a_constant():
    assert learned(ROWS, [{"name": "Ana", "score": 7391}], is_start=True).failure() == "could not explain score (7391)"


def test_a_constant_that_one_row_shows_is_owned_up_to():
    [reading] = learned(ROWS, [{"name": "Ana", "unit": "kg"}], is_start=True).readings
    assert reading.assumptions == ('unit is taken to be always "kg", as only one example shows it',)


def test_rows_are_not_picked_by_listing_them():
    names = "owl eel yak ant bee cod doe emu fox gnu hen jay".split()  # noqa: SIM905
    rows = [{"id": number, "name": name} for number, name in enumerate(names)]
    lesson = learned(rows, [rows[number] for number in (1, 4, 5, 9)])
    assert not lesson.is_complete
    assert "no rule was found" in lesson.failure()


def test_two_readings_are_shown_on_a_real_row_where_they_differ():
    rows = [{"a": 5, "b": 5}, {"a": 6, "b": 9}]
    first, second, *_ = learned(rows, [{"x": 5}], is_start=True).readings
    assert second.difference == ({"x": 6}, {"x": 9}, 2, ABSENT)
    assert Data.of_value(rows).result(first.steps)[1] == {"x": 6}


def test_readings_that_agree_on_the_input_are_shown_on_a_made_up_row():
    rows = [{"a": 5, "b": 5}, {"a": 6, "b": 6}]
    difference = learned(rows, [5, 6]).readings[1].difference
    assert (difference.made_up, difference.first, difference.second) == ({"a": 6, "b": 5}, 6, 5)


def test_a_plain_job_has_one_reading():
    assert len(learned(ROWS, ["Ana", "Bo", "Cy"]).readings) == 1


def test_only_moving_a_field_is_a_step_too():
    [reading] = learned(ROWS, [{"name": "Ana", "id": 1}], is_start=True).readings
    assert [step.describe() for step in reading.steps] == ["keep name, id in *"]


def test_an_empty_example_is_refused():
    with pytest.raises(Refusal, match="nothing to learn from"):
        learned(ROWS, [])


@pytest.mark.slow
def test_the_work_is_bounded_and_the_same_each_time():
    once, again = (learned(STAFF[0], ["owl", "eel"]).work for _ in range(2))
    assert once == again < 400_000


def test_it_gives_up_when_the_time_is_over():
    assert learn(Data.of_value(STAFF[0]), ["owl", "eel"], seconds=0).work < 5000


def test_it_can_be_stopped():
    def stop():
        raise Cancelled

    data = Data.of_value(ROWS)
    data.pause = stop
    with pytest.raises(Cancelled):
        learn(data, ["owl"])
