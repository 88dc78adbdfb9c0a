"""Opening an XML file.

Shapes and kinds depend on every element, so a first pass surveys the whole file. It keeps the tree, except for long
runs of repeated elements. The outermost lists that hold such runs become tables, which parse the file again.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from xml.etree.ElementTree import Element

from vcptui.formats.document import Document, Part, ReadMode, Structs, Table, Whole
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.formats.xml.parser import XmlParser
from vcptui.formats.xml.places import WHITE_SPACE, ElementPath, Places
from vcptui.language.values import Value

_BYTES_BETWEEN_PRUNINGS = 256 * 1024
_LEAST_RUN = 10_000
"""About how many bytes of the file a run must take up to be dropped."""
_BYTES_OF_MARKUP = 20


def read_xml(source: Source, options: ReadOptions) -> Document:
    """The root element under its name."""
    survey = _Survey(source, Places(source, options))
    places = survey.places
    (value,) = places.values(places.document, [survey.document])
    places.explain()
    return Document(survey.part(places.document, value), places.seen)


class _Survey:
    def __init__(self, source: Source, places: Places) -> None:
        self._source, self.places = source, places
        self._pruned: set[ElementPath] = set()
        """The places where a run was dropped."""
        self._incomplete: set[ElementPath] = set()
        """Those, and the places above them."""
        parser, unpruned = XmlParser(source), 0
        self.document = parser.document
        for size in parser.grow():
            if (unpruned := unpruned + size) >= _BYTES_BETWEEN_PRUNINGS:
                self._prune()
                unpruned = 0
        places.observe(places.document, [self.document])

    def _prune(self) -> None:
        """Observe and drop the long runs in the elements that may still be open."""
        element, path = self.document, [self.places.document]
        while len(element):
            by_name = defaultdict(list)
            for child in element[:-1]:
                by_name[child.tag].append(child)
            dropped: set[Element] = set()
            # The first of a run stays, to show that its parent has such a child.
            for name, (_first, *run) in by_name.items():
                place = self.places.child(path[-1], name)
                if run and (place in self._pruned or _is_long(run)):
                    self.places.observe(place, run)
                    self.places.mark_list(place)
                    self._pruned.add(place)
                    self._incomplete.update(path, [place])
                    dropped.update(run)
            if dropped:
                _drop(element, dropped)
            element = element[-1]
            path.append(self.places.child(path[-1], element.tag))

    def part(self, place: ElementPath, value: Value) -> Part:
        """The value of the one element at a place, with tables for the lists that are not all there."""
        if place not in self._incomplete:
            return Whole(value, self.places.schema(place))
        parts: dict[str, Part] = {}
        for name, field in value.items():
            if (below := place.children.get(name)) not in self._incomplete or below is None:
                parts[name] = Whole.of(field)
            elif self.places.is_list(below):
                parts[name] = _RecordTable(self._source, self.places, below)
            else:
                parts[name] = self.part(below, field)
        return parts


def _is_long(run: list[Element]) -> bool:
    sizes = (_BYTES_OF_MARKUP * (1 + len(each.keys())) + len(each.text or "") for top in run for each in top.iter())
    return any(total >= _LEAST_RUN for total in accumulate(sizes))


def _drop(parent: Element, dropped: set[Element]) -> None:
    """The text that follows a child belongs to the parent, and stays."""
    kept: list[Element] = []
    for child in parent:
        if child not in dropped:
            kept.append(child)
        elif child.tail and child.tail.strip(WHITE_SPACE):
            kept[-1].tail = (kept[-1].tail or "") + child.tail
    parent[:] = kept


class _RecordTable(Table):
    """The elements of a list that no other list holds. The survey has settled their schema."""

    def __init__(self, source: Source, places: Places, place: ElementPath) -> None:
        self._source, self._places, self._place = source, places, place
        super().__init__(source.reporter, source.size)

    def infer_schema(self) -> None:
        """There is nothing more to learn."""

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """A batch for each block of the file."""
        self.member = self._places.schema(self._place)
        parser, route = XmlParser(self._source), self._place.path.split("/")[1:]
        for _ in parser.grow():
            if records := _take_records(parser.document, route, is_open=True):
                yield self._places.values(self._place, records)
        if records := _take_records(parser.document, route, is_open=False):
            yield self._places.values(self._place, records)


def _take_records(element: Element, route: list[str], is_open: bool) -> list[Element]:
    """Remove all that is finished from the element, and return the records among it. An open record stays whole."""
    finished = element[:-1] if is_open else element[:]
    del element[: len(finished)]
    wanted = [child for child in finished if child.tag == route[0]]
    if len(route) > 1:
        wanted = [record for child in wanted for record in _take_records(child, route[1:], is_open=False)]
    if len(element) and element[0].tag != route[0]:
        _empty(element[0])
    elif len(element) and len(route) > 1:
        wanted += _take_records(element[0], route[1:], is_open=True)
    return wanted


def _empty(element: Element) -> None:
    while len(element):
        del element[:-1]
        element = element[0]
