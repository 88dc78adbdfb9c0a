"""Writing a file so that it is either all new or all as it was."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from vcptui.language.errors import VcpError


@contextmanager
def replacing(path: str, private: bool = False) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` once the block has ended well."""
    temporary = None
    try:
        before = os.stat(path) if os.path.exists(path) else None
        if before and not stat.S_ISREG(before.st_mode):
            with open(path, "wb") as device:  # such as /dev/null or a pipe: never to be replaced
                yield device
            return
        if before and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        target = os.path.realpath(path)
        temporary = os.path.join(os.path.dirname(target), f".vcptui-{os.urandom(6).hex()}.tmp")
        mode = 0o600 if private else stat.S_IMODE(before.st_mode) if before else 0o666
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if before:
                os.chmod(temporary, mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise VcpError(f"{path}: cannot be written: {error.strerror}. Nothing was changed") from None
    finally:
        if temporary:
            remove_quietly(temporary)


def same_file(one: str, other: str) -> bool:
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return False


def remove_quietly(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)
