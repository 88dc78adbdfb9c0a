"""Giving many files their names, as nearly at once as the store allows."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import pairwise
from operator import call
from typing import Final

from vcptui.formats.remote.connection import connected
from vcptui.formats.remote.store import look_up, move, remove
from vcptui.formats.remote.writer import uploading
from vcptui.formats.urls import Url
from vcptui.language.errors import VcpError

_AT_ONCE: Final = 32
_LARGEST_COPY: Final = 5 << 30
"""S3 copies no more in one request."""
_FAILURE: Final = "cannot be written"


def publish(folder: Url, drafts: Mapping[str, Url], marker: str) -> None:
    """Put each draft in the folder under its name, and then an empty marker. After a failure, none of them is there."""
    targets = list(map(folder.child, drafts))
    try:
        with ThreadPoolExecutor(_AT_ONCE) as threads:
            ready = list(threads.map(_prepared, drafts.values(), targets))
            list(threads.map(call, ready))
        with uploading(folder.child(marker)):
            pass
    except BaseException:
        remove(folder.child(marker))
        with ThreadPoolExecutor(_AT_ONCE) as threads:
            list(threads.map(discard, targets))
        raise


def discard(url: Url) -> None:
    """Remove a file or a folder, and the uploads to it that were never completed, if that can be done."""
    if url.scheme == "s3":
        with suppress(VcpError), connected(url) as (system, path):
            bucket, key, _ = system.split_path(path)
            for upload in system.call_s3("list_multipart_uploads", Bucket=bucket, Prefix=key).get("Uploads", ()):
                system.call_s3("abort_multipart_upload", Bucket=bucket, Key=upload["Key"], UploadId=upload["UploadId"])
    remove(url)


def _prepared(draft: Url, target: Url) -> Callable[[], None]:
    """What is left to do for the draft to show as the target.

    S3 can only copy, which takes long. But an upload shows only once it is completed, so the copying is done here.
    """
    if not (target.scheme == "s3" and (size := look_up(draft).size)):
        return partial(move, draft, target)
    count = -(-size // _LARGEST_COPY)
    with connected(target, _FAILURE) as (system, path), connected(draft) as (_, origin):
        place, source = (dict(zip(("Bucket", "Key"), system.split_path(each), strict=False)) for each in (path, origin))
        place["UploadId"] = system.call_s3("create_multipart_upload", **place)["UploadId"]
        parts = []
        for number, (start, end) in enumerate(pairwise(size * n // count for n in range(count + 1)), 1):
            stretch = {"CopySourceRange": f"bytes={start}-{end - 1}"} if count > 1 else {}  # refused for small files
            copied = system.call_s3("upload_part_copy", CopySource=source, PartNumber=number, **place, **stretch)
            parts.append({"PartNumber": number, "ETag": copied["CopyPartResult"]["ETag"]})

    def complete() -> None:
        with connected(target, _FAILURE) as (system, _):
            system.call_s3("complete_multipart_upload", MultipartUpload={"Parts": parts}, **place)

    return complete
