"""Rows that wait as their JSON, which is one object to hold, to compare and to send."""

import re
import typing
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from itertools import chain, compress, count, islice
from types import GenericAlias
from typing import Any, Final, Optional

import msgspec

from vcptui.backends.python.piece_results import taken_over
from vcptui.language.paths import Path
from vcptui.language.schema import Collection, Map, Node, Tuple, walk
from vcptui.language.values import ABSENT, JSON_ENCODER, Stream, Value, exact_number, may_hold_long_decimals

_BATCH_LENGTH: Final = 256
_LONGEST_INTEGER: Final = 4000
_HAS_SPARE_ZERO: Final = re.compile(rb"\.\d*0(?![\de])").search
"""But for that and a long decimal's E, the encoder spells each number in just one way."""
_NEVER_ROUNDS: Final = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX)


def decoded_rows(texts: Iterable[bytes], row: Node, layouts: Mapping[Path, Mapping[str, str]]) -> Iterator[Value]:
    """The rows again. Their tuples that have a layout are Structs of the fields in it."""
    rows = GenericAlias(list, _annotation(row, layouts))
    quickly, exactly = msgspec.json.Decoder(rows), msgspec.json.Decoder(rows, float_hook=exact_number)

    def decoded(batch: list[bytes]) -> Any:
        text = b"[%s]" % b",".join(batch)
        return (exactly if may_hold_long_decimals(text) else quickly).decode(text)

    return chain.from_iterable(map(decoded, _batches(texts)))


def _batches(texts: Iterable[bytes]) -> Iterator[list[bytes]]:
    remaining = iter(texts)
    return iter(lambda: list(islice(remaining, _BATCH_LENGTH)), [])


def _annotation(node: Node, layouts: Mapping[Path, Mapping[str, str]]) -> Any:
    if not any(isinstance(each, Tuple) and each.origin in layouts for _, each in walk(node)):
        return Any
    made: Any
    if isinstance(node, Collection | Map):
        member = _annotation(node.member, layouts)
        made = list[member] if isinstance(node, Collection) else dict[str, member]  # type: ignore[valid-type]
    else:
        assert isinstance(node, Tuple)
        types = {name: _annotation(field, layouts) for name, field in node.fields.items()}
        JSON_ENCODER.encode(list(types))  # msgspec 0.23 misreads a TypedDict's non-ASCII name until it has encoded it
        if (layout := layouts.get(node.origin or ())) is None:
            return typing.TypedDict("Row", types, total=False) | None  # type: ignore[operator]
        fields = [(attribute, types[name], ABSENT) for name, attribute in layout.items()]
        made = msgspec.defstruct("Row", fields, rename={each: name for name, each in layout.items()}, gc=False)
    return Optional[made]  # noqa: UP045


def _in_fewest_digits(spelling: str) -> int | msgspec.Raw:
    number = Decimal(spelling).normalize(_NEVER_ROUNDS)
    if number.adjusted() < _LONGEST_INTEGER and number == number.to_integral_value():
        return int(number)
    return msgspec.Raw(JSON_ENCODER.encode(exact_number(str(number))))


_IN_FEWEST_DIGITS: Final = msgspec.json.Decoder(float_hook=_in_fewest_digits)


def canonical(text: bytes) -> bytes:
    """The encoder's JSON, with equal numbers spelled alike: 1.0 as 1."""
    return JSON_ENCODER.encode(_IN_FEWEST_DIGITS.decode(text))


class DistinctRows(Stream):
    """The first of each, by `canonical`. Most rows are that already, and are their own keys."""

    def __init__(self, texts: Iterable[bytes]) -> None:
        first, rest = taken_over(texts, DistinctRows)
        self._by_key: dict[bytes, bytes] = first._by_key if first else {}
        for batch in _batches(rest):
            keys, whole = batch.copy(), b"".join(batch)
            has_exponents = b"E+" in whole or b"E-" in whole
            for place in range(len(batch)) if has_exponents else compress(count(), map(_HAS_SPARE_ZERO, batch)):
                keys[place] = canonical(batch[place])
            deque(map(self._by_key.setdefault, keys, batch), maxlen=0)

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._by_key.values())

    def __len__(self) -> int:
        return len(self._by_key)
