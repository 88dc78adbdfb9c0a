"""A Markdown table out, as GitHub and most other renderers take it."""

import re
from collections.abc import Iterable

from vcptui.formats.base import ExportOptions, Format, Write, Writer
from vcptui.language.schema import Node
from vcptui.language.values import Value, forced, to_text

_MARKUP = r"[\\`*\[\]<>|~$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])"
_BARE_LINK = r":(?=//)|(?<=www)\."
_LINE_BREAK = r"\r\n|[\r\n]"
_UNSEEN = r"\A\s|\s\Z|[\x00-\x1f\x7f-\x9f\u2028\u2029]"


def _cell(value: Value) -> str:
    """Markdown that is shown as the very text of the value."""
    text, escapes = re.subn(_MARKUP, r"\\\g<0>", to_text(forced(value)))
    if escapes:  # within a bare link, a backslash would be shown
        text = re.sub(_BARE_LINK, r"\\\g<0>", text)
    return re.sub(_UNSEEN, lambda found: f"&#{ord(found[0])};", re.sub(_LINE_BREAK, "<br>", text))


def _line(cells: Iterable[str | None]) -> str:
    return f"| {' | '.join(cell or '' for cell in cells)} |\n"


def _write(value: Value, schema: Node, _options: ExportOptions, write: Write) -> list[str]:
    from vcptui.formats.flat import flat_table

    with flat_table(value, schema, "a Markdown table", _cell) as table:
        if table.headers:
            write((_line(map(_cell, table.headers)) + _line("---" for _ in table.headers)).encode())
        for rows in table.batches():
            write("".join(map(_line, rows)).encode())
    return []


MARKDOWN = Format(
    name="markdown",
    endings=(".md", ".markdown"),
    is_binary=False,
    reader=None,
    writer=Writer(write=_write, holds_rows=True),
)
