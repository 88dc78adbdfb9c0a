"""The terminal, as the rest of the screen sees it."""

from collections.abc import Sequence
from typing import Protocol


class Terminal(Protocol):
    """What can be asked of the running app without importing Textual."""

    theme_name: str
    pipes_result: bool
    """Standard output is a pipe or a file, so leaving writes the result there."""

    def paint(self) -> None:
        """Draw what has changed."""

    def redraw(self) -> None:
        """Draw everything again, whatever the terminal is thought to show."""

    def use_theme(self, name: str) -> None:
        """Change the colours. Raises VcpError if the theme cannot be read."""

    def copy_to_clipboard(self, text: str) -> None:
        """Send text to the user's own clipboard."""

    async def run_program(self, words: Sequence[str]) -> int:
        """Lend the terminal to another program until that ends, and return its exit code."""

    def leave(self, code: int) -> None:
        """Close the screen, and end the program with this exit code."""
