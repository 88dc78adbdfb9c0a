"""From input to commands."""

from functools import partial
from typing import assert_never

from vcptui.language.errors import Refusal
from vcptui.tui.actions.inspect import update_query_text
from vcptui.tui.actions.navigation import click
from vcptui.tui.commands import Command, CommandRunner, Section
from vcptui.tui.dialogs.question import KeyPrompt
from vcptui.tui.guidance import with_a_way_on
from vcptui.tui.messages import KeyOf, Level
from vcptui.tui.screen import Screen
from vcptui.tui.terminal.events import ESCAPE, INTERRUPT, Click, InputEvent, Key, Paste, key_label

INTERRUPTED = 130
"""The exit code after Ctrl+C, and whenever a pipe is left without its result."""


def receive(screen: Screen, event: InputEvent) -> None:
    """Queue an event, unless it is one that must act at once: to stop a task, or to leave."""
    screen.workers.give_way()
    tasks, is_next = screen.tasks, screen.input.peek() is None
    # Behind other keys, Esc may be meant for a dialog that is yet to open. An export opens none.
    stops = event == INTERRUPT or (event == ESCAPE and (is_next or tasks.allows_browsing))
    if stops and tasks.doing and screen.session:
        tasks.cancel()
        screen.input.clear()
    elif event == INTERRUPT:
        screen.terminal.leave(INTERRUPTED)
    elif event == Key("q") and is_next and tasks.is_running and not screen.session:
        screen.terminal.leave(INTERRUPTED if screen.terminal.pipes_result else 0)
    else:
        screen.input.put(event)


async def serve(screen: Screen, runner: CommandRunner) -> None:
    """Take events from the queue and run their commands, one at a time, for as long as the screen is open."""
    while True:
        event = await screen.input.get()
        screen.status.clear()
        with screen.status.reporting_errors():
            await _handle(screen, runner, event)
        with screen.status.reporting_errors():
            await runner.call(update_query_text)


async def _handle(screen: Screen, runner: CommandRunner, event: InputEvent) -> None:
    command = None
    if isinstance(event, Click):
        await runner.call(partial(click, at=event))
        return
    if isinstance(event, Key):
        command = screen.keymap.command_on(screen.layout.focus, event.name)
        if following := screen.keymap.commands_after(screen.layout.focus, event.name):
            event = await _second_key(screen, event, following)
            command = following.get(event.name) if isinstance(event, Key) else None
    if command:
        screen.dialogs.answered = 0
        await _run(runner, command)
    elif event != ESCAPE:
        screen.status.say(f"{_name(event)} does nothing here. ", KeyOf("help"), " lists the keys.", level=Level.QUIET)


async def _run(runner: CommandRunner, command: Command) -> None:
    try:
        await runner.run(command)
    except Refusal as refusal:
        refused = runner.latest if command.name == "palette" else command
        if refused and refused.section is Section.RESHAPE:
            raise await with_a_way_on(refusal, refused, runner) from None
        raise


async def _second_key(screen: Screen, first: Key, following: dict[str, Command]) -> InputEvent:
    if len(following) > 1:
        labels = {key: f"{command.title}: {command.help}" for key, command in following.items()}
        return await screen.dialogs.ask(KeyPrompt(f"{first.name} and then", "", labels))
    [(key, command)] = following.items()
    screen.status.say(f"Press {key_label(key)} to {command.help}.", level=Level.PROMPT)
    event = await screen.input.get()
    screen.status.clear()
    return event


def _name(event: InputEvent) -> str:
    match event:
        case Key(name):
            return key_label(name)
        case Paste():
            return "Pasted text"
        case Click():
            return "A click"
        case _:
            assert_never(event)
