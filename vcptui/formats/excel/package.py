"""The zip archive that holds the parts of a workbook."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from vcptui.formats.memory import shortfall
from vcptui.formats.source import BLOCK
from vcptui.language.errors import VcpError

_MOST_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 50_000_000
_MARKUP_FOR_A_BYTE = 4


class Relationship(NamedTuple):
    """A link from one part to another."""

    kind: str
    """The last word of its type, which is the same in Strict Open XML."""
    part: str


class Package:
    """Finds parts as Excel does: whatever the case of their names, and whichever way their slashes lean."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._entries = {_normal(entry.filename): entry for entry in self._archive.infolist()}
        size = sum(entry.file_size for entry in self._archive.infolist())
        if size > max(_ALWAYS_ALLOWED_BYTES, len(content) * _MOST_EXPANSION):
            raise VcpError(
                f"it would unpack to {size / 1e6:,.0f} MB, over the limit of {_MOST_EXPANSION} times its size"
            )
        if shortfall(size // _MARKUP_FOR_A_BYTE):
            raise VcpError(f"it would unpack to {size / 1e6:,.0f} MB, too much for the free memory. Save it as CSV")

    def __contains__(self, part: str) -> bool:
        return _normal(part) in self._entries

    def open(self, part: str) -> IO[bytes]:
        """The part's bytes."""
        if part not in self:
            raise VcpError(f"this is not a workbook that can be read: it has no part {part}")
        return self._archive.open(self._entries[_normal(part)])

    def verify(self) -> None:
        """Raise unless each part is as small as it claims, for a library that would not stop there."""
        for entry in self._archive.infolist():
            with self._archive.open(entry) as file:
                while file.read(BLOCK):
                    pass

    def tree(self, part: str) -> Element:
        """The root of a small XML part."""
        return ElementTree.parse(self.open(part)).getroot()

    def elements(self, part: str, *names: str) -> Iterator[tuple[str, Element]]:
        """Each element that has one of the names, in any namespace, as it ends. It is then emptied."""
        for _, element in ElementTree.iterparse(self.open(part)):
            if (name := element.tag.rpartition("}")[2]) in names:
                yield name, element
                element.clear()

    def relationships(self, part: str) -> dict[str, Relationship]:
        """Those of a part, or for "" of the package, by their ids."""
        folder, name = posixpath.split(part)
        if (listed := f"{folder}/_rels/{name}.rels") not in self:
            return {}
        return {
            link.get("Id", ""): Relationship(
                link.get("Type", "").rpartition("/")[2], _normal(posixpath.join(folder, link.get("Target", "")))
            )
            for link in self.tree(listed)
        }

    def workbook_part(self) -> str:
        """The part that lists the sheets."""
        mains = (link.part for link in self.relationships("").values() if link.kind == "officeDocument")
        return next(mains, "xl/workbook.xml")


def attribute(element: Element, name: str, default: str = "") -> str:
    """The attribute of that name, in any namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), default)


def _normal(name: str) -> str:
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()
