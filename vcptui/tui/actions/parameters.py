"""Making, changing and removing the session's parameters."""

from vcptui.language.errors import Refusal
from vcptui.language.parameters import kind_of
from vcptui.language.steps import Step
from vcptui.language.values import ABSENT, Value, brief, to_json
from vcptui.tui.actions.common import as_typed, typed_value
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker, narrowed
from vcptui.tui.editing import SessionEditor
from vcptui.tui.messages import StatusLine

_REMOVE = object()
_ABOUT = "A formula reads one as _params.NAME, and replay --param NAME=VALUE overrules it."


async def parameters(dialogs: Dialogs, editor: SessionEditor, status: StatusLine) -> None:
    """Ask for a parameter, old or new, and then for its value."""
    params = editor.query.params
    known = [Choice(name, name, f"= {brief(value)}") for name, value in params.items()]

    def choices(typed: str) -> list[Choice[str]]:
        name = typed.strip()
        return narrowed(known, name) + ([Choice(name, name, "a new parameter")] if name and name not in params else [])

    def plan(name: str) -> list[Step]:
        if "=" in name:
            raise Refusal("A name cannot hold =. The value is asked for next.")
        return []

    hint = "type a new name, or choose" if params else "type a name for the first one"
    name = await dialogs.ask(Picker("Parameters", choices, placeholder=hint, about=_ABOUT, plan=plan))
    value = await _ask_value(dialogs, name, params.get(name, ABSENT))
    status.say(f"Removed the parameter {name}." if value is ABSENT else f"The parameter {name} is {brief(value)}.")
    await editor.set_parameter(name, value)


async def ask_parameter(dialogs: Dialogs, editor: SessionEditor, name: str) -> None:
    """Make a parameter that a formula has named."""
    await editor.set_parameter(name, await _ask_value(dialogs, name, ABSENT))


async def _ask_value(dialogs: Dialogs, name: str, old: Value) -> Value:
    """ABSENT, to remove it."""

    def choices(typed: str) -> list[Choice[Value]]:
        readings = [typed, typed_value(typed)] if type(old) is str and typed[:1] != '"' else [typed_value(typed), typed]
        offered = [Choice(brief(value), value, kind_of(value)) for value in {to_json(v): v for v in readings}.values()]
        return offered if old is ABSENT else [*offered, Choice("remove it", _REMOVE)]

    title, text = (f"The new parameter {name} is", "") if old is ABSENT else (f"The parameter {name} is", as_typed(old))
    chosen = await dialogs.ask(Picker(title, choices, text=text, placeholder="type its value"))
    return ABSENT if chosen is _REMOVE else chosen


# fmt: off
COMMANDS = in_section(
    Section.HISTORY,
    Command("parameters", "$", "make or change a value that formulas read, and that a replay can overrule", parameters,
            synonyms="params, variable, argument, arg, argjson, setting, threshold"),
)
# fmt: on
