"""The one queue that all input goes through.

A command that opens a dialog takes the next keys from the same queue. So keys that arrive faster than the
screen draws still all take effect, in order.
"""

import asyncio
from collections import deque
from collections.abc import Callable

from vcptui.tui.terminal.events import ESCAPE, InputEvent, Key

_AFTER_ESCAPE: dict[InputEvent, Key] = {Key("alt+b"): Key("b"), Key("alt+f"): Key("f")}
"""A terminal sends these just as it sends Esc and the letter, when the two arrive together."""


class InputQueue:
    """Keys, clicks and pasted text that have not been acted on yet."""

    def __init__(self, before_waiting: Callable[[], None]) -> None:
        """`before_waiting` is called when the queue runs dry, which is the time to draw."""
        self._events: deque[InputEvent] = deque()
        self._arrived = asyncio.Event()
        self._before_waiting = before_waiting
        self._waiting = False

    @property
    def is_idle(self) -> bool:
        """Whether all input has been dealt with, and more is awaited."""
        return self._waiting and not self._events

    def put(self, event: InputEvent) -> None:
        """Add an event at the end."""
        self._events.append(event)
        self._arrived.set()

    def put_back(self, event: InputEvent) -> None:
        """Make an event that was taken the next one again."""
        self._events.appendleft(event)

    def peek(self) -> InputEvent | None:
        """The next event, if there is one, without taking it."""
        return self._events[0] if self._events else None

    def clear(self) -> None:
        """Drop what was typed ahead."""
        self._events.clear()

    async def get(self, seconds: float | None = None, *, editing: bool = False) -> InputEvent:
        """Take the next event. Raises TimeoutError if none comes within `seconds`.

        Unless there is text that the user is `editing`, Alt and a letter is taken for Esc, and then the letter.
        """
        while not self._events:
            self._before_waiting()
            self._arrived.clear()
            self._waiting = True
            try:
                await asyncio.wait_for(self._arrived.wait(), seconds)
            finally:
                self._waiting = False
        event = self._events.popleft()
        if event in _AFTER_ESCAPE and not editing:
            self.put_back(_AFTER_ESCAPE[event])
            return ESCAPE
        return event
