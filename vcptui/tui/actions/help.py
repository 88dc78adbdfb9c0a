"""Help and the palette, both made from the command table."""

from vcptui.tui.controller import Controller
from vcptui.tui.dialogs.picker import Choice, Picker, Viewer
from vcptui.tui.text import Line, wrapped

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


async def help_(ui: Controller) -> None:
    commands = [command for command in ui.keymap.commands if ui.focus in command.panes]
    own = {"schema": "Reshape", "data": "Data", "history": "History"}[ui.focus]
    sections = sorted(dict.fromkeys(command.section for command in commands), key=lambda section: section != own)

    def content(width: int) -> list[Line]:
        lines: list[Line] = [((line, ""),) for line in wrapped(_INTRODUCTIONS[ui.focus], width)]
        for section in sections:
            lines += [(), ((section, "strong"),)]
            for command in (each for each in commands if each.section == section):
                keys = " ".join(ui.keymap.keys_of(command.name)[:2])
                for position, line in enumerate(wrapped(f"{command.name}: {command.help}", max(width - 14, 10))):
                    lines.append(((f"{'' if position else keys:>12}  ", "accent"), (line, "")))
        return [*lines, (), (("Words", "strong"),), *(((line, ""),) for line in wrapped(_WORDS, width))]

    await ui.show(Viewer(f"Help · {ui.focus} pane", content))


async def palette(ui: Controller) -> None:
    choices = [
        Choice(command.name, command, f"{' '.join(ui.keymap.keys_of(command.name)[:1]):<7}{command.help}")
        for command in ui.keymap.commands
        if command.name != "palette" and (ui.focus in command.panes or command.section == "History")
    ]
    await ui.keymap.run(
        ui, await ui.ask(Picker("Every command", choices, placeholder="type a name, or what you want to do"))
    )
