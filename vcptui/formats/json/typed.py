"""A decoder made from a schema. If it accepts a chunk, the schema is proved for every record in it.

That costs far less than inferring the schema again, and lets records be Structs.
"""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain, count
from typing import Any

import msgspec

from vcptui.formats.document import Structs
from vcptui.formats.json.annotations import annotation
from vcptui.language.infer import KIND_OF, TooDeep, may_be_map
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, Unknown, children, is_sparse, walk
from vcptui.language.structs import can_name_fields
from vcptui.language.values import ABSENT, JSON_ENCODER, MAX_DEPTH, Value, exact_number

_DEEPEST_TYPED = 40
_LONGEST_REST = 64
_WHITE_SPACE = b" \t\r\n"
_DECODE_ERRORS = (msgspec.DecodeError, RecursionError, ArithmeticError)


class Unfit(Exception):
    """The chunk does not fit the schema, or this way of reading cannot show that it does."""


def can_check_order(node: Tuple) -> bool:
    """Whether its keys can be compared as bytes, less spaces. Some writers escape letters beyond ASCII, and </>&'+."""
    has_one_spelling = all(name.isascii() and set(name).isdisjoint("</>&'+") for name in node.fields)
    return has_one_spelling and len({name.replace(" ", "") for name in node.fields}) == len(node.fields)


def seems_respelled(text: bytes) -> bool:
    """Whether it seems to have values that the encoder would spell another way, such as \\u00e9 and 1.50."""
    return b"\\u" in text or b"\\/" in text or re.search(rb"\.[0-9]+0[,}\]\s]", text) is not None


def can_be_typed(member: Node) -> bool:
    """Whether a decoder can be made from the schema. The fields of a sparse tuple are checked only by their types."""
    return all(
        len(path) <= _DEEPEST_TYPED and (not is_sparse(node) or _holds_only_atoms(node)) for path, node in walk(member)
    )


def _holds_only_atoms(node: Node) -> bool:
    return all(isinstance(below, Atom | Unknown) for _, below in children(node))


def can_be_struct(node: Tuple, member: Node) -> bool:
    """Whether this tuple of the records can be decoded as a Struct. msgspec limits the names of fields."""
    return can_name_fields(node.fields) and not is_sparse(node) and can_be_typed(member)


class _SparseCheck:
    """Holds dicts against a sparse tuple of atoms, at a cost that follows the keys that they have."""

    def __init__(self, node: Tuple) -> None:
        self._node = node
        self._pairs = {(name, each) for name, field in node.fields.items() for each in _allowed_types(field)}
        self._required = {name for name, field in node.fields.items() if not field.optional}

    def fits(self, values: Sequence[dict[str, Value]]) -> bool:
        """Whether they leave the schema as it is."""
        types = map(type, chain.from_iterable(map(dict.values, values)))
        pairs = set(zip(chain.from_iterable(values), types, strict=True))
        if self._required:
            return pairs <= self._pairs and all(value.keys() >= self._required for value in values)
        return pairs <= self._pairs and not may_be_map(self._node, len(dict(pairs)))


class _Shortcut:
    """A quick way that suits some files. After each miss it rests for twice as many chunks as before."""

    def __init__(self) -> None:
        self._rest = self._left = 0

    def is_due(self) -> bool:
        self._left -= 1
        return self._left < 0

    def tried(self, has_worked: bool) -> bool:
        self._rest = self._left = 0 if has_worked else min(_LONGEST_REST, 2 * self._rest + 1)
        return has_worked


class TypedDecoder:
    """Decodes an array of records, or if `lines` a run of them, into dicts and the given Structs."""

    def __init__(self, member: Node, structs: Structs, lines: bool) -> None:
        self._member, self._structs, self._lines = member, structs, lines
        nodes = dict(walk(member))
        # msgspec 0.23 takes a TypedDict's non-ASCII name for "" until that very string has been encoded.
        names = [name for node in nodes.values() if isinstance(node, Tuple) for name in node.fields]
        self._has_foreign_names = not msgspec.json.encode(names).isascii()
        self._has_decimals = any(isinstance(node, Atom) and "decimal" in node.kinds for node in nodes.values())
        self._is_ordered = any(layout.is_ordered for layout in structs.values())
        self._has_untyped = _has_untyped(member, structs)
        self._encode: Callable[[Any], bytes] = JSON_ENCODER.encode_lines if lines else JSON_ENCODER.encode
        self._sparse = {path: _SparseCheck(n) for path, n in nodes.items() if isinstance(n, Tuple) and is_sparse(n)}
        self._verbatim = _Shortcut()
        self._skipped: list[bytes] = []
        self._texts_with_colons: list[Path] | None = None
        self._orders: dict[Path, set[tuple[str, ...]]] = {}

    def _decoder(self, record: Any) -> Callable[[bytes], list[Value]]:
        decoder = msgspec.json.Decoder(record if self._lines else list[record], float_hook=exact_number)
        return decoder.decode_lines if self._lines else decoder.decode

    @cached_property
    def decode(self) -> Callable[[bytes], list[Value]]:
        """For a chunk that is known to fit."""
        return self._decoder(annotation(self._member, self._structs, "exactly"))

    @cached_property
    def _decode_floats(self) -> Callable[[bytes], list[Value]]:
        return self._decoder(annotation(self._member, self._structs, "floats")) if self._has_decimals else self.decode

    @cached_property
    def _decode_keys(self) -> Callable[[bytes], list[Value]]:
        return self._decoder(annotation(self._member, self._structs, "keys"))

    def decode_checked(self, chunk: bytes) -> list[Value]:
        """The records of the chunk. Raises Unfit unless the schema covers them all, and no key is repeated."""
        if self._has_foreign_names and re.search(rb'""\s*:', chunk):
            raise Unfit
        try:
            return self._decoded_verbatim(chunk) or self._decoded_and_counted(chunk)
        except _DECODE_ERRORS:
            raise Unfit from None

    def _decoded_verbatim(self, chunk: bytes) -> list[Value] | None:
        """The records, if encoding them gives the chunk back. Then no key or digit was lost, and none has moved."""
        if not self._verbatim.is_due():
            return None
        try:
            rows = self._decode_floats(chunk)
        except msgspec.ValidationError:  # a number may be too large for a float
            rows = []
        if not self._verbatim.tried(self._is_same(self._encode(rows), chunk)):
            return None
        if self._has_untyped:
            self._skipped = []
            self._count_keys(self._member, rows, ())
        return rows

    def _is_same(self, encoded: bytes, chunk: bytes) -> bool:
        """But for white space. Leaving out more than line ends takes longer than counting keys alone would."""
        if len(encoded) - len(chunk) in (0, 1) and encoded.startswith(chunk):
            return True
        if encoded.replace(b"\n", b"") == chunk.replace(b"\n", b"").replace(b"\r", b""):
            return True
        is_worth_it = self._is_ordered or self._has_decimals
        return is_worth_it and encoded.translate(None, _WHITE_SPACE) == chunk.translate(None, _WHITE_SPACE)

    def _decoded_and_counted(self, chunk: bytes) -> list[Value]:
        rows = self.decode(chunk)
        self._skipped = []
        keys = self._count_keys(self._member, rows, ())
        if self._is_ordered and not self._is_same(self._encode(self._decode_keys(chunk)), chunk):
            raise Unfit
        # Every key has a colon, so if there are no other colons, no key was dropped or repeated.
        skipped = b"".join(self._skipped)
        other_colons = chunk.count(b":") - skipped.count(b":") - keys
        is_explained = not other_colons or self._texts_hold(other_colons, rows, chunk)
        if not is_explained and most_keys(chunk) - most_keys(skipped) != keys:
            raise Unfit
        return rows

    def _texts_hold(self, colons: int, rows: list[Value], chunk: bytes) -> bool:
        """Whether fields such as times and URLs have so many colons. That is far quicker to tell than `most_keys`."""
        if b"\\" in chunk and b"\\u003" in chunk:  # it may spell a colon
            return False
        if self._texts_with_colons is None:
            texts = (path for path, node in walk(self._member) if isinstance(node, Atom) and node.kinds == {"text"})
            plain = (path for path in texts if STAR not in path and path[:-1] not in self._sparse)
            self._texts_with_colons = [path for path in plain if self._colons_at(path, rows)]
        return colons == sum(self._colons_at(path, rows) for path in self._texts_with_colons)

    def _colons_at(self, path: Path, values: Iterable[Value]) -> int:
        for length, name in enumerate(map(str, path)):
            layout = self._structs.get(path[:length])
            if layout and name in layout.skipped:
                return 0
            read = operator.attrgetter(layout.attributes[name]) if layout else operator.methodcaller("get", name)
            values = map(read, filter(None, values))
        return "".join(filter(None, values)).count(":")

    def _count_keys(self, node: Node, values: Sequence[Value], path: Path) -> int:
        """Count the keys in a column of values, and check what the decoder's types could not."""
        if isinstance(node, Atom):
            if not set(map(type, values)) <= _allowed_types(node):
                raise Unfit
            return 0
        if node.nullable:
            values = [value for value in values if value is not None]
        if isinstance(node, Collection | Map):
            own = sum(map(len, values)) if isinstance(node, Map) else 0
            if not _needs_look(node.member):
                return own
            if isinstance(node, Collection) and self._is_flat(node.member, (*path, STAR)):
                return sum(map(len, values)) * len(self._structs[*path, STAR].attributes)
            below = chain.from_iterable(map(dict.values, values) if isinstance(node, Map) else values)
            return own + self._count_keys(node.member, list(below), (*path, STAR))
        if isinstance(node, Tuple):
            return self._count_fields(node, values, path)
        if None in values:
            raise Unfit
        return sum(count_keys(value, len(path)) for value in values)

    def _is_flat(self, node: Node, path: Path) -> bool:
        """Whether it is a Struct whose keys can be counted without a look at it."""
        if node.nullable or not isinstance(node, Tuple) or path not in self._structs:
            return False
        return not self._structs[path].skipped and not any(f.optional or _needs_look(f) for f in node.fields.values())

    def _count_fields(self, node: Tuple, values: Sequence[Value], path: Path) -> int:
        layout = self._structs.get(path)
        if path in self._sparse and not self._sparse[path].fits(values):
            raise Unfit
        if layout is None:
            self._check_order(node, values, path)
        total = len(values) * len(node.fields) if layout else sum(map(len, values))
        for name, field in () if path in self._sparse else node.fields.items():
            skipped = layout is not None and name in layout.skipped
            if not (skipped or _needs_look(field) or (layout and field.optional)):
                continue
            if layout:
                column = list(map(operator.attrgetter(layout.attributes[name]), values))
                if field.optional:
                    column = [value for value in column if value is not ABSENT]
                    total -= len(values) - len(column)
            elif field.optional:
                column = [value[name] for value in values if name in value]
            else:
                column = list(map(operator.itemgetter(name), values))
            if skipped:
                self._skipped.append(b"".join(column))
            elif _needs_look(field):
                total += self._count_keys(field, column, (*path, name))
        return total

    def _check_order(self, node: Tuple, values: Sequence[Value], path: Path) -> None:
        if node.shuffled:
            return
        known = self._orders.setdefault(path, set())
        new = set(map(tuple, values)) - known
        places = dict(zip(node.fields, count())) if new else {}
        for order in new:
            if list(order) != sorted(order, key=places.__getitem__):
                raise Unfit
            if len(known) < 10_000:
                known.add(order)


def _has_untyped(node: Node, structs: Structs, path: Path = ()) -> bool:
    """Whether the types leave something open: the order of a dict's keys, or what a value is."""
    layout = structs.get(path)
    if isinstance(node, Mixed) or is_sparse(node) or (isinstance(node, Tuple) and not (layout or node.shuffled)):
        return True
    decoded = ((name, below) for name, below in children(node) if not (layout and name in layout.skipped))
    return any(_has_untyped(below, structs, (*path, name)) for name, below in decoded)


def _needs_look(node: Node) -> bool:
    if isinstance(node, Collection):
        return _needs_look(node.member)
    return isinstance(node, Tuple | Map | Mixed) or (isinstance(node, Atom) and "decimal" in node.kinds)


def _allowed_types(node: Node) -> set[type]:
    allowed = {python for python, kind in KIND_OF.items() if isinstance(node, Atom) and kind in node.kinds}
    return allowed | ({type(None)} if node.nullable else set())


def count_keys(value: Value, depth: int = 0) -> int:
    """The number of keys in the value, at every depth."""
    if type(value) not in (list, dict):
        return 0
    if depth > MAX_DEPTH:
        raise TooDeep
    members, own = (value.values(), len(value)) if type(value) is dict else (value, 0)
    return own + sum([count_keys(member, depth + 1) for member in members])


def most_keys(chunk: bytes) -> int:
    """No fewer than the keys in the chunk: a key's colon follows a quote or white space."""
    return chunk.count(b'":') + sum(chunk.count(c + b":") for c in (b" ", b"\t", b"\n", b"\r") if c in chunk)
