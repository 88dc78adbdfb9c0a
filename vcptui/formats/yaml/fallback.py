"""The events of a YAML text that libyaml cannot be trusted with, by way of py-yaml12, which knows all of 1.2.

That library gives only finished values: it rounds numbers, drops repeated keys and expands aliases without bound.
So each word that it would interpret is swapped for a serial number, and each anchor or tag for a tag with one.
Where the number comes back by itself, it tells what stood there. Inside a longer text, the word is put back.
"""

import re
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import yaml
import yaml12

from vcptui.formats.options import located
from vcptui.formats.yaml.scalars import CONSTANTS
from vcptui.language.errors import VcpError
from vcptui.language.infer import TooDeep

_NAME = r"""[^\s,\[\]{}"'\\]"""
"""A character of an anchor or a tag. A quote may be one too, but is more likely to close a text."""
_CONSTANT = "|".join(["<<", *filter(None, CONSTANTS)])
_QUOTE_OR_BLOCK = re.compile(r"""(?:\s|#.*)*+["'|>]""")
_TOO_DEEP = re.compile(r"(?m)^(?:[-?:]?[ \t]){2000}")
"""The library recurses until the stack overflows."""
_COLON_AND_TAB = ": \t\t  \t \t\t\t   \t "
"""The library wants a space after a colon. This run of white space is odd enough to be found again."""
_SURROGATE_ESCAPE = re.compile(r"\\u(?=[dD][89a-fA-F][0-9a-fA-F]{2})")
_PRIVATE_ESCAPE = "\\U000F"
"""The library refuses half of an emoji, so the halves travel as characters for private use."""
_TO_SURROGATES = {0xF0000 + code: code for code in range(0xD800, 0xE000)}
_ERROR = re.compile(r"(?:YAML parse error: )?(.*?)(?: at byte \d+ line (\d+) column (\d+))?", re.DOTALL)


def parse(name: str, text: str) -> Iterator[yaml.Event]:
    """The events of the text's nodes, and then that of its end. `name` is for errors."""
    if _TOO_DEEP.search(text):
        raise TooDeep
    masked = _MaskedText(text)
    try:
        documents = yaml12.parse_yaml(masked.text, multi=True)
    except ValueError as error:
        raise masked.explain(name, str(error)) from None
    for document in documents:
        yield from masked.events(document)
    yield yaml.StreamEndEvent()


def _interpreted(text: str) -> re.Pattern[str]:
    """What is to be masked in the text."""
    # A name that has a quote in it, or ends in a colon, counts only if it is both defined and used.
    defined, used = (set(re.findall(rf"{sign}([^\s,\[\]{{}}]+)", text)) for sign in ("&", r"\*"))
    odd_names = [name for name in defined & used if re.search(r"""["'\\][^:]|[^"']:\Z""", name)]
    odd = "|".join(map(re.escape, sorted(odd_names, key=len, reverse=True))) or "(?!)"
    anchor_or_tag = rf"""(?: &(?:{odd}) | &{_NAME}++ | !<[^\s>"'\\]*> | !{_NAME}*+ ) (?!["'\\])"""
    return re.compile(
        rf"""(?mx)
          ^%(?:YAML|TAG)\ .* | ^\.\.\.(?!\S)  # these stay
        | (?<![^\s\[{{,:"']) (?:
            (?P<properties> {anchor_or_tag} (?:[ \t]+{anchor_or_tag})? )
          | (?P<alias> \*(?:{odd}) | \*{_NAME}*(?<!:) )
          | (?P<word> [-+]*[0-9.][\w.+-]*+ | (?:{_CONSTANT})(?!\w) | \w[\w.-]*+(?=["']?[ \t]*:) )
        )"""
    )


class _Token(NamedTuple):
    match: re.Match[str]
    mark: Any


class _MaskedText:
    def __init__(self, original: str) -> None:
        self._original = original
        self._prefix = next(digits for digits in map(str, count(731_904_628)) if digits not in original)
        self._serial = re.compile(rf"(?:!(?={self._prefix}\d{{9}}p))?{self._prefix}(\d{{9}})p?")  # p for properties
        self._tokens: list[_Token] = []
        self._line = self._position = 0
        text = _interpreted(original).sub(self._mask, original).replace(":\t", _COLON_AND_TAB)
        self.text, self._surrogates = _SURROGATE_ESCAPE.subn(lambda _: _PRIVATE_ESCAPE, text)
        # The library ends a block of text with a line break, even if the file has none. This comment shows where.
        self._end = f" #{self._prefix}end\n"
        if not original.endswith(("\n", "\r")):
            self.text += self._end

    def _mask(self, match: re.Match[str]) -> str:
        if match.lastgroup is None:
            return match[0]
        self._line += self._original.count("\n", self._position, match.start())
        self._position = match.start()
        serial = f"{self._prefix}{len(self._tokens):09}"
        self._tokens.append(_Token(match, yaml.Mark("", self._position, self._line, 0, None, 0)))
        return f"!{serial}p" if match.lastgroup == "properties" else serial

    def _unmask(self, text: str) -> str:
        text = text.removesuffix(self._end).removesuffix(self._end[:-1]).replace(_COLON_AND_TAB, ":\t")
        text = self._serial.sub(lambda found: self._tokens[int(found[1])].match[0], text)
        if self._surrogates:
            text = text.replace(_PRIVATE_ESCAPE, "\\u").translate(_TO_SURROGATES)
            return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return text

    def events(self, node: Any) -> Iterator[yaml.Event]:
        """Those of one node of the masked text."""
        anchor = tag = mark = None
        is_quoted = isinstance(node, str)
        while isinstance(node, yaml12.Yaml):  # a tag, or the wrapper that lets a collection be a key
            if found := self._serial.search(node.tag or ""):
                properties = self._tokens[int(found[1])]
                anchor, tag = _anchor_and_tag(properties.match[0])
                mark = properties.mark
                is_quoted = bool(_QUOTE_OR_BLOCK.match(self._original, properties.match.end()))
            node = node.value
        if isinstance(node, dict):
            yield yaml.MappingStartEvent(anchor, tag, False, mark)
            for key, field in node.items():
                yield from self.events(key)
                yield from self.events(field)
            yield yaml.MappingEndEvent()
        elif isinstance(node, list):
            yield yaml.SequenceStartEvent(anchor, tag, False, mark)
            for member in node:
                yield from self.events(member)
            yield yaml.SequenceEndEvent()
        else:
            yield self._scalar_or_alias("" if node is None else str(node), anchor, tag, is_quoted, mark)

    def _scalar_or_alias(
        self, text: str, anchor: str | None, tag: str | None, is_quoted: bool, mark: Any
    ) -> yaml.Event:
        if found := self._serial.fullmatch(text):
            match, mark = self._tokens[int(found[1])]
            if match.lastgroup == "alias" and not is_quoted:
                return yaml.AliasEvent(match[0][1:], mark)
        written = match[0] if found else self._unmask(text)
        return yaml.ScalarEvent(anchor, tag, (False, False), written, mark, style='"' if is_quoted else None)

    def explain(self, name: str, message: str) -> VcpError:
        """The library's error, at its place in the original text."""
        parts = _ERROR.fullmatch(message)
        assert parts
        problem, line, column = parts.groups()
        if "recursion limit" in problem:
            problem = "brackets are nested past the limit of depth"
        if line is None:
            return VcpError(f"{name}: not YAML: {self._unmask(problem)}")
        starts = [0, *(found.end() for found in re.finditer(r"\r\n?|\n", self.text)), len(self.text)]
        before = self._unmask(self.text[: starts[min(int(line), len(starts)) - 1] + int(column) - 1])
        return located(name, self._original, min(len(before), len(self._original)), f"not YAML: {problem}")


def _anchor_and_tag(properties: str) -> tuple[str | None, str | None]:
    by_sign = {word[0]: word for word in properties.split()}
    anchor, tag = by_sign.get("&"), by_sign.get("!")
    if tag and tag.startswith("!<"):
        tag = tag[2:-1]
    elif tag and tag.startswith("!!"):
        tag = "tag:yaml.org,2002:" + tag[2:]
    return anchor and anchor[1:], tag
