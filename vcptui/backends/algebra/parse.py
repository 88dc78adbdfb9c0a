"""Reading an expression, in the paper's symbols or in ASCII."""

import re
from typing import NamedTuple

import msgspec

from vcptui.backends.algebra import expressions as ex
from vcptui.language.errors import near_matches
from vcptui.language.values import JSON_DECODER

_TOKEN = re.compile(
    r"""(?P<space>\s+|\#[^\n]*)
      | (?P<text>"(?:[^"\\\n]|\\.)*")
      | (?P<operator>(?:pi|π|pairwith|sigma|σ|select|nest)(?:_|(?=\s*[({\[])))
      | (?P<number>-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?(?!\w))
      | (?P<word>\w+)
      | (?P<symbol>.)""",
    re.VERBOSE,
)
_NAME = re.compile(r"\w+")
_SPELLINGS = {
    **dict.fromkeys(["∘", ";", "o", "◦", "|"], "∘"),
    **dict.fromkeys(["∪", "union", "+"], "∪"),
    **dict.fromkeys(["∩", "intersect", "&"], "∩"),
    **dict.fromkeys(["−", "-", "minus", "∖", "\\"], "−"),
    **dict.fromkeys(["⟨", "<", "〈"], "⟨"),
    **dict.fromkeys(["⟩", ">", "〉"], "⟩"),
    **dict.fromkeys(["∅", "empty"], "∅"),
}
_CLOSING = {"(": ")", "{": "}", "[": "]"}
_WORDS = ["id", "sing", "map", "flatten", "pairwith_NAME", "pi_NAME", "sigma", "nest", "union", "empty"]


class AlgebraFault(Exception):
    """A fault of syntax or of type, at a position in the source."""

    def __init__(self, position: int, problem: str) -> None:
        self.position, self.problem = position, problem


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse(source: str) -> ex.Expression:
    """The expression that the source spells."""
    parser = _Parser(source)
    expression = parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected("∘, ∪ or the end")
    return expression


class _Parser:
    def __init__(self, source: str) -> None:
        self._source, self._end = source, 0
        self._advance()

    def _advance(self, name_is_due: bool = False) -> None:
        """Tokens are read one at a time, since a name may look like an operator: π_pi_x."""
        while (found := _TOKEN.match(self._source, self._end)) and found.lastgroup == "space":
            self._end = found.end()
        if name_is_due and (name := _NAME.match(self._source, self._end)):
            self.next, self._end = _Token("word", name[0], self._end), name.end()
        elif found:
            self.next, self._end = _Token(str(found.lastgroup), found[0], self._end), found.end()
        else:
            self.next = _Token("end", "", len(self._source.rstrip()))

    def _accept(self, symbol: str, name_is_due: bool = False) -> bool:
        if is_it := self.next.kind != "text" and _SPELLINGS.get(self.next.text, self.next.text) == symbol:
            self._advance(name_is_due)
        return is_it

    def _expect(self, symbol: str, name_is_due: bool = False) -> None:
        if not self._accept(symbol, name_is_due):
            raise self.unexpected(symbol)

    def unexpected(self, wanted: str) -> AlgebraFault:
        found = self.next.text or "the end of the file"
        near = near_matches(found, _WORDS) if self.next.kind == "word" else []
        hint = f". Did you mean {near[0]}?" if near else ""
        return AlgebraFault(self.next.position, f"expected {wanted}, not {found}{hint}")

    def sum(self) -> ex.Expression:
        left = self._composition()
        while True:
            at = self.next.position
            if self._accept("∪"):
                left = ex.Union(left, self._composition(), position=at)
            elif (intersect := self._accept("∩")) or self._accept("−"):
                left = ex.Difference(left, self._composition(), intersect, position=at)
            else:
                return left

    def _composition(self) -> ex.Expression:
        parts = [self._primary()]
        while self._accept("∘"):
            parts.append(self._primary())
        return ex.then(*parts)

    def _primary(self) -> ex.Expression:
        token = self.next
        at = token.position
        if token.kind == "operator":
            self._advance(name_is_due=True)
            return self._subscripted(token.text.rstrip("_"), at)
        if token.kind in ("text", "number") or token.text in ("true", "false", "null"):
            return ex.Constant(self._literal(), position=at)
        for word, kind in (("sing", ex.Sing), ("flatten", ex.Flatten)):
            if self._accept(word):
                return kind(position=at)
        if self._accept("id"):
            return ex.IDENTITY
        if self._accept("⟨", name_is_due=True):
            return self._formation(at)
        if (maps := self._accept("map")) or token.text == "(":
            self._expect("(")
            inner = self.sum()
            self._expect(")")
            return ex.MapEach(inner, position=at) if maps else inner
        if not self._accept("∅"):
            if token.text not in ("{", "["):
                raise self.unexpected("an expression")
            self._advance()
            self._expect(_CLOSING[token.text])
        return ex.Constant([], position=at)

    def _literal(self) -> object:
        try:
            value = JSON_DECODER.decode(self.next.text)
        except (msgspec.DecodeError, ArithmeticError):
            raise AlgebraFault(self.next.position, "this is not written as JSON would have it") from None
        self._advance()
        return value

    def _name(self) -> str:
        if self.next.kind == "text":
            return str(self._literal())
        if self.next.kind != "word":
            raise self.unexpected("the name of a field")
        name = self.next.text
        self._advance()
        return name

    def _formation(self, at: int) -> ex.Expression:
        fields: dict[str, ex.Expression] = {}
        while not self._accept("⟩"):
            if fields and not self._accept(",", name_is_due=True):
                raise self.unexpected("a comma or ⟩")
            position, name = self.next.position, self._name()
            if name in fields:
                raise AlgebraFault(position, f"the field {name} is given twice")
            self._expect(":")
            fields[name] = self.sum()
        return ex.Form(fields, position=at)

    def _subscripted(self, operator: str, at: int) -> ex.Expression:
        closing = _CLOSING.get(self.next.text)
        if closing:
            self._advance(name_is_due=True)
        name = self._name()
        made: ex.Expression
        if operator in ("pi", "π", "pairwith"):
            made = (ex.PairWith if operator == "pairwith" else ex.Project)(name, position=at)
        else:
            self._expect("=", name_is_due=True)
            made = (
                ex.Nest(name, self._names(), position=at)
                if operator == "nest"
                else ex.Selection(name, self._name(), position=at)
            )
        if closing:
            self._expect(closing)
        return made

    def _names(self) -> tuple[str, ...]:
        self._expect("(", name_is_due=True)
        names = [self._name()]
        while self._accept(",", name_is_due=True):
            names.append(self._name())
        self._expect(")")
        return tuple(names)
