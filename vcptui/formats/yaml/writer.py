"""YAML out, in block style. A scalar is left bare only where YAML 1.1 and 1.2 agree on what it means.

The libraries' emitters each follow one version, round long decimals, and need the whole value in memory.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from vcptui.formats.base import Write
from vcptui.language.values import Stream, Value, to_json

_INDENT = "  "
_LINES_IN_A_BATCH = 2000
_LONGEST_SIMPLE_KEY = 250
"""Readers look only 1,024 characters ahead for the colon, and some count bytes."""
_UNPRINTABLE = r"\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff"
_NEEDS_ESCAPE = re.compile(rf'["\\\n{_UNPRINTABLE}]')
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r"}
_BARE = re.compile(
    r"(?!(?i:y|n|yes|no|on|off|true|false|null|e[-+]?[0-9]+)\Z)"
    rf"(?:[^\W\d_]|/)(?:[^\s:{_UNPRINTABLE}]|:(?=\S)| +(?=[^\s#]))*+"
)
_LITERAL = re.compile(rf"(?=\S)(?:(?:[^\n{_UNPRINTABLE}]*[^\s{_UNPRINTABLE}])?(?:\n|\Z))++")
"""Lines that a block can hold so that they show: none ends in a space, and the first does not begin with one."""


def write_yaml(value: Value, write: Write) -> None:
    """Write the value as one document."""
    lines = _lines(value, "", "", is_field=False)
    while batch := list(islice(lines, _LINES_IN_A_BATCH)):
        write("".join(batch).encode())


def _lines(value: Value, lead: str, indent: str, is_field: bool) -> Iterator[str]:
    """`lead` is what is already due on the first line, such as a key or dashes. `indent` begins the other lines."""
    if not isinstance(value, dict | list | Stream):
        yield f"{lead}{_scalar(value, indent or _INDENT)}\n"
        return
    start, is_empty, inner = f"{lead[:-1]}\n{indent}" if is_field else lead, True, indent + _INDENT
    if isinstance(value, dict):
        for name, field in value.items():
            key = _text(name)
            label = f"{key}: " if len(key) <= _LONGEST_SIMPLE_KEY else f"? {key}\n{indent}: "
            yield from _lines(field, start + label, inner, is_field=True)
            start, is_empty = indent, False
    else:
        for member in value:
            yield from _lines(member, start + "- ", inner, is_field=False)
            start, is_empty = indent, False
    if is_empty:
        yield lead + ("{}\n" if isinstance(value, dict) else "[]\n")


def _scalar(value: Value, indent: str) -> str:
    if type(value) is not str:
        return to_json(value) if value is None or isinstance(value, int) else _with_point_and_sign(to_json(value))
    if "\n" in value and not value.endswith("\n\n") and _LITERAL.fullmatch(value):
        lines = (indent + line if line else "" for line in value.removesuffix("\n").split("\n"))
        return "\n".join(["|" if value.endswith("\n") else "|-", *lines])
    return _text(value)


def _with_point_and_sign(number: str) -> str:
    """YAML 1.1 takes 1e5 for text. It wants 1.0e+5."""
    digits, _, exponent = number.lower().partition("e")
    if not exponent:
        return number
    return f"{digits if '.' in digits else digits + '.0'}e{int(exponent):+}"


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    if _BARE.fullmatch(text):
        return text
    return '"' + _NEEDS_ESCAPE.sub(lambda found: _ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04x}", text) + '"'
