"""Which fields are likely to match, for join and for select."""

import re
from collections.abc import Hashable, Sequence
from difflib import SequenceMatcher
from typing import Literal

from msgspec import Struct

from vcptui.advice.sampling import some_values, value_below
from vcptui.backends.python.evaluator import Evaluator
from vcptui.formats.document import Link
from vcptui.ir.query import Query
from vcptui.language.errors import BadValue
from vcptui.language.functions.numbers import to_number
from vcptui.language.paths import STAR, Path, is_within
from vcptui.language.schema import NUMERIC, Atom, Node, Tuple, fields_of, kind_name, node_at, walk
from vcptui.language.values import IDENTITY, Value

_OUR_ROWS = 2000
_THEIR_CELLS = 3_000_000
_MOST_FIELDS = 60
_MOST_INNER_LISTS = 4
_identity = IDENTITY["list"]


class KeyPair(Struct, frozen=True):
    """A field of our rows and one of theirs, and how well they match. A greater `merit` is likelier."""

    ours: Path
    theirs: Path
    rate: float = 0.0
    """The share of our rows that find a match."""
    exact: bool = True
    """Whether the rate is of all the rows."""
    convert: Literal["ours", "theirs"] | None = None
    """The side that is text, and matches only once it is made a number."""
    declared: bool = False
    """The database has it as a foreign key."""
    merit: float = 0.0


def plain_fields(member: Node) -> dict[Path, Atom]:
    """The atoms with one value to a member, shallow ones first."""
    found = [(path, node) for path, node in walk(member) if isinstance(node, Atom) and STAR not in path]
    return dict(sorted(found, key=lambda each: len(each[0])))


def _word(path: Path) -> str:
    return re.sub(r"[\W_]", "", "".join(map(str, path)).lower())


def _owner(path: Path) -> str:
    """The name of a list, as a field that points into it would have it: customers gives customer."""
    return _word(tuple(segment for segment in path if segment is not STAR)[-1:]).removesuffix("s")


def name_likeness(one: Path, other: Path, one_owner: str = "", other_owner: str = "") -> float:
    """How much two fields' names suggest one key: from 0 to 1, and above if one names the other's list."""
    a, b = _word(one), _word(other)
    if (other_owner and a in (other_owner + b, other_owner)) or (one_owner and b in (one_owner + a, one_owner)):
        return 1.2  # customer_id against customers.id beats id against id
    ratio = SequenceMatcher(None, a, b).ratio()
    return max(ratio, 0.9) if _word(one[-1:]) == _word(other[-1:]) else ratio


def _as_number(value: Value) -> Value:
    try:
        return to_number(value)
    except BadValue:
        return None


class _Side:
    def __init__(self, rows: list[Value], fields: dict[Path, Atom]) -> None:
        self.rows, self.fields = rows, fields
        self._columns: dict[tuple[Path, bool], list[Hashable]] = {}
        self._sets: dict[tuple[Path, bool], set[Hashable]] = {}

    def column(self, path: Path, numbers: bool = False) -> list[Hashable]:
        if (path, numbers) not in self._columns:
            values = [value_below(row, path) for row in self.rows]
            change = _as_number if numbers else _identity if "boolean" in self.fields[path].kinds else None
            self._columns[path, numbers] = list(map(change, values)) if change else values
        return self._columns[path, numbers]

    def values(self, path: Path, numbers: bool = False) -> set[Hashable]:
        if (path, numbers) not in self._sets:
            self._sets[path, numbers] = set(self.column(path, numbers)) - {None}
        return self._sets[path, numbers]

    def spells_numbers(self, path: Path) -> bool:
        firsts = (value_below(row, path) for row in self.rows[:20])
        return self.fields[path].kinds == {"text"} and any(_as_number(value) is not None for value in firsts)

    def uniqueness(self, path: Path) -> float:
        return len(self.values(path)) / max(len(self.rows), 1)


def join_pairs(
    evaluator: Evaluator, query: Query, target: Path, source: Path, links: Sequence[Link] = ()
) -> list[KeyPair]:
    """Pairs of a field of the tuples at `target` and one of the members of `source`, likeliest first."""
    sides, exact = [], True
    for path, most in ((target, _OUR_ROWS), ((*source, STAR), 0)):
        fields = dict(list(plain_fields(node_at(query.schema, path) or Node()).items())[:_MOST_FIELDS])
        rows, complete = some_values(evaluator, query, path, most or _THEIR_CELLS // max(len(fields), 1), 3.0)
        sides.append(_Side(rows, fields))
        exact = exact and complete
    ours, theirs = sides
    ends = [((_word((k.table,)), (k.column,)), (_word((k.to_table,)), (k.to_column,))) for k in links]
    declared = {(a[0].removesuffix("s"), a[1], b[0].removesuffix("s"), b[1]) for e in ends for a, b in (e, e[::-1])}
    pairs = []
    for a, our_node in ours.fields.items():
        for b, their_node in theirs.fields.items():
            if evaluator.pause:
                evaluator.pause()
            convert: Literal["ours", "theirs"] | None = None
            if ours.spells_numbers(a) and their_node.kinds <= NUMERIC:
                convert = "ours"
            elif theirs.spells_numbers(b) and our_node.kinds <= NUMERIC:
                convert = "theirs"
            keys = theirs.values(b, convert == "theirs")
            rate = sum(map(keys.__contains__, ours.column(a, convert == "ours"))) / max(len(ours.rows), 1)
            likeness = name_likeness(a, b, _owner(target), _owner(source))
            is_declared = (_owner(target), a, _owner(source), b) in declared
            if (rate or likeness > 0.75 or is_declared) and (*target, *a) != (*source, STAR, *b):
                selective = max(ours.uniqueness(a), theirs.uniqueness(b))
                merit = (1 if rate else 0) + rate * selective + 1.5 * likeness**2
                merit += (3 if is_declared else 0) - (0.2 if convert else 0)
                pairs.append(KeyPair(a, b, rate, exact, convert if rate else None, is_declared, merit))
    return sorted(pairs, key=lambda pair: -pair.merit)


def inner_join_pairs(evaluator: Evaluator, query: Query, target: Path, source: Path) -> tuple[Path, list[KeyPair]]:
    """The rows of the list inside `target` that match `source` best, and their pairs; or `target` and none."""
    inner = [
        (*target, *path)
        for path, node in walk(node_at(query.schema, target) or Node())
        if path[-1:] == (STAR,) and isinstance(node, Tuple) and not is_within((*target, *path), source)
    ]
    found = [
        (rows, pairs)
        for rows in inner[:_MOST_INNER_LISTS]
        if (pairs := [pair for pair in join_pairs(evaluator, query, rows, source) if pair.rate])
    ]
    return max(found, key=lambda each: each[1][0].merit, default=(target, []))


def select_pairs(evaluator: Evaluator, query: Query, collection: Path) -> list[KeyPair]:
    """Pairs of fields of the collection's members, likeliest first, with how often they are equal."""
    member = node_at(query.schema, (*collection, STAR))
    fields = list(fields_of(member).items())[:_MOST_FIELDS]
    rows, exact = some_values(evaluator, query, (*collection, STAR), _OUR_ROWS, 0.2)
    atoms = {name: [_identity(value_below(r, (name,))) for r in rows] for name, n in fields if isinstance(n, Atom)}
    pairs = []
    for position, (a, one) in enumerate(fields):
        for b, other in fields[position + 1 :]:
            equal = sum(x == y and x is not None for x, y in zip(atoms.get(a, ()), atoms.get(b, ()), strict=False))
            merit = (
                (1 if equal else 0)
                + (1 if kind_name(one) == kind_name(other) else 0)
                + 1.5 * name_likeness((a,), (b,)) ** 2
            )
            pairs.append(KeyPair((a,), (b,), equal / max(len(rows), 1), exact, merit=merit))
    return sorted(pairs, key=lambda pair: -pair.merit)
