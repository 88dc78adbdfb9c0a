"""The compressions that a file of any format may be wrapped in. To add one, put it in COMPRESSIONS."""

import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Final, Protocol

from msgspec import Struct

from vcptui.formats.urls import named_part

ALWAYS_UNPACKED: Final = 100_000_000
"""Data of up to this many bytes is unpacked, however small it was packed."""
_MOST_EXPANSION = 1000
_GZIP_FRAMING = 16 + zlib.MAX_WBITS


class BadData(Exception):
    """Compressed data cannot be unpacked. The message goes on from "the data"."""


class Compressor(Protocol):
    """As the standard library's modules have it."""

    def compress(self, data: bytes, /) -> bytes:
        """Take in more data, and give what is ready of the output."""

    def flush(self) -> bytes:
        """The rest of the output."""


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...

    @property
    def needs_input(self) -> bool: ...

    @property
    def unused_data(self) -> bytes: ...

    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Codec(Struct, frozen=True):
    compressor: Callable[[], Compressor]
    decompressor: Callable[[], _Decompressor]
    error: type[Exception]


class Compression(Struct, frozen=True, kw_only=True):
    """A file that is read is known to have it by its signature, and one that is written by its ending."""

    name: str
    ending: str
    signatures: tuple[bytes, ...]
    codec: Callable[[], _Codec]
    """Imports its library."""
    is_read_by_others: bool = False
    """Whether the generated SQL and jq can be pointed at such a file."""

    def unpacked(self, packed: Iterator[bytes], size: int) -> Iterator[bytes]:
        """The data in blocks of a size. Raises BadData, also for data that is made to fill the memory or the disk."""
        block, total = b"", 0
        for part, taken in self._parts(packed, size):
            block, total = block + part, total + len(part)
            if total > ALWAYS_UNPACKED and total > taken * _MOST_EXPANSION:
                raise BadData(
                    f"unpacks to over {_MOST_EXPANSION:,} times its size, which is the limit. "
                    "If you trust the file, unpack it first"
                )
            if len(block) >= size:
                yield block[:size]
                block = block[size:]
        if block:
            yield block

    def _parts(self, packed: Iterator[bytes], most: int) -> Iterator[tuple[bytes, int]]:
        """The data of one stream after another, each part with the number of packed bytes taken so far.

        The libraries' own file classes would drop a damaged later stream in silence.
        """
        codec, taken = self.codec(), 0
        decompressor = codec.decompressor()
        for data in packed:
            taken += len(data)
            while data or not (decompressor.eof or decompressor.needs_input):
                if decompressor.eof:
                    if not (data := data.lstrip(b"\0")):  # padding
                        break
                    decompressor = codec.decompressor()
                try:
                    part = decompressor.decompress(data, most)
                except codec.error as error:
                    raise BadData(f"is damaged or cut off: {error}") from None
                data = decompressor.unused_data if decompressor.eof else b""
                yield part, taken
        if not decompressor.eof:
            raise BadData("is damaged or cut off: it ends too soon")


class _GzipDecompressor:
    """zlib's decompressor, made to work as the other libraries' do."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(_GZIP_FRAMING)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        part = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.needs_input, self.unused_data = self._zlib.eof, len(part) < max_length, self._zlib.unused_data
        return part


def _gzip() -> _Codec:
    return _Codec(lambda: zlib.compressobj(wbits=_GZIP_FRAMING), _GzipDecompressor, zlib.error)


def _bzip2() -> _Codec:
    import bz2

    return _Codec(bz2.BZ2Compressor, bz2.BZ2Decompressor, OSError)


def _xz() -> _Codec:
    import lzma

    return _Codec(lzma.LZMACompressor, lzma.LZMADecompressor, lzma.LZMAError)


def _zstd() -> _Codec:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    options: dict[int, int] = {zstd.CompressionParameter.checksum_flag: 1}
    return _Codec(lambda: zstd.ZstdCompressor(options=options), zstd.ZstdDecompressor, zstd.ZstdError)


# "BZh" alone could begin a text. The block size follows, and then the mark of a block or of the end.
_BZIP2_STARTS = tuple(b"BZh%d%s" % (size, mark) for size in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P\x90"))
_ZSTD_FRAME, _ZSTD_SKIPPED_FRAME = b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"

COMPRESSIONS: Final = (
    Compression(name="gzip", ending=".gz", signatures=(b"\x1f\x8b",), codec=_gzip, is_read_by_others=True),
    Compression(name="bzip2", ending=".bz2", signatures=_BZIP2_STARTS, codec=_bzip2),
    Compression(name="xz", ending=".xz", signatures=(b"\xfd7zXZ",), codec=_xz),
    Compression(name="zstd", ending=".zst", signatures=(_ZSTD_FRAME, _ZSTD_SKIPPED_FRAME), codec=_zstd),
)


def compression_of(start: bytes) -> Compression | None:
    """The compression of the data that begins so."""
    return next((each for each in COMPRESSIONS if start.startswith(each.signatures)), None)


def split_compression(file_name: str) -> tuple[str, Compression | None]:
    """The name without the ending of a compression, and that compression."""
    file_name = named_part(file_name)
    for each in COMPRESSIONS:
        if file_name.lower().endswith(each.ending):
            return file_name[: -len(each.ending)], each
    return file_name, None
