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
from vcptui.language.paths import STAR, Path, field_name, is_within, show_path
from vcptui.language.schema import NUMERIC, Atom, Collection, Node, Tuple, fields_of, kind_name, node_at, walk
from vcptui.language.steps import Entries, Join, Keep
from vcptui.language.values import IDENTITY, Value

_OUR_ROWS = 2000
_THEIR_CELLS = 3_000_000
_MOST_FIELDS = 60
_MOST_INNER_LISTS = 4
_ALIKE = 0.85
"""The likeness from which two names speak for a pair."""
_FEW_MATCHES = 0.2
_MEASURE = re.compile(r"(quantity|qty|count|amount|price|total|cost|size|age|score|rating|weight)s?$", re.IGNORECASE)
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
    unique: bool = False
    """No row can have two matches."""
    doubtful: bool = False
    """Neither the names nor the values speak for it, so the matches may be chance."""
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
    a, b = _word(one) or one_owner, _word(other) or other_owner  # a plain value goes by the name of its list
    if _points_into(a, other_owner, b) or _points_into(b, one_owner, a):
        return 1.2  # customer_id against customers.id beats id against id
    ratio = SequenceMatcher(None, a, b).ratio()
    return max(ratio, 0.9) if one and _word(one[-1:]) == _word(other[-1:]) else ratio


def _points_into(name: str, owner: str, key: str) -> bool:
    """Whether the name is such as customer, cust_id or billing_customer_id, for the key id of customers."""
    stem = name.removesuffix(key).removesuffix("y")  # as in category_id, for categories
    return bool(owner) and (stem.endswith(owner) or (len(stem) > 2 and owner.startswith(stem)))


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

    def is_easy_to_hit(self, path: Path, numbers: bool = False) -> bool:
        """Whether unrelated values would match too: they are true and false, or small integers that lie close."""
        values = self.values(path, numbers)
        integers = [value for value in values if type(value) is int]
        if not integers or len(integers) < len(values):
            return self.fields[path].kinds == {"boolean"}
        return max(integers) <= max(10 * len(integers), 100)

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
    declared = _foreign_keys(query, target, source, links)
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
            is_declared = (a, b) in declared
            if (rate or likeness > 0.75 or is_declared) and (*target, *a) != (*source, STAR, *b):
                selective = max(ours.uniqueness(a), theirs.uniqueness(b))
                merit = (1 if rate else 0) + rate * selective + 1.5 * likeness**2
                merit += (3 if is_declared else 0) - (0.2 if convert else 0)
                is_weak = rate < _FEW_MATCHES or theirs.is_easy_to_hit(b, convert == "theirs")
                # Two lists that each count their own rows in `id` are alike in name, and yet unrelated.
                are_counters = _word(a) == _word(b) == "id" and ours.uniqueness(a) == 1
                doubtful = is_weak and not is_declared and (likeness < _ALIKE or are_counters)
                unique = len(keys) == len(theirs.rows)
                pairs.append(
                    KeyPair(a, b, rate, exact, convert if rate else None, is_declared, unique, doubtful, merit)
                )
    return _without_chance(sorted(pairs, key=lambda pair: -pair.merit))


def _joined_lists(query: Query, target: Path) -> list[Path]:
    joins = [each.step for each in query.lineage() if isinstance(each.step, Join)]
    return [join.source_path for join in joins if join.path == target]


def _foreign_keys(query: Query, target: Path, source: Path, links: Sequence[Link]) -> set[tuple[Path, Path]]:
    """The pairs that the database declares. Rows have the keys of the tables that were joined to them, too."""
    tables = {_owner(path) for path in (target, *_joined_lists(query, target))}
    found: set[tuple[Path, Path]] = set()
    for link in links:
        ends = (link.table, link.column), (link.to_table, link.to_column)
        for (table, column), (other_table, other_column) in (ends, ends[::-1]):
            if _owner((table,)) in tables and _owner((other_table,)) == _owner(source):
                found.add(((column,), (other_column,)))
    return found


def _without_chance(pairs: list[KeyPair]) -> list[KeyPair]:
    """The pairs that something speaks for. Failing those, the doubtful ones in which neither field is a measure."""
    if any(pair.declared for pair in pairs):
        pairs = [pair for pair in pairs if pair.declared or not _is_measure(pair.ours)]
    if any(not pair.doubtful and (pair.rate or pair.declared) for pair in pairs):
        return [pair for pair in pairs if not pair.doubtful]
    return [pair for pair in pairs if not (pair.doubtful and (_is_measure(pair.ours) or _is_measure(pair.theirs)))]


def _is_measure(path: Path) -> bool:
    last_word = re.split(r"[\W_]|(?<=[a-z])(?=[A-Z])", field_name(path) or "")[-1]
    return _MEASURE.match(last_word) is not None


def linked_lists(query: Query, target: Path, lists: Sequence[Path], links: Sequence[Link]) -> set[Path]:
    """Those of the lists that a foreign key links to the rows at `target`, and that are not joined to them yet."""
    fields, joined = fields_of(node_at(query.schema, target)), _joined_lists(query, target)
    return {
        path
        for path in lists
        if path not in joined and any(ours[0] in fields for ours, _ in _foreign_keys(query, target, path, links))
    }


def likely_join(
    evaluator: Evaluator, query: Query, target: Path, source: Path, links: Sequence[Link]
) -> tuple[Path, list[KeyPair]]:
    """What to join `source` to, which may be the rows of a list inside `target`, and the pairs of keys for that.

    An object or a map is matched by its keys, as the list of its entries would be.
    """
    is_lookup = not isinstance(node_at(query.schema, source), Collection)
    if is_lookup:
        entries = Entries(show_path(source)), Keep(show_path((*source, STAR)), ("key",))
        query = evaluator.follow(query, entries)
    pairs = join_pairs(evaluator, query, target, source, links)
    likely = [pair for pair in pairs if pair.rate or pair.declared]
    if all(pair.doubtful for pair in likely) and (is_lookup or target[-1:] == (STAR,)):
        rows, inside = _inner_join_pairs(evaluator, query, target, source)
        if inside and not (likely and inside[0].doubtful):
            return rows, inside
    return target, likely or pairs


def _inner_join_pairs(evaluator: Evaluator, query: Query, target: Path, source: Path) -> tuple[Path, list[KeyPair]]:
    """The rows of the list inside `target` that match `source` best, and their pairs; or `target` and none."""
    inner = [
        (*target, *path)
        for path, node in walk(node_at(query.schema, target) or Node())
        if path[-1:] == (STAR,) and isinstance(node, Tuple | Atom) and not is_within((*target, *path), source)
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
