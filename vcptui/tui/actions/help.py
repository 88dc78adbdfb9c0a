"""Help and the palette, both made from the commands' declarations."""

from vcptui.tui.commands import Command, CommandRunner, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.viewer import Viewer
from vcptui.tui.keymap import Keymap
from vcptui.tui.layout import Layout
from vcptui.tui.text import Line, paragraph, wrapped

_INTRODUCTIONS = {
    "schema": "The schema is the shape of your data. Change the shape here, and every record follows. To join, "
    "copy one list and paste it as a join on another.",
    "data": "The data as it is after the steps so far. A command that reshapes acts on the node under this cursor.",
    "history": "The history is the query. Stand on a step to see the data as of then; a step taken now goes in there.",
}
_WORDS = (
    "An object is what the VCP paper calls a tuple, a list its set (or collection), and a field its attribute. "
    "A map is an object whose keys are data. * is every member. After a kind, ? means that some records lack "
    "the field, and |null that some have null there."
)


async def help_(dialogs: Dialogs, keymap: Keymap, layout: Layout) -> None:
    """Show the commands of the pane that has the focus, its own section first."""
    commands = [command for command in keymap.commands if layout.focus in command.panes]
    own = {"schema": Section.RESHAPE, "data": Section.DATA, "history": Section.HISTORY}[layout.focus]
    sections = sorted(dict.fromkeys(command.section for command in commands), key=lambda section: section != own)

    def content(width: int) -> list[Line]:
        lines = paragraph(_INTRODUCTIONS[layout.focus], width)
        for section in sections:
            lines += [(), ((section, "strong"),)]
            for command in (each for each in commands if each.section == section):
                keys = " ".join(keymap.keys_of(command.name)[:2])
                for position, line in enumerate(wrapped(f"{command.name}: {command.help}", max(width - 14, 10))):
                    lines.append(((f"{'' if position else keys:>12}  ", "accent"), (line, "")))
        return [*lines, (), (("Words", "strong"),), *paragraph(_WORDS, width)]

    await dialogs.ask(Viewer(f"Help · {layout.focus} pane", content))


async def palette(dialogs: Dialogs, keymap: Keymap, layout: Layout, runner: CommandRunner) -> None:
    """Run a command chosen by name. Those of the history are offered in every pane."""
    choices = [
        Choice(command.name, command, f"{' '.join(keymap.keys_of(command.name)[:1]):<7}{command.help}")
        for command in keymap.commands
        if command is not runner.running and (layout.focus in command.panes or command.section is Section.HISTORY)
    ]
    picker = Picker("Every command", choices, placeholder="type a name, or what you want to do")
    await runner.run(await dialogs.ask(picker))


# fmt: off
COMMANDS = in_section(
    Section.SCREEN,
    Command("help", "?", "the keys of this pane", help_, synonyms="keys, manual, shortcuts"),
    Command("palette", ": ctrl+p", "every command, by name", palette, label="all commands"),
)
# fmt: on
