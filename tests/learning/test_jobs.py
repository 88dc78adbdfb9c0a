"""Jobs of each kind that `learn` promises. The benchmark runs them all; VCPTUI_EFFORT above 1 does so here."""

import pytest

from benchmarks.learning import outcome
from benchmarks.learning_jobs import JOBS
from tests.support.effort import EFFORT
from vcptui.advice.learning.inputs import Data
from vcptui.advice.learning.learner import learn

BY_NAME = {job.name: job for job in JOBS}
EACH_KIND = """
    pick-and-rename swap-two-names fields-into-an-object add-a-constant null-to-default two-columns-to-map map-to-rows
    decode-each-value header-row-to-objects list-difference a-row-for-each-line split-and-explode where-equal
    where-not-null top-three first-of-each distinct-values count-by frequencies sum-by-month nest-by-team sum-where
    pivot-with-sums melt running-total look-up-a-name nest-the-matches full-name money-as-text date-in-words
    first-row-edited first-rows-sorted first-groups
""".split()  # noqa: SIM905


@pytest.mark.sampled(5)
@pytest.mark.parametrize("name", EACH_KIND)
def test_the_steps_also_fit_an_input_that_was_not_seen(name):
    assert outcome(BY_NAME[name]) == "right"


@pytest.mark.skipif(EFFORT < 2, reason="it takes a minute")
def test_most_of_all_the_jobs_are_right():
    assert sum(outcome(job) == "right" for job in JOBS) >= 0.8 * len(JOBS)


@pytest.mark.parametrize(
    ("name", "described"),
    [
        ("drop-a-field", ["delete *.salary"]),
        ("two-columns-to-map", ["from-entries . with last as key and salary as value"]),
        ("deep-fields-up", ["pluck orders", "copy *.customer.address.city to *", "keep id, city in *"]),
        ("count-by", ["summarize . by team: count as people"]),
    ],
)
def test_the_steps_are_those_that_a_person_would_take(name, described):
    job = BY_NAME[name]
    lesson = learn(Data.of_value(job.inputs[0]), job.run(job.inputs[0]), seconds=60)
    assert [step.describe() for step in lesson.readings[0].steps] == described
