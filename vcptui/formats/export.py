"""Writing a value in any format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from vcptui.formats.base import ExportOptions, Format, Write
from vcptui.formats.compression import split_compression
from vcptui.formats.logs import LINES
from vcptui.formats.registry import ARCHIVE_ENDING, DEFAULT, FORMATS, READERS, WRITERS, by_ending, writer_of
from vcptui.language.schema import Node
from vcptui.language.values import Value

__all__ = [
    "ExportOptions",
    "Rewritable",
    "Write",
    "compressing",
    "export",
    "export_variants",
    "format_for",
    "is_only_read",
    "output_endings",
    "variants_for",
]


def _named_by(path: str) -> Format | None:
    return by_ending(split_compression(path)[0], WRITERS)


def format_for(path: str | None) -> str:
    """The name of the format to write to `path`: that of its ending, or else the default."""
    return (_named_by(path or "") or DEFAULT).name


def is_only_read(path: str) -> bool:
    """Whether the ending promises a kind of file that cannot be written. A log may hold anything."""
    name = split_compression(path)[0]
    is_read = by_ending(name, READERS) not in (None, LINES) or name.lower().endswith(ARCHIVE_ENDING)
    return is_read and not _named_by(path)


def output_endings() -> list[str]:
    """The usual ending of each format that can be written."""
    return [each.endings[0] for each in FORMATS if each.writer and each.endings]


def export_variants(name: str) -> dict[str, ExportOptions]:
    """The ways to write a format, by their labels. The usual one is first."""
    usual = ExportOptions(name)
    others = {label: replace(usual, **changes) for label, changes in writer_of(name).variants.items()}
    return {name.upper(): usual} | others


def variants_for(path: str) -> dict[str, ExportOptions]:
    """The ways to write to `path`. An ending that names no format also suits the formats that have no ending."""
    variants = export_variants(format_for(path))
    if not _named_by(path):
        for each in FORMATS:
            if each.writer and not each.endings:
                variants |= export_variants(each.name)
    return variants


def export(value: Value, schema: Node, options: ExportOptions, write: Write) -> list[str]:
    """Write the value, and return what the user should know about how it was written."""
    return writer_of(options.format).write(value, schema, options, write)


class Rewritable:
    """A `Write` that can take back all that it was given."""

    def __init__(self, write: Write, clear: Callable[[], None]) -> None:
        self._write, self.clear = write, clear

    def __call__(self, block: bytes) -> object:
        """Write the block."""
        return self._write(block)


@contextmanager
def compressing(path: str | None, write: Write, clear: Callable[[], None] | None = None) -> Iterator[Write]:
    """What to write to in place of `write`, so that the data is compressed as the ending of `path` says.

    Given a way to `clear` the destination, it is Rewritable.
    """
    _, compression = split_compression(path or "")
    compressor = compression.codec().compressor() if compression else None

    def compressed(block: bytes) -> object:
        return write(compressor.compress(block) if compressor else block)

    def start_again() -> None:
        nonlocal compressor
        assert clear
        clear()
        compressor = compression.codec().compressor() if compression else None

    yield Rewritable(compressed, start_again) if clear else compressed
    if compressor:
        write(compressor.flush())
