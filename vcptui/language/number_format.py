"""Python's format specifications, such as `,.2f` and `>10`, with rounding by the digits as written."""

import re
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import lru_cache
from typing import Final

from msgspec import Struct

from vcptui.language.errors import BadValue, Refusal
from vcptui.language.values import NUMBER_TYPES, Value, brief, to_text

MAX_WIDTH: Final = 200
"""Of the padding, of the precision, and of the whole part of a number that is written out."""

_SPEC = (
    r"(?P<layout>(?:[^{}]?[<>=^])?[-+ ]?#?(?P<width>[0-9]*),?)(?:\.(?P<precision>[0-9]+))?(?P<kind>[sdfFeEgG%xXob]?)"
)
_HALF_UP = Context(prec=3 * MAX_WIDTH, rounding=ROUND_HALF_UP)


class FormatSpec(Struct, frozen=True):
    """A format, taken apart."""

    layout: str
    """The fill, alignment, sign, width and grouping."""
    precision: int | None
    kind: str

    @property
    def is_fixed_point(self) -> bool:
        """Whether it is like `.2f` or `d`, with at most a comma or leading zeros beside that."""
        has_digits = self.kind == "d" or (self.kind == "f" and self.precision is not None)
        return has_digits and re.fullmatch(",|0[1-9][0-9]*|", self.layout) is not None


@lru_cache(maxsize=256)
def parse_format(spec: str) -> FormatSpec:
    """The parts of a format. Raises Refusal if it is none, or asks for an absurd size."""
    found = re.fullmatch(_SPEC, spec)
    if found and any(len(n) > 4 or int(n) > MAX_WIDTH for n in (found["width"], found["precision"]) if n):
        raise Refusal(f"a format's width and precision can be at most {MAX_WIDTH}")
    if not found or not any(_fits(example, spec) for example in (0, "")):
        raise Refusal("this is not a format. Some that are: .2f, ,.0f, 03d, .1%, >10")
    return FormatSpec(found["layout"], int(found["precision"]) if found["precision"] else None, found["kind"])


@lru_cache(maxsize=256)
def _fixed_scale(spec: str) -> float:
    """Ten to the power of its places if the format is like `.2f`, and else zero."""
    parts = parse_format(spec)
    return 10.0 ** (parts.precision or 0) if parts.is_fixed_point and parts.kind == "f" else 0


def _fits(example: Value, spec: str) -> bool:
    try:
        format(example, spec)
    except ValueError:
        return False
    return True


def formatted(value: Value, spec: str) -> str:
    """The value as text in the format. Raises BadValue if the format is for another kind of value."""
    # Python rounds the binary value, which comes to the same unless that is near a half.
    scaled = abs(value) * _fixed_scale(spec) if type(value) is float else 0
    if 1 <= scaled < 1e12 and abs(scaled % 1 - 0.5) > 0.01:
        return format(value, spec)
    parts = parse_format(spec)
    try:
        if type(value) not in NUMBER_TYPES or parts.kind == "s":
            return format(to_text(value), spec)
        return _formatted_number(value, spec, parts)
    except (ValueError, ArithmeticError):
        raise BadValue(f"{brief(value)} cannot be shown in the format {spec}") from None


def _formatted_number(value: Value, spec: str, parts: FormatSpec) -> str:
    exact = Decimal(to_text(value))
    if exact.adjusted() >= MAX_WIDTH:
        raise OverflowError
    if not parts.kind and parts.precision is None:
        return format(value, spec)
    with localcontext(_HALF_UP) as context:
        if parts.kind in ("d", "x", "X", "o", "b"):
            return format(int(exact.to_integral_value()), spec)
        precision = 6 if parts.precision is None else parts.precision
        if parts.kind in ("f", "F", "%"):
            rounded = round(exact, precision + 2 if parts.kind == "%" else precision)
            return format(rounded or abs(rounded), f"{parts.layout}.{precision}{parts.kind}")  # never -0.00
        context.prec = precision + 1 if parts.kind in ("e", "E") else max(precision, 1)
        return format(float(+exact), spec)
