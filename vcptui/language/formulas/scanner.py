"""The words, numbers, signs and texts of a formula. They are read on demand, as an f-string has rules of its own."""

import re
import unicodedata
from contextlib import suppress
from typing import Final, Literal, NoReturn, TypeAlias, cast

from msgspec import Struct

from vcptui.language.formulas.syntax import BUILT_IN_NAMES, FormulaError, Span
from vcptui.language.values import Value, exact_number

CONSTANTS: Final = {"true": True, "false": False, "null": None, "True": True, "False": False, "None": None}
KEYWORDS: Final = frozenset({"and", "or", "not", "in", "if", "else", "for"})

Kind: TypeAlias = Literal["quote", "word", "quoted_name", "number", "sign", "end"]

_WORD = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<quote>(?i:rf|fr|r|f)?(?:"{{3}}|'{{3}}|"|'))
      | (?P<word>{_WORD})
      | (?P<quoted_name>`(?:[^`]|``)*+`)
      | (?P<number>\.?[0-9](?:[eE][+-]|[\w.])*)
      | (?P<sign>[=!<>:]=|//|\*\*|<>|&&|\|\||\S)
      | (?P<end>\Z))""",
    re.VERBOSE,
)
_DECIMAL = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DIGIT_SEPARATOR = re.compile(r"(?<=[0-9])_(?=[0-9])")
_ESCAPE = re.compile(r"\\(?:x([0-9a-fA-F]{2})|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|N\{([^}]*)\})")
_ESCAPED: Final = {"\n": "", "\\": "\\", "'": "'", '"': '"'} | dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))


class Token(Struct, frozen=True):
    """A `quote` is only the opening of a text, with its prefix."""

    kind: Kind
    text: str
    span: Span


def spelled_name(name: str) -> str:
    """A field's name as a formula has it: in back quotes, unless it is a plain word."""
    is_reserved = name in KEYWORDS or name in CONSTANTS or name in BUILT_IN_NAMES
    return name if re.fullmatch(_WORD, name) and not is_reserved else "`" + name.replace("`", "``") + "`"


class Scanner:
    """A position in a formula."""

    def __init__(self, formula: str) -> None:
        self.formula = formula
        self.position = 0

    def refuse(self, problem: str, span: Span) -> NoReturn:
        """Give up on the formula."""
        raise FormulaError(problem, self.formula, span)

    def peek(self) -> Token:
        """The next token, which stays unread."""
        found = _TOKEN.match(self.formula, self.position)
        assert found and found.lastgroup
        return Token(cast(Kind, found.lastgroup), found[found.lastgroup], Span(*found.span(found.lastgroup)))

    def take(self) -> Token:
        """Read the next token."""
        token = self.peek()
        self.position = token.span.end
        return token

    def accept(self, *texts: str) -> str | None:
        """Read the next token if it is one of these."""
        return self.take().text if self.peek().text in texts else None

    def accept_characters(self, characters: str) -> bool:
        """Read these very characters if they come next."""
        if not self.formula.startswith(characters, self.position):
            return False
        self.position += len(characters)
        return True

    def since(self, start: int) -> Span:
        """From there to the last character that was read."""
        return Span(start, self.position)

    def number(self, token: Token) -> Value:
        """The number that a token spells, exactly."""
        with suppress(ValueError):
            return int(token.text, 0)
        spelling = _DIGIT_SEPARATOR.sub("", token.text)
        if spelling.isdigit():
            self.refuse("a number cannot start with 0. Put it in quotes if it is text", token.span)
        if not _DECIMAL.fullmatch(spelling):
            self.refuse("this is not a number. A field whose name starts with a digit needs `back quotes`", token.span)
        return exact_number(spelling)

    def character(self, is_raw: bool) -> str:
        """Read one character of a text, or one escape. `\\d` and `\\1` stay as they are, for patterns."""
        start = self.position
        first, second = self.formula[start], self.formula[start + 1 : start + 2]
        if first != "\\" or second in ("", "{", "}"):
            self.position += 1
            return first
        if is_raw or second not in "xuUN":
            self.position += 2
            return first + second if is_raw else _ESCAPED.get(second, first + second)
        if found := _ESCAPE.match(self.formula, start):
            self.position = found.end()
            with suppress(KeyError, ValueError, OverflowError):
                code = found[1] or found[2] or found[3]
                character = chr(int(code, 16)) if code else unicodedata.lookup(found[4])
                return character.encode().decode()  # which refuses half of a surrogate pair
        problem = "this escape is not a character. Write \\\\ for a backslash"
        raise FormulaError(problem, self.formula, Span(start, start + 2))
