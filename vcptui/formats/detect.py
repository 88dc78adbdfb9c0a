"""Telling a file's format. The name suggests it, and the content has the last word."""

import re

from vcptui.formats.base import Confidence, Sample
from vcptui.formats.registry import BY_NAME, DEFAULT, READERS
from vcptui.language.errors import VcpError

_TAR_MARK, _TAR_MARK_OFFSET = (b"ustar\0", b"ustar  \0"), 257


def binary_format(sample: Sample) -> str | None:
    """The binary format of the file, if it has one. Only if not may its bytes be decoded as text."""
    if sample.source.start.startswith(_TAR_MARK, _TAR_MARK_OFFSET):
        raise VcpError(f"{sample.source.name}: a tar archive cannot be read. Unpack it, and open the folder")
    found, confidence = _surest(sample, is_binary=True)
    return None if confidence is Confidence.NONE else _noted(sample, found)


def text_format(sample: Sample) -> str:
    """The text format that is surest of the file."""
    found, confidence = _surest(sample, is_binary=False)
    if confidence < Confidence.PLAUSIBLE and re.match(r"\s*<[!a-zA-Z]", sample.text):
        problem = "this looks like HTML, which cannot be read. If it is XML, give --input-format xml"
        raise VcpError(f"{sample.source.name}: {problem}")
    if confidence is Confidence.NONE:
        raise VcpError(f"{sample.source.name}: its format cannot be told. Give --input-format")
    return _noted(sample, found)


def _surest(sample: Sample, is_binary: bool) -> tuple[str, Confidence]:
    names, named = [name for name in READERS if BY_NAME[name].is_binary == is_binary], sample.named
    if named in names and READERS[named].recognise(sample, True) is Confidence.CERTAIN:
        return named, Confidence.CERTAIN
    claims = [(name, READERS[name].recognise(sample, name == named)) for name in names]
    return max(claims, key=lambda claim: claim[1])


def _noted(sample: Sample, found: str) -> str:
    if found != (sample.named or DEFAULT.name):
        sample.note_format(found)
    return found
