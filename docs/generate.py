"""`make docs`: the manual's tables, from the program's own; and the manual's screenshot, from the running program."""

import asyncio
import os
import re
import tempfile
from pathlib import Path

from tests.support.screen import LIBRARY, opened
from vcptui.backends.jq import JQ
from vcptui.backends.sql import SQL
from vcptui.language.conditions import TESTS
from vcptui.language.functions import TOPICS
from vcptui.language.windows import WINDOW_FUNCTIONS
from vcptui.tui.actions import COMMANDS
from vcptui.tui.keymap import Keymap

DOCS = Path(__file__).parent


def _table(heads, rows):
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [heads, ["---"] * len(heads), *rows])


def _keys():
    keymap, sections = Keymap(COMMANDS, {}), []
    for section in dict.fromkeys(command.section for command in COMMANDS):
        rows = [
            (
                " ".join(f"`{key}`" for key in keymap.keys_of(c.name)),
                c.title,
                c.help.replace("*", "`*`") + (f" ({c.panes[0]} pane)" if len(c.panes) == 1 else ""),
                f"`{c.name}`",
            )
            for c in COMMANDS
            if c.section == section
        ]
        sections.append(f"### {section}\n\n{_table(['Keys', 'Command', 'What it does', 'Id'], rows)}")
    return "\n\n".join(sections)


def _gaps(function):
    """The translations that lack it. One that is inline needs none, except for a mixed value."""
    lacking = ", ".join(label for label, backend in (("jq", JQ), ("SQL", SQL)) if backend.lacks(function))
    return f"{lacking}, for a mixed node" if lacking and function.inline else lacking


def _functions():
    def rows(functions):
        return [(f"`{f.signature}`", f.help.replace("<", "&lt;"), _gaps(f)) for f in functions.values()]

    heads = ["Function", "Gives", "Not in"]
    return "\n\n".join(f"### {title}\n\n{_table(heads, rows(functions))}" for title, functions in TOPICS.items())


TABLES = {
    "functions": _functions,
    "tests": lambda: _table(
        ["`test`", "Holds if the value"], [(f"`{test.name}`", test.help) for test in TESTS.values()]
    ),
    "windows": lambda: _table(["`fn`", "Gives"], [(f"`{f.signature}`", f.help) for f in WINDOW_FUNCTIONS.values()]),
    "keys": _keys,
}


def with_fresh_tables(page):
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda m: f"<!-- {m[1]} -->\n{TABLES[m[1]]()}\n<!-- end -->",
        page,
        flags=re.DOTALL,
    )


async def screenshot():
    async with opened(LIBRARY, theme="dark") as screen:
        await screen.press(
            "/authors",
            "enter",
            "x",
            "/books",
            "enter",
            "p",
            "/year",
            "enter",
            "dd",
            "/books.*.authors.*.isbn",
            "enter",
            "r",
            "isbn2",
            "enter",
            "/books.*.isbn",
            "enter",
            "y",
            "/books.*.authors.*",
            "enter",
        )
        picture = screen.app.export_screenshot(title="vcptui").replace("<svg ", '<svg xml:space="preserve" ', 1)
    return re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)  # so that viewing it fetches nothing


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(with_fresh_tables(path.read_text()))
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"XDG_STATE_HOME": scratch, "XDG_CONFIG_HOME": scratch, "LC_ALL": "C.UTF-8"}
        (DOCS / "screenshot.svg").write_text(asyncio.run(screenshot()))
