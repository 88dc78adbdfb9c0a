"""What an export would hold, told before it is written."""

from contextlib import suppress
from itertools import islice

from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import Lazy
from vcptui.formats.export import ExportOptions, export
from vcptui.formats.named_lists import NamedList, named_lists
from vcptui.formats.registry import BY_NAME, writer_of
from vcptui.ir import build
from vcptui.ir.query import Query
from vcptui.language.paths import STAR, Path, is_within
from vcptui.language.schema import Collection, Tuple, fields_of, node_at, walk
from vcptui.language.values import ABSENT, Value

_MEMBERS_IN_A_PREVIEW = 6
_BYTES_IN_A_PREVIEW = 20_000
_MOST_OTHER_LISTS = 30


class _Enough(Exception):
    """The preview has all the text that it can show."""


def parts_to_offer(query: Query, cursor: Path, options: ExportOptions) -> list[Path]:
    """The parts of the result that could be exported, the list being worked on first."""
    schema, needs_rows = query.schema, writer_of(options.format).holds_rows
    lists = [path for path, node in walk(schema) if isinstance(node, Collection) and STAR not in path]
    lists.sort(key=lambda path: not isinstance(node_at(schema, (*path, STAR)), Tuple))
    changed = [stage.step.changed_path for stage in reversed(query.lineage()) if stage.step]
    worked_on = [each for path in (cursor, *changed) for each in lists if is_within(path, each)]
    # The root is meant if the cursor was put there, and if it is only a name around the one list.
    is_root_meant = not cursor or not worked_on or (isinstance(schema, Tuple) and len(schema.fields) == 1)
    first = [()] if is_root_meant and not needs_rows else (worked_on or lists)[:1]
    return list(dict.fromkeys([*first, *worked_on[:1], (), cursor, *lists[:_MOST_OTHER_LISTS]]))


def row_count(evaluator: Evaluator, query: Query, at: Path) -> int | None:
    """How many members the part has; None if it is not a list."""
    part = query.part(at)
    return int(evaluator.run(build.count(part), "lazy")) if isinstance(part.type, Collection) else None


def first_lines(evaluator: Evaluator, query: Query, at: Path, options: ExportOptions, most: int) -> list[str]:
    """The start of the file. For a format that is not text, its rows as CSV; or, if it has several, its tables."""
    part, written = query.part(at), bytearray()
    if BY_NAME[options.format].is_binary:
        if not (writer_of(options.format).holds_rows or isinstance(part.type, Collection)):
            tables, _ = named_lists(evaluator.run(part, "lazy"), part.type, "table")
            return [_table_in_words(table) for table in tables[:most]]
        options = ExportOptions("csv")

    def write(block: bytes) -> None:
        written.extend(block)
        if len(written) > _BYTES_IN_A_PREVIEW:
            raise _Enough

    with suppress(_Enough):
        export(_start_of(evaluator.run(part, "lazy")), part.type, options, write)
    return written.decode(errors="ignore").removeprefix("\ufeff").splitlines()[:most]


def _table_in_words(table: NamedList) -> str:
    columns = ", ".join(fields_of(node_at(table.schema, (STAR,))))
    return f"table {table.name}: {columns}" if columns else f"table {table.name}"


def _start_of(value: Value) -> Value:
    """The first members of a list, since some writers read every row before they write one."""
    if isinstance(value, list | Lazy):
        return list(islice(value, _MEMBERS_IN_A_PREVIEW))
    return None if value is ABSENT else value
