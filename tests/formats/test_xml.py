"""XML: shapes and kinds by place, big files, and what is refused."""

import json
import random

import pytest

from tests.support.files import read, session, small_blocks, write
from vcptui.formats.document import schema_of, tables_of
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.language.errors import VcpError
from vcptui.language.infer import infer
from vcptui.language.schema import Collection, Tuple, walk


@pytest.mark.parametrize(
    ("inside", "value"),
    [
        ("", None),
        ("\n  a  b \n", "a  b"),
        ("<a>1</a><a/><a> 2.5 </a>", {"a": [1, None, 2.5]}),
        ("<a>1</a><a>08001</a>", {"a": ["1", "08001"]}),
        ('<a>true</a><a k="">false</a><a/>', {"a": [{"#text": True}, {"@k": "", "#text": False}, {}]}),
        ('<a n="1"/><a n=""/>', {"a": [{"@n": 1}, {"@n": None}]}),
        ("<a><b>1</b></a><a><b>2</b><c/><b>3</b></a><a/>", {"a": [{"b": [1]}, {"b": [2, 3], "c": None}, {}]}),
        ("<a><n>1</n></a><b><n>x</n><n>2</n></b>", {"a": {"n": 1}, "b": {"n": ["x", "2"]}}),
        ("one <b>2</b> three<!-- c --><?pi?>", {"b": 2, "#text": "one  three"}),
        ('<p:a xmlns="u" q:k="&#233;&lt;"/>', {"p:a": {"@xmlns": "u", "@q:k": "é<"}}),
    ],
)
def test_shapes_and_kinds(inside, value):
    assert read("a.xml", f"<r>{inside}</r>")[0] == {"r": value}


def test_text_turns_kinds_off():
    assert read("a.xml", '<r n="1"><a>true</a><b/></r>', text=True)[0] == {"r": {"@n": "1", "a": "true", "b": None}}


@pytest.mark.parametrize(
    ("declared", "actual", "text"),
    [
        ("windows-1251", "cp1251", "Привет"),
        ("Shift_JIS", "shift_jis", "日本語"),
        ("UTF-16", "utf-16", "é"),
        ("UTF-16", "utf-8", "é"),
        ("ISO-8859-1", "utf-8", "é"),
    ],
)
def test_the_declared_encoding_holds_unless_it_is_plainly_wrong(declared, actual, text):
    assert read("a.xml", f'\n<?xml version="1.0" encoding="{declared}"?><r>{text}</r>'.encode(actual))[0] == {"r": text}


def test_a_saved_session_keeps_lists_objects_and_text(vcptui):
    write("jan.xml", '<r><a>1</a><a>2</a><b k="1">x</b><zip>08001</zip></r>')
    write("feb.xml", "<r><a>3</a><b>y</b><zip>12345</zip></r>")
    assert vcptui("replay", session(), "jan.xml", "--save", "t.vcp.json").code == 0
    expected = {"r": {"a": [3], "b": {"#text": "y"}, "zip": "12345"}}
    assert json.loads(vcptui("replay", "t.vcp.json", "feb.xml").out) == expected


def random_element(rng, name, depth):
    attributes = "".join(f' {key}="{rng.choice(["1", "2", ""])}"' for key in "km" if rng.random() < 0.2)
    count = rng.choice([0, 1, 1, 2, 8]) if depth else 0
    children = [random_element(rng, rng.choice("abc"), depth - 1) + rng.choice(["", "", "t"]) for _ in range(count)]
    return f"<{name}{attributes}>{rng.choice(['', '1', '2.5'])}{''.join(children)}</{name}>"


def test_streaming_gives_what_reading_whole_gives(monkeypatch):
    rng = random.Random(3)
    texts = [f"<top><head>h</head>{random_element(rng, 'r', 4)}<foot/></top>" for _ in range(60)]
    whole = [read("a.xml", text)[0] for text in texts]
    small_blocks(monkeypatch)
    monkeypatch.setattr("vcptui.formats.xml.reader._BYTES_BETWEEN_PRUNINGS", 1)
    monkeypatch.setattr("vcptui.formats.xml.reader._LEAST_RUN", 30)
    streamed = 0
    for text, value in zip(texts, whole, strict=True):
        assert read("a.xml", text)[0] == value
        root = open_input("a.xml", ReadOptions(), Reporter()).root
        streamed += any(tables_of(root))
        claimed = dict(walk(schema_of(root)))
        for path, node in walk(infer([value])):
            assert (claimed[path].optional, claimed[path].nullable) >= (node.optional, node.nullable)
            assert not isinstance(node, Tuple | Collection) or type(claimed[path]) is type(node)
    assert streamed > 15


def test_the_last_record_of_a_big_file_settles_shapes_and_kinds(vcptui):
    rows = "<row><zip>1</zip><tag>a</tag></row>\n" * 9000 + "<row><zip>01</zip><tag>a</tag><tag>b</tag></row>"
    write("a.xml", f"<r><title>t</title>{rows}</r>")
    assert [route for route, _ in tables_of(open_input("a.xml", ReadOptions(), Reporter()).root)] == [("r", "row")]
    found = json.loads(vcptui("replay", session(), "a.xml").out)["r"]
    assert found == {"title": "t", "row": [{"zip": "1", "tag": ["a"]}] * 9000 + [{"zip": "01", "tag": ["a", "b"]}]}


def test_entities_of_the_file_itself_are_expanded():
    assert read("a.xml", '<!DOCTYPE r SYSTEM "r.dtd" [<!ENTITY e "x">]><r k="&e;">&e;</r>') == (
        {"r": {"@k": "x", "#text": "x"}},
        "",
    )


def test_an_entity_that_an_attribute_loses_is_warned_of():
    assert "&nbsp; is not defined" in read("a.xml", '<!DOCTYPE r SYSTEM "r.dtd"><r k="a&nbsp;b"/>')[1]


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
CHAIN = "".join(f'<!ENTITY e{n} "&e{n + 1};">' for n in range(2000))


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('<!DOCTYPE r [<!ENTITY e SYSTEM "other.txt">]><r>&e;</r>', "external, and those are never fetched"),
        ('<!DOCTYPE r SYSTEM "other.dtd"><r>&e;</r>', "&e; is not defined in this file"),
        (f"<!DOCTYPE r [{LAUGHS}]><r>&e10;</r>", "entities expand to over 100 times"),
        (f"<!DOCTYPE r [{CHAIN}]><r>&e0;</r>", "over 1,000 entities"),
        ("<a>" * 201 + "</a>" * 201, "the limit is 200 levels"),
        ("<a>" * 200_000, "the limit is 200 levels"),
        ("\n\n<r>\n é & b</r>", "line 4, column 5: this is not well-formed"),
        ("<r><a>1</a>", "ends before its root element"),
        ("<r/><r/>", "more follows the root"),
        (" \n", "the file is empty"),
    ],
    ids=range(10),
)
def test_refusals(text, error):
    write("other.txt", "outside")
    write("other.dtd", '<!ENTITY e "outside">')
    with pytest.raises(VcpError, match=f"a.xml.*{error}"):
        read("a.xml", text)


def test_the_deepest_nesting_can_be_written(vcptui):
    assert vcptui("replay", session(), write("a.xml", "<a>" * 200 + "</a><a/>" * 199 + "</a>")).code == 0
