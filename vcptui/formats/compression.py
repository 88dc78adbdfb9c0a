"""The compressions that a file of any format may be wrapped in. To add one, put it in COMPRESSIONS."""

import io
from collections.abc import Callable, Iterator
from typing import Final

from msgspec import Struct


class DamagedData(Exception):
    """Compressed data is damaged or cut off."""


class Compression(Struct, frozen=True, kw_only=True):
    """A file is known to have it by its signature. Its ending is only left out of the file's name."""

    name: str
    ending: str
    signature: bytes
    decompress: Callable[[io.BufferedIOBase, int], Iterator[bytes]] | None
    """The file's data in blocks of a size; it raises DamagedData. None if it is only recognised, to be refused."""
    is_read_by_others: bool = False
    """Whether the generated SQL and jq can be pointed at such a file."""


def _gunzip(file: io.BufferedIOBase, size: int) -> Iterator[bytes]:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=file) as unzipped:
            while block := unzipped.read(size):
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DamagedData(error) from None


COMPRESSIONS: Final = (
    Compression(name="gzip", ending=".gz", signature=b"\x1f\x8b", decompress=_gunzip, is_read_by_others=True),
    Compression(name="bzip2", ending=".bz2", signature=b"BZh91AY", decompress=None),
    Compression(name="xz", ending=".xz", signature=b"\xfd7zXZ", decompress=None),
    Compression(name="zstd", ending=".zst", signature=b"\x28\xb5\x2f\xfd", decompress=None),
)


def compression_of(start: bytes) -> Compression | None:
    """The compression of the data that begins so."""
    return next((each for each in COMPRESSIONS if start.startswith(each.signature)), None)


def split_compression(file_name: str) -> tuple[str, Compression | None]:
    """The name without the ending of a compression that can be read, and that compression."""
    for each in COMPRESSIONS:
        if each.decompress and file_name.lower().endswith(each.ending):
            return file_name[: -len(each.ending)], each
    return file_name, None
