"""Zip archives, and folders that hold files which version 0.1 did not read."""

import bz2
import io
import zipfile

import pytest

from tests.support.files import read, write
from vcptui.language.errors import VcpError


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("files", "value"),
    [
        ({"d/": "", "d/x.csv": "a\n1\n", "__MACOSX/d/._x.csv": "?", ".DS_Store": "?"}, [{"a": 1}]),
        ({"no ending": "[1]"}, [1]),
        ({"x.json": "1", "d\\y.json": "2", "../z.json": "3"}, {"d": {"y": 2}, "x": 1, "z": 3}),
        ({"x.json.bz2": bz2.compress(b"1"), "in.zip": zipped({"y.json": "2"})}, {"in": 2, "x": 1}),
    ],
)
def test_an_archive_is_a_folder_or_its_only_file(files, value):
    assert read("a.zip", zipped(files)) == read("unnamed", zipped(files)) == (value, "")


def nested(depth):
    return zipped({"in.zip": nested(depth - 1)} if depth else {"x.json": "1"})


def locked():
    content = bytearray(zipped({"x.json": "1"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    ("make", "error"),
    [
        (lambda: zipped({"x.json": "[1,", "y.json": "1"}), "a.zip/x.json, line 1"),
        (lambda: zipped({}), "a.zip: the folder is empty"),
        (lambda: zipped({"x.json": "1"})[:-10], "a.zip: the zip data is damaged"),
        (lambda: zipped({"x.json": "1", "./x.json": "2"}), "two entries of this name"),
        (locked, "a.zip/x.json: it is locked"),
        (lambda: nested(3), "nested over 3 deep"),
        (lambda: zipped({"d/" * 100 + "x.json": "1"}), "nested over 100 deep"),
        (lambda: zipped({f"{n}.json": "" for n in range(10_001)}), "over 10,000 files"),
        (lambda: zipped({"x.json": " " * 2_000_000}), "over 200 times its size"),
        (lambda: zipped({"in.zip": zipped({"x.json": " " * 2_000_000})}), "a.zip/in.zip: a.zip unpacks to over"),
    ],
)
def test_refusals(monkeypatch, make, error):
    monkeypatch.setattr("vcptui.formats.archive.ALWAYS_UNPACKED", 1_000_000)
    with pytest.raises(VcpError, match=error):
        read("a.zip", make())


def test_a_newly_readable_file_renames_no_other():
    files = {"a.json": "1", "a.xml": "<r/>", "b.json": "2", "b/c.toml": "k = 1", "c.json.bz2": bz2.compress(b"3")}
    for name, content in (files | {"a.xml.json": "4"}).items():
        write(f"d/{name}", content)
    found, notes = read("d")
    assert (found.pop("a"), found.pop("b"), found.pop("a.xml"), found.pop("c"), notes) == (1, 2, 4, 3, "")
    assert list(found.values()) == [{"r": None}, {"c": {"k": 1}}]


@pytest.mark.parametrize(
    ("name", "content"),
    [("b.xml", "<r>"), ("b.zip", b"PK\x03\x04"), ("b/c.toml", "?"), ("b.log", '{"a":1}\n' * 90_000 + "{")],
    ids=range(4),
)
def test_a_newly_readable_file_is_skipped_if_it_cannot_be_read(name, content):
    write("d/a.json", "1")
    write(f"d/{name}", content)
    found, notes = read("d")
    assert (found, f"was skipped: d/{name}" in notes) == ({"a": 1}, True)
    write("d/c.json", "{")
    with pytest.raises(VcpError, match=r"d/c\.json"):
        read("d")
