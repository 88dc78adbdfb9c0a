"""YAML in, by either parser, and out, as other libraries read it."""

from decimal import Decimal
from pathlib import Path

import pytest
import yaml
import yaml12

from tests.support.files import read, session, write
from vcptui.formats.export import ExportOptions, export
from vcptui.language.errors import VcpError
from vcptui.language.schema import UNKNOWN
from vcptui.language.values import LongDecimal, Stream

READINGS = {
    "[NO, 08001, -007, +441234567, 2024-01-02, 12:30, 1_10, 0b101, -0x1, tRue]": [
        *("NO", "08001", "-007", "+441234567", "2024-01-02", "12:30", "1_10", "0b101", "-0x1", "tRue")
    ],
    "[0x10, 0o17, +12, +1.5, .5, 1., 1e3, ~, Null, TRUE]": [16, 15, 12, 1.5, 0.5, 1.0, 1000.0, None, None, True],
    "[0.1234567890123456789, 123456789012345678901234567890, 1e400]": [
        *(Decimal("0.1234567890123456789"), 123456789012345678901234567890, Decimal("1e400"))
    ],
    "- '1'\n- !!str 2\n- !!int '3'\n- ! 4\n- &a |-\n  5\n- &b '6'\n- &c 7\n- 8 9\n- !!str\n": [
        *("1", "2", 3, "4", "5", "6", 7, "8 9", "")
    ],
    "{1: a, 1.0: b, true: c, ~: d, [1]: e}": {"1": "a", "1.0": "b", "true": "c", "~": "d", "[1]": "e"},
    "- &a {x: 1, y: 1}\n- &b {x: 2, z: 2}\n- {y: 3, <<: [*a, *b], z: 3}\n- {'<<': *a}": [
        *({"x": 1, "y": 1}, {"x": 2, "z": 2}, {"y": 3, "x": 1, "z": 3}, {"<<": {"x": 1, "y": 1}})
    ],
    "- &k 1.50\n- *k : a\n- *k: b": [1.5, {"1.50": "a"}, {"1.50": "b"}],
    "a: \"Tom &Jerry\"\nb: '*x'\nc: |\n  *x !y 1\n": {"a": "Tom &Jerry", "b": "*x", "c": "*x !y 1\n"},
    "name:\tweb\t\nport: 80\t# http\nl:\n-\t1\n": {"name": "web", "port": 80, "l": [1]},
    'a:\t"b:\tc"': {"a": "b:\tc"},
    "[?page, :a, b]": ["?page", ":a", "b"],
    "- &a:b x\n- *a:b": ["x", "x"],
    "a: x\u2028y\x85z": {"a": "x\u2028y\x85z"},
    '["\\ud83d\\ude00", \'\\ud83d\', "\\ud83d"]': ["😀", "\\ud83d", "\ufffd"],
    "--- |\n# kept\n": "# kept\n",
    "a: |\n  x": {"a": "x"},
    "a: 1\r\nb: |\r\n  x\r\n  y\r\n": {"a": 1, "b": "x\ny\n"},
}


@pytest.fixture(params=["libyaml", "fallback"])
def either_parser(request, monkeypatch):
    monkeypatch.setattr(yaml, "__with_libyaml__", request.param == "libyaml")


@pytest.mark.parametrize("text", READINGS)
def test_reading(text, either_parser):
    value, notes = read("a.yaml", text)
    assert (value, notes) == (READINGS[text], "")
    assert repr(value).count("True") == repr(READINGS[text]).count("True")


@pytest.mark.parametrize(
    ("text", "value", "note"),
    [
        ("a: 1\n'a': 2", {"a": 2}, "repeated at line 2"),
        ("- !Ref 1", ["1"], "!Ref at line 1"),
        ("[.inf, '.nan']", [None, ".nan"], ".inf is not JSON"),
        ('--- a\n--- ""\n---\n', ["a", ""], "several"),
        ("%YAML 1.1\n---\na: 1\n...\n---\na: NO\n", [{"a": 1}, {"a": "NO"}], "several"),
        ("---\na: 1\n---\na: !!python/name:os.system b\n", [{"a": 1}, {"a": "b"}], "several"),
    ],
)
def test_what_is_noted(text, value, note, either_parser):
    found, notes = read("a.yaml", text)
    assert (found, note in notes) == (value, True)


def bomb(leaf, levels):
    return f"- &n0 {leaf}\n" + "".join(f"- &n{n + 1} [{f'*n{n}, ' * 10}]\n" for n in range(levels))


REFUSALS = {
    "line 2, column 2: not YAML: tabs": "a:\n\t- 1\n",
    "line 2, column 9: not YAML": "é: 1\nport: 80: 2\n",
    "line 1, column 4: not YAML: a control": "a: \0 b",
    "line 1, column 5: .* inside its own anchor": "&a [*a]",
    "no anchor before it": "files: *x",
    "aliases expand": bomb("x" * 10_000, 12),
    "limit of depth": "- " * 100_000 + "a",
    "depth": "[" * 100_000,
    "empty": "# nothing\n",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_is_refused(message, either_parser, vcptui):
    with pytest.raises(VcpError, match=message):
        read("a.yaml", REFUSALS[message])


@pytest.mark.parametrize(("document", "steps"), [("{a: 1}", "*.a"), ("[{a: 1}]", "*.*.a")])
def test_a_session_saved_on_several_documents_runs_on_one(vcptui, document, steps):
    write("two.yaml", f"--- {document}\n--- {document}\n")
    saving = vcptui("replay", session({"op": "pluck", "at": steps}), "two.yaml", "--save", "saved.vcp.json")
    assert saving.code == 0, saving.err
    done = vcptui("replay", "saved.vcp.json", write("one.yaml", document), "--compact")
    assert (done.out.strip(), done.err) == (document.replace("{a: 1}", "1").join("[]"), "")


def written(value):
    blocks = []
    assert export(value, UNKNOWN, ExportOptions("yaml"), blocks.append) == []
    return b"".join(blocks).decode()


AWKWARD = [
    *(
        "",
        " ",
        "a ",
        " a",
        "NO",
        "y",
        "~",
        "null",
        "1",
        "08001",
        "1_0",
        "0o7",
        "1:30",
        "1e3",
        "e3",
        ".inf",
        "2024-01-02",
    ),
    *(
        "<<",
        "=",
        "-",
        "- a",
        "a: b",
        "a:",
        "a #b",
        "#a",
        "*a",
        "&a",
        "!a",
        "%a",
        "@a",
        "`a",
        "[a",
        "a, b",
        "'",
        '"',
        "\\",
    ),
    *("---", "...", "a\nb", "a\n", "a\n\n", "\na", " a\nb", "a \nb", "a\n  b\n\nc\n", "a\n---\n# b", "a\r\nb", "a\tb"),
    *("\0\x1b\x7f\x85\xa0\u2028\ufeff\uffff", "é😀", "http://a/b#c", "k" * 2000),
]


@pytest.mark.parametrize("load", [yaml.safe_load, yaml12.parse_yaml, lambda text: read("a.yaml", text)[0]])
def test_readers_of_both_versions_read_back_the_same(load):
    others = [1, -1.5, 1e-7, 1.0, True, None, [], {}, [[], [[1], {"a": {}}]]]
    for value in (AWKWARD + others, {text: {text: [text, {text: text}]} for text in AWKWARD}, *AWKWARD, *others):
        assert repr(load(written(value))) == repr(value)


def test_output_is_in_block_style_with_exact_numbers(vcptui):
    class Rows(Stream):
        def __iter__(self):
            return iter([{"a": [LongDecimal("0.1234567890123456789"), LongDecimal("1e30")], "b": "x\ny"}])

    assert (
        written({"r": Rows()})
        == "r:\n  - a:\n      - 0.1234567890123456789\n      - 1.0e+30\n    b: |-\n      x\n      y\n"
    )
    assert vcptui("replay", session(), write("a.json", {"a": 1}), "-o", "out.yml").code == 0
    assert Path("out.yml").read_text() == "a: 1\n"
