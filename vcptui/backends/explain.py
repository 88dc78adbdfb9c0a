"""One entry to every way of showing a query, for `explain` and for the screen."""

from collections.abc import Sequence
from typing import Final, Literal, TypeAlias, get_args

from vcptui.backends.input_files import InputFile
from vcptui.backends.python.streaming import streaming_report
from vcptui.backends.sql import require_extra
from vcptui.ir.optimize import optimise
from vcptui.ir.plan import plan_text
from vcptui.ir.query import Query
from vcptui.language.steps import Step

Form: TypeAlias = Literal["steps", "plan", "algebra", "jq", "sql"]
FORMS: Final[tuple[Form, ...]] = get_args(Form)


def steps_text(steps: Sequence[Step]) -> str:
    return "\n".join(f"{number}. {step.describe()}" for number, step in enumerate(steps, 1)) or "no steps"


def explain(query: Query, form: Form, inputs: Sequence[InputFile], approximate: bool = False) -> tuple[str, list[str]]:
    """The text, and warnings about it."""
    match form:
        case "steps":
            return steps_text([stage.step for stage in query.lineage() if stage.step]), []
        case "plan":
            verdicts = [f"# {line}" for line in streaming_report(query)]
            return "\n".join([plan_text(optimise(query.finished())), *verdicts]), []
        case "algebra":
            from vcptui.backends.algebra.from_steps import algebra_text

            return algebra_text(query)
        case "jq":
            from vcptui.backends.jq import jq_program

            return jq_program(query, inputs), []
    require_extra("SQL", "sqlglot")
    from vcptui.backends.sql.statement import statement

    made = statement(query, query.finished(), inputs, approximate)
    return made.text() + ";", made.losses
