"""A zip archive as a folder. Each file that is read is first unpacked into a private temporary file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from vcptui.formats.compression import ALWAYS_UNPACKED
from vcptui.formats.excel import is_workbook
from vcptui.formats.locations import Opener, Tree, is_left_out
from vcptui.formats.pinned import PinnedFile
from vcptui.formats.source import BLOCK, Source
from vcptui.language.errors import VcpError

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_MOST_FILES = 10_000
_MOST_EXPANSION = 200
_MOST_NESTED = 3
_MOST_FOLDER_DEPTH = 100
_ENCRYPTED = 0x1
_FINDER_FOLDER = "__MACOSX"


def is_archive(source: Source) -> bool:
    """Whether it is a zip file other than a workbook."""
    return source.start.startswith(_SIGNATURES) and not is_workbook(source)


class Allowance:
    """How much an archive may unpack to. The archives within it draw on the same allowance."""

    def __init__(self, source: Source) -> None:
        self._files, self._bytes = _MOST_FILES, max(ALWAYS_UNPACKED, source.size * _MOST_EXPANSION)
        self._outermost = source.name

    def take(self, name: str, depth: int, entries: "list[ZipInfo]") -> None:
        """Raise VcpError if the entries of an archive that lies within so many others are too much."""
        size = sum(entry.file_size for entry in entries)
        if depth >= _MOST_NESTED:
            raise _over_limit(name, f"archives are nested over {_MOST_NESTED} deep")
        if len(entries) > self._files:
            raise _over_limit(name, f"{self._outermost} holds over {_MOST_FILES:,} files")
        if size > self._bytes:
            raise _over_limit(name, f"{self._outermost} unpacks to over {_MOST_EXPANSION} times its size")
        self._files -= len(entries)
        self._bytes -= size


def _over_limit(name: str, problem: str) -> VcpError:
    return VcpError(f"{name}: {problem}, which is the limit. If you trust the file, unpack it first")


@contextmanager
def archive_tree(source: Source, allowance: Allowance, depth: int) -> Iterator[Tree]:
    """The files of the archive, which can be opened within the block."""
    import zipfile

    with _refusing_damage(source.name):
        archive = zipfile.ZipFile(source.unzipped_path())
    with archive:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
        allowance.take(source.name, depth, entries)
        tree: Tree = {}
        for entry in entries:
            names = [name for name in re.split(r"[/\\]", entry.filename) if name not in ("", ".", "..")]
            if names and not any(is_left_out(name) or name == _FINDER_FOLDER for name in names):
                name = "/".join([source.name, *names])
                _add(tree, names, partial(_unpacked, source, archive, entry, name), name)
        yield tree
    source.file.require_unchanged()


def _add(tree: Tree, names: list[str], opener: Opener, whole_name: str) -> None:
    if len(names) > _MOST_FOLDER_DEPTH:
        raise _over_limit(whole_name[:100], f"folders are nested over {_MOST_FOLDER_DEPTH} deep")
    folder: Tree | Opener | None = tree
    for name in names[:-1]:
        folder = folder.setdefault(name, {}) if isinstance(folder, dict) else None
    if not isinstance(folder, dict) or names[-1] in folder:
        raise VcpError(f"{whole_name}: the archive has two entries of this name. Unpack the one that you mean")
    folder[names[-1]] = opener


def _unpacked(source: Source, archive: "ZipFile", entry: "ZipInfo", name: str) -> PinnedFile:
    def blocks() -> Iterator[bytes]:
        with _refusing_damage(name), archive.open(entry) as file:
            yield from iter(partial(file.read, BLOCK), b"")

    if entry.flag_bits & _ENCRYPTED:
        raise VcpError(f"{name}: it is locked with a password. Unpack it first")
    return PinnedFile(name, source.reporter.progress, blocks())


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    import lzma
    import zipfile
    import zlib

    try:
        yield
    except NotImplementedError as error:
        raise VcpError(f"{name}: this kind of zip data cannot be read: {error}. Unpack it first") from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError) as error:
        raise VcpError(f"{name}: the zip data is damaged or cut off: {error}") from None
