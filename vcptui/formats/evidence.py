"""What has been learned of the text in a file, or in all the files that are read as one list."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Final, TypeAlias

from vcptui.formats.options import ColumnKind, ReadOptions

if TYPE_CHECKING:
    from vcptui.formats.columns import Columns

Conclusions: TypeAlias = Mapping[tuple[str | None, str], Hashable]
"""How each column is read, and what shape each place of XML has."""

_CELL_OF: Final[dict[ColumnKind, str]] = {"text": "text", "number": "0", "boolean": "true"}


class Evidence:
    """Readers that find kinds and shapes in text keep what they find here, so that files can share it."""

    def __init__(self) -> None:
        self._by_delimiter: dict[str, Columns] = {}
        """Files with different delimiters may well have different decimal marks."""
        self._declared: dict[str, set[ColumnKind]] = {}
        self.repeats: dict[str, bool] = {}
        """For each place in XML, whether an element repeats there."""
        self.objects: set[str] = set()
        """The places in XML where an element has attributes or elements."""

    def columns(self, options: ReadOptions, delimiter: str = ",") -> "Columns":
        """The evidence about the columns of the files with this delimiter."""
        from vcptui.formats.columns import Columns

        if delimiter not in self._by_delimiter:
            self._by_delimiter[delimiter] = Columns(options, delimiter)
        return self._by_delimiter[delimiter]

    def declare(self, name: str, kind: ColumnKind) -> None:
        """Take in the kind of a field in a format whose values have kinds of their own, such as JSON."""
        self._declared.setdefault(name, set()).add(kind)

    def settle(self) -> Conclusions:
        """Give each column one kind in all the files, and say what follows from all that is known so far."""
        groups = self._by_delimiter
        if len(groups) > 1 or self._declared:
            for name in {name for columns in groups.values() for name in columns.by_name}:
                self._agree(name, [columns for columns in groups.values() if name in columns.by_name])
        conclusions: dict[tuple[str | None, str], Hashable] = {
            (None, place): (repeats, place in self.objects) for place, repeats in self.repeats.items()
        }
        for delimiter, columns in groups.items():
            conclusions |= {(delimiter, name): typing.reading for name, typing in columns.typings.items()}
        return conclusions

    def _agree(self, name: str, groups: "list[Columns]") -> None:
        kinds = {columns.typings[name].kind for columns in groups if columns.by_name[name].has_filled}
        kinds |= self._declared.get(name, set())
        if kinds:
            kind = kinds.pop() if len(kinds) == 1 else "text"
            for columns in groups:
                if columns.typings[name].kind != kind:
                    columns.observe(name, [_CELL_OF[kind]])
