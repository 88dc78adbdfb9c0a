"""What the demo's two tours teach."""

from collections.abc import Callable
from functools import cache

from msgspec import Struct

from vcptui.language import steps
from vcptui.language.paths import show_path
from vcptui.resources import shipped
from vcptui.session.file import InputSpec, SessionSpec, load_session
from vcptui.tui.state import TourName


class Exercise(Struct, frozen=True):
    """One thing that a tour has the user do."""

    goal: str
    command: str
    at: str = ""
    """The node to run it on, if that matters."""
    answers: tuple[str, ...] = ()
    """What to type or choose in each of its dialogs. Where this says nothing, the suggestion is right."""
    copied: str = ""
    """The node to copy first."""
    is_met_by: Callable[[steps.Step], bool] | None = None
    """For a task that adds to the history: true of one of the steps that it adds."""


class Lesson(Struct, frozen=True):
    """A tour's inputs, its tasks, and its last words, in which `{name}` is the key of a command."""

    session: SessionSpec
    tasks: tuple[Exercise, ...]
    ending: str


def sample_file(name: str) -> str:
    """The path of a file of sample data."""
    return str(shipped("sample_db") / name)


@cache
def lesson(name: TourName) -> Lesson:
    """The lesson of a tour."""
    return _paper() if name == "paper" else _workflow()


def _a(kind: type[steps.Step]) -> Callable[[steps.Step], bool]:
    return lambda step: isinstance(step, kind)


def _workflow() -> Lesson:
    inputs = (
        InputSpec(sample_file("shop/january.csv"), "orders"),
        InputSpec(sample_file("shop/customers.csv"), "customers"),
    )
    tasks = (
        Exercise("Which region brings in the most? First go to a field by its name.", "search", "orders.*.status"),
        Exercise("Keep the orders that are paid.", "filter", "orders.*.status", ("status", "=", "paid"),
             is_met_by=_a(steps.Filter)),
        Exercise("Regions are in the other file. The key to join on is found for you.", "paste-as", "orders.*",
             ("customers",), is_met_by=_a(steps.Join)),
        Exercise("Summarize: group by region, and sum the amounts.", "nest", "orders.*", ("region", "sum_amount"),
             is_met_by=_a(steps.Summarize)),
        Exercise("Put the biggest first.", "sort", "orders.*", ("sum_amount, d",), is_met_by=_a(steps.Sort)),
        Exercise("Write the result to a file. Its ending sets the format.", "export", answers=("revenue.csv",)),
        Exercise("Save the steps, to replay them on next month's orders.", "save", answers=("revenue",)),
    )  # fmt: skip
    ending = "Done: {quit} quits, and prints the command to replay this on February's orders. Esc ends the tour."
    return Lesson(SessionSpec("list", inputs), tasks, ending)


_PAPER = (
    ("Let us give each book its authors. First paste all the authors into every book.", "paste"),
    ("The year is not needed.", "delete"),
    ("A book's isbn is about to join its authors' own, so one needs another name.", "rename"),
    ("Paste each book's isbn into every one of its authors.", "paste"),
    ("The separate list of authors has done its job.", "delete"),
    ("Keep only the authors whose two isbns are equal. That makes it a join.", "select"),
    ("Now tidy up: the isbns inside can go.", "delete"),
    ("And the other one.", "delete"),
    ("An object with one field can give way to that field.", "eliminate"),
)


def _paper() -> Lesson:
    example = load_session(sample_file("books-with-authors.vcp.json")).steps
    tasks = tuple(_task_of(step, *words) for step, words in zip(example, _PAPER, strict=True))
    ending = (
        "Done: a join, by copy and paste. {save} saves it, {export} exports it, Esc ends the tour. "
        "Next time, {paste-as} joins in one go."
    )
    return Lesson(SessionSpec("set", (InputSpec(sample_file("library.json")),)), tasks, ending)


def _task_of(step: steps.Step, goal: str, command: str) -> Exercise:
    alike: list[steps.Step] = [step]
    answers: tuple[str, ...] = (step.name,) if isinstance(step, steps.Rename) else ()
    if isinstance(step, steps.Select):
        alike, answers = [step, steps.Select(step.at, step.b, step.a)], (step.a, step.b)
    copied = step.source if isinstance(step, steps.Copy) else ""
    return Exercise(goal, command, show_path(step.path), answers, copied, alike.__contains__)
