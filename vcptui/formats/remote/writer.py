"""Writing a file at a URL, so that it is all new or all as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final

from vcptui.formats.remote.connection import Denied, Missing, explaining, file_system
from vcptui.formats.remote.store import look_up
from vcptui.formats.urls import Url
from vcptui.language.errors import VcpError

_FAILURE: Final = "cannot be written"


class Upload:
    """A file that is being written at a URL."""

    def __init__(self, url: Url, file: Any) -> None:
        self._url, self._file = url, file

    def write(self, block: bytes) -> int:
        """Write the whole block, and return its length."""
        with explaining(self._url, _FAILURE):
            self._file.write(block)
        return len(block)


@contextmanager
def uploading(url: Url) -> Iterator[Upload]:
    """Something to write to, whose bytes are at the URL once the block has ended well."""
    _require_place_for_file(url)
    with explaining(url, _FAILURE):
        system, path = file_system(url)
        folder, slash, _ = path.rpartition("/")
        draft = None if url.is_in_object_store else f"{folder}{slash}.vcptui-{os.urandom(6).hex()}.tmp"
        file = system.open(draft or path, "wb")
    try:
        yield Upload(url, file)
        with explaining(url, _FAILURE):
            file.close()
            if draft:
                system.mv(draft, path)
    except BaseException:
        with suppress(Exception):  # the first failure is the one to report
            if draft:
                _remove_draft(system, file, draft)
            else:
                _abort(file)
        raise


def _require_place_for_file(url: Url) -> None:
    """A missing bucket, or missing credentials, should show before the work is done."""
    if url.is_web or url.is_chained:
        raise VcpError(f"{url}: {_FAILURE}: {'a chained URL' if url.is_chained else 'a web address'} is only read")
    if url.is_pattern:
        raise VcpError(f"{url}: {_FAILURE}: it is a pattern. Give the name of a file")
    is_folder = url.place.endswith("/")
    with suppress(Missing, Denied):  # one may be allowed to write and not to read
        is_folder = is_folder or look_up(url).is_folder
    if is_folder:
        raise VcpError(f"{url}: {_FAILURE}: it is a folder. Give the name of a file")


def _remove_draft(system: Any, file: Any, draft: str) -> None:
    try:
        file.close()
    finally:
        system.rm_file(draft)


def _abort(file: Any) -> None:
    try:
        file.discard()
    finally:
        file.closed = True  # or else being freed would complete the upload
