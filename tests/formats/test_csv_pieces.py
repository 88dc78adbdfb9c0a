"""However a CSV file is split, by chunks or into pieces, it gives the same rows and notes."""

import csv
import io
import pickle
import random

import pytest

from tests.support.effort import few_then_all
from tests.support.files import pool_for_any_size, read, session, small_blocks, write
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.csv.lines import LineReader, text_lines
from vcptui.formats.csv.scanner import RowScanner
from vcptui.formats.document import StructLayout
from vcptui.formats.inputs import open_input
from vcptui.formats.options import ReadOptions, Reporter
from vcptui.language.errors import VcpError

TEXTS = ["x", "é😀", "a,b", 'say "hi" now', "two\nlines", "c,1\r\nd,2,3\ne", "", "x y"]


def spelled(rows, **style):
    text = io.StringIO()
    csv.writer(text, **style).writerows(rows)
    return text.getvalue()


def random_file(rng, length):
    texts = rng.sample(TEXTS, rng.randint(1, 4))
    rows = [[rng.choice(texts), number, rng.choice(texts)] for number in range(length)]
    style = {
        "quoting": rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        "lineterminator": rng.choice(["\n", "\r\n"]),
    }
    return spelled([["a", "n", "b"], *rows], **style), [dict(zip("anb", row, strict=True)) for row in rows]


def opened(name, **options):
    return open_input(name, ReadOptions(**options), Reporter()).root


def scanned(table, structs=None):
    rows, scan = [], table.scan(structs or {}, "verify")
    while True:
        try:
            rows += next(scan)
        except StopIteration as end:
            return rows, end.value


def by_pieces(table, count):
    pieces = [pickle.loads(pickle.dumps(piece)) for piece in table.pieces(count)]
    scans = [scanned(piece) for piece in pieces]
    assert all(result.fits for _, result in scans)
    assert table.absorb([pickle.loads(pickle.dumps(result)) for _, result in scans])
    return [row for rows, _ in scans for row in rows], len(pieces)


@few_then_all(15, 60)
def test_random_files_in_chunks_and_pieces(monkeypatch, count):
    for seed in range(count):
        rng = random.Random(seed)
        small_blocks(monkeypatch, rng.choice([1, 9, 40, 200]))
        content, expected = random_file(rng, 40)
        assert read("a.csv", rng.choice(["", "\ufeff"]) + content)[0] == expected, seed
        rows, pieces = by_pieces(opened("a.csv"), rng.choice([5, 30, 500]))
        assert (rows, pieces > 3) == (expected, True), seed


def test_splitting_a_chunk_agrees_with_pythons_reader():
    rng, split = random.Random(1), 0
    for _ in range(3000):
        cells = ["".join(rng.choices(['"', ",", "\n", "\r", "x", "x", "y"], k=rng.randrange(4))) for _ in range(4)]
        text = spelled([cells[:2], cells[2:]], quoting=rng.choice([0, 1]), lineterminator=rng.choice(["\n", "\r\n"]))
        if rng.random() < 0.5:
            at = rng.randrange(len(text) - 1)
            text = text[:at] + rng.choice(["", '"', ",", "\n"]) + text[at + rng.randrange(2) :]
        if batch := RowScanner(LineReader(iter([])), Dialect(), 2, False, False)._split_into_cells(text.encode()):
            split += 1
            rows = [row[:2] for row in csv.reader(io.StringIO(text, newline=""), strict=True)]
            assert list(map(list, zip(batch.column(0), batch.column(1), strict=True))) == rows, text
    assert split > 1000


@pytest.mark.parametrize("prefers_bytes", [False, True])
def test_splitting_a_chunk_with_mixed_line_ends_agrees_with_pythons_reader(prefers_bytes):
    rng, split = random.Random(2), 0
    for _ in range(4000):
        text = "".join(rng.choices(["é,x\r\n", "x", ",", "\r", "\n", "\r\n"], [8, 2, 2, 1, 1, 1], k=5)) + "x,\r\n"
        scanner = RowScanner(LineReader(iter([])), Dialect(), 2, False, False)
        scanner.want({} if prefers_bytes else {0: None})
        if batch := scanner._split_into_cells(text.encode()):
            split += 1
            rows = [row[:2] for row in csv.reader(io.StringIO(text, newline=""))]
            assert list(map(list, zip(batch.texts(0), batch.texts(1), strict=True))) == rows, text
    assert split > 400


def test_the_notes_of_pieces_are_those_of_one_pass(monkeypatch):
    small_blocks(monkeypatch, 20)
    rows = "x;1,5;1\n" * 5 + "y;2,5\n;;\nz;1;2;3\nw;3;1,234\n"
    _, notes = read("a.csv", "a;b;c\nx;1,5;\nx;1;1,5\n" + rows * 20 + "Total;9;9\n;;\n", skip_bad_lines=True)
    table = opened("a.csv", skip_bad_lines=True)
    assert by_pieces(table, 50)[1] > 40
    assert sorted(table.reporter.notes.values()) == sorted(notes.splitlines())
    assert all(words in notes for words in ("left out: 21", "cells: 20", "skipped: 20", '"Total"', "decimal comma"))


def test_a_piece_is_small_and_names_the_line_of_its_error(monkeypatch):
    small_blocks(monkeypatch, 500)
    table = opened(write("a.csv", "a,b\n" + '"x\ny",1\n' * 20_000 + "1,2,3\n"))
    last = pickle.dumps(table.pieces(7)[-1])
    assert len(last) < 5000  # the file has 160,000 bytes
    with pytest.raises(VcpError, match="line 40002, column 5: this row has 3 cells"):
        scanned(pickle.loads(last))


def test_a_wrong_cut_is_found_out(vcptui, monkeypatch):
    small_blocks(monkeypatch, 500)
    forks = pool_for_any_size(monkeypatch)
    cell = "x,1\n" * 50_000
    write("a.csv", "a,b\n" + "x,1\n" * 2000 + f'"{cell}",2\n')
    done = vcptui(
        "replay", session({"op": "filter", "at": ".", "where": {"path": "b", "test": "=", "value": 2}}), "a.csv"
    )
    assert (done.value, len(forks)) == ([{"a": cell, "b": 2}], 1)


KEEP_A = {"op": "keep", "at": "*", "names": ["a"]}


@pytest.mark.parametrize("in_parallel", [False, True])
@pytest.mark.parametrize(
    ("early", "late", "first"),
    [
        ("1\t2", "3\tx", 1),
        ("1\t2", "n/a\t3", "1"),
        ("1.234\t2", "1.234\t1.234,5", 1234),
        ("1.234\t2", "1.234,5\t2", 1234),
        ("1,234\t2", "1,234\t1,5", 1.234),
    ],
)
def test_a_late_cell_gives_what_it_would_in_a_small_file(vcptui, monkeypatch, early, late, first, in_parallel):
    write("a.tsv", "a\tb\n" + f"{early}\n" * 300 + late)
    whole = vcptui("replay", session(KEEP_A), "a.tsv")
    small_blocks(monkeypatch, 100)
    if in_parallel:
        pool_for_any_size(monkeypatch, 3)
    done = vcptui("replay", session(KEEP_A), "a.tsv")
    assert (done.value, done.err, done.value[0]) == (whole.value, whole.err, {"a": first})


def test_a_skipped_column_is_not_looked_at(monkeypatch):
    small_blocks(monkeypatch, 100)
    table = opened(write("a.csv", "a,b\n" + "1,2\n" * 300 + "3,n/a\n"))
    rows, result = scanned(table, {(): StructLayout({"a": "f0", "b": "f1"}, frozenset("b"))})
    assert (result.fits, result.skipped_fields, len(rows), rows[-1].f0) == (True, True, 301, 3)
    assert not scanned(table)[1].fits


def test_lines_are_the_same_however_the_blocks_and_the_reads_fall():
    rng = random.Random(5)
    for _ in range(500):
        text = "".join(rng.choices(["a", "é", "\r", "\n", "\r\n"], k=rng.randrange(12))) + "\n"
        data, start = b"skip" + text.encode(), len(b"skip")
        cuts = sorted(rng.choices(range(len(data) + 1), k=4))
        reader = LineReader((data[a:b] for a, b in zip([0, *cuts], [*cuts, len(data)], strict=True)), start)
        chunks = list(iter(lambda reader=reader: reader.read(rng.randrange(5)), b""))
        assert [line for chunk in chunks for line in text_lines(iter([chunk]))] == list(
            text_lines(iter([data[start:]]))
        )


WESTERN = "né,größe\n" + "".join(f'"café {number}\nà emporter",{number}\n' for number in range(2000))


@pytest.mark.parametrize(
    ("content", "options", "is_cut"),
    [
        (WESTERN.encode("cp1252"), [], True),
        (WESTERN.encode("cp850"), ["--encoding", "cp850"], True),
        (WESTERN.encode("utf-8-sig"), ["--encoding", "utf-8"], True),
        (WESTERN.encode("utf-16"), [], False),
        (WESTERN.encode("gb18030"), ["--encoding", "gb18030"], False),
        (WESTERN.encode("cp1252") + "Москва,1\n".encode("cp1251"), [], True),
        (WESTERN.encode("cp1252") + b"\x81,1\n", ["--encoding", "cp1252"], True),
        (WESTERN.encode("cp1252") + b"\xe9,1,2\n", [], True),
        ((WESTERN.replace("à", "a").replace("é ", " ") + "Dvořák Kříž,1\n").encode("cp1250"), [], False),
    ],
    ids=range(9),
)
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # the test runner has threads
def test_a_code_page_is_read_in_pieces_as_in_one_pass(vcptui, monkeypatch, content, options, is_cut):
    small_blocks(monkeypatch, 200)
    workers = pool_for_any_size(monkeypatch, 3)
    arguments = "replay", session(), write("a.csv", content), *options
    assert vcptui(*arguments) == vcptui(*arguments, "--jobs", 1)
    assert bool(workers) == is_cut


def test_a_piece_in_a_code_page_names_the_line_of_its_error(monkeypatch):
    small_blocks(monkeypatch, 200)
    piece = opened(write("a.csv", WESTERN.encode("cp1252") + b"\xe9,1,2\n")).pieces(2)[-1]
    with pytest.raises(VcpError, match="line 4002, column 5"):
        scanned(piece)
