"""Telling a file's format. The name suggests it, and the content has the last word."""

from vcptui.formats.base import Confidence, Sample
from vcptui.formats.registry import BY_NAME, DEFAULT, READERS
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError


def detect_format(source: Source, named: str | None) -> str:
    """The format that is surest of the file. `named` is the one that its ending stands for."""
    sample = Sample(source)

    def surest(is_binary: bool) -> tuple[str, Confidence]:
        names = [name for name in READERS if BY_NAME[name].is_binary == is_binary]
        if named in names and READERS[named].recognise(sample, True) is Confidence.CERTAIN:
            return named, Confidence.CERTAIN
        claims = [(name, READERS[name].recognise(sample, name == named)) for name in names]
        return max(claims, key=lambda claim: claim[1])

    found, confidence = surest(is_binary=True)
    if confidence is Confidence.NONE:  # only now may the bytes be decoded as text
        found, confidence = surest(is_binary=False)
    if confidence < Confidence.NAMED and sample.text.lstrip().startswith("<"):
        raise VcpError(f"{source.name}: this looks like HTML or XML, which cannot be read")
    if confidence is Confidence.NONE:
        raise VcpError(f"{source.name}: its format cannot be told. Give --input-format")
    if found != (named or DEFAULT.name):
        source.reporter.note(source.name, "content", f"read as {found.upper()}, by its content. See --input-format")
    return found
