"""Functions of text."""

import msgspec

from vcptui.language.conditions import pattern
from vcptui.language.errors import BadValue
from vcptui.language.functions.numbers import whole
from vcptui.language.values import JSON_DECODER, Value, brief, to_text


def text(value: Value) -> str:
    if type(value) is not str:
        raise BadValue(f"{brief(value)} is not text")
    return value


def lower(value: Value) -> str:
    return text(value).lower()


def upper(value: Value) -> str:
    return text(value).upper()


def trim(value: Value) -> str:
    return text(value).strip()


def length(value: Value) -> int:
    return len(text(value))


def split(value: Value, separator: Value) -> list[str]:
    return text(value).split(separator) if text(separator) else list(text(value))


def replace(value: Value, old: Value, new: Value) -> str:
    return text(value).replace(text(old), text(new))


def substring(value: Value, start: Value, count: Value) -> str:
    return text(value)[whole(start) :][: max(whole(count), 0)]


def extract(value: Value, expression: Value) -> str | None:
    found = pattern(text(expression)).search(text(value))
    return found[1 if found.re.groups else 0] if found else None


def parse_json(value: Value) -> Value:
    try:
        return JSON_DECODER.decode(text(value))
    except (msgspec.DecodeError, RecursionError, ArithmeticError):
        raise BadValue(f"{brief(value)} is not JSON") from None


def base64_decode(value: Value) -> str:
    from base64 import b64decode

    packed = "".join(text(value).split())
    try:
        return b64decode(packed + "=" * (-len(packed) % 4), altchars=b"-_", validate=True).decode()
    except ValueError:
        raise BadValue(f"{brief(value)} is not UTF-8 text in base64") from None


def concat(value: Value, *others: Value) -> str:
    return "".join([to_text(part) for part in (value, *others) if part is not None])
