"""What a YAML scalar stands for: the core schema of YAML 1.2, with exact numbers, and codes left as text."""

import re
from typing import Final

from vcptui.language.errors import BadValue
from vcptui.language.functions.numbers import to_number
from vcptui.language.values import Value

CONSTANTS: Final[dict[str, Value]] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL"), None),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
NOT_FINITE: Final = frozenset(
    [".nan", ".NaN", ".NAN", *(sign + word for sign in ("", "+", "-") for word in (".inf", ".Inf", ".INF"))]
)

_NUMBER_START = frozenset("0123456789+-.")
_DECIMAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_HEX_OR_OCTAL = re.compile(r"0x[0-9a-fA-F]{1,999}|0o[0-7]{1,999}")
_CODE = re.compile(r"[-+]?0[0-9]|\+[0-9]{7,}\Z")
"""A postcode keeps its leading zero, and a telephone number its plus."""
_WORDS = dict.fromkeys(("true", "yes", "on", "y"), True) | dict.fromkeys(("false", "no", "off", "n"), False)


def plain_value(text: str) -> Value:
    """The value of a scalar that has no quotes and no tag."""
    if text[:1] not in _NUMBER_START:
        return CONSTANTS.get(text, text)
    if text.isdigit() and text.isascii() and text[0] != "0" and len(text) < 100:
        return int(text)
    return text if _CODE.match(text) else _number(text)


def tagged_value(kind: str, text: str) -> Value:
    """The value of a scalar that has a tag such as !!int. Text that does not fit the tag stays text."""
    if kind in ("int", "float"):
        return _number(text)
    if kind == "bool":
        return _WORDS.get(text.lower(), text)
    return None if kind == "null" else text


def _number(text: str) -> Value:
    if _DECIMAL.fullmatch(text):
        try:
            return to_number(text)
        except BadValue:  # it has thousands of digits
            return text
    if _HEX_OR_OCTAL.fullmatch(text):
        return int(text, 0)
    return None if text in NOT_FINITE else text
