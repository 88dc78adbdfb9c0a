"""Showing a dialog, and waiting for its answer."""

from typing import Any, Generic, NamedTuple, TypeVar

from vcptui.tui.dialogs.base import Dialog, Outcome
from vcptui.tui.dialogs.prompt import InputDialog
from vcptui.tui.dialogs.step_preview import StepPreviewer
from vcptui.tui.input import InputQueue
from vcptui.tui.messages import Dismissed

T = TypeVar("T")


class Answer(NamedTuple, Generic[T]):
    """A dialog's answer, and whether it was given with Tab, which asks for a further question."""

    value: T
    wants_more: bool


class Dialogs:
    """Gives the input queue to one dialog at a time."""

    def __init__(self, queue: InputQueue) -> None:
        self.current: Dialog[Any] | None = None
        self.previewer: StepPreviewer | None = None
        """There is one once a session is open."""
        self.answered = 0
        """How many dialogs the running command has had answered."""
        self._queue = queue

    @property
    def is_idle(self) -> bool:
        """Whether no step preview is being worked out."""
        return self.previewer is None or self.previewer.is_idle

    async def ask(self, dialog: Dialog[T]) -> T:
        """The dialog's answer. Raises Dismissed if the user closes it."""
        return (await self.ask_with_more(dialog)).value

    async def ask_with_more(self, dialog: Dialog[T]) -> Answer[T]:
        """Like `ask`, for a dialog in which Tab leads on to more."""
        self.current = dialog
        try:
            while True:
                editing = isinstance(dialog, InputDialog) and bool(dialog.editor.text)
                outcome = dialog.handle(await self._queue.get(editing=editing))
                if outcome is Outcome.DISMISS:
                    raise Dismissed
                if outcome and await self._accepts(dialog):
                    self.answered += 1
                    return Answer(dialog.answer, outcome is Outcome.MORE)
        finally:
            self.current = None
            self.update_preview()

    def update_preview(self) -> None:
        """Have the step preview follow the open dialog's answer."""
        if self.previewer:
            self.previewer.follow(self.current if isinstance(self.current, InputDialog) else None)

    async def _accepts(self, dialog: Dialog[T]) -> bool:
        return await self.previewer.accepts(dialog) if self.previewer and isinstance(dialog, InputDialog) else True
