"""What has been learned of the text in a file, or in all the files that are read as one list."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Final, TypeAlias

from vcptui.formats.options import ColumnKind, ReadOptions
from vcptui.language.schema import Atom, Kind, Node, fields_of

if TYPE_CHECKING:
    from vcptui.formats.columns import Columns

_Conclusions: TypeAlias = dict[tuple[str | None, str], Hashable]
"""How each column is read, and what shape each place of XML has."""

_COLUMN_KIND: Final[dict[Kind, ColumnKind]] = {
    "text": "text",
    "integer": "number",
    "decimal": "number",
    "boolean": "boolean",
}
_CELL_OF: Final[dict[ColumnKind, str]] = {"text": "text", "number": "0", "boolean": "true"}


class Evidence:
    """Readers that find kinds and shapes in text keep what they find here, so that files can share it."""

    def __init__(self) -> None:
        self._by_delimiter: dict[str, Columns] = {}
        """Files with different delimiters may well have different decimal marks."""
        self._declared: dict[str, set[ColumnKind]] = {}
        self._conclusions: _Conclusions = {}
        self._revision = 0
        self.users = 0
        """How often a reader has asked for columns."""
        self.repeats: dict[str, bool] = {}
        """For each place in XML, whether an element repeats there."""
        self.objects: set[str] = set()
        """The places in XML where an element has attributes or elements."""

    def columns(self, options: ReadOptions, delimiter: str = ",") -> "Columns":
        """The evidence about the columns of the files with this delimiter."""
        from vcptui.formats.columns import Columns

        self.users += 1
        if delimiter not in self._by_delimiter:
            self._by_delimiter[delimiter] = Columns(options, delimiter)
        return self._by_delimiter[delimiter]

    def declare(self, record: Node) -> None:
        """Take in the kinds of the fields of a file whose values have kinds of their own, as in JSON."""
        for name, field in fields_of(record).items():
            if isinstance(field, Atom):
                self._declared.setdefault(name, set()).update(_COLUMN_KIND[kind] for kind in field.kinds)

    def merge(self, later: "Evidence") -> None:
        """Take in what a piece, which began with a copy of this, has learned."""
        for name, kinds in later._declared.items():
            self._declared.setdefault(name, set()).update(kinds)
        self.repeats |= {place: repeats or self.repeats.get(place, False) for place, repeats in later.repeats.items()}
        self.objects |= later.objects
        for delimiter, columns in later._by_delimiter.items():
            self._by_delimiter.setdefault(delimiter, columns).merge(columns)

    def agrees_with(self, piece: "Evidence") -> bool:
        """Whether the piece has come to read everything as this does. Both must be settled."""
        return piece._conclusions.items() <= self._conclusions.items()

    def settle(self) -> int:
        """Give each column one kind in all the files. The result rises whenever something is to be read another way."""
        self._conclude()
        groups = self._by_delimiter.values()
        if len(groups) > 1 or (groups and self._declared):
            for name in {name for columns in groups for name in columns.by_name}:
                self._agree(name, [columns for columns in groups if name in columns.by_name])
            self._conclude()
        return self._revision

    def _conclude(self) -> None:
        now: _Conclusions = {(None, place): (repeats, place in self.objects) for place, repeats in self.repeats.items()}
        for delimiter, columns in self._by_delimiter.items():
            now |= {(delimiter, name): typing.reading for name, typing in columns.typings.items()}
        if not self._conclusions.items() <= now.items():
            self._revision += 1
        self._conclusions = now

    def _agree(self, name: str, groups: "list[Columns]") -> None:
        kinds = {columns.typings[name].kind for columns in groups if columns.by_name[name].has_filled}
        kinds |= self._declared.get(name, set())
        if kinds:
            kind = kinds.pop() if len(kinds) == 1 else "text"
            for columns in groups:
                if columns.typings[name].kind != kind:
                    columns.observe(name, [_CELL_OF[kind]])
