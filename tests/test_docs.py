import re

import pytest

from docs.generate import DOCS, with_fresh_tables
from vcptui.cli.commands import COMMANDS, parser_for
from vcptui.cli.screen import ScreenCommand
from vcptui.language.steps import STEP_TYPES

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_are_fresh_and_links_lead_somewhere(page):
    text = page.read_text()
    assert with_fresh_tables(text) == text, "run make docs"
    assert [link for link in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / link).exists()] == []


def test_every_operation_and_flag_is_in_the_manual():
    language, command_line = (DOCS / "language.md").read_text(), (DOCS / "command-line.md").read_text()
    assert [op for op in STEP_TYPES if f"`{op}`" not in language] == []
    flags = {
        flag
        for command in (ScreenCommand, *COMMANDS)
        for flag in re.findall(r"--[a-z-]+", parser_for(command).format_help())
    }
    assert [flag for flag in flags if flag not in command_line] == []
