"""Which row of the input each wanted row came from."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from vcptui.advice.learning.goals import Goal
from vcptui.advice.learning.provenance import Column, is_missing, plain_columns, spelling, words
from vcptui.advice.learning.state import State

Candidates: TypeAlias = list[list[int]]
"""For each wanted row, the places of the rows that it may have come from."""
_MOST_ASSIGNMENTS = 4
_MOST_TRIES = 2000


class Alignment(NamedTuple):
    """`doubt` is 0 if whole values bear it out, and more if only words or positions do."""

    candidates: Candidates
    doubt: float


def alignments(state: State, goal: Goal) -> Iterator[Alignment]:
    """By equal columns; by shared words; and by position."""
    rows, spans = state.values(goal.member), goal.spans(state)
    homes = [spans[place] for place, want in goal.present.items() for _ in want]
    if not all(homes):
        return
    seen = []
    for doubt, candidates in (
        (0.0, _by_columns(state, rows, goal.rows, homes)),
        (0.3, _by_words(state, rows, goal.rows, homes)),
        (0.35, _by_position(goal, spans)),
    ):
        if candidates is not None and candidates not in seen:
            seen.append(candidates)
            yield Alignment(candidates, doubt + (0.5 if len(seen) > 1 else 0))


def _by_columns(state: State, rows: Column, wanted: Column, homes: Sequence[range]) -> Candidates | None:
    """Each wanted column that lies within a column of the input narrows the candidates. Like names go first."""
    ours = {path: _places_by_spelling(column) for path, column in plain_columns(rows).items()}
    state.budget.spend(len(ours) * len(rows) // 2)
    pairs = []
    for wanted_path, column in plain_columns(wanted).items():
        spelled = [None if is_missing(value) else spelling(value) for value in column]
        state.budget.spend(len(ours) + len(spelled))
        for path, places in ours.items():
            if all(each in places for each in spelled if each is not None):
                rank = (path[-1:] != wanted_path[-1:], -len(set(spelled)), -len(spelled[0] or ""))
                pairs.append((rank, wanted_path, [places.get(each, set()) for each in spelled]))
    candidates: list[set[int]] | None = None
    used = set()
    for _, wanted_path, holders in sorted(pairs, key=lambda pair: pair[0]):
        if wanted_path in used:
            continue
        before: Sequence[set[int] | range] = candidates or homes
        narrowed = [{place for place in new if place in old} for old, new in zip(before, holders, strict=True)]
        if all(narrowed):
            candidates = narrowed
            used.add(wanted_path)
    return None if candidates is None else list(map(sorted, candidates))


def _places_by_spelling(column: Column) -> dict[str | None, set[int]]:
    places = defaultdict(set)
    for place, value in enumerate(column):
        places[None if is_missing(value) else spelling(value)].add(place)
    return places


def _by_words(state: State, rows: Column, wanted: Column, homes: Sequence[range]) -> Candidates | None:
    """Each wanted row goes with the rows that share most of its words, of which rare and long ones count for more."""
    holders = defaultdict(list)
    for place, row in enumerate(rows):
        held = words(row, with_keys=True)
        state.budget.spend(len(held) // 2)
        for word in held:
            holders[word].append(place)
    candidates = []
    for want, home in zip(wanted, homes, strict=True):
        scores = Counter[int]()
        for word in words(want, with_keys=True):
            places = holders.get(word, ())
            state.budget.spend(1 + len(places) // 8)
            for place in places:
                if place in home:
                    scores[place] += 1000 * min(len(word), 4) // len(places)
        if not scores:
            return None
        best = max(scores.values())
        candidates.append(sorted(place for place, score in scores.items() if score == best))
    return candidates


def _by_position(goal: Goal, spans: dict[int, range]) -> Candidates | None:
    for place, want in goal.present.items():
        if len(want) > len(spans[place]) or (len(want) < len(spans[place]) and not goal.is_start):
            return None
    return [[row] for place, want in goal.present.items() for row in spans[place][: len(want)]]


def assignments(candidates: Candidates) -> Iterator[list[int]]:
    """A few ways to give each wanted row a row of its own. Those that keep the input's order come first."""
    earliest: list[int] = []
    taken: set[int] = set()
    for places in candidates:
        free = [place for place in places if place not in taken]
        if not free:
            return
        earliest.append(next((place for place in free if place > earliest[-1]), free[0]) if earliest else free[0])
        taken.add(earliest[-1])
    yield earliest
    yield from islice(_variations(candidates, earliest, taken), _MOST_ASSIGNMENTS)


def _variations(candidates: Candidates, chosen: list[int], taken: set[int]) -> Iterator[list[int]]:
    """Equal rows in their own order, as a stable sort leaves them; the last of equals; then one change at a time."""
    for pick in (min, max):
        used: dict[int, None] = {}
        for places in candidates:
            if free := [place for place in places if place not in used]:
                used[pick(free)] = None
        if len(used) == len(chosen) and list(used) != chosen:
            yield list(used)
    for row, places in enumerate(candidates[:_MOST_TRIES]):
        for place in places[:_MOST_ASSIGNMENTS]:
            if place not in taken:
                yield [*chosen[:row], place, *chosen[row + 1 :]]
