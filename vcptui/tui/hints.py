"""The hint bar: the commands that are likeliest to be wanted next."""

from vcptui.tui.commands import Command
from vcptui.tui.screen import Screen
from vcptui.tui.situations import situations
from vcptui.tui.text import Line, fit, width_of

_ANYWHERE = ("export", "save", "next-pane", "explain", "add-input", "zoom", "help", "quit")
"""What fills the room that the commands for the cursor leave."""


def hint_bar(screen: Screen) -> Line:
    """The commands that apply here, as many as fit, and always the ways to a node and to the other commands."""
    session, keymap, layout = screen.session, screen.keymap, screen.layout
    if session is None or screen.dialogs.current or screen.tasks.doing:
        return ()
    now = situations(layout.focus, session.workspace, screen.outline, screen.clipboard.content, screen.query_text)
    undo = ["undo"] if session.workspace.history.earlier else []
    last = [keymap.by_name[name] for name in ("search", *undo, "palette")]

    def cells(command: Command) -> int:
        return width_of(f" {keymap.key_of(command.name)} {command.title} ")

    shown: list[Command] = []
    room = layout.width + 1 - sum(map(cells, last))
    for command in [*keymap.offered(layout.focus, now), *(keymap.by_name[name] for name in _ANYWHERE)]:
        if cells(command) <= room and keymap.keys_of(command.name) and command not in shown + last:
            shown.append(command)
            room -= cells(command)
    hints = [((f" {keymap.key_of(each.name)} ", "strong"), (f"{each.title} ", "")) for each in shown + last]
    return fit([span for hint in hints for span in hint], layout.width + 1)
