"""The start of a big JSON value as a value of its own, to look at while the rest is read."""

import re

from msgspec import Struct

_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.?)*+"?|[\[\]{},]', re.DOTALL)
_CLOSING = {b"[": b"]", b"{": b"}"}
_FEWEST_MEMBERS = 20


class _Open(Struct):
    """An array or an object that has not ended yet."""

    closing: bytes
    whole_members: int = 0
    last_comma: int = 0


def closed_start(head: bytes) -> bytes | None:
    """The text up to the last whole member of its outermost long array or object, with the brackets closed.

    None if nothing that is still open at the end of the text is long.
    """
    stack: list[_Open] = []
    for token in _TOKEN.finditer(head):
        text = token[0]
        if text in _CLOSING:
            stack.append(_Open(_CLOSING[text]))
        elif not stack:
            return None
        elif text == b",":
            stack[-1].whole_members += 1
            stack[-1].last_comma = token.start()
        elif text == stack[-1].closing:
            stack.pop()
    for depth, level in enumerate(stack, 1):
        if level.whole_members >= _FEWEST_MEMBERS:
            return head[: level.last_comma] + b"".join(each.closing for each in reversed(stack[:depth]))
    return None
