"""A decoder made from a schema. If it accepts a chunk, the schema is proved for every record in it.

That costs far less than inferring the schema again, and lets records be Structs.
"""

import functools
import operator
import re
import typing
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Annotated, Any

import msgspec

from vcptui.formats.document import Structs
from vcptui.language.infer import KIND_OF, TooDeep
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, Unknown, is_sparse, walk
from vcptui.language.values import ABSENT, MAX_DEPTH, Value, exact_number

_DEEPEST_TYPED = 40
_PYTHON_TYPES = {"text": str, "integer": int, "boolean": bool}


class Unfit(Exception):
    """The chunk does not fit the schema, or this way of reading cannot show that it does."""


def fits_struct(node: Tuple) -> bool:
    """msgspec cannot name a Struct's field with a quote, a backslash or a control character."""
    return not any(c in '"\\' or c < " " for name in node.fields for c in name)


def can_be_typed(member: Node) -> bool:
    """Whether a decoder made from the schema pays. For each record, it takes time for every field of a tuple."""
    return all(len(path) <= _DEEPEST_TYPED and not is_sparse(node) for path, node in walk(member))


class TypedDecoder:
    """Decodes an array of records, or if `lines` a run of them, into dicts and the given Structs."""

    def __init__(self, member: Node, structs: Structs, lines: bool) -> None:
        self._member, self._structs = member, structs
        # msgspec 0.23 takes a TypedDict's non-ASCII name for "" until that very string has been encoded.
        names = [name for _, node in walk(member) if isinstance(node, Tuple) for name in node.fields]
        self._has_foreign_names = not msgspec.json.encode(names).isascii()
        annotation = self._annotation(member, ())
        decoder = msgspec.json.Decoder(annotation if lines else list[annotation], float_hook=exact_number)  # type: ignore[valid-type]
        self.decode: Callable[[bytes], list[Value]] = decoder.decode_lines if lines else decoder.decode
        self._skipped: list[bytes] = []
        self._texts_with_colons: list[Path] | None = None
        self._orders: dict[Path, set[tuple[str, ...]]] = {}

    def decode_checked(self, chunk: bytes) -> list[Value]:
        """The records of the chunk. Raises Unfit unless the schema covers them all, and no key is repeated."""
        if self._has_foreign_names and re.search(rb'""\s*:', chunk):
            raise Unfit
        try:
            rows = self.decode(chunk)
        except (msgspec.DecodeError, RecursionError, ArithmeticError):
            raise Unfit from None
        # Every key has a colon, so if there are no other colons, no key was dropped or repeated.
        self._skipped = []
        keys = self._count_keys(self._member, rows, ())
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
            self._texts_with_colons = [path for path in texts if STAR not in path and self._colons_at(path, rows)]
        return colons == sum(self._colons_at(path, rows) for path in self._texts_with_colons)

    def _colons_at(self, path: Path, values: Iterable[Value]) -> int:
        for length, name in enumerate(map(str, path)):
            layout = self._structs.get(path[:length])
            if layout and name in layout.skipped:
                return 0
            read = operator.attrgetter(layout.attributes[name]) if layout else operator.methodcaller("get", name)
            values = map(read, filter(None, values))
        return "".join(filter(None, values)).count(":")

    def _annotation(self, node: Node, path: Path) -> Any:
        made: Any
        match node:
            case Unknown():
                return None
            case Atom(kinds) if "decimal" not in kinds:
                made = functools.reduce(operator.or_, [_PYTHON_TYPES[kind] for kind in kinds])
            case Collection(Unknown(nullable=False)):
                made = Annotated[list[None], msgspec.Meta(max_length=0)]
            case Map(Unknown(nullable=False)):
                made = Annotated[dict[str, None], msgspec.Meta(max_length=0)]
            case Collection(member):
                made = list[self._annotation(member, (*path, STAR))]  # type: ignore[misc]
            case Map(member):
                made = dict[str, self._annotation(member, (*path, STAR))]  # type: ignore[misc]
            case Tuple():
                made = self._record_type(node, path)
            case _:
                return Any  # a field typed as float would lose digits, so it is checked afterwards
        return typing.Optional[made] if node.nullable else made  # noqa: UP045

    def _record_type(self, node: Tuple, path: Path) -> Any:
        layout = self._structs.get(path)
        types = {
            name: msgspec.Raw if layout and name in layout.skipped else self._annotation(field, (*path, name))
            for name, field in node.fields.items()
        }
        if layout is None:
            fields = {n: typing.NotRequired[t] if node.fields[n].optional else t for n, t in types.items()}
            return typing.TypedDict("Row", fields)  # type: ignore[operator]
        return msgspec.defstruct(
            "Row",
            [
                (layout.attributes[n], t, ABSENT) if node.fields[n].optional else (layout.attributes[n], t)
                for n, t in types.items()
            ],
            rename={attribute: name for name, attribute in layout.attributes.items()},
            kw_only=True,
            gc=False,
            forbid_unknown_fields=True,
        )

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
        if layout is None:
            self._check_order(node, values, path)
        total = len(values) * len(node.fields) if layout else sum(map(len, values))
        for name, field in node.fields.items():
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
        for order in set(map(tuple, values)) - known:
            names = set(order)
            if order != tuple(name for name in node.fields if name in names):
                raise Unfit
            if len(known) < 10_000:
                known.add(order)


def _needs_look(node: Node) -> bool:
    if isinstance(node, Collection):
        return _needs_look(node.member)
    return isinstance(node, Tuple | Map | Mixed) or (isinstance(node, Atom) and "decimal" in node.kinds)


def _allowed_types(node: Atom) -> set[type]:
    allowed = {python for python, kind in KIND_OF.items() if kind in node.kinds}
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
