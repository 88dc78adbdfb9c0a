"""The slow, complete JSON reader: it forgives what people write, and says where a file goes wrong."""

import re
from collections import Counter
from collections.abc import Iterator

from vcptui.formats.options import Reporter, located
from vcptui.formats.source import Source
from vcptui.language.errors import VcpError, listing
from vcptui.language.infer import TooDeep
from vcptui.language.values import Value, brief, exact_number

_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENT = rf"{_STRING}|(//[^\n\r]*+|/\*(?s:.*?)\*/)|/\*(?s:.*)"
_TRAILING_COMMA = rf"{_STRING}|(?:\A|[\[{{,])\s*+,|(,)(?=\s*+[\]}}])"
_MAY_NEED_BLANKING = r"/[/*]|,\s*+[\]}]"
_HALF_PAIR = r"\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..|(\\u[dD][89a-fA-F][0-9a-fA-F]{2})(?=[^\\]|\\[^u]|\\u....)"
_SPACE = re.compile(r"[ \t\r\n\x1e\ufeff]*+")
_DOCUMENT_END = re.compile(r"[\n\r\x1e]")
_MOST_REPEATED = 100
_LONGEST_TOKEN = 16
"""A fault this near the end of a chunk may be only a literal or an escape that is cut in two."""
_PROBLEMS = {
    "Expecting value": "a value was expected here",
    "Expecting ',' delimiter": "a comma or a closing bracket was expected here",
    "Expecting ':' delimiter": "a colon was expected here",
    "Expecting property name enclosed in double quotes": "a name in double quotes was expected here",
    "Unterminated string starting at": "this text has no closing quote; the file may be cut off",
    "Invalid control character at": "a line break or control character stands unescaped in text",
}


class Fault(Exception):
    """A syntax error. If `may_be_cut`, more text could still mend it."""

    def __init__(self, position: int, problem: str, may_be_cut: bool) -> None:
        self.position, self.problem, self.may_be_cut = position, problem, may_be_cut


class Oddities:
    """What was forgiven in one pass over a file. That of a piece has no reporter: it is added to its table's."""

    def __init__(self, name: str, reporter: Reporter | None) -> None:
        self.name, self.reporter = name, reporter
        self.repeated: dict[str, None] = {}
        self.constants: dict[str, None] = {}
        self.kinds: Counter[str] = Counter()
        self.first_skipped = self.first_skipped_byte = 0

    def add(self, later: "Oddities") -> None:
        """Take in what was met further on in the file."""
        self.repeated |= later.repeated
        self.constants |= later.constants
        self.kinds += later.kinds

    def report(self) -> None:
        """Give the reporter a note on each kind that has been met so far."""
        if self.reporter is None:
            return
        keys = listing([brief(key, 30) for key in self.repeated][:_MOST_REPEATED], most=5)
        notes = {}
        if self.repeated:
            notes["repeated"] = f"a key is repeated in one object, and its last value wins: {keys}"
        if self.constants:
            notes["constants"] = f"{' and '.join(self.constants)} is not JSON, and was read as null"
        if self.kinds["comments"]:
            notes["comments"] = "comments and trailing commas were passed over"
        if self.kinds["surrogates"]:
            notes["surrogates"] = "half of a \\u escape pair (an emoji cut in two) became U+FFFD"
        if skipped := self.kinds["skipped"]:
            lines = "line" if skipped == 1 else "lines"
            notes["skipped"] = f"skipped {skipped:,} bad {lines}, first at line {self.first_skipped}"
        if any((self.name, topic) not in self.reporter.notes for topic in notes):
            for topic in notes:  # so that their order does not depend on where the chunks end
                self.reporter.notes.pop((self.name, topic), None)
        for topic, message in notes.items():
            self.reporter.note(self.name, topic, message)


class LenientParser:
    """Reads values from a piece of text. Positions are those of the text as given."""

    def __init__(self, text: str, oddities: Oddities, comments: bool = True) -> None:
        from json import JSONDecoder  # most files never come this way

        self.original = text
        self.oddities = oddities
        self._decoder = JSONDecoder(
            object_pairs_hook=self._object, parse_float=exact_number, parse_constant=self._constant
        )
        if comments and re.search(_MAY_NEED_BLANKING, text):
            text = re.sub(_TRAILING_COMMA, _blank, re.sub(_COMMENT, _blank, text))
        self._blanked = text
        self.text = re.sub(_HALF_PAIR, lambda m: r"\ufffd" if m[1] else m[0], text) if "\\u" in text else text

    def _object(self, pairs: list[tuple[str, Value]]) -> dict[str, Value]:
        made = dict(pairs)
        if len(made) < len(pairs) and len(self.oddities.repeated) < _MOST_REPEATED:
            counts = Counter(name for name, _ in pairs)
            self.oddities.repeated |= {name: None for name in counts if counts[name] > 1}
        return made

    def _constant(self, spelling: str) -> None:
        self.oddities.constants[spelling] = None

    def skip_space(self, position: int) -> int:
        """The position of the next token."""
        return _SPACE.match(self.text, position).end()  # type: ignore[union-attr]

    def value(self, position: int) -> tuple[Value, int]:
        """The value that starts here, and where it ends. Raises Fault."""
        from json import JSONDecodeError

        try:
            return self._decoder.raw_decode(self.text, position)
        except JSONDecodeError as error:
            if self.skip_space(error.pos) == len(self.text):
                raise self.cut_off() from None
            may_be_cut = "Unterminated" in error.msg or self.is_near_end(error.pos)
            raise Fault(error.pos, _PROBLEMS.get(error.msg, error.msg.lower()), may_be_cut) from None
        except RecursionError:
            raise Fault(position, str(TooDeep()), may_be_cut=False) from None
        except (ValueError, ArithmeticError):
            raise Fault(position, "a number here has more than 4,300 digits or a vast exponent", False) from None

    def is_near_end(self, position: int) -> bool:
        """Whether the token here may go on past the end of the text."""
        return position > len(self.text) - _LONGEST_TOKEN

    def next_document(self, end: int, one_to_a_line: bool = False) -> int:
        """Where the document after the one that ends here begins.

        Only objects and arrays may share a line: anything else there is more likely a date or a log message.
        """
        text, position = self.text, self.skip_space(end)
        shares_line = position < len(text) and not _DOCUMENT_END.search(text, end, position)
        if shares_line and (one_to_a_line or text[end - 1] not in "]}" or text[position] not in "[{"):
            raise Fault(position, "the line goes on after its value", self.is_near_end(position))
        return position

    def cut_off(self) -> Fault:
        """The fault of a text that ends too soon."""
        return Fault(len(self.text.rstrip()), "the file ends in the middle of a value; it may be cut off", True)

    def finish(self, position: int) -> None:
        """Report what was forgiven before `position`."""
        self.oddities.kinds["comments"] += self._blanked[:position] != self.original[:position]
        self.oddities.kinds["surrogates"] += self.text[:position] != self._blanked[:position]
        self.oddities.report()

    def error(self, fault: Fault, source: Source, offset: int = 0, advice: str = "") -> VcpError:
        """The error for a fault, if this text begins at byte `offset` of the source."""
        return located(source.name, self.original, fault.position, fault.problem + advice, *source.place_of(offset))

    def documents(self) -> Iterator[Value]:
        """Every value of a whole text."""
        position = self.skip_space(0)
        while position < len(self.text):
            value, position = self.value(position)
            yield value
            position = self.next_document(position)
        self.finish(position)


def _blank(found: re.Match[str]) -> str:
    return re.sub(r"[^\n\r]", " ", found[0]) if found[1] else found[0]
