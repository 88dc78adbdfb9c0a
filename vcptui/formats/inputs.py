"""Opening an input of any kind. The name suggests the format, and the content has the last word."""

import os
import re

from msgspec.structs import replace

from vcptui.formats.document import Document, Link, Part
from vcptui.formats.json.reader import read_json
from vcptui.formats.json.table import JsonTable
from vcptui.formats.options import Format, ReadOptions, Reporter, Seen
from vcptui.formats.source import STANDARD_INPUT, Source
from vcptui.language.errors import VcpError, choices_hint, listing, near_matches

SESSION_SUFFIX = ".vcp.json"
SUFFIXES: dict[str, Format] = {
    **dict.fromkeys([".json", ".geojson", ".jsonc", ".har"], "json"),
    **dict.fromkeys([".jsonl", ".ndjson"], "jsonl"),
    **dict.fromkeys([".sqlite", ".sqlite3", ".db"], "sqlite"),
    **dict.fromkeys([".xlsx", ".xlsm"], "excel"),
    **dict.fromkeys([".yaml", ".yml"], "yaml"),
    **dict.fromkeys([".tsv", ".tab"], "tsv"),
    ".csv": "csv",
    ".parquet": "parquet",
}
_SIGNATURES: dict[bytes, Format] = {b"SQLite format 3\0": "sqlite", b"PK\x03\x04": "excel", b"PAR1\x15": "parquet"}
_JSON_START = (
    r"(\s|//.*|/\*(?s:.*?)\*/)*+"  # space and comments
    r'(\{\s*["}/]|\[\s*([\[\]{"/]|(-?[0-9][0-9.eE+-]*|true|false|null)\s*[,\]]))'
)
_YAML_START = r"(\s*#.*)*\s*(---|%YAML|- |[\w.\"'-]+:(\s*\n| [^,;\t\n]*(\n|$)))"


def _unzipped_name(path: str) -> str:
    name = os.path.basename(os.path.abspath(path))
    return name[:-3] if name.lower().endswith(".gz") else name


def stem(path: str) -> str:
    """The name that an input goes by in a root tuple."""
    if path == STANDARD_INPUT:
        return "stdin"
    name = _unzipped_name(path)
    return as_text(name if os.path.isdir(path) else os.path.splitext(name)[0])


def as_text(file_name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return file_name.encode(errors="replace").decode()


def named_format(path: str) -> Format | None:
    return SUFFIXES.get(os.path.splitext(_unzipped_name(path))[1].lower())


def open_input(path: str, options: ReadOptions, reporter: Reporter) -> Document:
    if path != STANDARD_INPUT and not os.path.exists(path):
        raise no_such_file(path)
    if os.path.isdir(path):
        return _open_folder(path, options, reporter)
    source = Source(path, options.encoding, reporter)
    kind = options.format or _detect(source, named_format(path))
    document = _read(source, kind, options)
    if source.path != path or options.encoding:
        return document
    is_lines = isinstance(document.root, JsonTable) and document.root.lines
    return replace(document, plain_format="jsonl" if is_lines and kind == "json" else kind, zipped=source.zipped)


def _read(source: Source, kind: Format, options: ReadOptions) -> Document:
    match kind:
        case "json" | "jsonl":
            return Document(read_json(source, options, lines=kind == "jsonl"))
        case "csv" | "tsv":
            from vcptui.formats.csv.reader import CsvTable

            table = CsvTable(source, options, "\t" if kind == "tsv" else ",")
            return Document(table, table.seen)
        case "sqlite":
            from vcptui.formats.sqlite.reader import read_sqlite

            return read_sqlite(source)
        case "excel":
            from vcptui.formats.excel.reader import read_excel

            return Document(read_excel(source, options))
        case "yaml":
            from vcptui.formats.yaml.reader import read_yaml

            return Document(read_yaml(source))
    from vcptui.formats.parquet import read_parquet

    return Document(read_parquet(source))


def no_such_file(path: str) -> VcpError:
    try:
        beside = os.listdir(os.path.dirname(path) or ".")
    except (OSError, ValueError):
        beside = []
    name = os.path.basename(path)
    return VcpError(
        f"{path}: there is no such file. {choices_hint(name, beside) * bool(near_matches(name, beside))}".strip()
    )


def _detect(source: Source, named: Format | None) -> Format:
    found = next((kind for mark, kind in _SIGNATURES.items() if source.start.startswith(mark)), None)
    if source.start.startswith(b"\xd0\xcf\x11\xe0"):
        raise VcpError(f"{source.name}: an old .xls or locked workbook cannot be read. Save it as .xlsx or CSV")
    if found is None:
        head = next(source.blocks(), b"")[:4096].decode(errors="ignore")
        found = _detect_text(source.name, head, named)
    if found != named and (named or found != "json"):
        source.reporter.note(source.name, "content", f"read as {found.upper()}, by its content. See --input-format")
    return found


def _detect_text(name: str, head: str, named: Format | None) -> Format:
    start = head.lstrip()[:1]
    if named in ("json", "jsonl"):
        lines = head.splitlines()[:5]
        counts = [{line.count(mark) for line in lines} for mark in ",;\t"]
        is_table = len(lines) > 1 and start not in "[{/" and any(len(c) == 1 and 0 not in c for c in counts)
        return "csv" if is_table and "{" not in lines[1][:1] else named
    if named == "yaml":
        return named
    if re.match(_JSON_START, head):
        return "json"
    if named in ("csv", "tsv"):
        return named
    if start == "<":
        raise VcpError(f"{name}: this looks like HTML or XML, which cannot be read")
    if not start or start in "[{" or re.fullmatch(r'\s*(-?[0-9.eE+-]+|true|false|null|"[^"\n]*")\s*', head):
        return "json"
    if any(line.startswith('{"') for line in head.splitlines()[:20]):
        return "jsonl"
    return "yaml" if re.match(_YAML_START, head) else "csv"


def _open_folder(path: str, options: ReadOptions, reporter: Reporter) -> Document:
    try:
        names = sorted(n for n in os.listdir(path) if not n.startswith((".", "~$")) and not n.endswith(SESSION_SUFFIX))
    except OSError as error:
        raise VcpError(f"{path}: cannot be read: {error.strerror}") from None
    usable = [name for name in names if _is_usable(os.path.join(path, name))]
    if passed := [name for name in names if name not in usable]:
        reporter.note(path, "passed", f"not read, as their names tell no format: {listing(passed, most=5)}")
    if not usable:
        raise VcpError(f"{path}: the folder is empty of data files")
    stems = [stem(os.path.join(path, name)) for name in usable]
    documents = {}
    for name, short in zip(usable, stems, strict=True):
        key = short if stems.count(short) == 1 else as_text(name)
        own = replace(options, seen=options.seen.files.get(key, Seen()))
        documents[key] = open_input(os.path.join(path, name), own, reporter)

    def seen() -> Seen:
        return Seen(files={key: each for key, document in documents.items() if (each := document.seen()) != Seen()})

    return replace(combined(documents), seen=seen)


def _is_usable(path: str) -> bool:
    if os.path.isdir(path):
        below = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names if name[0] != ".")
        return not os.path.islink(path) and any(map(_is_usable, below))
    return os.path.isfile(path) and named_format(path) is not None and not path.endswith(SESSION_SUFFIX)


def combined(documents: dict[str, Document]) -> Document:
    """A root tuple with a field for each document."""
    parts: dict[str, Part] = {name: document.root for name, document in documents.items()}
    links: list[Link] = [link for document in documents.values() for link in document.links]
    return Document(parts, links=tuple(links))
