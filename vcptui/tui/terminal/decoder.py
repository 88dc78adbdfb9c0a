"""From the terminal's bytes to keys, clicks and pasted text.

Textual's own parser takes Esc and the keys right after it for one sequence, and drops or garbles them.
Over a slow link keys do arrive together, so here Esc is a key unless a known sequence follows. Such a link also
cuts sequences apart, so the rest of one is still known for what it is when it comes after its Esc was given up on.
"""

import re

from vcptui.tui.terminal import sequences
from vcptui.tui.terminal.events import ESCAPE, INTERRUPT, InputEvent, Key, Paste

ESCAPE_SECONDS = 0.1
"""How long an Esc waits for the rest of a sequence."""
_DOUBT_SECONDS = 0.6
"""How long a key such as [ waits, when it follows an Esc."""
_LATE_SECONDS = 1.5
"""How long after an Esc the rest of its sequence may still come."""
_GIVE_UP_SECONDS = 5.0
"""How long the rest of what is surely a sequence is waited for."""

_ESC, _CTRL_C = "\x1b", "\x03"
_PASTE_START, _PASTE_END = "\x1b[200~", "\x1b[201~"
_CONTROLS = {chr(code): f"ctrl+{chr(code + 96)}" for code in range(1, 27)} | {
    "\r": "enter",
    "\n": "enter",
    "\t": "tab",
    _ESC: "escape",
    "\x7f": "backspace",
    "\x08": "backspace",
}
_WITH_ALT = {"\x1bb": "alt+b", "\x1bf": "alt+f", "\x1b\x7f": "alt+backspace", "\x1b\x08": "alt+backspace"}
_EIGHT_BIT = {base + code: _ESC + chr(code - 0x40) for code in b"\x8f\x90\x9b\x9c\x9d\x9e\x9f" for base in (0, 0xDC00)}
"""The introducers that some terminals send as one byte, or as one character."""
_NOT_TEXT = re.compile(r"[\x00-\x1f\x80-\x9f\ud800-\udfff]")
_TYPED_AFTER_ESCAPE = re.compile(r"O[a-z]")
"""After a pause, this is likelier to be typed than to be the rest of a sequence."""
NAMED_KEYS = frozenset({*sequences.KEYS.values(), *_CONTROLS.values()})


class InputDecoder:
    """Decodes what the terminal sends, however it is cut into pieces."""

    def __init__(self, escape_seconds: float = ESCAPE_SECONDS) -> None:
        self._escape_seconds = escape_seconds
        self._held = ""
        """What may be the start of a sequence."""
        self._paused = False
        """There has been a silence since the Esc that is held."""
        self._escape_reported = False
        """The Esc that is held has been passed on as a key."""

    def feed(self, text: str) -> list[InputEvent]:
        """The events that this text completes."""
        events: list[InputEvent] = []
        if self._held == _ESC and self._paused and (_ESC + text[:1] in _WITH_ALT or _TYPED_AFTER_ESCAPE.match(text)):
            events = self._release()
        text, self._held, position = self._held + text, "", 0
        while position < len(text):
            if ord(text[position]) in _EIGHT_BIT:
                text = text[:position] + _EIGHT_BIT[ord(text[position])] + text[position + 1 :]
            token = _token(text, position)
            if token is None:
                self._held = text[position:]
                break
            event, position = token
            if event and not (event == ESCAPE and self._escape_reported):
                events.append(event)
            self._paused = self._escape_reported = False
        return events

    def time_out(self, silence: float = ESCAPE_SECONDS) -> list[InputEvent]:
        """The events that are settled now that nothing has come for so many seconds."""
        held = self._held
        self._paused = bool(held)
        if held.startswith(_PASTE_START):
            return self._abandon_paste(silence)
        if held == _ESC and self._escape_seconds <= silence < _LATE_SECONDS:
            was_reported, self._escape_reported = self._escape_reported, True
            return [] if was_reported else [ESCAPE]
        if sequences.DOUBTFUL.match(held):
            return self._release() if silence >= _DOUBT_SECONDS else []
        if silence >= _GIVE_UP_SECONDS:
            self._release()
        return []

    def _release(self) -> list[InputEvent]:
        """What is held, as the keys that it would be if it were typed."""
        keys = self._held[1:] if self._escape_reported else self._held
        self._held, self._paused, self._escape_reported = "", False, False
        return [key for key in map(_key, keys) if key]

    def _abandon_paste(self, silence: float) -> list[InputEvent]:
        """Only Ctrl+C or Esc ends a paste that has no end. If time did, the rest of a slow one would run as keys."""
        if _CTRL_C in self._held and silence >= self._escape_seconds:
            self._release()
            return [INTERRUPT]
        if self._held.endswith(_ESC) and silence >= _LATE_SECONDS:
            pasted = _paste(self._held[len(_PASTE_START) : -1])
            self._release()
            return [pasted]
        return []


def _token(text: str, start: int) -> tuple[InputEvent | None, int] | None:
    """The event that starts here, if it is one, and where it ends. None if the text ends too soon to tell."""
    if text[start] != _ESC:
        return _key(text[start]), start + 1
    if text.startswith(_PASTE_START, start):
        end = text.find(_PASTE_END, start)
        return None if end < 0 else (_paste(text[start + len(_PASTE_START) : end]), end + len(_PASTE_END))
    if found := sequences.COMPLETE.match(text, start):
        return sequences.meaning(found[0]), found.end()
    if found := sequences.STARTED.match(text, start):
        return None if found.end() == len(text) else (None, found.end())  # one that is broken off is dropped
    if sequences.DOUBTFUL.match(text, start):
        return None
    if name := _WITH_ALT.get(text[start : start + 2]):
        return Key(name), start + 2
    return ESCAPE, start + 1


def _key(character: str) -> Key | None:
    if character in _CONTROLS:
        return Key(_CONTROLS[character])
    return None if _NOT_TEXT.match(character) else Key(character)


def _paste(text: str) -> Paste:
    return Paste(text.encode(errors="surrogateescape").decode(errors="replace"))
