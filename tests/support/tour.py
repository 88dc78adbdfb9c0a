"""Taking a tour as a new user does: by reading what the screen says, and nothing else."""

import re

_ADVICE = re.compile(r"Type (?P<text>.+)|Press (?P<key>[^ .,:]+)(?: (?P<times>\d+) times)?")


async def follow_tour(screen):
    """Press what the tour says until it is done. Yields each key or text after it has been pressed."""
    for _ in range(80):
        status = " ".join(screen.pane("status").split())
        if "Done:" in status:
            return
        advice = _ADVICE.match(status.rpartition("→ ")[2])
        assert advice, screen.text
        pressed = advice["text"] or advice["key"] * int(advice["times"] or 1)
        await screen.press("enter" if pressed == "Enter" else pressed)
        yield pressed
    raise AssertionError(f"the tour does not end:\n{screen.text}")
