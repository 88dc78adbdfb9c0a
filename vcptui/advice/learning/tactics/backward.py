"""Working back from the wanted value: guess the last step, and ask for what it would have been given."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from vcptui.advice.learning.formulas.calls import delimiters_in
from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import (
    identities,
    identity,
    kind_of,
    leaves,
    members,
    names_in,
    plain_columns,
    share,
    spelling,
    spellings,
    words,
)
from vcptui.advice.learning.state import State
from vcptui.language.paths import STAR, show_path
from vcptui.language.schema import Map
from vcptui.language.steps import Apply, Argument, Compute, Eliminate, FromEntries
from vcptui.language.values import Value, brief, to_json, to_text

_MOST_POSITIONS = 12


def value_by_value(state: State, goal: Goal) -> Iterator[Move]:
    """An object keeps its keys, and the same is done to each of its values."""
    haves, wants = goal.haves(state), list(goal.present.values())
    if goal.kind is not dict or kind_of(haves) is not dict or not any(wants):
        return
    if all(type(have) is dict and have.keys() == want.keys() for have, want in zip(haves, wants, strict=True)):
        spans = goal.spans(state)
        values = {
            row: want[key]
            for (place, want), have in zip(goal.present.items(), haves, strict=True)
            for row, key in zip(spans[place], have, strict=True)
        }
        is_map = isinstance(state.node(goal.at), Map)
        if is_map or len(values) > len(wants):
            yield Move([Goal(goal.member, values)], 0 if is_map else 0.3, -0.3 if is_map else 0.1)


def from_pairs(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted keys are data, so a list of keys and values is wanted first."""
    haves = goal.haves(state)
    keys = names_in(goal.present.values())
    if goal.kind is not dict or not keys or kind_of(haves) not in (list, dict, str):
        return
    state.budget.spend(len(state.text) // 20)
    own = names_in(haves)
    as_values = share(spellings(keys), spellings(haves))
    as_keys = share(spellings(keys), spellings(haves, with_keys=True))
    as_words = sum(bool(words(key) & words(haves, with_keys=True)) for key in keys[:5]) / len(keys[:5])
    if as_words < 1 and as_keys < 0.5:
        return
    is_map = isinstance(state.node(goal.at), Map)
    is_record = not is_map and as_values < 1 and bool(own or names_in(each for have in haves for each in members(have)))
    pairs = {
        place: [{"key": key, "value": value} for key, value in want.items()] for place, want in goal.present.items()
    }
    effort = 0.1 if as_values == 1 or is_map else 0.9 if is_record else 0.5
    yield Move([goal.wanting(pairs, is_ordered=False), FromEntries(goal.path)], effort, 0.5 if is_record else 0)


def first_of_a_list(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted value is the first row of some list."""
    if goal.has(state) is not list or goal.is_start:
        return
    state.budget.spend(len(state.text) // 20)
    wanted = goal.spellings or goal.words
    if held := max(
        share(wanted, spellings(goal.haves(state), with_keys=True)), share(goal.words, words(goal.haves(state))) / 2
    ):
        firsts = {place: [] if want is None else [want] for place, want in goal.wants.items()}
        effort = 1.3 - held + (1.3 if goal.kind is list else 0)
        yield Move(
            [goal.wanting(firsts, is_start=True), Apply(goal.path, "first")],
            effort,
            0.4 if len(goal.wants) > 1 else 0.8,
        )


def joined_texts(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted text is a list with a delimiter between its members."""
    if goal.kind is not str or goal.has(state) not in (list, dict):
        return
    texts = list(goal.present.values())
    known = {spelling(leaf): leaf for leaf in leaves(state.value, with_keys=True)}
    state.budget.spend(len(state.text) // 20)
    for delimiter in delimiters_in([text for text in texts if spelling(text) not in known]):

        def piece(text: str) -> Value:
            """A number that was joined is wanted as the number."""
            original = known.get(spelling(text), text)
            return original if to_text(original) == text else text

        lists = {place: list(map(piece, text.split(delimiter))) if text else [] for place, text in goal.present.items()}
        held = share({to_text(each) for each in leaves(list(lists.values()))}, set(map(to_text, known.values())))
        join = Apply(goal.path, "join-text", (Argument(value=delimiter),))
        yield Move([goal.wanting(lists), join], 1.3 - held, 0.2 if goal.has(state) is list else 1.0)


def by_positions(state: State, goal: Goal) -> Iterator[Move]:
    """Each wanted list is a record without names."""
    lengths = {len(want) for want in goal.present.values()} if goal.kind is list else set()
    if len(lengths) != 1 or not 1 < max(lengths) <= _MOST_POSITIONS or goal.is_start:
        return
    is_one_of_many = len(goal.present) > 1 or STAR in goal.at
    if goal.has(state) is list and not is_one_of_many:
        return  # that would pick rows by their places
    records = {place: {f"column_{n}": each for n, each in enumerate(want, 1)} for place, want in goal.present.items()}
    yield Move(
        [goal.wanting(records), Apply(goal.path, "values")],
        0.4 if is_one_of_many else 1.2,
        0.3 if is_one_of_many else 1.5,
    )


def several_for_each(state: State, goal: Goal) -> Iterator[Move]:
    """Each row gives the same number of wanted rows."""
    if goal.kind is not list or goal.has(state) is not list or goal.is_start:
        return
    pairs = [(have, want) for have, want in zip(goal.haves(state), goal.present.values(), strict=True) if members(have)]
    for size in (2, 3, 4):
        if pairs and all(len(want) == size * len(have) > size for have, want in pairs):
            chunks = {
                place: [want[n : n + size] for n in range(0, len(want), size)] for place, want in goal.present.items()
            }
            yield Move([goal.wanting(chunks), Eliminate(show_path(goal.member))], 0.9, 0.5)


def group_by_group(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted rows come in runs of one key, each of which may be chosen and ordered by itself."""
    if goal.kind is not list or goal.has(state) is not list or goal.is_start or len(goal.present) > 1:
        return
    for column in list(plain_columns(goal.rows).values())[:_MOST_POSITIONS]:
        pairs = zip(identities(column), goal.rows, strict=True)
        runs = [[row for _, row in run] for _, run in groupby(pairs, itemgetter(0))]
        if 1 < len(runs) == len(set(identities(column))) < len(column):
            yield Move([goal.wanting(dict.fromkeys(goal.present, runs)), Eliminate(show_path(goal.member))], 0.8, 0.3)


def with_one_more(state: State, goal: Goal) -> Iterator[Move]:
    """A fixed member is added at one end of a list that is otherwise left as it is."""
    if goal.kind is not list or goal.has(state) is not list or goal.is_start:
        return
    if state.values(goal.at) != state.first.values(goal.at):
        return  # any value could be smuggled in through a list that was made for the purpose
    pairs = list(zip(goal.haves(state), goal.present.values(), strict=True))
    for end, rest, formula in ((-1, slice(-1), "_ + [{}]"), (0, slice(1, None), "[{}] + _")):
        if all(want and identity(want[rest]) == identity(have) for have, want in pairs):
            new = pairs[0][1][end]
            texts = [leaf for leaf in leaves(new) if type(leaf) is str]
            is_borne_out = len(pairs) > 1 and all(identity(want[end]) == identity(new) for _, want in pairs)
            if is_borne_out or (STAR not in goal.at and spellings(texts) - state.first.spellings):
                assumption = f"{brief(new)} is taken to be a fixed member, as only one example shows it"
                step = Compute(goal.path, formula.format(to_json(new)))
                yield Move([step], 0.3, 1) if is_borne_out else Move([step], 0.6, 4.5, (assumption,))


TACTICS = (
    Tactic(value_by_value),
    Tactic(from_pairs, 0.1),
    Tactic(first_of_a_list, 0.2),
    Tactic(joined_texts, 0.2),
    Tactic(by_positions, 0.3),
    Tactic(with_one_more, 0.3),
    Tactic(several_for_each, 0.5),
    Tactic(group_by_group, 0.8),
)
