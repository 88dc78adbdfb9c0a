"""The schemas that a new session starts from."""

from vcptui.formats.document import Document, Part
from vcptui.language.maps import with_maps
from vcptui.language.schema import Collection, Node, Tuple, fields_of


def opening_schema(document: Document, schema: Node) -> Node:
    """The document's schema with its small maps recognised. Files, tables and sheets stay fields of their own."""
    is_one_file = document.plain_format is not None
    return _with_maps(document.root, schema, "", is_one_file)


def _with_maps(part: Part, schema: Node, name: str, may_be_map: bool) -> Node:
    if not isinstance(part, dict):
        return with_maps(schema, name)
    fields = fields_of(schema)
    if may_be_map and not _holds_tables(part, schema):
        return with_maps(schema, name)
    return Tuple({key: _with_maps(part[key], field, key, may_be_map) for key, field in fields.items()})


def _holds_tables(part: Part, schema: Node) -> bool:
    if not isinstance(part, dict):
        return isinstance(schema, Collection)
    return any(_holds_tables(part[key], field) for key, field in fields_of(schema).items())
