"""The case files: inputs, steps and right answers, one JSON object to a line."""

import json
from pathlib import Path

import pytest

from vcptui.language.values import IDENTITY

FOLDER = Path(__file__).parent.parent / "cases"


def load(*names):
    return [json.loads(line) for name in names for line in (FOLDER / f"{name}.jsonl").read_bytes().splitlines()]


def each_case(*names, only=lambda case: True):
    return pytest.mark.parametrize("case", [*filter(only, load(*names))], ids=lambda case: case["name"])


def same(one, other, semantics="list"):
    """Equal as the language has it, except that sets must not hold duplicates."""
    identity = IDENTITY["list" if semantics == "list" else "bag"]
    return identity(one) == identity(other)
