"""An example as the text that a person edits: JSON with a field on each line, and no need to mind the commas."""

import itertools
import re
from collections.abc import Sequence

import msgspec

from vcptui.language.errors import Refusal
from vcptui.language.values import JSON_DECODER, Value, to_json

_WIDEST_LINE = 60


class BadExample(Refusal):
    """The text is not JSON. `line` counts from 0."""

    def __init__(self, problem: str, line: int) -> None:
        super().__init__(f"Line {line + 1}: {problem}")
        self.line = line


def as_text(rows: Sequence[Value]) -> str:
    """The rows, one after the other. What is short inside a row stays on one line."""
    return "\n".join(_written(row, "", is_row=True) for row in rows)


def _written(value: Value, indent: str, is_row: bool = False) -> str:
    line = msgspec.json.format(to_json(value), indent=0)
    if (
        type(value) not in (list, dict)
        or not value
        or (len(line) <= _WIDEST_LINE and not (is_row and type(value) is dict))
    ):
        return line
    inner = indent + "  "
    if type(value) is list:
        return "[\n" + ",\n".join(inner + _written(each, inner) for each in value) + f"\n{indent}]"
    fields = (f"{inner}{to_json(name)}: {_written(each, inner)}" for name, each in value.items())
    return "{\n" + ",\n".join(fields) + f"\n{indent}}}"


def from_text(text: str) -> list[Value]:
    """The rows that the text holds. A comma at the end of a line may be missing, or one too many."""
    lines = [line.strip().removesuffix(",") for line in text.split("\n")]
    filled = [number for number, line in enumerate(lines) if line]
    if not filled:
        raise BadExample("write at least one row as you want it", 0)
    for number, following in itertools.pairwise(filled):
        if lines[number][-1] not in "{[:" and lines[following][0] not in "}]":
            lines[number] += ","
    encoded = ("[" + "\n".join(lines) + "]").encode(errors="replace")
    try:
        rows: list[Value] = JSON_DECODER.decode(encoded)
    except RecursionError:
        raise BadExample("this is nested too deep", 0) from None
    except msgspec.DecodeError as error:
        found = re.fullmatch(r"JSON is malformed: (.*) \(byte (\d+)\)", str(error))
        if not found:
            raise BadExample("a bracket or a quote is not closed", filled[-1]) from None
        line = encoded[: int(found[2]) + 1].rstrip(b"\n").count(b"\n")
        raise BadExample(f"{found[1]}. Names and texts go in double quotes", line) from None
    return rows
