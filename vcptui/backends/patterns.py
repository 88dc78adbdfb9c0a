"""Python's regular expressions, rewritten to mean the same to jq and to DuckDB, or refused."""

import re
from functools import cache
from typing import Final, Literal, TypeAlias

from msgspec import Struct

from vcptui.ir.terms import Const, Term
from vcptui.language.conditions import pattern
from vcptui.language.errors import Refusal
from vcptui.language.values import brief

Dialect: TypeAlias = Literal["jq", "SQL"]
"""jq has Oniguruma, and DuckDB has RE2, which cannot look around."""

_ESCAPE: Final = r"\\(?:x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)"
_TOKEN: Final = re.compile(
    rf"""(?P<repeat>(?:[*+?]|\{{(?:[0-9]+|[0-9]*,[0-9]*)\}})[?+]?)
    | (?P<open>\((?:\?(?:[:=!]|<[=!]|P<\w+>)?)?)
    | (?P<anchor>[$^]|\\[AZbB])
    | (?P<set>\[\^?+\]?+(?:\\.|[^\]\\])*\])
    | (?P<character>{_ESCAPE}|.)""",
    re.VERBOSE | re.DOTALL,
)
_SET_ITEM: Final = re.compile(rf"({_ESCAPE}|.)(?:-({_ESCAPE}|.))?", re.DOTALL)
_CONTROLS: Final = {r"\a": "\a", r"\f": "\f", r"\n": "\n", r"\r": "\r", r"\t": "\t", r"\v": "\v"}
_WORD: Final = r"\p{L}\p{N}_"
_LAST_CASED: Final = 0x1E943


def _spelled(character: str) -> str:
    if character.isalnum() or character in " _,:;/@=!%\"'":
        return character
    return f"\\{character}" if character in r"\.+*?()|[]{}^$-" else f"\\x{{{ord(character):x}}}"


_CLASSES: Final = {"d": r"\p{Nd}", "w": _WORD, "s": r"\t-\r\x{1c}-\x{1f}\x{85}\p{Z}"}


class Pattern(Struct, frozen=True):
    """A regular expression in another dialect."""

    text: str
    has_group: bool
    group_is_certain: bool
    """The first group takes part in every match, and what it holds lies within the match."""
    may_be_empty: bool
    """It, or a group that it repeats, may match no characters. The engines go on from there in different ways."""


def translated(term: Term, dialect: Dialect) -> Pattern:
    """The pattern that the term holds, for the other engine."""
    if not (isinstance(term, Const) and isinstance(term.value, str)):
        raise Refusal(f"the regular expression comes from the data, and {dialect} might read it another way")
    return _Translator(term.value, dialect).pattern()


@cache
def _cased_letters() -> str:
    return "".join(c for c in map(chr, range(_LAST_CASED + 1)) if c.lower() != c or c.upper() != c)


def _may_be_empty(source: str) -> bool:
    return bool(pattern(source).fullmatch("") or re.search(r"\(\?<?[=!]|\\b", source))


class _Translator:
    """Python has compiled the pattern, so it is well formed. Whatever is not known here is refused."""

    def __init__(self, source: str, dialect: Dialect) -> None:
        self._source, self._dialect = source, dialect
        self._ignores_case = source.startswith("(?i)")
        self._tokens = list(_TOKEN.finditer(source.removeprefix("(?i)")))
        self._may_be_empty = _may_be_empty(source)
        self._open: list[re.Match[str]] = []

    def _refusal(self, part: str) -> Refusal:
        return Refusal(f"{self._dialect} might read {part} in the regular expression {brief(self._source)} another way")

    def pattern(self) -> Pattern:
        has_group, is_certain = bool(pattern(self._source).groups), True
        first_group = next((t for t in self._tokens if t["open"] and re.match(r"\((\Z|\?P)", t[0])), None)
        pieces = []
        for token, following in zip(self._tokens, [*self._tokens[1:], None][: len(self._tokens)], strict=True):
            repeat = following["repeat"] if following else None
            if token["open"]:
                is_certain = is_certain and not (token is first_group and self._open)
                pieces.append(self._opening(token))
            elif token[0] == ")":
                opening = self._open.pop()
                is_certain = is_certain and not (opening is first_group and repeat)
                if repeat:
                    self._check_repeated(token.string[opening.start() : token.end()], repeat)
                pieces.append(")")
            elif token[0] == "|":
                is_certain = is_certain and bool(self._open)
                pieces.append("|")
            elif token["repeat"]:
                pieces.append(self._repeat(token[0]))
            elif token["anchor"]:
                pieces.append(self._anchor(token))
            else:
                pieces.append(self._atom(token))
        return Pattern("".join(pieces), has_group, has_group and is_certain, self._may_be_empty)

    def _check_not_behind(self, part: str) -> None:
        """Oniguruma allows little inside a lookbehind."""
        if any(opening[0] in ("(?<=", "(?<!") for opening in self._open):
            raise self._refusal(f"{part} inside a lookbehind")

    def _opening(self, token: re.Match[str]) -> str:
        self._check_not_behind("a group")
        self._open.append(token)
        if token[0] == "(?":
            raise self._refusal(token.string[token.start() : token.end() + 1])
        if token[0][-1] in "=!" and self._dialect == "SQL":
            raise self._refusal(token[0])
        return "(" if token[0].startswith("(?P") else token[0]

    def _check_repeated(self, group: str, repeat: str) -> None:
        """The engines end a loop that matches nothing at different points, which shows in what jq extracts."""
        is_only_test = re.match(r"\(\?<?[=!]", group)
        if is_only_test or (_may_be_empty(group) and repeat[0] != "?"):
            self._may_be_empty = True
            if self._dialect == "jq":
                raise self._refusal(f"the repeated group {group}")

    def _repeat(self, repeat: str) -> str:
        if (len(repeat) > 1 and repeat.endswith("+")) or re.search("[0-9]{4}", repeat):
            raise self._refusal(repeat)
        return re.sub(r"^(\{[0-9]+\})\?", r"\1", repeat.replace("{,", "{0,"))

    def _anchor(self, token: re.Match[str]) -> str:
        self._check_not_behind(token[0])
        match token[0], self._dialect:
            case "^" | r"\A", _:
                return r"\A"
            case "$" | r"\Z", "jq" if re.search(r"\\b|\(\?<", self._source):
                # Oniguruma skips ahead to an end anchor, and then finds nothing behind it.
                return r"(?=\n?(?![\s\S]))" if token[0] == "$" else r"(?![\s\S])"
            case r"\Z", _:
                return r"\z"
            case "$", "jq":
                return r"\Z"
            case "$", "SQL" if self._ends_match(token):
                return r"\n?\z"  # it takes the last line break, which only a test can afford
            case r"\b", "jq":
                return f"(?:(?<=[{_WORD}])(?![{_WORD}])|(?<![{_WORD}])(?=[{_WORD}]))"
            case _:
                raise self._refusal(token[0])

    def _ends_match(self, token: re.Match[str]) -> bool:
        rest = token.string[token.end() :]
        return not rest.strip(")") or (rest.startswith("|") and not self._open)

    def _atom(self, token: re.Match[str]) -> str:
        """Something that matches one character."""
        source = token[0]
        if source == ".":
            return source
        if token["set"]:
            is_negated = source.startswith("[^")
            items = "".join(self._item(*item) for item in _SET_ITEM.findall(source[2 if is_negated else 1 : -1]))
        elif source[1:].lower() in _CLASSES:
            is_negated, items = source[1].isupper(), _CLASSES[source[1].lower()]
        else:
            is_negated, items = False, _spelled(self._character(source))
            if not self._other_cases(source):
                return items
        return f"[{'^' if is_negated else ''}{items}{self._other_cases(source)}]"

    def _other_cases(self, atom: str) -> str:
        """The letters that ignoring case adds to the atom's list. Each engine folds case by rules of its own."""
        if not self._ignores_case:
            return ""
        letters = _cased_letters()
        folded, plain = set(re.findall(atom, letters, re.IGNORECASE)), set(re.findall(atom, letters))
        return "".join(map(_spelled, sorted(folded ^ plain)))

    def _item(self, first: str, last: str) -> str:
        if last:
            return f"{_spelled(self._character(first))}-{_spelled(self._character(last))}"
        return _CLASSES.get(first[1:]) or _spelled(self._character(first))

    def _character(self, source: str) -> str:
        if source in _CONTROLS:
            return _CONTROLS[source]
        if len(source) > 2 and not 0xD800 <= (code := int(source[2:], 16)) < 0xE000:
            return chr(code)
        if len(source) > 1 and source[1].isascii() and source[1].isalnum():
            raise self._refusal(source)
        return source[-1]
