"""Asking what to do about a value that a step cannot take."""

from contextlib import suppress
from typing import TypeVar

from msgspec.structs import replace

from vcptui.advice.sampling import OutOfTime, within
from vcptui.advice.step_preview import first_bad_value
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.errors import BadValue, StepError
from vcptui.language.steps import Apply, Compute
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.question import confirmation
from vcptui.tui.editing import SessionEditor

S = TypeVar("S", Apply, Compute)


async def settle_bad_values(dialogs: Dialogs, editor: SessionEditor, step: S, name: str) -> S:
    """Look briefly for a bad value, and offer to make such values null. One further on is reported when found."""
    query = editor.query

    def bad_value(evaluator: Evaluator) -> StepError | None:
        try:
            after = evaluator.follow(query, [step])
        except StepError as error:
            return error if isinstance(error.cause, BadValue) else None
        with suppress(OutOfTime):
            return first_bad_value(within(evaluator, 0.05), after)
        return None

    error = await editor.compute("Trying it", bad_value)
    if not error or error.number <= query.number:
        return step
    yes, no = {"enter": "make such values null", "y": ""}, {"escape": "do not apply it"}
    await dialogs.ask(confirmation(f"{name} cannot take every value", f"{error.cause}.", yes, no))
    return replace(step, on_error="null")
