"""The inputs as another program must read them."""

from collections.abc import Sequence

from msgspec import Struct

from vcptui.formats.document import Part, Route
from vcptui.formats.inputs import named_format
from vcptui.formats.options import Reporter
from vcptui.ir.query import MAIN
from vcptui.session.binding import Inputs, is_bare, name_of
from vcptui.session.file import InputSpec

_HARMLESS_NOTES = frozenset({"content", "delimiter", "names", "header", "title", "totals"})


class InputFile(Struct, frozen=True):
    route: Route
    """Where it stands: MAIN or the name of an attached input, and then its field if there are several."""
    path: str
    format: str | None
    """None if only vcptui reads it this way: a folder, a pipe, or a file with something to forgive."""
    zipped: bool = False
    part: Part | None = None


def _route(spec: InputSpec, specs: Sequence[InputSpec]) -> Route:
    if spec.attached:
        return (name_of(spec),)
    return (MAIN,) if is_bare([each for each in specs if not each.attached]) else (MAIN, name_of(spec))


def named_files(specs: Sequence[InputSpec]) -> list[InputFile]:
    """Judged by their names, for when the files are not at hand."""
    specs = specs or [InputSpec("input.json")]
    return [
        InputFile(_route(s, specs), s.path, s.format or named_format(s.path), s.path.endswith(".gz")) for s in specs
    ]


def opened_files(inputs: Inputs, reporter: Reporter) -> list[InputFile]:
    files = []
    for spec, document in zip(inputs.specs, inputs.documents, strict=True):
        topics = {topic for name, topic in reporter.notes if name == spec.path and not topic.startswith("column ")}
        is_plain = topics <= _HARMLESS_NOTES | ({"format"} if document.plain_format == "jsonl" else set())
        kind = document.plain_format if is_plain else None
        files.append(InputFile(_route(spec, inputs.specs), spec.path, kind, document.zipped, document.root))
    return files
