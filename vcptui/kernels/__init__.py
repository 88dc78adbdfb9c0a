"""Loops over single bytes and characters. They are plain Python, but quick only once mypyc has compiled them.

A caller asks for the `compiled` twin of a function, and goes its general way if there is none.
A kernel is compiled by itself, so it imports nothing of vcptui.
"""

import os
import zlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Final, TypeVar

OPT_OUT: Final = "VCPTUI_NO_KERNELS"
"""The environment variable that keeps kernels from being compiled, or from being used."""

_Function = TypeVar("_Function", bound=Callable[..., object])


def binary_name(source_path: str) -> str:
    """The name of the module that is compiled from this source. One from an older source is thus never loaded."""
    with open(source_path, "rb") as source:
        return f"_{os.path.basename(source_path).removesuffix('.py')}_{zlib.crc32(source.read()):08x}"


@cache
def _binary(source_path: str) -> ModuleType | None:
    try:
        return import_module(f"{__name__}.{binary_name(source_path)}")
    except (ImportError, OSError):  # on Spark's executors, the source is in an archive
        return None


def compiled(function: _Function) -> _Function | None:
    """The function of a kernel as machine code, if there is that."""
    binary = None if os.environ.get(OPT_OUT) else _binary(function.__globals__["__file__"])
    return getattr(binary, function.__name__) if binary else None
