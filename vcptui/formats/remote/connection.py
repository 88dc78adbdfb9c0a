"""The one way to a file system at a URL, and what its failures mean."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final
from urllib.parse import quote, unquote

from vcptui.extras import require_extra
from vcptui.formats.urls import Url, without_secrets
from vcptui.language.errors import VcpError

_MODULES_IN_EXTRA: Final = {"s3": "s3fs", "http": "aiohttp", "https": "aiohttp"}
_SECRET_VARIABLE: Final = r"SECRET|TOKEN|PASSWORD|_KEY|CONNECTION_STRING"
_SHORTEST_SECRET_VARIABLE: Final = 8
_SECONDS_OF_SILENCE: Final = 120
_NO_CREDENTIALS: Final = (
    "no credentials were found. Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. "
    "For a public bucket, set FSSPEC_S3='{\"anon\": true}'"
)


class Missing(VcpError):
    """There is nothing at the URL, though its bucket or its server is there."""


class Denied(VcpError):
    """The credentials do not allow the request."""


def require_usable(url: Url) -> None:
    """Raise VcpError unless the URL may be requested, and the extra is there. It makes no request."""
    if url.lacks_secrets:
        raise VcpError(
            f"{url}: its login or query string was not saved. Give the whole URL, as an input or with --allow-url"
        )
    if not url.is_allowed:
        import shlex

        raise VcpError(
            f"{url}: a URL that only a session names is not requested. "
            f"Give it as an input, or add --allow-url {shlex.quote(url)}"
        )
    if url.is_in_object_store and url.has_login:
        raise VcpError(f"{url}: a bucket takes no login in its URL. Put the credentials in the environment")
    require_extra("remote", f"{url}: a URL", "fsspec", _MODULES_IN_EXTRA.get(url.scheme, "fsspec"))


@contextmanager
def connected(url: Url, failure: str = "cannot be read") -> Iterator[tuple[Any, str]]:
    """The file system and the URL's path in it. Whatever fails in the block is put down to them."""
    with explaining(url, failure):
        yield file_system(url)


def file_system(url: Url) -> tuple[Any, str]:
    """The file system and the URL's path in it: for a pattern, that of the folder that it starts from.

    Never keep the file system. fsspec has one for each thread of each process, so a fork gets its own.
    """
    require_usable(url)
    from fsspec.core import url_to_fs

    scheme, separator, rest = url.address.partition("://")
    system, path = url_to_fs(scheme.lower() + separator + rest, **_options(url))
    system.invalidate_cache()  # a listing that it remembers would hide a change
    if url.listed:
        return system, url.listed.path
    if segments := Url.of(url.address, is_allowed=False).segments:
        path = path.rstrip("/").removesuffix("/".join(segments).rstrip("/"))
    if url.below:
        path = f"{path.rstrip('/')}/{url.below}" if path else url.below
    return system, path


def _options(url: Url) -> dict[str, Any]:
    if not url.is_web:
        return {}
    from aiohttp import ClientTimeout

    client = {
        "trust_env": True,  # for ~/.netrc and proxies
        "headers": {"Accept-Encoding": "identity"},  # so that ranges count the file's own bytes
        "timeout": ClientTimeout(total=None, sock_connect=_SECONDS_OF_SILENCE, sock_read=_SECONDS_OF_SILENCE),
    }
    # Quoting a URL again would spoil its signature.
    return {url.scheme: {"client_kwargs": client, "encoded": url.address.isascii() and " " not in url.address}}


@contextmanager
def explaining(url: Url, failure: str) -> Iterator[None]:
    """Turn what a file system raises into a VcpError that has no secrets. They share no class of error."""
    try:
        yield
    except (VcpError, MemoryError):
        raise
    except Exception as error:
        raise _explained(url, failure, error) from None


def _explained(url: Url, failure: str, error: BaseException) -> VcpError:
    if url.is_web and isinstance(error, FileNotFoundError) and error.__cause__:  # fsspec's word for any failure
        error = error.__cause__
    status, kind = getattr(error, "status", None), type(error).__name__
    bucket, _, key = url.place.partition("/")
    is_bucket = url.is_in_object_store and not key
    if (is_bucket and isinstance(error, FileNotFoundError)) or re.search("NoSuchBucket|bucket does not", str(error)):
        return VcpError(f"{url}: there is no bucket {bucket}")
    if isinstance(error, FileNotFoundError) or status == 404:
        return Missing(f"{url}: there is no such file")
    if kind == "NoCredentialsError":
        return VcpError(f"{url}: {_NO_CREDENTIALS}")
    if isinstance(error, ValueError) and str(error).startswith("Protocol not known"):
        return VcpError(f"{url}: there is no such file, and fsspec knows no file system of that name")
    reason = f"HTTP status {status}" if isinstance(status, int) else _scrubbed(url, str(error)) or kind
    if isinstance(error, PermissionError) or status in (401, 403):
        return Denied(f"{url}: {failure}: access is denied ({reason.rstrip('.')}). Check the credentials")
    return VcpError(f"{url}: {failure}: {reason}")


def _scrubbed(url: Url, message: str) -> str:
    """A library may quote the address, or a header that it made from the environment."""
    variables = [value.strip() for name, value in os.environ.items() if re.search(_SECRET_VARIABLE, name)]
    secrets = {spelled for part in url.secrets for spelled in (part, unquote(part), quote(part))}
    secrets.update(value for value in variables if len(value) >= _SHORTEST_SECRET_VARIABLE)
    for secret in sorted(secrets, key=len, reverse=True):
        message = re.sub(rf"(?<![A-Za-z0-9]){re.escape(secret)}(?![A-Za-z0-9])", "hidden", message)
    return without_secrets(message.replace(":\n", ": ").strip().partition("\n")[0])
