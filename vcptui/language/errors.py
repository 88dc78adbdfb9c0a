"""The errors that users see. Each message names the place, the cause and what to try."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class VcpError(Exception):
    """Bad data or a bad session."""


class Remedy(NamedTuple):
    """Another step that may be what was meant. The screen offers it as keys to press."""

    purpose: str
    """What it achieves, to follow the word "To"."""
    op: str
    at: str


class Refusal(VcpError):
    """A step does not fit the schema. For an unknown field, `near` holds likely stand-ins."""

    def __init__(
        self,
        problem: str,
        missing: str | None = None,
        near: Sequence[str] = (),
        *,
        advice: str = "",
        remedies: Sequence[Remedy] = (),
    ) -> None:
        """`advice` is in the terms of the session file, so the screen shows the `remedies` in its place."""
        super().__init__(f"{problem}. {advice}" if advice else problem)
        self.problem, self.remedies = problem, tuple(remedies)
        self.missing = missing
        self.near = tuple(near)


class StepError(VcpError):
    """A numbered step of a session failed, when checked or when run."""

    def __init__(self, number: int, description: str, cause: VcpError, advice: str = "") -> None:
        super().__init__(f"step {number} ({description}): {cause}" + (advice and f". {advice}"))
        self.number = number
        self.cause = cause
        self._details = number, description, cause, advice

    def __reduce__(self) -> tuple[type["StepError"], tuple[object, ...]]:
        return StepError, self._details


class BadValue(VcpError):
    """A function met a value that it cannot take."""


class Cancelled(Exception):
    """The user stopped a long computation."""


def near_matches(name: str, known: Iterable[str]) -> list[str]:
    """Up to three known names that `name` may be a slip for."""
    from difflib import get_close_matches  # only errors pay for this import

    folded: dict[str, str] = {}
    for candidate in known:
        if candidate != name:
            folded.setdefault(candidate.casefold(), candidate)
    wanted = name.casefold()
    close = get_close_matches(wanted, folded, n=3)
    close = close or [k for k in folded if min(len(k), len(wanted)) > 1 and _overlap(k, wanted)]
    return [folded[k] for k in close[:3]]


def _overlap(one: str, other: str) -> bool:
    return one in other or other in one


def choices_hint(name: str, known: Iterable[str]) -> str:
    """A sentence that offers near matches for `name`, or else lists what there is."""
    names = list(known)
    if near := near_matches(name, names):
        return f"Did you mean {' or '.join(near)}?"
    return f"There is: {listing(names)}." if names else "There are none."


def listing(names: Sequence[str], most: int = 12) -> str:
    """The first few names with commas between, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def describe_crash(error: BaseException) -> str:
    """An internal error by its kind and place alone: its message and variables may hold users' data."""
    from traceback import extract_tb

    frames = [f for f in extract_tb(error.__traceback__) if "vcptui" in f.filename or f.filename == "<query>"]
    places = " < ".join(f"{f.filename.rsplit('vcptui', 1)[-1].lstrip('/')}:{f.lineno}" for f in frames[:-5:-1])
    return f"internal error ({type(error).__name__} at {places or 'a library'}). Please report it"
