"""Compressed files, in and out."""

import bz2
import gzip
import json
import lzma
import pickle
import random
import sys
from pathlib import Path

import pytest

from tests.support.files import json_lines, read, session, write
from vcptui.formats.options import Reporter
from vcptui.formats.pinned import InputChanged
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

LIBRARIES = {".gz": gzip, ".bz2": bz2, ".xz": lzma, ".zst": zstd}
each_compression = pytest.mark.parametrize(("ending", "library"), LIBRARIES.items())


@each_compression
def test_a_file_is_known_by_its_content_and_read_over_many_blocks(ending, library):
    rng = random.Random(1)
    rows = [{"n": n, "noise": rng.randbytes(40).hex()} for n in range(3000)]
    packed = library.compress(json_lines(rows).encode())
    assert read(f"a.jsonl{ending}", packed) == read("a.jsonl", packed) == (rows, "")


@pytest.mark.parametrize("level", [1, 9])
def test_bzip2_of_any_block_size(level):
    assert read("a.json.bz2", bz2.compress(b"[1]", level))[0] == [1]


@each_compression
def test_joined_streams_are_all_read(ending, library):
    parts = [library.compress(part) for part in (b"a\n1\n", b"", b"2\n")]
    assert read(f"a.csv{ending}", (b"\0" * 4).join(parts) + b"\0" * 4)[0] == [{"a": 1}, {"a": 2}]


@each_compression
@pytest.mark.parametrize("spoil", [lambda packed: packed[:-3], lambda packed: packed + b"junk" + packed])
def test_damage_is_an_error_even_after_a_whole_stream(ending, library, spoil):
    with pytest.raises(VcpError, match=f"a.csv{ending}: the .* data is damaged or cut off"):
        read(f"a.csv{ending}", spoil(library.compress(b"a\n1\n")))


def test_a_bomb_is_refused(monkeypatch):
    monkeypatch.setattr("vcptui.formats.compression.ALWAYS_UNPACKED", 1_000_000)
    with pytest.raises(VcpError, match="unpacks to over 1,000 times its size"):
        read("a.json.zst", zstd.compress(b"[" + b" " * 3_000_000 + b"]"))


@each_compression
def test_a_further_ending_compresses_the_output(vcptui, ending, library):
    write("a.json", [{"a": "é"}])
    for name in ("out.csv", "out"):
        assert vcptui("replay", session(), "a.json", "-o", name + ending).code == 0
    assert library.decompress(Path(f"out.csv{ending}").read_bytes()).decode() == "a\r\né\r\n"
    assert json.loads(library.decompress(Path(f"out{ending}").read_bytes())) == [{"a": "é"}]


def test_a_failed_run_leaves_the_old_compressed_file(vcptui):
    write("a.json", {"rows": [{"a": 1}]})
    write("out.csv.xz", "old")
    assert vcptui("replay", session(), "a.json", "-o", "out.csv.xz").code == 1
    assert Path("out.csv.xz").read_text() == "old"


@pytest.mark.parametrize("size", [10, 200_000])
def test_a_pickled_source_is_small_and_reads_the_same_version(size):
    text = b"line\n" * size
    pickled = pickle.dumps(Source(write("a.txt", text), None, Reporter()))
    assert len(pickled) < 1000
    with open("a.txt", "ab") as file:
        file.write(b"more\n")
    assert b"".join(pickle.loads(pickled).blocks()) == text
    write("a.txt", text.upper())
    with pytest.raises(InputChanged):
        b"".join(pickle.loads(pickled).blocks())
