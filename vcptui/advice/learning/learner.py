"""Learning steps from an example: search on a sample, check on all the data, and say what is in doubt."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.learning.budget import Budget, Exhausted
from vcptui.advice.learning.differences import Gap, left_out, not_in_input
from vcptui.advice.learning.goals import Goal, is_wanted
from vcptui.advice.learning.inputs import FIRST_ROWS, MOST_ROWS, Data, head, is_foreign, relevant_sample
from vcptui.advice.learning.provenance import leaves, lineages, spellings
from vcptui.advice.learning.rivals import Reading, rivals_of
from vcptui.advice.learning.search import BestFirstSearch, Branch
from vcptui.advice.learning.state import FullData, State
from vcptui.advice.learning.tidying import in_wanted_order, tidied
from vcptui.language.errors import Refusal, VcpError
from vcptui.language.paths import Path
from vcptui.language.steps import Limit, Step
from vcptui.language.steps.codec import step_to_plain
from vcptui.language.values import ABSENT, Value, to_json

SECONDS = 8.0
_WORK = 1_200_000
_FIRST_WANTED_ROWS = 8
_CHARACTERS_SEARCHED_AT_ONCE = 10_000
_WORK_FOR_A_BETTER_ANSWER = 30_000
"""For each unit of cost that the best answer so far has."""
_WORK_FOR_TIDYING = 100_000
_WORK_FOR_A_PART = 40_000
_SHARE_OF_TIME_FOR_PARTS = 0.1
_RIVAL_MARGIN = 0.7
_FURTHER_EFFORT = 1.4
_MOST_NEAR_MISSES = 5


class Findings(Struct, frozen=True):
    """What was learned. Every reading has been run on all the data."""

    readings: tuple[Reading, ...]
    """The simplest first. If there are `gaps`, at most one, which gives the rest of the example."""
    gaps: tuple[Gap, ...] = ()
    is_complete: bool = True
    work: int = 0

    def failure(self) -> str:
        """Why the example could not be reproduced."""
        if not self.gaps:
            return "all the wanted values are in the input, but no rule was found that picks and arranges them so"
        more = f"; and {len(self.gaps) - 5} more fields" if len(self.gaps) > 5 else ""
        return f"could not explain {'; '.join(gap.describe() for gap in self.gaps[:5])}{more}"


def learn(
    data: Data, wanted: Value, at: Path = (), place: int = 0, *, is_start: bool = False, seconds: float = SECONDS
) -> Findings:
    """Steps that make the value at a path the wanted one. With `is_start`, that is only the first rows of a list.

    If the path has a `*`, `place` tells which of the values there the example is of.
    """
    if wanted in ([], {}, None):
        raise Refusal("the wanted value is empty, so there is nothing to learn from")
    return _Learner(data, Goal(at, {place: wanted}, is_start and type(wanted) is list), seconds).lesson()


class _Learner:
    def __init__(self, data: Data, goal: Goal, seconds: float) -> None:
        self._data, self._goal = data, goal
        [(self._place, self._wanted)] = goal.wants.items()
        self._budget = Budget(seconds * (1 - _SHARE_OF_TIME_FOR_PARTS), data.pause)
        self._spare_seconds = seconds * _SHARE_OF_TIME_FOR_PARTS
        self._results: dict[str, Value] = {}
        self._near_misses: list[Branch] = []

    def result(self, steps: Sequence[Step]) -> Value:
        """See `Whole`."""
        key = to_json(list(map(step_to_plain, steps)))
        if key not in self._results:
            with self._budget.pass_over_the_data():
                self._results[key] = self._data.result(steps)
        return self._results[key]

    def sample_of(self, value: Value) -> tuple[Value, bool]:
        """See `Whole`."""
        if not head(value, MOST_ROWS)[1]:
            return value, False
        return relevant_sample(Data.of_value(value).result, value, self._wanted), True

    def lesson(self) -> Findings:
        for start, goal, work in self._attempts():
            self._budget.allow(work)
            if found := self._readings(start, goal):
                return Findings((found[0], *self._rivals(start, found)), work=self._budget.spent)
        return self._part()

    def _attempts(self) -> Iterator[tuple[State, Goal, int]]:
        """The search is quick only on little data, so it has more and more: each with the goal and the work for it."""
        data, goal = self._data, self._goal
        value = data.at_hand()

        def state(sample: Value, whole: FullData | None = None) -> State:
            return State(sample, data.schema, data.semantics, self._budget, whole)

        first_rows, is_cut = head(value, FIRST_ROWS)
        if not is_cut and data.is_complete:
            yield state(value), goal, _WORK
            return
        start = self._start_of_goal(_FIRST_WANTED_ROWS)
        if (start.is_start or start.wants != goal.wants) and not is_foreign(first_rows, start.wants):
            yield state(first_rows), start, _WORK // 6
        fits = data.is_complete and not head(value, MOST_ROWS)[1]
        if not fits or len(to_json(value)) > _CHARACTERS_SEARCHED_AT_ONCE:
            start = self._start_of_goal(FIRST_ROWS) if goal.kind is list else goal
            if spellings([leaf for leaf in leaves(start.wants) if type(leaf) is str]) <= spellings(first_rows):
                yield state(first_rows, self), start, _WORK // 12  # a summary by a few keys needs no other rows
            work = _WORK // 5 if fits else _WORK
            with suppress(VcpError, Exhausted):
                yield state(relevant_sample(self.result, value, start.wants[self._place]), self), start, work
        if fits:
            yield state(value), goal, _WORK

    def _start_of_goal(self, rows: int) -> Goal:
        """The goal with the first rows of the wanted list. Lists further in are cut as the input's are."""
        goal, wanted = self._goal, self._wanted
        if type(wanted) is list:
            return goal.wanting({self._place: wanted[:rows]}, goal.is_start or len(wanted) > rows)
        return goal.wanting({self._place: head(wanted, FIRST_ROWS)[0]})

    def _readings(self, start: State, goal: Goal) -> list[Reading]:
        """The answers that fit the sample, cheapest first. The first fits all the data."""
        search = BestFirstSearch(Branch.start(start, goal))
        found: list[Reading] = []
        with suppress(Exhausted):
            for branch in search.solutions():
                if not goal.is_met(branch.state) or _is_pasted(branch.constants, self._wanted):
                    continue
                reading = Reading(branch.state.steps, branch.cost, branch.assumptions)
                if found and reading.cost >= found[0].cost:
                    found.append(reading)
                elif self._holds((reading := self._tidied(start, reading)).steps):
                    found.insert(0, reading)
                    search.most_cost = reading.cost + _RIVAL_MARGIN
                    search.most_effort = min(search.most_effort, search.reached + _FURTHER_EFFORT + reading.cost / 2.5)
                    self._budget.allow(int(_WORK_FOR_A_BETTER_ANSWER * min(max(reading.cost, 1), 10)))
        self._near_misses += search.near_misses
        return sorted((each for each in found if each.cost <= search.most_cost), key=lambda each: each.cost)

    def _tidied(self, start: State, reading: Reading) -> Reading:
        with suppress(Exhausted), self._budget.extra(_WORK_FOR_TIDYING):
            return replace(reading, steps=tidied(start, in_wanted_order(start, reading.steps, self._goal)))
        return reading

    def _rivals(self, start: State, found: list[Reading]) -> Iterator[Reading]:
        """There must be time to check a rival on all the data, or it is not offered."""
        with suppress(Exhausted):
            for rival in rivals_of(start, found[0], found[1:]):
                if self._holds((rival := self._tidied(start, rival)).steps):
                    yield rival

    def _outcome(self, steps: Sequence[Step]) -> Value:
        """What the steps give on all the data, at the place of the example. ABSENT if they fail."""
        goal = self._goal
        # One row more than is wanted shows that a list is too long, and spares the rest of it.
        most = len(self._wanted) + (0 if goal.is_start else 1) if goal.kind is list else 0
        try:
            result = self.result([*steps, Limit(goal.path, most)] if most else steps)
        except VcpError:
            return ABSENT
        return next((line[-1] for line in lineages(result, goal.at)[self._place :]), ABSENT)

    def _holds(self, steps: Sequence[Step]) -> bool:
        return is_wanted(self._outcome(steps), self._wanted, is_start=False)

    def _part(self) -> Findings:
        """The steps that give most of the example."""
        self._budget.deadline += self._spare_seconds
        for miss in sorted(self._near_misses, key=lambda each: (each.gives_up, each.effort))[:_MOST_NEAR_MISSES]:
            self._budget.allow(_WORK_FOR_A_PART)
            with suppress(Exhausted):
                for branch in islice(BestFirstSearch(miss, may_give_up=True).solutions(), 2):
                    outcome = self._outcome(branch.state.steps)
                    if (gaps := left_out(outcome, self._wanted)) and not _is_pasted(branch.constants, outcome):
                        reading = self._tidied(
                            branch.state.first, Reading(branch.state.steps, branch.cost, branch.assumptions)
                        )
                        return Findings((reading,), tuple(gaps), is_complete=False, work=self._budget.spent)
        return Findings((), tuple(not_in_input(self._data.at_hand(), self._wanted)), False, self._budget.spent)


def _is_pasted(constants: frozenset[str], result: Value) -> bool:
    """Whether nothing in a result comes from the input."""
    return bool(constants) and spellings(result) <= constants
