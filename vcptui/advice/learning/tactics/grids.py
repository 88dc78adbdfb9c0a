"""Tables whose rows are lists."""

from collections.abc import Iterator

from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import kind_of, members, names_in, share, spellings
from vcptui.advice.learning.state import State
from vcptui.language.paths import show_path
from vcptui.language.steps import Compute, FromEntries
from vcptui.language.values import brief, to_json


def named_by_header(state: State, goal: Goal) -> Iterator[Move]:
    """Objects are wanted, with names that are the first row, or a list beside the rows."""
    if goal.kind is not list or kind_of(goal.rows) is not dict or goal.has(state) is not list:
        return
    bank, _ = goal.examples(state, goal.present)
    rows = members(bank.fields[0].values[0])
    if kind_of(rows) is not list:
        return
    wanted = spellings(names_in(goal.rows))
    for header in bank.operands:
        names = header.values[0]
        fits = type(names) is list and kind_of(names) is str and len(names) == len(members(rows[-1]))
        if fits and share(wanted, spellings(names)) >= 0.5:
            body = "slice(_, 1, count(_))" if names is rows[0] else "_"
            pairs = f'[{{"key": {header.formula}[i], "value": row[i]}} for i in range(count(row))]'
            steps = [Compute(goal.path, f"[{pairs} for row in {body}]"), FromEntries(show_path(goal.member))]
            yield Move([*steps, goal], 0.2, -0.5)


def with_a_header(state: State, goal: Goal) -> Iterator[Move]:
    """The first wanted row holds the names of the columns, which are no data."""
    if goal.kind is not list or len(goal.present) != 1 or kind_of(goal.rows) is not list or len(goal.rows) < 2:
        return
    header, *rows = goal.rows
    haves = goal.haves(state)
    if goal.has(state) is not list or not header or kind_of(header) is not str or spellings(header) & spellings(haves):
        return
    if all(len(members(row)) == len(header) for row in rows) and spellings(rows[0]) & spellings(haves):
        are_field_names = spellings(header) <= spellings(haves, with_keys=True)
        assumption = f"{brief(header)} is taken to be a fixed header"
        rest = goal.wanting(dict.fromkeys(goal.present, rows), goal.is_start)
        yield Move(
            [rest, Compute(goal.path, f"[{to_json(header)}] + _")], 0.2, 0.5, () if are_field_names else (assumption,)
        )


def transposing(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted rows are the columns of a list of lists."""
    if goal.kind is list and goal.has(state) is list and kind_of(goal.rows) is list:
        pairs = zip(goal.haves(state), goal.present.values(), strict=True)
        if all(
            have and kind_of(have) is list and {len(members(row)) for row in have} == {len(want)}
            for have, want in pairs
        ):
            yield Move([Compute(goal.path, "[[row[i] for row in _] for i in range(count(_[0]))]"), goal], 0.4, 0.3)


def in_chunks(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted rows are stretches of one length of a list."""
    if goal.kind is list and goal.has(state) is list and kind_of(goal.rows) is list and len(goal.rows) > 1:
        size = len(members(goal.rows[0]))
        if size > 1 and sum(len(members(row)) for row in goal.rows) == sum(
            len(members(have)) for have in goal.haves(state)
        ):
            formula = f"[slice(_, {size} * i, {size}) for i in range(ceil(count(_) / {size}))]"
            yield Move([Compute(goal.path, formula), goal], 0.5, 1.3)


TACTICS = (Tactic(named_by_header, 0.1), Tactic(with_a_header, 0.2), Tactic(transposing, 0.3), Tactic(in_chunks, 0.4))
