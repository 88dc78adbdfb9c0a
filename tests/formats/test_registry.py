"""Every format has all its parts, and is known by them alone."""

import gzip
import importlib
import pkgutil
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

import vcptui.formats
from tests.support.files import read, session, write
from vcptui.formats.base import Format
from vcptui.formats.export import ExportOptions, export, export_variants, format_for
from vcptui.formats.registry import BY_NAME, FORMATS, READERS, WRITERS
from vcptui.language.errors import VcpError
from vcptui.language.infer import infer

ROWS = [{"name": "salt", "count": 1}, {"name": "pepper", "count": 2}]
TIMEOUT = dict.fromkeys(["host", "ident", "user", "method", "path", "protocol", "bytes"]) | {
    "time": "2024-03-05T10:00:01Z",
    "status": 408,
}
MANUAL = (Path(__file__).parents[2] / "docs/command-line.md").read_text().splitlines()


def exported(name):
    def make(path):
        with open(path, "wb") as file:
            export(ROWS, infer([ROWS]), ExportOptions(name), file.write)

    return make


def database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("create table t (name, count); insert into t values ('salt', 1), ('pepper', 2)")


def workbook(path):
    book = openpyxl.Workbook()
    for row in (ROWS[0].keys(), *(row.values() for row in ROWS)):
        book.active.append(list(row))
    book.save(path)


EXAMPLES = {name: (exported(name), ROWS) for name in WRITERS} | {
    "yaml": (lambda path: write(path, "- {name: salt, count: 1}\n- {name: pepper, count: 2}\n"), ROWS),
    "sqlite": (database, {"t": ROWS}),
    "xml": (lambda path: write(path, "<a><b>1</b><b>2</b></a>"), {"a": {"b": [1, 2]}}),
    "toml": (lambda path: write(path, "name = 'salt'\n"), {"name": "salt"}),
    "access-log": (lambda path: write(path, '- - - [05/Mar/2024:10:00:01 +0000] "-" 408 -\n'), [TIMEOUT]),
    "logfmt": (lambda path: write(path, "name=salt count=1\nname=pepper count=2\n"), ROWS),
    "lines": (lambda path: write(path, "salt\npepper\n"), ["salt", "pepper"]),
    "excel": (workbook, ROWS),
}
"""For each format that is read, what makes a file of it, and that file's value."""
KNOWN_BY_ENDING_ALONE = {"lines"}


def test_every_declared_format_is_registered():
    names = [found.name for found in pkgutil.iter_modules(vcptui.formats.__path__, "vcptui.formats.")]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    assert {value.name for value in values if isinstance(value, Format)} == set(BY_NAME)


@pytest.mark.parametrize("among", [READERS, WRITERS])
def test_names_and_endings_belong_to_one_format_each(among):
    endings = [ending for name in among for ending in BY_NAME[name].endings]
    assert (len(BY_NAME), len(set(endings))) == (len(FORMATS), len(endings))
    assert [ending for ending in endings if ending != "." + ending.lower().rpartition(".")[2]] == []


@pytest.mark.parametrize("name", BY_NAME)
def test_a_format_is_read_or_written_and_is_in_the_manual(name):
    rows = {
        flag: next(row for row in MANUAL if row.startswith(f"| `{flag} ")) for flag in ("--input-format", "--format")
    }
    assert name in READERS | WRITERS
    assert [f"`{name}`" in row for row in rows.values()] == [name in READERS, name in WRITERS]


@pytest.mark.parametrize("name", READERS)
def test_a_reader_knows_its_files_by_ending_by_name_and_by_content(name):
    make, value = EXAMPLES[name]
    make("bare")
    content = Path("bare").read_bytes()
    for ending in BY_NAME[name].endings:
        assert read(f"a{ending}", content) == read(f"A{ending.upper()}.gz", gzip.compress(content)) == (value, "")
    assert read("bare", format=name) == (value, "")
    if name not in KNOWN_BY_ENDING_ALONE:
        assert read("bare")[0] == value


@pytest.mark.parametrize("name", WRITERS)
def test_a_writer_is_chosen_by_its_endings_and_every_variant_writes(name):
    assert {format_for(f"out{ending}") for ending in BY_NAME[name].endings} <= {name}
    for options in export_variants(name).values():
        blocks = []
        assert export(ROWS, infer([ROWS]), options, blocks.append) == []
        assert b"".join(blocks)


def test_an_unknown_format_is_refused_everywhere(vcptui):
    with pytest.raises(VcpError, match=r"no input format jsno\. Did you mean json"):
        read("a.json", [1], format="jsno")
    with pytest.raises(VcpError, match="no output format dbase"):
        export([], infer([[]]), ExportOptions("dbase"), print)
    done = vcptui("explain", session(inputs=[{"path": "a.json", "format": "dbase"}]))
    assert (done.code, "s.vcp.json: there is no input format dbase" in done.err) == (1, True)
    assert vcptui("schema", "a.json", "--input-format", "dbase").code == 2
