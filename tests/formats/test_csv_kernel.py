"""The kernel that splits CSV gives what Python's reader and the JSON decoder give, or else nothing."""

import csv
import io
import random
from collections import Counter

import pytest
from msgspec.structs import replace

from tests.support.effort import few_then_all
from tests.support.files import read, small_blocks
from tests.support.kernels import kernel_fixture
from vcptui.formats.cells import NumberKind
from vcptui.formats.columns import Columns
from vcptui.formats.csv import compiled_split
from vcptui.formats.csv.compiled_split import compiled_splitter
from vcptui.formats.csv.dialect import Dialect
from vcptui.formats.csv.lines import LineReader
from vcptui.formats.csv.scanner import RowScanner
from vcptui.formats.options import NONE
from vcptui.kernels import OPT_OUT, compiled
from vcptui.kernels.csv_columns import split_columns
from vcptui.language.values import JSON_DECODER

ANY_NUMBER = NumberKind("-.eE+", has_empty=True)
KINDS = [
    NumberKind(symbols, has_empty, "," if "," in symbols else ".")
    for symbols in ("", "-", ".", "-.", ",", "-,", "-e")
    for has_empty in (False, True)
]


kernel = kernel_fixture(compiled_split, split_columns)


def split(text, count, wanted, dialect=None, may_quote_line_ends=True):
    return compiled_splitter(dialect or Dialect(), count, wanted)(text.encode(), may_quote_line_ends)


@few_then_all(3000, 60_000)
def test_rows_are_those_of_pythons_reader(kernel, count):
    rng, taken = random.Random(1), 0
    for _ in range(count):
        dialect = Dialect(rng.choice([",", ",", "\t", "-", NONE]), rng.choice(['"', '"', "'", NONE]))
        width = 1 if dialect.delimiter == NONE else rng.randint(1, 3)
        letters = ['"', "'", ",", "\t", "\n", "\r", "\0", "\\", "-", *"   xxxyy12", *rng.choice(["", "é😀\xa0"])]
        rows = [
            ["".join(rng.choices(letters, k=rng.randrange(4))) for _ in range(size)]
            for size in (rng.randint(0, width), width)
        ]
        style = {"delimiter": dialect.delimiter.replace(NONE, ";"), "quotechar": dialect.quote.replace(NONE, '"')}
        style |= {"quoting": rng.choice([0, 1]), "lineterminator": rng.choice(["\n", "\r\n", "\r"])}
        csv.writer(file := io.StringIO(), **style).writerows(rows)
        text, at = file.getvalue(), rng.randrange(file.tell())
        if rng.random() < 0.5:
            text = text[:at] + rng.choice(["", *letters]) + text[at + rng.randrange(2) :]
        dialect = replace(dialect, trim=rng.choice(["none", "none", "leading", "both"]))
        if batch := split(text, width, dict.fromkeys(rng.sample(range(width), rng.randint(0, width))), dialect):
            taken += 1
            scanner = RowScanner(LineReader(iter([])), dialect, width, False, False)
            expected = scanner._parse(text)
            assert list(map(batch.texts, range(width))) == list(map(expected.column, range(width))), (text, dialect)
            assert (batch.length, Counter(short=batch.short_rows)) == (expected.length, scanner.oddities), text
            assert not batch.length or batch.last_row() == expected.last_row(), text
    assert taken > count / 4


def random_number(rng):
    if rng.random() < 0.2:
        return repr(rng.uniform(-1, 1) * 10 ** rng.randint(-6, 17))
    cell = "".join(rng.choices("0123456789", [5] + [1] * 9, k=rng.choice([0, 1, 2, 3, 4, 5, 13, 14, 15, 17, 19])))
    for odd in rng.choices(["", ".", "-", "e", "+", " ", "/", ":", "١", ","], [24, 18, 1, 1, 1, 1, 1, 1, 1, 1], k=2):
        at = rng.randint(0, len(cell))
        cell = cell[:at] + odd + cell[at:]
    return rng.choice(["", "", "-"]) + cell + rng.choice([""] * 30 + ["e5", "E-07", "e+15", "e-99", "e-400", "e00001"])


@few_then_all(3000, 80_000)
def test_numbers_are_those_of_the_exact_decoder(kernel, count):
    rng, taken = random.Random(2), 0
    for _ in range(count):
        cells = [random_number(rng) for _ in range(rng.randint(1, 3))]
        kind, row = rng.choice([ANY_NUMBER, rng.choice(KINDS)]), rng.choice(["é;{}\n", 'x;"{}"\r\n'])
        written = [cell.translate(str.maketrans(".,", ",.")) for cell in cells] if kind.mark == "," else cells
        batch = split("".join(map(row.format, written)), 2, {1: kind}, Dialect(";"))
        assert batch.texts(1) == written
        for numbers in filter(None, [batch.numbers(1, kind), kind.decode("\n".join(written).encode(), len(cells))]):
            taken += 1
            assert repr(numbers) == repr([JSON_DECODER.decode(cell or "null") for cell in cells]), cells
            assert set("".join(written)) <= set("0123456789" + kind.symbols) and (all(cells) or kind.has_empty)
    assert taken > count / 5


@pytest.mark.parametrize("text", ["", "a,b", " \n", "a,b,c\n", "a,b,\n", ",\n", '"",""\n', 'a,"b\n', '"a"x,b\n'])
def test_an_irregular_chunk_is_left(kernel, text):
    assert split(text, 2, {0: None}) is None


def test_short_rows_blank_lines_and_spaces_are_regular(kernel):
    batch = split("a, 1 ,x\r\r\n\n b\n", 3, {0: None, 1: ANY_NUMBER}, Dialect(trim="both"))
    assert (batch.texts(0), batch.numbers(1, ANY_NUMBER), batch.short_rows) == (["a", "b"], [1, None], 1)


def test_quotes_that_are_in_doubt_may_not_join_lines(kernel):
    assert split('a,"b\nc",d\n', 3, {1: None}).texts(1) == ["b\nc"]
    assert split('a,"b\nc",d\n', 3, {1: None}, may_quote_line_ends=False) is None


@few_then_all(40, 600)
def test_files_read_the_same_as_when_every_cell_is_observed(kernel, monkeypatch, count):
    usual = [["1", "25", "300"], ["1.5", "2", "0.25"], ["x", "é", "y z"], ["1,500", "2,250"], ["1.500", "2"], ["true"]]
    usual += [["1,5", "-2,25", "3"], ["1.5e-05", "2.5", "3E+02"], ["1e5", "2.5"]]
    odd = ["", "-4", "+4", "007", "1e3", "1e+300", "1e-00001", "1,5", "2.5", "n/a", " 3", 'a"b', "two\nlines"]
    odd += ["0.1234567890123456789", "9" * 19, "0.30000000000000004"]
    for seed in range(count):
        rng = random.Random(seed)
        columns, delimiter = rng.choices(usual, k=3), rng.choice(",;")
        rows = [[rng.choice(odd if rng.random() < 0.02 else each) for each in columns] for _ in range(40)]
        rows = [row[: rng.randrange(3)] if rng.random() < 0.02 else row for row in rows]
        csv.writer(file := io.StringIO(), delimiter=delimiter).writerows([list("abc"), *rows])
        small_blocks(monkeypatch, rng.choice([9, 40, 200]))
        with_kernel = read("a.csv", file.getvalue())
        with monkeypatch.context() as patch:
            patch.setattr(compiled_split, "compiled", compiled)
            patch.setenv(OPT_OUT, "1")
            patch.setattr(Columns, "familiar_numbers", lambda *_: {})
            assert repr(read("a.csv", file.getvalue())) == repr(with_kernel), seed
