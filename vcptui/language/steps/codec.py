"""Steps to and from the plain values of a session file."""

import re

import msgspec

from vcptui.language.errors import Refusal, VcpError, choices_hint
from vcptui.language.steps import STEP_TYPES, Step
from vcptui.language.values import LongDecimal, Value, brief


def step_to_plain(step: Step) -> dict[str, Value]:
    """The step as a session file holds it."""
    plain: dict[str, Value] = msgspec.to_builtins(step, builtin_types=[LongDecimal])
    return plain


def step_from_plain(plain: Value) -> Step:
    """The step that a value of a session file stands for. Raises Refusal if there is none."""
    if not isinstance(plain, dict) or not isinstance(op := plain.get("op"), str):
        raise Refusal(f'a step is an object with an "op", not {brief(plain)}')
    kind = STEP_TYPES.get(op)
    if kind is None:
        raise Refusal(f"there is no operation {op}. {choices_hint(op, STEP_TYPES)}")
    try:
        return msgspec.convert(plain, kind)
    except msgspec.ValidationError as error:
        raise Refusal(f"{op}: {explain_invalid(error, kind.__struct_encode_fields__)}") from None


def steps_from_plain(plain: list[Value]) -> tuple[Step, ...]:
    """All the steps of a session file. An error names the step by its number."""
    steps = []
    for number, each in enumerate(plain, 1):
        try:
            steps.append(step_from_plain(each))
        except Refusal as refusal:
            raise VcpError(f"step {number}: {refusal}") from None
    return tuple(steps)


def explain_invalid(error: msgspec.ValidationError, fields: tuple[str, ...]) -> str:
    """msgspec's complaint, with near matches if it is about an unknown field at the top."""
    message = str(error).replace("`$.", "`").replace("Object contains", "it has the")
    message = message.replace("Object missing", "it lacks the").replace("`", '"')
    unknown = re.fullmatch(r'it has the unknown field "([^"]*)"', message)
    return f"{message}. {choices_hint(unknown[1], fields)}" if unknown else message
