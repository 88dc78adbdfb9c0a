"""A session's parameters: named values that formulas read, and that a run may overrule."""

from collections.abc import Mapping
from typing import TypeAlias

import msgspec

from vcptui.language.errors import BadValue, Refusal, choices_hint
from vcptui.language.functions.numbers import to_number
from vcptui.language.infer import infer
from vcptui.language.values import JSON_DECODER, NUMBER_TYPES, Value, brief

Params: TypeAlias = Mapping[str, Value]


def kind_of(value: Value) -> str:
    """The kind of a parameter's value, as it reads after "is"."""
    if type(value) in NUMBER_TYPES:
        return "a number"
    return {str: "text", bool: "true or false", list: "a list", dict: "an object"}.get(type(value), "null")


def read_like(text: str, saved: Value) -> Value:
    """The text as a value of the same kind as `saved`. In place of null, it is JSON if it can be, and else text."""
    if type(saved) is str:
        return text
    try:
        if type(saved) in NUMBER_TYPES:
            return to_number(text)
        value = JSON_DECODER.decode(text.lower() if type(saved) is bool else text)
    except (BadValue, msgspec.DecodeError, RecursionError, ArithmeticError):
        value = text
    if saved is not None and kind_of(value) != kind_of(saved):
        raise Refusal(f"{brief(text)} is not {kind_of(saved)}, like {brief(saved, 30)}")
    return value


def saved_value(params: Params, name: str) -> Value:
    """The value of a parameter. Raises Refusal, with near matches, if there is none of that name."""
    if name not in params:
        raise Refusal(f"the session has no parameter {name}. {choices_hint(name, params)}")
    return params[name]


def overruled(saved: Params, given: Params) -> dict[str, Value]:
    """The saved parameters, with other values for some. Each is null, or of the same kind as before."""
    for name, value in given.items():
        old = saved_value(saved, name)
        infer([value])  # which refuses what JSON cannot hold
        if old is not None and value is not None and kind_of(value) != kind_of(old):
            raise Refusal(f"the parameter {name} is {kind_of(old)}, and {brief(value)} is {kind_of(value)}")
    return {**saved, **given}
