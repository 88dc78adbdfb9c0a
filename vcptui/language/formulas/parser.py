"""From the text of a formula to its syntax tree, by recursive descent.

Python's own parser would not do: it knows no back quotes, rounds long numbers, normalises names, and
differs between versions in what an f-string may hold and in where it says that is.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Final, Literal, NoReturn

from vcptui.language.errors import Refusal
from vcptui.language.formulas import syntax
from vcptui.language.formulas.limits import MAX_DEPTH, MAX_LENGTH, TOO_DEEP, check_limits
from vcptui.language.formulas.scanner import CONSTANTS, KEYWORDS, Scanner, Token
from vcptui.language.formulas.syntax import Expression, Span
from vcptui.language.number_format import parse_format
from vcptui.language.values import NUMBER_TYPES, exact_number

_INSTEAD: Final = {
    "=": "Write == to compare",
    "<>": "Write != for that",
    "is": "Write == or != to compare, also with null",
    "&&": "Write and",
    "||": "Write or",
    "!": "Write not",
    "&": "Write + to join texts, or and to join tests",
    "|": "Write or",
    "**": "Write power(x, n)",
    "^": "Write power(x, n)",
    "?": "Write a if test else b",
    "for": "Write a comprehension in square brackets, as in [x.n for x in xs]",
    "if": "Write a if test else b",
    "`": "This back quote is never closed",
} | {word.upper(): f"Write {word} in lower case" for word in KEYWORDS}


@lru_cache(maxsize=256)
def parse(formula: str) -> Expression:
    """The tree of a formula. Raises FormulaError if it is not one, or is beyond the limits."""
    parser = _Parser(formula)
    if len(formula) > MAX_LENGTH:
        parser.refuse(f"a formula can be at most {MAX_LENGTH:,} characters long", Span(MAX_LENGTH, len(formula)))
    tree = parser.expression()
    if (token := parser.peek()).kind != "end":
        advice = _INSTEAD.get(token.text, "An operator or a bracket may be missing before it")
        parser.refuse(f"this cannot stand here. {advice}", token.span)
    check_limits(formula, tree)
    return tree


class _Parser(Scanner):
    """A method for each level of precedence, loosest first."""

    _depth = 0

    def unexpected(self, wanted: str, advice: str | None = None) -> NoReturn:
        token = self.peek()
        advice = advice or _INSTEAD.get(token.text)
        problem = f"{wanted} is missing" if token.kind == "end" else f"expected {wanted}"
        self.refuse(f"{problem}. {advice}" if advice else problem, token.span)

    def _expect(self, text: str) -> None:
        if not self.accept(text):
            self.unexpected(text)

    def _start(self) -> int:
        return self.peek().span.start

    @contextmanager
    def _nested(self) -> Iterator[int]:
        """One level further in. Gives the position of what comes next."""
        if self._depth > MAX_DEPTH:
            self.refuse(TOO_DEEP, self.peek().span)
        self._depth += 1
        yield self._start()
        self._depth -= 1

    def expression(self) -> Expression:
        with self._nested() as start:
            then = self._either()
            if not self.accept("if"):
                return then
            test = self._either()
            self._expect("else")
            otherwise = self.expression()
            return syntax.Conditional(self.since(start), then, test, otherwise)

    def _either(self) -> Expression:
        return self._logic("or", lambda: self._logic("and", self._negation))

    def _logic(self, operator: Literal["and", "or"], operand: Callable[[], Expression]) -> Expression:
        start, operands = self._start(), [operand()]
        while self.accept(operator):
            operands.append(operand())
        return syntax.Logic(self.since(start), operator, tuple(operands)) if len(operands) > 1 else operands[0]

    def _negation(self) -> Expression:
        start = self._start()
        if not self.accept("not"):
            return self._comparison()
        with self._nested():
            operand = self._negation()
        return syntax.Not(self.since(start), operand)

    def _comparison(self) -> Expression:
        start, operands, operators = self._start(), [self._sum()], []
        while operator := self.accept("==", "!=", "<", "<=", ">", ">=", "in", "not"):
            if operator == "not":
                self._expect("in")
                operator = "not in"
            operators.append(operator)
            operands.append(self._sum())
        return syntax.Comparison(self.since(start), tuple(operators), tuple(operands)) if operators else operands[0]

    def _sum(self) -> Expression:
        return self._arithmetic(("+", "-"), lambda: self._arithmetic(("*", "/", "//", "%"), self._signed))

    def _arithmetic(self, operators: tuple[str, ...], operand: Callable[[], Expression]) -> Expression:
        start, left = self._start(), operand()
        while operator := self.accept(*operators):
            right = operand()
            left = syntax.Arithmetic(self.since(start), operator, left, right)
        return left

    def _signed(self) -> Expression:
        start = self._start()
        if not self.accept("-"):
            return self._access()
        with self._nested():
            operand = self._signed()
        if isinstance(operand, syntax.Constant) and type(value := operand.value) in NUMBER_TYPES:
            negated = 0 - value if type(value) in (int, float) else exact_number(str(value.copy_negate()))
            return syntax.Constant(self.since(start), negated)
        return syntax.Arithmetic(self.since(start), "-", syntax.Constant(Span(start, start + 1), 0), operand)

    def _access(self) -> Expression:
        start, subject = self._start(), self._atom()
        while sign := self.accept(".", "["):
            if sign == "[":
                key = self.expression()
                self._expect("]")
                subject = syntax.Subscript(self.since(start), subject, key)
                continue
            if self.peek().kind not in ("word", "quoted_name"):
                self.unexpected("a field's name")
            field = _name(self.take())
            if self.peek().text == "(":
                self.refuse(f"formulas have no methods. Write {field.name}(value)", field.span)
            subject = syntax.Attribute(self.since(start), subject, field)
        return subject

    def _atom(self) -> Expression:
        token = self.peek()
        if token.kind == "end" or token.text in KEYWORDS or (token.kind == "sign" and token.text not in "([{"):
            self.unexpected("a value")
        self.take()
        start = token.span.start
        if token.kind == "number":
            return syntax.Constant(token.span, self.number(token))
        if token.kind == "quote":
            return self._text(token)
        if token.text in CONSTANTS:
            return syntax.Constant(token.span, CONSTANTS[token.text])
        if token.text == "(":
            inner = self.expression()
            if not self.accept(")"):
                self.unexpected(")", "Write a list in square brackets" if self.peek().text == "," else None)
            return inner
        if token.text == "[":
            return self._list(start)
        if token.text == "{":
            return self._object(start)
        if token.kind == "word" and self.accept("("):
            arguments = tuple(self.expression() for _ in self._items(")"))
            return syntax.FunctionCall(self.since(start), token.text, arguments)
        return _name(token)

    def _items(self, closing: str) -> Iterator[None]:
        """Yields before each of the items between commas, and reads the closing bracket."""
        while not self.accept(closing):
            yield
            if not self.accept(",") and self.peek().text != closing:
                self.unexpected(f"a comma or {closing}")

    def _list(self, start: int) -> Expression:
        members: list[Expression] = []
        for _ in self._items("]"):
            members.append(self.expression())
            if len(members) == 1 and self.peek().text == "for":
                clauses = tuple(self._clauses())
                self._expect("]")
                return syntax.Comprehension(self.since(start), members[0], clauses)
        return syntax.ListDisplay(self.since(start), tuple(members))

    def _clauses(self) -> Iterator[syntax.Clause]:
        while (keyword := self.peek()).text in ("for", "if"):
            self.take()
            with self._nested():
                yield self._loop(keyword.span.start) if keyword.text == "for" else self._either()

    def _loop(self, start: int) -> syntax.ForClause:
        variable = self.peek()
        if variable.kind != "word" or variable.text in {*KEYWORDS, *CONSTANTS, *syntax.BUILT_IN_NAMES}:
            self.unexpected("a new name for each member")
        self.take()
        self._expect("in")
        source = self._either()
        return syntax.ForClause(self.since(start), variable.text, source)

    def _object(self, start: int) -> Expression:
        keys, values, seen = [], [], set()
        for _ in self._items("}"):
            keys.append(key := self.expression())
            if isinstance(key, syntax.Constant):
                if key.value in seen:
                    self.refuse("this key is given twice", key.span)
                seen.add(key.value)
            self._expect(":")
            values.append(self.expression())
        return syntax.ObjectDisplay(self.since(start), tuple(keys), tuple(values))

    def _text(self, opening: Token) -> Expression:
        prefix = opening.text.rstrip("\"'").lower()
        quote, has_fields = opening.text[len(prefix) :], "f" in prefix
        parts: list[Expression] = []
        plain = ""
        while not self.accept_characters(quote):
            here = Span(self.position, self.position + 1)
            if self.position == len(self.formula):
                self.refuse("this quote is never closed", opening.span)
            if not has_fields or self.formula[self.position] not in "{}":
                plain += self.character(is_raw="r" in prefix)
            elif self.accept_characters("{{") or self.accept_characters("}}"):
                plain += self.formula[here.start]
            elif self.accept_characters("{"):
                parts += [syntax.Constant(here, plain), self._replacement_field(here.start)]
                plain = ""
            else:
                self.refuse("write }} for a brace in an f-string", here)
        span = self.since(opening.span.start)
        last = syntax.Constant(span, plain)
        return syntax.Interpolation(span, (*parts, last)) if parts else last

    def _replacement_field(self, start: int) -> Expression:
        value = self.expression()
        if self.accept("}"):
            return value
        if not self.peek().text.startswith(":"):
            self.unexpected("}", "Only a format, such as :.2f, can follow the value")
        first = self._start() + 1
        end = self.formula.find("}", first)
        if end < 0:
            self.refuse("this brace is never closed", Span(start, start + 1))
        spec, self.position = self.formula[first:end], end + 1
        try:
            parse_format(spec)
        except Refusal as refusal:
            self.refuse(str(refusal), Span(first, end))
        return syntax.Formatted(self.since(start), value, spec) if spec else value


def _name(token: Token) -> syntax.Name:
    is_quoted = token.kind == "quoted_name"
    return syntax.Name(token.span, token.text[1:-1].replace("``", "`") if is_quoted else token.text, is_quoted)
