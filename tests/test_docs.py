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


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_name_headings_that_there_are(page):
    links = re.findall(r"\]\(([\w/.-]*)#([^)]+)\)", page.read_text())
    assert [(file, name) for file, name in links if name not in anchors_of(page.parent / (file or page.name))] == []


def test_the_readme_lists_every_page():
    readme, *pages = PAGES
    assert [page.name for page in pages if f"](docs/{page.name}) |" not in readme.read_text()] == []


def test_the_architecture_names_files_that_there_are():
    named = re.findall(r"`([\w/]+\.py)`", (DOCS / "architecture.md").read_text())
    files = [path.as_posix() for folder in ("vcptui", "tests") for path in (DOCS.parent / folder).rglob("*.py")]
    files += [path.as_posix() for path in DOCS.parent.glob("*.py")]
    missing = {name for name in named if not any(file.endswith(f"/{name}") for file in files)}
    assert missing == {"formats/words.py"}  # the recipe's own example


def test_every_operation_and_flag_is_in_the_manual():
    language, command_line = (DOCS / "language.md").read_text(), (DOCS / "command-line.md").read_text()
    assert [op for op in STEP_TYPES if f"`{op}`" not in language] == []
    flags = {
        flag
        for command in (ScreenCommand, *COMMANDS)
        for flag in re.findall(r"--[a-z-]+", parser_for(command).format_help())
    }
    assert [flag for flag in flags if flag not in command_line] == []
