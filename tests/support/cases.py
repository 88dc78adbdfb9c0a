"""The case files: inputs, steps and right answers, one JSON object to a line."""

import base64
import json
from pathlib import Path

import pytest

from tests.support.files import session, write
from vcptui.language.values import IDENTITY, LongDecimal

FOLDER = Path(__file__).parent.parent / "cases"
KINDS = "paper", "core", "messy", "details", "jobs", "files", "formats", "misreads"


def load(*names):
    return [json.loads(line) for name in names for line in (FOLDER / f"{name}.jsonl").read_bytes().splitlines()]


def each_case(*names, only=lambda case: True):
    return pytest.mark.parametrize("case", [*filter(only, load(*names))], ids=lambda case: case["name"])


def same(one, other, semantics="list"):
    """Equal as the language has it, except that sets must not hold duplicates."""
    identity = IDENTITY["list" if semantics == "list" else "bag"]
    return identity(one) == identity(other)


def check_replay(case, vcptui, *options, as_inputs=lambda value: [write("input.json", json.dumps(value))]):
    """`as_inputs` writes the input of a case that has no files of its own."""
    for name, content in case.get("files", {}).items():
        write(name, content if isinstance(content, str) else base64.b64decode(content["base64"]))
    inputs = case.get("inputs", case["files"]) if "files" in case else as_inputs(case["input"])
    semantics = case.get("collections", "list")
    steps = session(*case.get("steps", []), collections=semantics)
    done = vcptui("replay", steps, *inputs, "--compact", *case.get("args", []), *options)
    assert done.code == ("error" in case), done.err
    for word in case.get("error", case.get("warns", [])):
        assert word.lower() in done.err.lower()
    if "text" in case:
        assert done.out.replace("\r\n", "\n").strip() == case["text"]
    elif "error" not in case:
        texts = done.out, case.get("exact") or json.dumps(case["expected"])
        assert same(*(json.loads(text, parse_float=LongDecimal) for text in texts), semantics)
