"""The help, made from the commands' declarations."""

from vcptui.language.steps import STEP_TYPES
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.viewer import Viewer
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Layout
from vcptui.tui.text import Line, paragraph, wrapped

_INTRODUCTIONS = {
    "schema": "This is the shape of your data. Change it here, and every record follows.",
    "data": "The data after the steps so far. Commands act on the field under the cursor.",
    "history": "The history is the query. A step taken now goes in where you stand.",
}
_ESSENTIALS = (
    "search", "filter", "sort", "nest", "paste-as", "formula", "keep", "undo", "export", "save", "palette", "quit",
)  # fmt: skip
"""With the keys that move, these get most work done."""
_IN_A_DIALOG = (
    "Typing narrows a list. Ctrl+W or Alt+Backspace erases a word, and Alt+B and Alt+F move by one. "
    "To type a tab or a line break, press Ctrl+V and then Tab or Enter."
)
_WORDS = (
    "An object is what the VCP paper calls a tuple, a list its set (or collection), and a field its attribute. "
    "A map is an object whose keys are data. * is every member. After a kind, ? means that some records lack "
    "the field, and |null that some have null there. A name in brackets above is that of the step in a session file."
)
_KEYS_WIDTH = 12


async def help_(dialogs: Dialogs, keymap: Keymap, layout: Layout) -> None:
    """Show the keys that matter most; and below them all those of the pane that has the focus, its own first."""
    commands = [command for command in keymap.commands if layout.focus in command.panes]
    own = {"schema": Section.RESHAPE, "data": Section.DATA, "history": Section.HISTORY}[layout.focus]
    sections = sorted(dict.fromkeys(command.section for command in commands), key=lambda section: section != own)

    def content(width: int) -> list[Line]:
        moves = " ".join(map(keymap.key_of, ("down", "up", "fold", "unfold")))
        lines = paragraph(_INTRODUCTIONS[layout.focus], width)
        lines += _entry(moves, f"move, as the arrows do; {keymap.key_of('next-pane')} goes to the next pane", width)
        for command in filter(None, map(keymap.by_name.get, _ESSENTIALS)):
            lines += _entry(keymap.key_of(command.name), f"{command.title}: {command.help}", width)
        for section in sections:
            lines += _heading(section)
            for command in (each for each in commands if each.section == section):
                keys = " ".join(keymap.keys_of(command.name)[:2])
                lines += _entry(keys, f"{command.title}{_other_terms(command)}: {command.help}", width)
        for title, text in (("In a dialog", _IN_A_DIALOG), ("Words", _WORDS)):
            lines += [*_heading(title), *paragraph(text, width)]
        return lines

    await dialogs.ask(Viewer(f"Help · {layout.focus} pane", content))


def _heading(title: str) -> list[Line]:
    return [(), ((title, "strong"),)]


def _entry(keys: str, text: str, width: int) -> list[Line]:
    lines = enumerate(wrapped(text, max(width - _KEYS_WIDTH - 2, 10)))
    return [((f"{'' if position else keys:>{_KEYS_WIDTH}}  ", "accent"), (line, "")) for position, line in lines]


def _other_terms(command: Command) -> str:
    """What the paper and the session file call its steps, where that is not its name."""
    terms = [op for op, kind in STEP_TYPES.items() if kind in command.steps and op != command.title]
    return f" ({', '.join(terms)})" if terms else ""


# fmt: off
COMMANDS = in_section(
    Section.SCREEN,
    Command("help", "?", "the keys that matter most, and then all of this pane's", help_,
            synonyms="keys, manual, shortcuts"),
)
# fmt: on
