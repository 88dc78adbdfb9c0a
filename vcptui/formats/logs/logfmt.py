"""logfmt: lines of key=value pairs. Each key is typed as a column of a CSV file is."""

import re
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from operator import itemgetter
from typing import Final, TypeAlias

import msgspec

from vcptui.formats.document import ReadMode, SchemaMismatch, Structs
from vcptui.formats.logs.lines import LineCounts, LineTable, Pass
from vcptui.formats.logs.records import RecordMaker, by_shape, interleaved
from vcptui.formats.options import ReadOptions
from vcptui.formats.source import Source
from vcptui.language.schema import UNKNOWN, Node, Tuple, fields_of, flagged, is_sparse, unite
from vcptui.language.values import Value

_Keys: TypeAlias = tuple[str, ...]

_VALUE = r'("(?:[^"\\]++|\\.)*+"(?![^ \t])|(?!")[^ \t]*+)'
_PAIR: Final = re.compile(rf'[ \t]*+([^ \t="]++)(?:={_VALUE}|(?![^ \t]))[ \t]*+')
_PLAIN_KEY: Final = re.compile(r"[\w@$][\w@$.#/:\[\]-]*").fullmatch
_FLAG: Final = "true"
"""The value of a key that stands alone."""
_TEXT: Final = msgspec.json.Decoder(str)
_MOST_SHAPES_KEPT = 10_000
_MOST_KEYS_IN_A_PATTERN = 100


def _parse(line: str) -> tuple[list[str], list[str | None]] | int:
    """The keys and their values as they are written, or else the column at which the line goes wrong."""
    keys, values, position = [], [], 0
    while found := _PAIR.match(line, position):
        keys.append(found[1])
        values.append(found[2])
        position = found.end()
    if position < len(line):
        return position
    return (keys, values) if values.count(None) < len(values) else 0


def is_pairs(line: str, least: int) -> bool:
    """Whether the line begins with a pair, has at least so many, and has no more bare words than pairs."""
    if isinstance(parsed := _parse(line), int):
        return False
    keys, values = parsed
    bare = values.count(None)
    return values[0] is not None and len(values) - bare >= max(least, bare) and all(map(_PLAIN_KEY, keys))


@lru_cache(maxsize=64)
def _pattern_for(keys: _Keys) -> Callable[[str], re.Match[str] | None]:
    """Matches the lines with just these keys, far faster than they could be taken apart."""
    return re.compile(" ".join(f"{re.escape(key)}={_VALUE}" for key in keys)).fullmatch


def _unquoted(cells: Sequence[str]) -> Sequence[str]:
    joined = "".join(cells)
    if '"' not in joined:
        return cells
    if "\\" not in joined:
        return [cell[1:-1] if cell[:1] == '"' else cell for cell in cells]
    return [_unescaped(cell) if cell[:1] == '"' else cell for cell in cells]


def _unescaped(quoted: str) -> str:
    """Escapes are JSON's. Where one is not, only quotes and backslashes are taken for escaped."""
    with suppress(msgspec.DecodeError):
        return _TEXT.decode(quoted)
    return re.sub(r'\\(["\\])', r"\1", quoted[1:-1])


class LogfmtTable(LineTable):
    """A record for each line, with the keys that the line has."""

    SKIPS_ATOMS = True

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.columns = source.evidence.columns(options)
        self._outline: Node = UNKNOWN
        """The order of the keys, and which are optional."""
        self._known_shapes: set[_Keys] = set()
        super().__init__(source, options)

    def can_make_struct(self, node: Tuple) -> bool:
        """A Struct has a place for every key of any line."""
        return not is_sparse(node)

    @property
    def assumptions(self) -> object:
        """A column may come to be read another way, and keep its schema."""
        typings = map(self.columns.typings.__getitem__, fields_of(self._outline))
        return self.member, [(each.reading, each.needs_others) for each in typings]

    def read(self, structs: Structs, mode: ReadMode) -> Iterator[list[Value]]:
        """Each batch is converted as the values seen so far suggest. A later value may prove that wrong."""
        current, make = Pass(self), RecordMaker(structs)
        for lines in self.line_batches(current):
            shapes, rows = _rows(lines, current)
            if not rows:
                continue
            groups = by_shape(shapes, rows)
            # One column may settle the decimal mark of another, and then none can go unobserved.
            unseen = () if any(typing.needs_others for typing in self.columns.typings.values()) else make.skipped
            cells = {keys: _columns(keys, alike, unseen) for keys, alike in groups.items()}
            if mode != "trust":
                self._observe(cells, mode)
            made = {}
            for keys, columns in cells.items():
                values = {key: self.columns.converted(key, columns[key]) for key in keys if key not in make.skipped}
                made[keys] = make(values, len(groups[keys]))
            yield interleaved(shapes, made)

    def finish(self, tally: LineCounts) -> None:
        """Also tell what is doubtful about the kinds."""
        super().finish(tally)
        self.columns.explain(partial(self.reporter.note, self.source.name), fields_of(self._outline))

    def _observe(self, cells: dict[_Keys, dict[str, Sequence[str]]], mode: ReadMode) -> None:
        before = self.assumptions
        for keys, columns in cells.items():
            if keys not in self._known_shapes:
                self._outline = unite(self._outline, Tuple(dict.fromkeys(keys, UNKNOWN)))
                if len(self._known_shapes) < _MOST_SHAPES_KEPT:
                    self._known_shapes.add(keys)
            for key, column in columns.items():
                self.columns.observe(key, column)
        if isinstance(outline := self._outline, Tuple):
            typings = self.columns.typings
            fields = {key: flagged(typings[key].node, optional=gap.optional) for key, gap in outline.fields.items()}
            self.member = Tuple(fields, outline.shuffled)
        if mode == "verify" and self.assumptions != before:
            raise SchemaMismatch

    def _first_records(self, most: int | None, mode: ReadMode = "verify") -> list[Value]:
        """A late value can turn a whole column to text, so a wrong guess means reading again."""
        try:
            return super()._first_records(most, mode)
        except SchemaMismatch:
            super()._first_records(most, "infer")
            return super()._first_records(most, "trust")


def _columns(keys: _Keys, rows: Sequence[Sequence[str]], unseen: Container[str]) -> dict[str, Sequence[str]]:
    return {key: () if key in unseen else _unquoted(list(map(itemgetter(at), rows))) for at, key in enumerate(keys)}


def _rows(lines: list[str], current: Pass) -> tuple[list[_Keys], list[Sequence[str]]]:
    """The keys of each line, and its values as they are written."""
    usual = _usual_keys(lines)
    matches = list(map(_pattern_for(usual), lines)) if usual else [None] * len(lines)
    shapes: list[_Keys] = []
    rows: list[Sequence[str]] = []
    for position, found in enumerate(matches):
        if found:
            shapes.append(usual)
            rows.append(found.groups())
        elif isinstance(parsed := _parse(lines[position]), int):
            current.reject(lines, position, "a key=value pair was expected here", parsed)
        else:
            pairs = _pairs(*parsed, current)
            shapes.append(tuple(pairs))
            rows.append(tuple(pairs.values()))
    return shapes, rows


def _usual_keys(lines: list[str]) -> _Keys:
    """Those that most of the first few lines have."""
    shapes = Counter(tuple(parsed[0]) for parsed in map(_parse, lines[:5]) if not isinstance(parsed, int))
    keys = shapes.most_common(1)[0][0] if shapes else ()
    return keys if len(set(keys)) == len(keys) <= _MOST_KEYS_IN_A_PATTERN else ()


def _pairs(keys: list[str], values: list[str | None], current: Pass) -> dict[str, str]:
    pairs = {key: _FLAG if value is None else value for key, value in zip(keys, values, strict=True)}
    if bare := values.count(None):
        current.counts["words with no value, read as keys that are true"] += bare
    if repeated := len(keys) - len(pairs):
        current.counts["keys repeated in a line, whose last value wins"] += repeated
    return pairs
