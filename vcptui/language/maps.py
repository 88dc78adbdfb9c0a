"""Telling which small objects are maps, from their keys and the shapes of their values.

Inference makes a tuple of any object with few keys. This second look is taken once, when files are first opened,
and a session saves its outcome. So it never changes what a stored session means, nor a guess from a first batch.
"""

import math
import re
from collections import Counter
from collections.abc import Collection as Sized
from typing import NamedTuple

from msgspec.structs import replace

from vcptui.language.infer import MOST_TUPLE_KEYS
from vcptui.language.schema import Atom, Collection, Map, Mixed, Node, Tuple, Unknown, as_map, fields_of, kind_words

_SHARE_OF_DATA_KEYS = 0.75
"""A map may have a few other keys, as "default" stands among status codes."""
_LONGEST_KEY = 500
_FEWEST_LIKE_OBJECTS = 4
_FEWEST_VARYING_KEYS = 20

_FILE_ENDINGS = (
    "c|cc|cpp|cs|css|csv|gif|go|gz|h|html?|java|jpe?g|jsx?|json|lock|log|md|mjs|mp[34]|pdf|php|png|py|rb|rs|sh|sql|svg|"
    "tar|toml|tsx?|txt|whl|xlsx?|xml|ya?ml|zip"
)
_LANGUAGES = (
    "ar|bg|bn|ca|cs|cy|da|de|el|en|es|et|eu|fa|fi|fr|ga|gb|he|hi|hr|hu|id|is|it|ja|jp|ko|lt|lv|ms|nb|nl|no|pl|pt|ro|ru|"
    "sk|sl|sr|sv|sw|ta|th|tr|uk|ur|us|vi|zh|ara|deu|eng|fra|hin|ita|jpn|kor|nld|por|rus|spa|zho"
)


class _KeyForm(NamedTuple):
    """A way in which keys that are data look. The more a field's name could look so too, the more keys it takes."""

    pattern: str
    fewest: int
    fewest_of_objects: int | None = None
    """If the values are objects of one shape, so many are enough."""


_KEY_FORMS = {
    "UUID or hash": _KeyForm(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|(\w+:)?(?=.*\d)[0-9a-f]{7,}", 1),
    "date or time": _KeyForm(r"\d{4}-(\d\d|W\d\d|Q\d)([-T ].*)?|\d\d?[/.]\d\d?[/.]\d{2,4}|\d\d?:\d\d(:\d\d)?", 1),
    "URL or path": _KeyForm(r"\w+://\S+|\.{0,2}/\S*|[\w.-]+(/[\w.@{}-]+){2,}|node_modules/.+", 1),
    "e-mail address": _KeyForm(r"\S+@\S+", 1),
    "media type": _KeyForm(r"(application|audio|image|multipart|text|video|\*)/.+", 1),
    "version or IP address": _KeyForm(r"v?\d+(\.[\dx]+)+([-+:/].+)?", 1),
    "package or repository": _KeyForm(r"@?[\w.-]+/[\w.-]+", 2),
    "file or host": _KeyForm(rf".+\.({_FILE_ENDINGS}|com|org|net|io)", 2),
    "number or status code": _KeyForm(r"-?\d+|[1-5]XX|default", 2),
    "long id": _KeyForm(r"[A-Za-z]*[-_:#]?\d{4,}[-\w]*|[a-z]*[-_](?=.*\d)(?=.*[A-Z])[-\w]{6,}", 2),
    "short id": _KeyForm(r"[A-Za-z]{1,2}[-_]?\d+|[A-Za-z]+[-_:#]\d+", 10, 2),
    "numbered name": _KeyForm(r"[A-Za-z][-\w]*\d", 20, 3),
    "padded id": _KeyForm(r"[A-Za-z]+[-_:#]?0\d\d|[A-Z]+-\d+", 2),
    "locale": _KeyForm(rf"({_LANGUAGES})([-_][A-Za-z]{{2,4}})?", 3, 2),
    "country, currency or other code": _KeyForm(r"[A-Z]{2,3}|[A-Z]{2}-\w{1,3}", 3, 2),
}
_NAME_OF_A_MAP = re.compile(
    r"(?i:.*dependencies(meta)?|requires?(-dev)?|(.*(?<!ed)[-_ ])?by[-_ ].+)|(.*(?<!ed)B|b)y[A-Z].*"
)
"""Package names look like any other names, so the name of their object must tell; as does `by_id`."""


def with_maps(node: Node, name: str = "", is_row: bool = False) -> Node:
    """The schema with a map in place of each tuple whose keys are plainly data. `name` is the node's own."""
    if isinstance(node, Tuple) and node.fields and _is_map(node, name, is_row):
        node = as_map(node)
    if isinstance(node, Tuple):
        return replace(node, fields={key: with_maps(field, key) for key, field in node.fields.items()})
    if isinstance(node, Collection | Map):
        return replace(node, member=with_maps(node.member, is_row=isinstance(node, Collection)))
    return node


def _is_map(node: Tuple, name: str, is_row: bool) -> bool:
    keys, values = node.fields.keys(), [each for each in node.fields.values() if not isinstance(each, Unknown)]
    keys_vary = all(field.optional for field in node.fields.values())
    if is_row:  # a table may well have a column for each year or country, but then every row has them
        return keys_vary and _have_one_shape(values) and _look_like_data(keys, False, share=1)
    if not _have_one_shape(values):
        return len(keys) > MOST_TUPLE_KEYS and _look_like_data(keys, False)
    are_like_objects = _are_like_objects(values)
    return (
        _look_like_data(keys, are_like_objects)
        or _NAME_OF_A_MAP.fullmatch(name) is not None
        or (are_like_objects and len(keys) >= _FEWEST_LIKE_OBJECTS)
        or (keys_vary and len(keys) >= _FEWEST_VARYING_KEYS and not any(map(fields_of, values)))
    )


def _have_one_shape(values: list[Node]) -> bool:
    """Whether all are objects, all lists, or all plain values of one kind."""

    def shape(node: Node) -> object:
        return tuple(kind_words(node)) if isinstance(node, Atom) else Tuple if isinstance(node, Map) else type(node)

    shapes = set(map(shape, values))
    return len(shapes) <= 1 and Mixed not in shapes


def _are_like_objects(values: list[Node]) -> bool:
    """Whether they are objects that mostly have the same fields. The more there are, the more they may differ."""
    uses = Counter(name for value in values for name in fields_of(value))
    if not uses:
        return False
    return uses.total() / len(uses) >= min(len(values), max(2.5, math.sqrt(len(values))))


def _look_like_data(keys: Sized[str], are_like_objects: bool, share: float = _SHARE_OF_DATA_KEYS) -> bool:
    patterns = [
        form.pattern
        for form in _KEY_FORMS.values()
        if len(keys) >= ((are_like_objects and form.fewest_of_objects) or form.fewest)
    ]
    named = [key for key in keys if key]  # "" stands for the root, as in a lock file
    pattern = re.compile("|".join(f"(?:{each})" for each in patterns))
    matches = sum(len(key) < _LONGEST_KEY and pattern.fullmatch(key) is not None for key in named)
    return matches > 0 and matches >= share * len(named)
