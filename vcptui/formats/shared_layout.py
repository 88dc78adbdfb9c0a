"""Giving the records of files of any format the one layout that a pass over all of them asks for."""

from functools import cached_property

from msgspec.structs import astuple, replace

from vcptui.formats.document import StructLayout, Structs, Table
from vcptui.formats.json.typed import TypedDecoder
from vcptui.language.paths import Path
from vcptui.language.schema import Atom, Node, Tuple, fields_of, node_at
from vcptui.language.structs import record_class
from vcptui.language.values import JSON_ENCODER, Value


class SharedLayout:
    """`record` is the schema of a record without `file_field`, and `structs` the layout of one with it."""

    def __init__(self, record: Node, structs: Structs, file_field: str | None) -> None:
        self._record, self._structs, self._file_field = record, structs, file_field

    def suits(self, table: Table) -> bool:
        """Whether the table can make the Structs itself."""
        return all(self._can_make(table, path, layout) for path, layout in self._structs.items())

    def _can_make(self, table: Table, path: Path, layout: StructLayout) -> bool:
        node = node_at(table.member, path)
        if not (isinstance(node, Tuple) and table.can_make_struct(node)):
            return False
        has_same_order = list(node.fields) == list(fields_of(node_at(self._record, path)))
        return not layout.is_ordered or (has_same_order and table.can_keep_order(node))

    def structs_for(self, skips_atoms: bool) -> Structs:
        """What to ask of a file, whose records lack the path."""

        def own(path: Path, layout: StructLayout) -> StructLayout:
            fields = fields_of(node_at(self._record, path))
            skipped = {name for name in layout.skipped & fields.keys() if skips_atoms or type(fields[name]) is not Atom}
            return replace(
                layout, attributes={name: layout.attributes[name] for name in fields}, skipped=frozenset(skipped)
            )

        return {path: own(path, layout) for path, layout in self._structs.items()}

    @cached_property
    def _decoder(self) -> TypedDecoder:
        return TypedDecoder(self._record, self.structs_for(skips_atoms=False), lines=False)

    def from_dicts(self, rows: list[Value]) -> list[Value]:
        """Plain records that fit the schema."""
        return self._decoder.decode(JSON_ENCODER.encode(rows)) if self._structs else rows

    def with_path(self, rows: list[Value], path: str) -> list[Value]:
        """The records with the path of their file as their last field, if that is wanted."""
        layout = self._structs.get(())
        if self._file_field is None or not rows or (layout and self._file_field in layout.skipped):
            return rows
        if layout is None:
            return [{**row, self._file_field: path} for row in rows]
        attributes = (*rows[0].__struct_fields__, layout.attributes[self._file_field])
        struct = record_class(attributes, (*rows[0].__struct_encode_fields__, self._file_field))
        return [struct(*astuple(row), path) for row in rows]
