"""Text, TSV and Markdown out, each read back by another library."""

import json
from pathlib import Path

import duckdb
import pytest
from markdown_it import MarkdownIt

from tests.support.files import session, write

AWKWARD = [
    *("a|b", "a\\|b", "ends\\", "*bold*", "_under_ snake_case __x__", "`code`", "<b>x</b>", "<!-- c -->", "[a](b)"),
    *("![a](b)", "&amp; &#65; R&D", "~~gone~~", " padded ", "two\nlines", "tab\there", '"quoted"', "é 字", "# - 1."),
    "https://example.org/_a_*b*",
]


def markdown_rows(text):
    rows = []
    for token in MarkdownIt("gfm-like").parse(text):
        if token.type == "tr_open":
            rows.append([])
        elif token.type == "inline":
            assert {child.content for child in token.children if child.type != "text"} <= {"<br>"}
            rows[-1].append("".join(child.content if child.type == "text" else "\n" for child in token.children))
    return rows


def test_markdown_keeps_text_as_text(vcptui):
    write("a.json", [{"a|*b*": text, "n": {"m": [1, "x"]}, "gap": None} for text in AWKWARD])
    assert vcptui("replay", session(), "a.json", "-o", "out.md").err == ""
    expected = [["a|*b*", "n.m", "gap"], *([text, '[1,"x"]', ""] for text in AWKWARD)]
    assert markdown_rows(Path("out.md").read_text()) == expected


def test_tsv_is_as_csv(vcptui):
    write("a.json", [{"t": text, "n": n} for n, text in enumerate([*AWKWARD, "=1+1"])])
    assert "put ' before 1 cell" in vcptui("replay", session(), "a.json", "-o", "out.tsv").err
    rows = duckdb.sql("""from read_csv('out.tsv', delim='\t', quote='"', escape='"', header=true)""").fetchall()
    assert rows == [(text, n) for n, text in enumerate([*AWKWARD, "'=1+1"])]


@pytest.mark.parametrize("name", ["tsv", "markdown"])
def test_an_object_of_lists_is_no_table(vcptui, name):
    done = vcptui("replay", session(), write("a.json", {"rows": [{"a": 1}]}), "--format", name)
    assert (done.code, done.out, "--at rows" in done.err) == (1, "", True)


@pytest.mark.parametrize(
    ("value", "text"),
    [("a b", "a b\n"), ([], ""), ({"k": ["é"]}, '{"k":["é"]}\n'), (["", '"q"', 1.5, None], '\n"q"\n1.5\nnull\n')],
)
def test_text_is_bare_and_anything_else_is_json(vcptui, value, text):
    assert vcptui("replay", session(), write("a.json", json.dumps(value)), "--format", "text").out == text


@pytest.mark.parametrize("name", ["out.txt", "out.out", "out.log", "out"])
def test_an_ending_that_names_no_format_gives_json(vcptui, name):
    assert vcptui("replay", session(), write("a.json", ["x"]), "-o", name).code == 0
    assert json.loads(Path(name).read_text()) == ["x"]


@pytest.mark.parametrize("name", ["out.xlsm", "out.zip", "out.xlsm.gz"])
def test_an_ending_that_is_only_read_is_refused(vcptui, name):
    done = vcptui("replay", session(), write("a.json", ["x"]), "-o", name)
    assert (done.code, "--format" in done.err, Path(name).exists()) == (2, True, False)
    assert vcptui("replay", session(), "a.json", "-o", name, "--format", "json").code == 0
