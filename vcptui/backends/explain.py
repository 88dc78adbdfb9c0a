"""One entry to every way of showing a query, for `explain` and for the screen."""

from collections.abc import Sequence
from typing import Final, TypeAlias

from vcptui.backends.algebra import ALGEBRA
from vcptui.backends.base import Losses
from vcptui.backends.input_files import InputFile
from vcptui.backends.jq import JQ
from vcptui.backends.python.plan_report import plan_report
from vcptui.backends.sql import SQL
from vcptui.ir.query import Query
from vcptui.language.steps import Step

BACKENDS: Final = {backend.name: backend for backend in (ALGEBRA, JQ, SQL)}
Form: TypeAlias = str
"""One of FORMS."""
FORMS: Final = ("steps", "plan", *BACKENDS)


def steps_text(steps: Sequence[Step]) -> str:
    """The steps, numbered."""
    return "\n".join(f"{number}. {step.describe()}" for number, step in enumerate(steps, 1)) or "no steps"


def explain(query: Query, form: Form, inputs: Sequence[InputFile], approximate: bool = False) -> tuple[str, list[str]]:
    """The text, and warnings about it."""
    match form:
        case "steps":
            return steps_text([stage.step for stage in query.lineage() if stage.step]), []
        case "plan":
            return plan_report(query, inputs), []
    translation = BACKENDS[form].translate(query, inputs, Losses(approximate))
    return translation.text, translation.warnings
