"""The one list of the formats, and looking them up. `docs/architecture.md` says how to add one."""

import os
from collections.abc import Container
from typing import Final

from vcptui.formats import csv, excel, json, logs, markdown, parquet, sqlite, text, toml, xml, yaml
from vcptui.formats.base import Format, Reader, Writer
from vcptui.language.errors import VcpError, choices_hint

FORMATS: Final[tuple[Format, ...]] = (
    # Of two formats that are equally sure of a file, the earlier reads it.
    json.JSON,
    json.JSON_LINES,
    csv.CSV,
    csv.TSV,
    sqlite.SQLITE,
    excel.EXCEL,
    excel.XLSX,
    logs.ACCESS_LOG,
    logs.LOGFMT,
    logs.LINES,
    xml.XML,
    yaml.YAML,
    toml.TOML,
    parquet.PARQUET,
    markdown.MARKDOWN,
    text.TEXT,
)
DEFAULT: Final = json.JSON
"""What is expected of a file whose name tells nothing, and what is written to one."""
ARCHIVE_ENDING: Final = ".zip"

BY_NAME: Final = {each.name: each for each in FORMATS}
READERS: Final = {each.name: each.reader for each in FORMATS if each.reader}
WRITERS: Final = {each.name: each.writer for each in FORMATS if each.writer}


def reader_of(name: str) -> Reader:
    """Raises VcpError if no format of that name can be read."""
    if name not in READERS:
        raise VcpError(f"there is no input format {name}. {choices_hint(name, READERS)}")
    return READERS[name]


def writer_of(name: str) -> Writer:
    """Raises VcpError if no format of that name can be written."""
    if name not in WRITERS:
        raise VcpError(f"there is no output format {name}. {choices_hint(name, WRITERS)}")
    return WRITERS[name]


def by_ending(file_name: str, among: Container[str]) -> Format | None:
    """The format that the name's last ending stands for, `among` the READERS or the WRITERS."""
    ending = os.path.splitext(file_name)[1].lower()
    return next((each for each in FORMATS if ending in each.endings and each.name in among), None)
