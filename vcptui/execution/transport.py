"""Sending values from one process to another with their exact types, which JSON would not keep."""

import io
import pickle
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

import msgspec
from msgspec.structs import astuple

from vcptui.formats.options import Reporter
from vcptui.formats.temporary import Stored
from vcptui.language.structs import record_class

_BYTES, _PACKED, _PICKLED = b"b", b"m", b"p"
_LENGTH_SIZE = 8
_PACK = msgspec.msgpack.Encoder().encode


def _is_made_at_run_time(kind: type) -> bool:
    is_importable = getattr(sys.modules.get(kind.__module__), kind.__qualname__, None) is kind
    return issubclass(kind, msgspec.Struct) and not is_importable


class _Pickler(pickle.Pickler):
    """Readers make a class for their records, which another process lacks. One with the same attributes will do."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Reporter):  # its callbacks are of this process
            return Reporter, ()
        if isinstance(value, type):
            if not (_is_made_at_run_time(value) and issubclass(value, msgspec.Struct)):
                return NotImplemented
            return record_class, (value.__struct_fields__, value.__struct_encode_fields__)
        return (type(value), astuple(value)) if _is_made_at_run_time(type(value)) else NotImplemented


def pickled(value: Any) -> bytes:
    """The value for `pickle.loads`, decoded records and all."""
    with io.BytesIO() as buffer:
        _Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump(value)
        return buffer.getvalue()


def write_frame(file: BinaryIO, value: Any, is_plain: bool = False) -> int:
    """Append a value, and return its size. If it `is_plain` it holds no Struct, and may go as MessagePack."""
    kind, data = _BYTES, value
    if type(value) is not bytes:
        try:
            kind, data = (_PACKED, _PACK(value)) if is_plain else (_PICKLED, pickled(value))
        except (TypeError, OverflowError):  # a long number, or the state of an accumulator
            kind, data = _PICKLED, pickled(value)
    file.writelines([kind, len(data).to_bytes(_LENGTH_SIZE), data])
    return len(data)


def read_frames(file: BinaryIO, end: int) -> Iterator[Any]:
    """The values from the file's position up to the byte `end`."""
    while file.tell() < end:
        kind, length = file.read(1), int.from_bytes(file.read(_LENGTH_SIZE))
        data = Stored.read(file, length) if kind == _BYTES else file.read(length)
        yield data if kind == _BYTES else msgspec.msgpack.decode(data) if kind == _PACKED else pickle.loads(data)
