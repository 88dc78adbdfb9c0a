"""Encoded rows that tie in a sort go through it as one, which is much quicker where the keys are few."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import Any, Final

LEAST_TIES = 64
"""So many in 2,048 rows suggest under 32,000 keys. With more, waiting for the table costs what it saves."""
MOST_KEYS = 1 << 16
MOST_JOINED = 32
_BATCH_LENGTH: Final = 256
_BETWEEN: Final = b"\0"
"""JSON never holds it."""


def are_common(sample: list[Any]) -> bool:
    """Whether these first rows are encoded, and tie often enough. Each is a Struct of its keys and then its member."""
    if not sample:
        return False
    *keys, member = sample[0].__struct_fields__
    is_encoded = type(getattr(sample[0], member)) is bytes
    return is_encoded and len(sample) - len(set(map(attrgetter(*keys), sample))) >= LEAST_TIES


def joined(row_class: Any, rows: Iterator[Any]) -> Iterator[Any]:
    """Rows whose stable sort gives the same members, once those are `split`. Keys must tie just if they are equal."""
    *keys, member = row_class.__struct_fields__
    key_of, text_of = attrgetter(*keys), attrgetter(member)
    waiting: defaultdict[Any, list[bytes]] = defaultdict(list)

    def row(key: Any, texts: list[bytes]) -> Any:
        return row_class(*key, _BETWEEN.join(texts)) if keys[1:] else row_class(key, _BETWEEN.join(texts))

    def all_waiting() -> Iterator[Any]:
        while waiting:
            yield row(*waiting.popitem())

    while batch := list(islice(rows, _BATCH_LENGTH)):
        for key, text in zip(map(key_of, batch), map(text_of, batch), strict=True):
            texts = waiting[key]
            if len(texts) == MOST_JOINED:
                yield row(key, texts)
                texts.clear()
            texts.append(text)
        if len(waiting) > MOST_KEYS:
            yield from all_waiting()
    yield from all_waiting()


def split(members: Iterable[bytes]) -> Iterator[bytes]:
    """The JSON of each row in turn."""
    return chain.from_iterable(map(bytes.split, members, repeat(_BETWEEN)))
