"""Parsing XML into a tree that the caller prunes as it grows. Nothing but the file itself is ever read."""

import re
from collections.abc import Iterator
from typing import Final, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from vcptui.formats.options import located
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError

_MOST_ENTITIES = 1000
"""expat recurses through entities that name others, so a long chain of them would overflow its stack."""
_BOUNDS_EXPANSION: Final = expat.version_info >= (2, 4)
_PREDEFINED: Final = ("amp", "lt", "gt", "quot", "apos")
_ATTRIBUTE_WITH_ENTITY: Final = re.compile(rb"""=\s*(?:"[^<"&]*&[^<"]*|'[^<'&]*&[^<']*)""")
_ENTITY: Final = re.compile(rb"&([\w.:-]+);")
_PROBLEMS: Final = {
    "no element found": "the file ends before its root element does",
    "mismatched tag": "this closes another element than the one that is open",
    "junk after document element": "more follows the root element",
    "not well-formed (invalid token)": "this is not well-formed XML. In text, & is written &amp; and < is &lt;",
    "undefined entity": "this entity is not defined",
    "limit on input amplification factor (from DTD and entities) breached": (
        "entities expand to over 100 times the size of the file, which is the limit"
    ),
}


class _Refused(Exception):
    """Stops the parser from within a handler."""


class XmlParser:
    """One pass. Prefixes stay as they are written, since expat is not asked to resolve them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        builder = TreeBuilder()
        self.document: Element = builder.start("", {})
        """Stands above the root element. Only its last child, and that one's, and so on, may be unfinished."""
        self._entities = set(_PREDEFINED)
        self._has_outside_declarations = False
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
        parser.CharacterDataHandler = builder.data
        parser.EntityDeclHandler = self._declare
        parser.NotStandaloneHandler = self._note_outside_declarations
        parser.SkippedEntityHandler = lambda name, _: _refuse(f"the entity &{name}; is not defined in this file")
        parser.ExternalEntityRefHandler = lambda *_: _refuse("this entity is external, and those are never fetched")

    def _declare(self, name: str, *_: object) -> None:
        self._entities.add(name)
        if not _BOUNDS_EXPANSION:
            _refuse("entities are declared, and this Python's expat is too old to limit their expansion")
        if len(self._entities) > _MOST_ENTITIES + len(_PREDEFINED):
            _refuse(f"over {_MOST_ENTITIES:,} entities are declared, which is the limit")

    def _note_outside_declarations(self) -> int:
        self._has_outside_declarations = True
        return 1

    def grow(self) -> Iterator[int]:
        """Parse the file, and after each block give its size."""
        skipped = end = 0
        previous = recent = b""
        try:
            for block in self._source.blocks():
                recent, end = previous + block, end + len(block)
                if skipped == end - len(block):  # expat allows no space before the declaration
                    skipped += len(block) - len(block.lstrip())
                self._expat.Parse(block[max(0, skipped - end + len(block)) :])
                if self._has_outside_declarations:
                    self._check_attributes(recent)
                previous = block
                yield len(block)
            if skipped == end:
                raise VcpError(f"{self._source.name}: the file is empty")
            self._expat.Parse(b"", True)
        except (expat.ExpatError, _Refused) as error:
            problem = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else str(error)
            spot = skipped + self._expat.ErrorByteIndex
            raise self._error(_PROBLEMS.get(problem, problem), spot, recent, end - len(recent)) from None

    def _check_attributes(self, text: bytes) -> None:
        """In an attribute, expat drops an entity that may be declared elsewhere, and calls no handler."""
        for attribute in _ATTRIBUTE_WITH_ENTITY.findall(text):
            for name in map(bytes.decode, _ENTITY.findall(attribute)):
                if name not in self._entities:
                    message = f"the entity &{name}; is not defined in this file, and is left out of attributes"
                    self._source.reporter.note(self._source.name, "entity", message)

    def _error(self, problem: str, spot: int, recent: bytes, recent_start: int) -> VcpError:
        if spot < recent_start:
            line, column = self._source.place_of(spot)
            return VcpError(f"{self._source.name}, line {line}, column {column}: {problem}")
        position = len(recent[: spot - recent_start].decode(errors="ignore"))
        return located(self._source.name, recent.decode(), position, problem, *self._source.place_of(recent_start))


def _refuse(problem: str) -> NoReturn:
    raise _Refused(problem)
