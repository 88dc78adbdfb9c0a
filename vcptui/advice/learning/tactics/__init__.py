"""The ways to bring a goal nearer. Each module is a topic, and ends with its `TACTICS`."""

from typing import Final

from vcptui.advice.learning.goals import Goal, Tactic
from vcptui.advice.learning.tactics import (
    backward,
    big_summaries,
    grids,
    grouping,
    joining,
    records,
    reshaping,
    rows,
    summaries,
    values,
)

_TOPICS: Final = (big_summaries, records, rows, values, reshaping, backward, grids, summaries, grouping, joining)
_TACTICS: Final = tuple(tactic for topic in _TOPICS for tactic in topic.TACTICS)


def tactics_for(goal: Goal) -> tuple[Tactic, ...]:
    """Those that are worth trying."""
    return (Tactic(rows.member_by_member),) if goal.is_lined_up else _TACTICS
