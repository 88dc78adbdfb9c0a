"""Trying a command on a node without changing anything, to learn whether it would be refused."""

from collections.abc import Callable
from copy import copy
from typing import Any, NoReturn, TypeVar

from vcptui.language.errors import Refusal
from vcptui.language.paths import Path
from vcptui.language.scope import Scope
from vcptui.language.steps import Step
from vcptui.tui.commands import Command, CommandRunner
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.editing import SessionEditor
from vcptui.tui.layout import Layout
from vcptui.tui.loading import Loading
from vcptui.tui.messages import StatusLine
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Clipboard
from vcptui.tui.workers import Tasks

P = TypeVar("P")


class _Accepted(Exception):
    """The command has come as far as a question, or as work on the data."""


async def _stop(*_: object, **__: object) -> NoReturn:
    raise _Accepted


async def _skip() -> None:
    pass


def _with(part: P, **methods: Callable[..., Any]) -> P:
    """A copy of a part of the screen, with other methods."""
    stand_in = copy(part)
    vars(stand_in).update(methods)
    return stand_in


async def would_accept(runner: CommandRunner, command: Command, at: Path) -> bool:
    """Whether a Reshape command, run with the schema's cursor on a node, would get past its checks."""
    schema = runner.part(Outline).schema

    async def check(*steps: Step, label: str = "") -> None:
        for step in steps[:1]:
            step.check(Scope(schema))

    outline, layout = Outline(), copy(runner.part(Layout))
    outline.show(schema)
    outline.go(at)
    outline.marks, layout.focus = runner.part(Outline).marks[:], "schema"
    stand_ins = (
        outline,
        layout,
        StatusLine(),
        copy(runner.part(Clipboard)),
        _with(runner.part(Dialogs), ask_with_more=_stop),
        _with(runner.part(Loading), finish=_skip),
        _with(runner.part(Tasks), run=_stop),
        _with(runner.part(SessionEditor), take=check, compute=_stop, commit=_stop),
    )
    try:
        await runner.with_parts(stand_ins).run_at_schema_cursor(command)
    except _Accepted:
        return True
    except Refusal:
        return False
    return True
