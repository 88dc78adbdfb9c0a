"""Patterns and the new writers, on the screen."""

import gzip
from pathlib import Path

import pytest

from tests.support.files import write
from tests.support.screen import opened


@pytest.mark.parametrize(("typed", "extra"), [([], {}), (["from"], {"from": "m/2.csv"})])
async def test_a_pattern_is_added_as_one_list_and_replays(vcptui, typed, extra):
    write("m/1.csv", "k;v\n1;x\n")
    write("m/2.csv", "k\n02\n")
    async with opened([1]) as screen:
        await screen.press("A", "m/*.csv", "enter", *typed, "enter")
        assert [row["k"] for row in screen.result["m"]] == ["1", "02"]
        assert "m/1.csv: cells are delimited by semicolons" in screen.text
        await screen.press("w", "enter")
    assert vcptui("replay", "data.vcp.json").value["m"][1] == {"k": "02"} | extra


async def test_the_ending_chooses_the_format_and_the_compression():
    async with opened([{"a": "*"}]) as screen:
        await screen.press("W", "out.md.gz", "enter")
    assert gzip.decompress(Path("out.md.gz").read_bytes()) == b"| a |\n| --- |\n| \\* |\n"
