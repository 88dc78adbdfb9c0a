"""URLs as paths. Nothing here makes a request, or imports a file system.

Text becomes a `Url` once, where it enters the program. Only a `Url` that the user gave or allowed can be requested,
so a plain string, or whatever a file holds, never reaches the network.
"""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Final

from msgspec import Struct

WILDCARD: Final = re.compile(r"[*?\[]")

_SCHEME: Final = r"[A-Za-z][A-Za-z0-9+.-]*"
_START: Final = rf"(?:{_SCHEME}::)*(?P<scheme>{_SCHEME})://"
_NEXT_LINK: Final = rf"::(?={_SCHEME}(?:://|::))|::(?=[./])"
_HIDDEN: Final = "hidden"
_WEB_SCHEMES: Final = ("http", "https")
_OBJECT_STORES: Final = ("s3", "gs", "az")
_ALIASES: Final = {"s3a": "s3", "gcs": "gs", "abfs": "az", "abfss": "az", "ssh": "sftp"}
_LOCAL: Final = r"(?i)(?:file|local)://(?:localhost(?=/))?"


class _Link(Struct, frozen=True):
    """The parts of a URL, or of one link in a chain such as `zip://a.csv::s3://bucket/b.zip`."""

    start: str
    scheme: str
    login: str
    place: str
    """The host or the bucket, and the path."""
    query: str

    @classmethod
    def of(cls, text: str) -> "_Link":
        found = re.match(_START, text)
        if not found:
            return cls("", "", "", text, "")
        scheme, rest = found["scheme"].lower(), text[found.end() :]
        scheme = _ALIASES.get(scheme, scheme)
        # Passwords and secret keys are often pasted with their slashes unescaped.
        login = re.match(r"[^/?]*@|[^/:?\[]*:(?!\d*/)[^@]*@", rest)
        is_container = scheme == "az" and login and ":" not in login[0]
        start = login.end() if login and not is_container else 0
        # Off the web, ? is also a wildcard.
        query = re.search(r"[?#]" if scheme in _WEB_SCHEMES else r"\?[\w.%-]+=|\?hidden(-\d+)?$", rest[start:])
        end = start + query.start() if query else len(rest)
        return cls(found[0], scheme, rest[:start], rest[start:end], rest[end:])

    def shown(self, mark: str) -> str:
        login, query = f"{mark}@" if self.login else "", f"?{mark}" if self.query else ""
        return f"{self.start}{login}{self.place}{query}"


def _links(text: str) -> list[_Link]:
    start = re.match(_START, text)
    end = start.end() if start else 0
    first, *others = re.split(_NEXT_LINK, text[end:])
    return [_Link.of(each) for each in (text[:end] + first, *others)]


class Listed(Struct, frozen=True):
    """What a file system tells of a file or a folder."""

    path: str
    """As that file system spells it."""
    is_folder: bool
    size: int | None
    version: Mapping[str, object]


class Url(str):
    """A URL whose text is fit to show and to save: any login and any query string are replaced by `hidden`.

    String operations give plain text, which cannot be requested. Use `child` for what lies below it.
    """

    address: str
    """What the user wrote, with its secrets. For a `child`, that of the folder or the pattern."""
    is_allowed: bool
    below: str
    """The way from `address` to a `child`."""
    listed: Listed | None
    """What the listing that found it said, so that it need not be looked up again."""

    @classmethod
    def of(cls, address: str, is_allowed: bool, number: int = 1) -> "Url":
        """`number` tells apart URLs that differ only in what is hidden."""
        mark = _HIDDEN if number == 1 else f"{_HIDDEN}-{number}"
        url = cls("::".join(link.shown(mark) for link in _links(address)))
        url.address, url.is_allowed, url.below, url.listed = address, is_allowed, "", None
        return url

    @property
    def scheme(self) -> str:
        """In lower case, and by its usual name if it has several."""
        return _links(self)[0].scheme

    @property
    def place(self) -> str:
        """The host or the bucket, and the path. It ends in the name of the file."""
        return _links(self)[0].place

    @property
    def is_web(self) -> bool:
        """Whether it is on a web server, which has no folders and takes no files."""
        return self.scheme in _WEB_SCHEMES

    @property
    def is_in_object_store(self) -> bool:
        """Whether it is in a bucket, which shows an object only once its upload is completed, and cannot rename it."""
        return self.scheme in _OBJECT_STORES

    @property
    def is_chained(self) -> bool:
        """Whether it goes through more than one file system."""
        first, *others = _links(self.address)
        return bool(others) or "::" in first.start

    @property
    def is_pattern(self) -> bool:
        """Whether it stands for the files that match it."""
        return not (self.is_web or self.below) and bool(WILDCARD.search(self.place))

    @property
    def lacks_secrets(self) -> bool:
        """Whether it was saved without parts that it needs."""
        parts = (part for link in _links(self.address) for part in (link.login, link.query))
        return any(re.fullmatch(rf"\??{_HIDDEN}(-\d+)?@?", part) for part in parts)

    @property
    def has_login(self) -> bool:
        """Whether a user name or a password stands before the host."""
        return bool(_links(self)[0].login)

    @property
    def secrets(self) -> list[str]:
        """The hidden parts of the address."""
        links = _links(self.address)
        logins = [part for link in links for part in link.login.removesuffix("@").split(":", 1)]
        return [part for part in (*logins, *(link.query[1:] for link in links)) if part]

    @property
    def segments(self) -> list[str]:
        """Of a pattern: the names from the first that has a wildcard."""
        names = self.place.split("/") if self.is_pattern else []
        return next((names[n:] for n, name in enumerate(names) if WILDCARD.search(name)), [])

    def child(self, name: str, listed: Listed | None = None) -> "Url":
        """What lies at this way below the folder, or below the folder that the pattern starts from."""
        first, *others = _links(self)
        folder = first.place.removesuffix("/".join(self.segments))
        place = f"{folder.removesuffix('/')}/{name}" if folder else name
        rest = self[len(first.start + first.login + first.place) :] if others or first.query else ""
        url = Url(first.start + first.login + place + rest)
        url.address, url.is_allowed, url.listed = self.address, self.is_allowed, listed
        url.below = f"{self.below}/{name}" if self.below else name
        return url


def looks_like_url(text: str) -> bool:
    """Whether it begins as a URL does, and is not the path of something in a local folder such as `s3:/bucket`."""
    if "://" not in text:
        return False
    return bool(re.match(_START, text)) and not os.path.isdir(os.path.dirname(WILDCARD.split(text)[0]))


def located(text: str, is_allowed: bool = True) -> str:
    """A `Url`, or else a local path. It is for what the user has typed, unless `is_allowed` is false."""
    if isinstance(text, Url) or not looks_like_url(text):
        return text
    if local := re.match(_LOCAL, text):
        from urllib.parse import unquote

        path = text[local.end() :]
        return path if os.path.lexists(path) else unquote(path)
    return Url.of(text, is_allowed)


def joined(folder: str, name: str) -> str:
    """The path of something in a folder, which may be at a URL."""
    return folder.child(name) if isinstance(folder, Url) else os.path.join(folder, name)


def named_part(path: str) -> str:
    """The path without what a URL has after the name of its file."""
    return path.place if isinstance(path, Url) else path


def without_secrets(message: str) -> str:
    """The message with the login and the query string of each URL in it hidden."""
    return re.sub(rf"""{_START}[^\s"]*[^\s"',]""", lambda found: Url.of(found[0], is_allowed=False), message)


def told_apart(paths: Iterable[str]) -> list[str]:
    """The paths, with a number in each URL that differs from an earlier one only in what is hidden."""
    addresses: dict[str, dict[str, int]] = {}

    def numbered(url: Url) -> Url:
        numbers = addresses.setdefault(Url.of(url.address, is_allowed=False), {})
        return Url.of(url.address, url.is_allowed, numbers.setdefault(url.address, len(numbers) + 1))

    return [numbered(path) if isinstance(path, Url) else path for path in paths]


def permitted(url: Url, allowed: Iterable[Url]) -> Url:
    """A stored URL, made fit to request if it is one of those that are allowed, or lies below one."""
    from urllib.parse import unquote

    if url.is_allowed:
        return url
    for each in allowed:
        if url.address in (each.address, each):
            return each
        if url == each and each.lacks_secrets:  # it was written by hand with a query, and is allowed as it is shown
            return Url.of(url.address, is_allowed=True)
        folder = each if each.endswith("/") else each + "/"
        rest = url.address.removeprefix(folder)
        # A chain, or a way up, could lead anywhere.
        stays_below = "::" not in rest and ".." not in re.split(r"[/\\?#]", unquote(rest))
        if url.address.startswith(folder) and stays_below and not each.is_chained:
            link = _Link.of(each.address)
            address = link.start + link.login + link.place + folder[len(each) :] + rest
            if not (found := Url.of(address, is_allowed=True)).lacks_secrets:
                return found
    return url
