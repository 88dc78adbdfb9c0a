"""YAML 1.2. Values are built from a parser's events, so that numbers stay exact and no tag runs code.

libyaml gives the events where it can. It knows only the syntax of YAML 1.1, so `fallback` takes the rest.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import yaml
from yaml import AliasEvent, MappingEndEvent, MappingStartEvent, ScalarEvent, SequenceEndEvent, SequenceStartEvent

from vcptui.formats.document import LoneDocument, Whole
from vcptui.formats.options import located
from vcptui.formats.source import Source
from vcptui.formats.yaml.scalars import NOT_FINITE, plain_value, tagged_value
from vcptui.language.errors import VcpError
from vcptui.language.infer import TooDeep
from vcptui.language.values import MAX_DEPTH, Value, brief, to_text

Event: TypeAlias = Any
"""One of PyYAML's."""

_CORE = "tag:yaml.org,2002:"
_MOST_VALUES_FROM_ALIASES = 1_000_000
_CHARACTERS_FOR_A_VALUE = 100
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_MISREAD_BY_LIBYAML = (
    r"[\x85\u2028\u2029\ufeff]",  # line breaks and marks in 1.1, text in 1.2
    r"[\[{,](?:\s+(?:#.*)?)*+[?:][^\s,\]}]",  # [?page]
    r"[&*](?<![^\s\[{,].)[\w-]++(?:[?%@`]|:\S)",  # &name:with:colons
    r"&(?<![^\s\[{,].)[\w-]++:",
    r"(?m)^(?:--- +)?(?:[!&]\S* +)*[|>].*\s*\n#",  # a block of text that is not indented
)


def read_yaml(source: Source) -> Whole:
    """The file's document, or a list of them if it has several."""
    text = source.whole().decode()
    if text[text.rfind("\n") + 1 :].isspace():  # libyaml would leave this line out of a block of text
        text += "\n"
    if control := _CONTROL_CHARACTER.search(text):
        raise located(source.name, text, control.start(), "not YAML: a control character must be escaped")
    try:
        documents = _documents(source, text)
        if not documents:
            raise VcpError(f"{source.name}: the file is empty")
        if len(documents) == 1:
            return LoneDocument.of(documents[0])
        source.reporter.note(source.name, "format", "it holds several YAML documents: read as a list")
        return Whole.of(documents)
    except (RecursionError, TooDeep):
        raise VcpError(f"{source.name}: {TooDeep()}") from None


def _documents(source: Source, text: str) -> list[Value]:
    if yaml.__with_libyaml__ and not any(re.search(pattern, text) for pattern in _MISREAD_BY_LIBYAML):
        with suppress(yaml.YAMLError):
            return _Composer(source, text, yaml.CBaseLoader(text).get_event).documents()
    from vcptui.formats.yaml.fallback import parse

    return _Composer(source, text, parse(source.name, text).__next__).documents()


class _Anchored(NamedTuple):
    value: Value
    as_key: str | None
    """How a scalar was written."""


class _Composer:
    def __init__(self, source: Source, text: str, next_event: Callable[[], Event]) -> None:
        self._source, self._text, self._next = source, text, next_event
        self._budget = len(text) + _MOST_VALUES_FROM_ALIASES
        self._anchors: dict[str, _Anchored | None] = {}
        """None while the node is still being read."""

    def documents(self) -> list[Value]:
        """Their values. An empty one, as after a last ---, counts only if it is alone."""
        values, empty = [], 0
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, ScalarEvent) and _is_plain(event) and not event.value:
                empty += 1
            elif isinstance(event, yaml.NodeEvent):
                self._source.reporter.progress(self._source.name, 0.0)
                values.append(self._value(event, 0))
        return [None] if empty == 1 and not values else values

    def _value(self, event: Event, depth: int) -> Value:
        kind = type(event)
        if kind is ScalarEvent and event.anchor is None and event.tag is None:  # nearly all are
            return self._scalar(event)
        if kind is AliasEvent:
            return self._copy(self._anchored(event).value, depth)
        if depth > MAX_DEPTH:
            raise TooDeep
        if (anchor := event.anchor) is not None:
            self._anchors[anchor] = None
        if event.tag not in (None, "!") and not event.tag.startswith(_CORE):
            self._note("tags", f"tags such as {event.tag}{_on_line(event)} were passed over")
        if kind is ScalarEvent:
            value = self._scalar(event)
        elif kind is MappingStartEvent:
            value = self._mapping(depth + 1)
        else:
            assert kind is SequenceStartEvent
            value = self._sequence(depth + 1)
        if anchor is not None and self._anchors[anchor] is None:  # or else a later node has taken the name
            self._anchors[anchor] = _Anchored(value, event.value if kind is ScalarEvent else None)
        return value

    def _scalar(self, event: Event) -> Value:
        text = event.value
        if event.tag is not None:
            value = tagged_value(event.tag.removeprefix(_CORE), text)
        else:
            value = text if event.style else plain_value(text)
        if value is None and text in NOT_FINITE:
            self._note("constants", f"{text} is not JSON, and was read as null")
        return value

    def _sequence(self, depth: int) -> list[Value]:
        members = []
        while type(event := self._next()) is not SequenceEndEvent:
            members.append(self._value(event, depth))
            if not len(members) % 1000:
                self._source.reporter.progress(self._source.name, 0.0)
        return members

    def _mapping(self, depth: int) -> dict[str, Value]:
        made: dict[str, Value] = {}
        inherited: set[str] = set()
        while type(key := self._next()) is not MappingEndEvent:
            is_simple = type(key) is ScalarEvent and key.anchor is None
            name = key.value if is_simple else self._name(key, depth)
            value = self._value(self._next(), depth)
            if name == "<<" and _is_merge(key, value):
                for parent in value if isinstance(value, list) else [value]:
                    new = {each: field for each, field in parent.items() if each not in made}
                    made |= new
                    inherited.update(new)
                continue
            if name in inherited:
                inherited.remove(name)
            elif name in made:
                self._note("repeated", f"the key {brief(name)} is repeated{_on_line(key)}; its last value wins")
            made[name] = value
        return made

    def _name(self, key: Event, depth: int) -> str:
        """A scalar as it was written, so that 1.0 and 1 are two keys; anything else as JSON."""
        value = self._value(key, depth)
        written = self._anchored(key).as_key if type(key) is AliasEvent else getattr(key, "value", None)
        return to_text(value) if written is None else written

    def _anchored(self, alias: Event) -> _Anchored:
        if found := self._anchors.get(alias.anchor):
            return found
        cause = "is inside its own anchor" if alias.anchor in self._anchors else "has no anchor before it"
        problem = f"the alias {brief('*' + alias.anchor)} {cause}. If it is text, put it in quotes"
        raise located(self._source.name, self._text, alias.start_mark.index, problem)

    def _copy(self, value: Value, depth: int) -> Value:
        self._budget -= 1 + len(value) // _CHARACTERS_FOR_A_VALUE if type(value) is str else 1
        if self._budget < 0:
            raise VcpError(f"{self._source.name}: its aliases expand to more than a million values")
        if depth > MAX_DEPTH:
            raise TooDeep
        if type(value) is dict:
            self._budget -= sum(map(len, value)) // _CHARACTERS_FOR_A_VALUE
            return {name: self._copy(field, depth + 1) for name, field in value.items()}
        return [self._copy(member, depth + 1) for member in value] if type(value) is list else value

    def _note(self, topic: str, message: str) -> None:
        self._source.reporter.note(self._source.name, topic, message)


def _is_plain(scalar: Event) -> bool:
    return not scalar.style and scalar.tag is None


def _is_merge(key: Event, value: Value) -> bool:
    is_merge_key = type(key) is ScalarEvent and (_is_plain(key) or key.tag == _CORE + "merge")
    return is_merge_key and all(isinstance(each, dict) for each in (value if isinstance(value, list) else [value]))


def _on_line(event: Event) -> str:
    return f" at line {event.start_mark.line + 1}" if event.start_mark else ""
