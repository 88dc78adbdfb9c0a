"""A best-first search over goals and moves."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from vcptui.advice.learning.goals import Goal, Move, OnWhole, Tactic, Task
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics import tactics_for
from vcptui.language.steps import Step
from vcptui.language.steps.codec import step_to_plain
from vcptui.language.values import to_json

_MOST_EFFORT = 5.0
_MOST_ROUTES = 3
"""How many ways to the same data are followed. The second and third are the rival readings."""
_EFFORT_REMEMBERED = 0.25
"""Once a smaller goal is met, the guesses that met it were right, and count for little."""
_EFFORT_OF_A_MOVE = 0.02
_EFFORT_OF_ANOTHER_GUESS = 0.2
_SURE = 0.2
"""A move of less effort than this follows from the example."""


class _Pending(NamedTuple):
    task: Task
    effort: float | None
    """For a goal that waits for another to be met: the effort when it was set."""


class Branch(NamedTuple):
    """A line of search: the data so far, and what is left to do."""

    state: State
    pending: tuple[_Pending, ...]
    effort: float = 0.0
    cost: float = 0.0
    assumptions: tuple[str, ...] = ()
    constants: frozenset[str] = frozenset()
    gives_up: int = 0
    guesses: int = 0
    """How many moves in a row have been guesses. Each makes the next less likely to be right."""

    @classmethod
    def start(cls, state: State, goal: Goal) -> "Branch":
        """The branch that has done nothing yet."""
        return cls(state, (_Pending(goal, None),))

    def after(self, move: Move) -> "Branch":
        """With the move's tasks in place of the first goal."""
        guesses = self.guesses + 1 if move.effort >= _SURE else 0
        effort = self.effort + move.effort + _EFFORT_OF_A_MOVE + _EFFORT_OF_ANOTHER_GUESS * max(guesses - 1, 0)
        first_goal = next((task for task in move.tasks if isinstance(task, Goal)), None)
        tasks = tuple(_Pending(task, None if task is first_goal else effort) for task in move.tasks)
        return Branch(
            self.state,
            tasks + self.pending[1:],
            effort,
            self.cost + move.cost,
            self.assumptions + move.assumptions,
            self.constants | move.constants,
            self.gives_up + move.gives_up,
            guesses,
        )


def cost_of(step: Step) -> float:
    """Moving and renaming fields says little about what was meant, so it counts for little."""
    return 0.2 if step.effect in ("reshapes", "copies") else 0.8


class BestFirstSearch:
    """`solutions` yields the branches that have nothing left to do, roughly the least far-fetched first."""

    def __init__(self, start: Branch, may_give_up: bool = False) -> None:
        self.most_effort = start.effort + _MOST_EFFORT
        self.most_cost = float("inf")
        self.reached = start.effort
        """The greatest effort that has been tried."""
        self.near_misses: list[Branch] = []
        """Branches that leave some wanted values out. They are followed only if `may_give_up`."""
        self._may_give_up = may_give_up
        self._order = count()
        self._agenda: list[tuple[float, int, Branch, Tactic | None]] = []
        self._visits = Counter[tuple[str, ...]]()
        self._routes: set[tuple[object, ...]] = set()
        self._push(start.effort, start, None)

    def solutions(self) -> Iterator[Branch]:
        """Raises Exhausted when the budget is spent."""
        while self._agenda and self._agenda[0][0] <= self.most_effort:
            priority, _, branch, tactic = heapq.heappop(self._agenda)
            self.reached = max(self.reached, priority)
            if branch.cost > self.most_cost:
                continue
            if tactic:
                self._expand(branch, tactic)
            elif (advanced := self._advance(branch)) is None:
                continue
            elif not advanced.pending:
                yield advanced
            elif self._is_new(advanced):
                for each in tactics_for(_goal_of(advanced)):
                    self._push(advanced.effort + each.delay, advanced, each)

    def _push(self, priority: float, branch: Branch, tactic: Tactic | None) -> None:
        heapq.heappush(self._agenda, (priority, next(self._order), branch, tactic))

    def _expand(self, branch: Branch, tactic: Tactic) -> None:
        branch.state.budget.spend(10 + len(branch.state.text) // 100)
        for move in tactic.propose(branch.state, _goal_of(branch)):
            after = branch.after(move)
            if move.gives_up and not self._may_give_up:
                self.near_misses.append(after)
            else:
                self._push(after.effort + (1.5 if move.gives_up else 0), after, None)

    def _advance(self, branch: Branch) -> Branch | None:
        """Take steps up to the next goal that is not met. None if a step fails."""
        state, effort, cost = branch.state, branch.effort, branch.cost
        for position, (task, set_at) in enumerate(branch.pending):
            if isinstance(task, Goal):
                if set_at is not None:
                    effort = min(effort, set_at + _EFFORT_REMEMBERED * (effort - set_at))
                if any(place >= len(state.values(task.at)) for place in task.wants):
                    return None
                if not task.is_met(state):
                    return branch._replace(state=state, pending=branch.pending[position:], effort=effort, cost=cost)
                continue
            step = task.step if isinstance(task, OnWhole) else task
            cost += cost_of(step)
            take: Callable[[Step], State | None] = state.then_on_whole if isinstance(task, OnWhole) else state.then
            if cost > self.most_cost or (after := take(step)) is None:
                return None
            state = after
        return branch._replace(state=state, pending=(), effort=effort, cost=cost)

    def _is_new(self, branch: Branch) -> bool:
        situation = (branch.state.text, *(_key(task) for task, _ in branch.pending))
        route = (branch.state, *situation[1:])
        if route in self._routes or self._visits[situation] >= _MOST_ROUTES:
            return False
        self._routes.add(route)
        self._visits[situation] += 1
        return True


def _goal_of(branch: Branch) -> Goal:
    goal = branch.pending[0].task
    assert isinstance(goal, Goal)
    return goal


def _key(task: Task) -> str:
    return (
        task.key if isinstance(task, Goal) else to_json(step_to_plain(task.step if isinstance(task, OnWhole) else task))
    )
