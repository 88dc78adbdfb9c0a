"""What generated code calls."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import chain, islice, product
from typing import Any

from vcptui.ir.terms import Site
from vcptui.language.errors import BadValue, StepError, VcpError
from vcptui.language.values import ABSENT, Part, Stream, Value, encoded, forced, to_text


class _Key(Enum):
    WILD = auto()


WILD = _Key.WILD
"""The key of the members that an index gives for any key."""
_STRIDE = 1024
_BUCKET = 4096
_CONTENDERS = 128
"""Few, since each may hold the chunk that it was decoded from."""
_KNOWN_RESULTS = 4096
"""The most results of one call that are remembered."""
_KNOWN_ORDERS = 1024
_LONGEST_KNOWN = 100
_SHAREABLE = frozenset({str, int, float, bool, type(None)})
_RESCANNED_QUIETLY = 2_000_000
MOST_COUNTED = 2_000_000
"""The screen stops counting distinct members here, since each one counted takes memory."""


class TooMany(Exception):
    """A collection has more than MOST_COUNTED members."""


class Lazy(Stream):
    """A collection for the screen. It makes members only as far as they are asked for, and keeps them."""

    __slots__ = ("_args", "_count", "_make", "_source", "done", "known", "total")

    def __init__(self, make: Callable[..., Iterable[Value]], count: Callable[..., int], *args: Value) -> None:
        self._make, self._count, self._args = make, count, args
        self._source: Iterator[Value] | None = None
        self.known: list[Value] = []
        self.done = False
        self.total: int | None = None

    def reach(self, length: int) -> bool:
        """Make the first `length` members, and say whether there are that many."""
        if len(self.known) < length and not self.done:
            # An exception ends a generator for good, so after one we start again and skip ahead.
            source, self._source = self._source, None
            source = source or islice(self._make(*self._args), len(self.known), None)
            for member in islice(source, length - len(self.known)):
                self.known.append(member)
            self._source = source
            if len(self.known) < length:
                self.done, self.total = True, len(self.known)
        return len(self.known) >= length

    def size(self) -> int:
        """The number of members, found without making them where the term allows."""
        if self.total is None:
            self.total = self._count(*self._args)
        return self.total

    def __iter__(self) -> Iterator[Value]:
        return iter(self.known) if self.done else self._members()

    def _members(self) -> Iterator[Value]:
        position = 0
        while self.reach(position + min(position + 1, _STRIDE)) or position < len(self.known):
            batch = self.known[position : position + _STRIDE]
            position += len(batch)
            yield from batch


class Flow(Stream):
    """A collection for writing out. It makes its members anew on each pass, and keeps none."""

    __slots__ = ("_args", "_make")

    def __init__(self, make: Callable[..., Iterable[Value]], *args: Value) -> None:
        self._make, self._args = make, args

    def __iter__(self) -> Iterator[Value]:
        return iter(self._make(*self._args))


class Appended(Stream):
    """Collections one after the other, for writing out. Each encodes its own members, as it may in other processes."""

    def __init__(self, *parts: Iterable[Value]) -> None:
        self._parts = parts

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self._parts)

    def encoded(self, encode: Callable[[Iterable[Value]], Iterator[Part]]) -> Iterator[Part]:
        """See `Stream.encoded`."""
        return chain.from_iterable(encoded(part, encode) for part in self._parts)


def pacer(pause: Callable[[], None]) -> Callable[[Iterable[Value]], Iterable[Value]]:
    """A wrapper for the source of every loop, which calls `pause` every so many members."""
    work = 0

    def paced(source: Iterable[Value]) -> Iterable[Value]:
        nonlocal work
        if isinstance(source, Lazy):
            return _paced_one_by_one(source, pause)
        if type(source) is not list:
            return source  # a generator, whose own sources are paced
        if len(source) > _STRIDE:
            return chain.from_iterable(_strides(source, pause))
        work += len(source) + 1
        if work > _STRIDE:
            work = 0
            pause()
        return source

    return paced


def _strides(members: list[Value], pause: Callable[[], None]) -> Iterator[list[Value]]:
    for start in range(0, len(members), _STRIDE):
        pause()
        yield members[start : start + _STRIDE]


def _paced_one_by_one(members: Iterable[Value], pause: Callable[[], None]) -> Iterator[Value]:
    for position, member in enumerate(members):
        if not position % _STRIDE:
            pause()
        yield member


def size(members: Iterable[Value]) -> int:
    """The number of members."""
    if type(members) is list:
        return len(members)
    return members.size() if isinstance(members, Lazy) else sum(1 for _ in members)


def size_within_limit(members: Iterable[Value]) -> int:
    """The number of members. Raises TooMany past MOST_COUNTED."""
    counted = sum(1 for _ in islice(members, MOST_COUNTED + 1))
    if counted > MOST_COUNTED:
        raise TooMany
    return counted


def exists(members: Iterable[Value]) -> bool:
    """Whether there is a member. It reads no further than the first."""
    for _ in members:
        return True
    return False


def is_not_null(value: Value) -> bool:
    """Whether the value is neither null nor absent."""
    return value is not None and value is not ABSENT


def or_null(value: Value) -> Value:
    """Null in place of absent."""
    return None if value is ABSENT else value


def pad(members: Iterable[Value]) -> Iterator[Value]:
    """The members, or one null if there are none."""
    remaining = iter(members)
    return chain([next(remaining, None)], remaining)


def distinct(
    members: Iterable[Value], key: Callable[[Value], Hashable], tie_key: Callable[[Value], Hashable]
) -> Iterator[Value]:
    """The first member of each key. `tie_key` is the costly rest of the key, needed only on a tie."""
    firsts: dict[Hashable, Value] = {}
    ties: dict[Hashable, set[Hashable]] = {}
    for member in members:
        identity = key(member)
        if identity not in firsts:
            firsts[identity] = member
            yield member
            continue
        if identity not in ties:
            ties[identity] = {tie_key(firsts[identity])}
        if (rest := tie_key(member)) not in ties[identity]:
            ties[identity].add(rest)
            yield member


def sort(members: Iterable[Value], *keys: tuple[Callable[[Value], Any], bool]) -> list[Value]:
    """A stable sort. Each key comes with whether it is descending. Of several bad values, the first row's is raised."""
    unsorted: list[Value] = []
    try:
        unsorted.extend(members)
        ordered = unsorted.copy() if len(keys) > 1 else unsorted  # a key that fails leaves its list as it was
        for key, descending in reversed(keys):
            ordered.sort(key=key, reverse=descending)
    except StepError:
        for member, (key, _) in product(unsorted, keys):
            key(member)
        raise
    return ordered


def top(
    most: int,
    contenders: Callable[[Iterable[Value], Any], Iterator[Value]] | None,
    members: Iterable[Value],
    *keys: tuple[Callable[[Value], Any], bool],
) -> list[Value]:
    """The first so many members in the order of `sort`. `contenders` gives those whose first key is no worse."""
    best: list[Value] = []
    remaining = candidates = iter(members)
    length = max(most, _CONTENDERS)
    while most and len(more := sort(chain(best, islice(candidates, length)), *keys)) > len(best):
        best = more[:most]
        if contenders and len(best) == most:
            candidates = contenders(remaining, keys[0][0](best[-1]))
    return best


def unless_failed(result: Value) -> Value:
    """A result of a fold, or the error that its values met."""
    if isinstance(result, StepError):
        raise result
    return result


def sort_paced(
    paced: Callable[[Iterable[Value]], Iterable[Value]],
    members: Iterable[Value],
    *keys: tuple[Callable[[Value], Any], bool],
) -> list[Value]:
    """The same order as `sort`, a bucket at a time: while Python sorts one list, no other thread can draw."""
    ordered = list(members)
    for key, descending in reversed(keys):
        bounds = sorted(map(key, ordered[_BUCKET::_BUCKET]))
        buckets: list[list[Value]] = [[] for _ in range(len(bounds) + 1)]
        for member in paced(ordered):
            buckets[bisect(bounds, key(member))].append(member)
        ordered = []
        for bucket in reversed(buckets) if descending else buckets:
            ordered += sorted(paced(bucket), key=key, reverse=descending)
    return ordered


def whole_window(
    members: Iterable[Value],
    key: Callable[[Value], Hashable],
    value: Callable[[Value], Value],
    results_of: Callable[[list[Value]], list[Value]],
) -> Iterator[Value]:
    """Each member beside its result, which needs all the members of its key."""
    held, owners = [], []
    partitions: defaultdict[Hashable, list[Value]] = defaultdict(list)
    for member in members:
        held.append(member)
        found = value(member)
        owners.append(partition := partitions[key(member)])
        partition.append(found)
    for partition in partitions.values():
        partition[:] = results_of(partition)[::-1]
    for member, results in zip(held, owners, strict=True):
        yield {"member": member, "result": results.pop()}


def in_order_of(slots: dict[str, str | None]) -> Callable[[Value, dict[str, Value]], dict[str, Value]]:
    """What orders the fields of an edited tuple as their slots stand in the original. Records have few orders."""

    @lru_cache(_KNOWN_ORDERS)
    def order(original: tuple[str, ...], built: tuple[str, ...]) -> dict[str, Value]:
        places: dict[str | None, int] = {name: place for place, name in enumerate(original)}
        return dict.fromkeys(sorted(built, key=lambda name: places.get(slots[name], len(places))))

    return lambda original, built: order(tuple(original or ()), tuple(built)) | built


def with_copied_fields(
    built: dict[str, Value], positions: dict[str, int], *sources: tuple[Value, dict[str, list[str]]]
) -> dict[str, Value]:
    """The tuple with fields of sparse ones added, at a cost that follows the keys that those have."""
    for source, new_names in sources:
        for key in source or ():
            for name in new_names.get(key, ()):
                built[name] = source[key]
    return {name: built[name] for name in sorted(built, key=positions.__getitem__)}


def rescan_counter(notify: Callable[[int], None]) -> Callable[[Value], Value]:
    """A wrapper for what is gone through for every row. It tells its length once, when that has begun to add up."""
    budget: float = _RESCANNED_QUIETLY

    def rescanned(collection: Value) -> Value:
        nonlocal budget
        if type(collection) in (list, dict) and len(collection) > _STRIDE:
            budget -= len(collection)
            if budget < 0:
                budget = math.inf
                notify(len(collection))
        return collection

    return rescanned


def from_entries(entries: Iterable[dict[str, Value]]) -> dict[str, Value]:
    """A map. Keys become text, and the last of a repeated one wins."""
    return {key if type(key := entry["key"]) is str else to_text(forced(key)): entry["value"] for entry in entries}


class _Results(dict[Value, Value]):
    """A function's results, by its argument."""

    def __init__(self, function: Callable[[Value], Value]) -> None:
        self.function, self.misses = function, 0

    def __missing__(self, argument: Value) -> Value:
        self.misses += 1
        result = self.function(argument)
        is_small = type(argument) is not str or len(argument) < _LONGEST_KNOWN
        if len(self) < _KNOWN_RESULTS and is_small and type(result) in _SHAREABLE:
            self[argument] = result
        return result


def remember_results(namespace: dict[str, Any], name: str) -> None:
    """Replace a function by a lookup in its results, unless its first calls show that few arguments come again."""
    results, calls = _Results(namespace[name]), 0

    def on_trial(argument: Value) -> Value:
        nonlocal calls
        if (calls := calls + 1) == _KNOWN_RESULTS:
            namespace[name] = results.__getitem__ if 3 * results.misses < 2 * calls else results.function
        return results[argument]

    namespace[name] = on_trial


def pinned(cause: VcpError, site: Site) -> StepError:
    """A function's complaint as the error of its step."""
    return StepError(site.number, site.description, BadValue(str(cause)), site.advice)
