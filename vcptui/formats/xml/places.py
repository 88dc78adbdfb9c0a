"""The shape of each place in an XML file, and the values that follow. Both are found for many elements at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Final
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from vcptui.formats.options import ReadOptions, Seen
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError
from vcptui.language.schema import UNKNOWN, Collection, Node, Tuple, flagged
from vcptui.language.values import Value

MOST_DEPTH: Final = 200
"""An element may become an object in a list, so this keeps within the depth that any value may have."""
TEXT_FIELD: Final = "#text"
WHITE_SPACE: Final = " \t\r\n"


class ElementPath:
    """All the elements that are reached by the same names from the root."""

    def __init__(self, path: str, depth: int) -> None:
        self.path, self.depth = path, depth
        self.children: dict[str, ElementPath] = {}
        self.count = 0
        self.with_text = 0
        """How many of them have any text."""
        self.with_field: dict[str, int] = defaultdict(int)
        """How many of them have each attribute, by its @name, and each child."""


def _texts(elements: Sequence[Element], has_children: bool) -> list[str]:
    if not has_children:
        return [(element.text or "").strip(WHITE_SPACE) for element in elements]
    return [
        "".join([element.text or "", *[child.tail or "" for child in element]]).strip(WHITE_SPACE)
        for element in elements
    ]


def _attributes(elements: Sequence[Element]) -> dict[str, tuple[list[int], list[str]]]:
    """For each @name, the positions of the elements that have it, and its values."""
    found: dict[str, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
    if any(map(Element.keys, elements)):
        for position, element in enumerate(elements):
            for name, text in element.items():
                owners, texts = found[name]
                owners.append(position)
                texts.append(text.strip(WHITE_SPACE))
    return {f"@{name}": each for name, each in found.items()}


def _children(elements: Sequence[Element]) -> dict[str, tuple[list[int], list[Element]]]:
    """For each name, the position of each such child's parent, and the children."""
    found: dict[str, tuple[list[int], list[Element]]] = defaultdict(lambda: ([], []))
    if any(map(len, elements)):
        for position, element in enumerate(elements):
            for child in element:
                parents, children = found[child.tag]
                parents.append(position)
                children.append(child)
    return found


class Places:
    """Every element must be observed before any is converted."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source = source
        self._evidence, self._columns = source.evidence, source.evidence.columns(options)
        self._evidence.repeats.update(dict.fromkeys(options.seen.lists, True))
        self._evidence.objects.update(options.seen.objects)
        self._column_names: dict[str, None] = {}
        self.document = ElementPath("", 0)

    def child(self, place: ElementPath, name: str) -> ElementPath:
        """The place of the elements of that name within those of a place."""
        if name not in place.children:
            if place.depth >= MOST_DEPTH:
                raise VcpError(f"{self._source.name}: elements are nested too deep: the limit is {MOST_DEPTH} levels")
            place.children[name] = ElementPath(f"{place.path}/{name}", place.depth + 1)
            self._evidence.repeats.setdefault(place.children[name].path, False)
        return place.children[name]

    def is_list(self, place: ElementPath) -> bool:
        """Whether an element repeats anywhere at the place."""
        return self._evidence.repeats[place.path]

    def mark_list(self, place: ElementPath) -> None:
        """Take note that an element repeats there."""
        self._evidence.repeats[place.path] = True

    def observe(self, place: ElementPath, elements: Sequence[Element]) -> None:
        """Take finished elements into account, with all that is in them."""
        attributes, children = _attributes(elements), _children(elements)
        texts = _texts(elements, bool(children))
        place.count += len(elements)
        if attributes or children:
            self._evidence.objects.add(place.path)
        if filled := list(filter(None, texts)):
            place.with_text += len(filled)
            self._observe_column(place.path, filled)
            if children and any(text and len(element) for text, element in zip(texts, elements, strict=True)):
                message = f"text and elements are mixed, as in {place.path}. The text is joined as {TEXT_FIELD}"
                self._source.reporter.note(self._source.name, "mixed", message)
        for name, (owners, values) in attributes.items():
            place.with_field[name] += len(owners)
            self._observe_column(f"{place.path}/{name}", values)
        for name, (parents, members) in children.items():
            below, parent_count = self.child(place, name), len(set(parents))
            place.with_field[name] += parent_count
            if parent_count < len(members):
                self.mark_list(below)
            self.observe(below, members)

    def _observe_column(self, name: str, cells: list[str]) -> None:
        self._column_names[name] = None
        self._columns.observe(name, cells)

    def values(self, place: ElementPath, elements: Sequence[Element]) -> list[Value]:
        """The value of each element. Fields come in the order in which they were first met at the place."""
        texts: list[Value] = _texts(elements, bool(place.children)) if place.with_text else [""] * len(elements)
        filled = list(filter(None, texts))
        typed = iter(self._columns.converted(place.path, filled) if filled else ())
        if place.path not in self._evidence.objects:
            return [next(typed) if text else None for text in texts]
        records: list[dict[str, Value]] = [{} for _ in elements]
        for name, owners, values in self._fields(place, elements):
            if name in place.children and self.is_list(place.children[name]):
                for owner, value in zip(owners, values, strict=True):
                    records[owner].setdefault(name, []).append(value)
            else:
                for owner, value in zip(owners, values, strict=True):
                    records[owner][name] = value
        for record, value in zip(compress(records, texts), typed, strict=True):
            record[TEXT_FIELD] = value
        return list(records)

    def _fields(
        self, place: ElementPath, elements: Sequence[Element]
    ) -> Iterator[tuple[str, list[int], Sequence[Value]]]:
        attributes, children = _attributes(elements), _children(elements)
        for name in _field_names(place):
            if name in attributes:
                owners, texts = attributes[name]
                yield name, owners, self._columns.converted(f"{place.path}/{name}", texts)
            elif name in children:
                parents, members = children[name]
                yield name, parents, self.values(place.children[name], members)

    def schema(self, place: ElementPath) -> Node:
        """That of the values of the place's elements."""
        typings, lacks_text = self._columns.typings, place.with_text < place.count
        text = typings[place.path].node if place.with_text else UNKNOWN
        if place.path not in self._evidence.objects:
            return flagged(text, nullable=text.nullable or lacks_text)
        fields = {}
        for name in _field_names(place):
            if below := place.children.get(name):
                node = Collection(self.schema(below)) if self.is_list(below) else self.schema(below)
            else:
                node = typings[f"{place.path}/{name}"].node
            fields[name] = flagged(node, optional=place.with_field[name] < place.count)
        if place.with_text:
            fields[TEXT_FIELD] = flagged(text, optional=lacks_text)
        return Tuple(fields)

    def explain(self) -> None:
        """Note what is doubtful about the kinds."""
        self._columns.explain(partial(self._source.reporter.note, self._source.name), self._column_names)

    def seen(self) -> Seen:
        """The shapes and kinds, for the session file."""
        lists = tuple(sorted(path for path, repeats in self._evidence.repeats.items() if repeats))
        return replace(self._columns.seen(), lists=lists, objects=tuple(sorted(self._evidence.objects - {""})))


def _field_names(place: ElementPath) -> list[str]:
    """Attributes first."""
    return sorted(place.with_field, key=place.children.__contains__)
