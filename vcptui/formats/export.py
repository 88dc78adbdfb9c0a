"""Writing a value in any format."""

from msgspec.structs import replace

from vcptui.formats.base import ExportOptions, Write
from vcptui.formats.registry import DEFAULT, FORMATS, by_ending, writer_of
from vcptui.language.schema import Node
from vcptui.language.values import Value

__all__ = ["ExportOptions", "Write", "export", "export_variants", "format_for", "output_endings"]


def format_for(path: str | None) -> str:
    """The name of the format to write to `path`: that of its ending, or else the default."""
    named = by_ending(path or "")
    return named.name if named and named.writer else DEFAULT.name


def output_endings() -> list[str]:
    """The usual ending of each format that can be written."""
    return [each.endings[0] for each in FORMATS if each.writer and each.endings]


def export_variants(name: str) -> dict[str, ExportOptions]:
    """The ways to write a format, by their labels. The usual one is first."""
    usual = ExportOptions(name)
    others = {label: replace(usual, **changes) for label, changes in writer_of(name).variants.items()}
    return {name.upper(): usual} | others


def export(value: Value, schema: Node, options: ExportOptions, write: Write) -> list[str]:
    """Write the value, and return what the user should know about how it was written."""
    return writer_of(options.format).write(value, schema, options, write)
