"""Conditions, as `filter` and `apply` take them, and the table of their tests."""

import re
from collections.abc import Callable
from operator import ge, gt, le, lt
from typing import Any, Final, Literal

from msgspec import UNSET, Struct, UnsetType, field

from vcptui.language.errors import Refusal, choices_hint
from vcptui.language.paths import Path, parse_path
from vcptui.language.references import RefersToFields
from vcptui.language.schema import Atom, Collection, Map, Tuple, kind_name, kind_words
from vcptui.language.scope import Scope, place
from vcptui.language.values import NUMBER_TYPES, Value, brief


class Test(Struct, frozen=True):
    name: str
    fits: Literal["anything", "ordered", "text", "collection"]
    """The values that it can be true of."""
    operand: Literal["none", "value", "text", "list"]
    help: str
    holds: Callable[[Value, Value], bool] | None = None
    """None for the tests built on equality, which depends on the meaning of collections."""


def _ordered(compare: Callable[[Any, Any], bool]) -> Callable[[Value, Value], bool]:
    def holds(one: Value, other: Value) -> bool:
        if type(one) in NUMBER_TYPES:
            return type(other) in NUMBER_TYPES and compare(one, other)
        return type(one) is str and type(other) is str and compare(one, other)

    return holds


def _textual(compare: Callable[[str, str], bool]) -> Callable[[Value, Value], bool]:
    return lambda one, other: type(one) is str and type(other) is str and compare(one, other)


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise Refusal(f"{brief(text)} is not a regular expression: {error}") from None


def _matches(text: str, expression: str) -> bool:
    return pattern(expression).search(text) is not None


def _is_empty(value: Value, _: Value) -> bool:
    return value is None or (type(value) in (str, list, dict) and not value)


TESTS: Final = {
    test.name: test
    for test in [
        Test("=", "anything", "value", "equals"),
        Test("!=", "anything", "value", "does not equal"),
        Test("<", "ordered", "value", "is less than", _ordered(lt)),
        Test("<=", "ordered", "value", "is at most", _ordered(le)),
        Test(">", "ordered", "value", "is greater than", _ordered(gt)),
        Test(">=", "ordered", "value", "is at least", _ordered(ge)),
        Test("contains", "text", "text", "holds this text anywhere", _textual(str.__contains__)),
        Test("starts-with", "text", "text", "begins with this text", _textual(str.startswith)),
        Test("ends-with", "text", "text", "ends with this text", _textual(str.endswith)),
        Test("matches", "text", "text", "holds a match of this regular expression", _textual(_matches)),
        Test("in", "anything", "list", "equals a member of this list"),
        Test("subset", "collection", "list", "has only members that this list has too"),
        Test("is-null", "anything", "none", "is null or absent"),
        Test("is-empty", "anything", "none", 'is null, absent, "", [] or {}', _is_empty),
    ]
}


class Condition(RefersToFields, frozen=True, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    """One of `all`, `any`, `not`, or a `test` of `path` against `value` or `other`."""

    all: "tuple[Condition, ...] | None" = None
    any: "tuple[Condition, ...] | None" = None
    negated: "Condition | None" = field(default=None, name="not")
    path: str | None = None
    test: str | None = None
    value: Any | UnsetType = UNSET
    other: str | None = None

    path_fields = ("path", "other")

    def describe(self) -> str:
        if self.negated:
            return f"not ({self.negated.describe()})"
        for word, parts, vacuous in ((" and ", self.all, "always"), (" or ", self.any, "never")):
            if parts is not None:
                return word.join(p.describe() if p.test else f"({p.describe()})" for p in parts) or vacuous
        operand = self.other or ("" if self.value is UNSET else brief(self.value))
        return f"{self.path} {self.test} {operand}".rstrip()

    def check(self, scope: Scope, base: Path) -> None:
        comparing = (self.path, self.test, self.other) != (None, None, None) or self.value is not UNSET
        if comparing + sum(form is not None for form in (self.all, self.any, self.negated)) != 1:
            raise Refusal('a condition needs exactly one of "all", "any", "not", or "path" with "test"')
        for part in self.all or self.any or ([self.negated] if self.negated else []):
            part.check(scope, base)
        if comparing:
            self._check_test(scope, base)

    def _check_test(self, scope: Scope, base: Path) -> None:
        if self.path is None or self.test is None:
            raise Refusal('a condition needs both "path" and "test"')
        test = TESTS.get(self.test)
        if test is None:
            raise Refusal(f"there is no test {self.test}. {choices_hint(self.test, TESTS)}")
        has_value = self.value is not UNSET and not (self.value is None and test.operand == "none")
        operands = has_value + (self.other is not None)
        if operands != (test.operand != "none"):
            wanted = 'no "value" or "other"' if test.operand == "none" else 'either "value" or "other"'
            raise Refusal(f"the test {test.name} takes {wanted}")
        path = base + parse_path(self.path)
        node = scope.compared(path)
        if test.fits == "collection":
            scope.collection(path)
        elif test.fits != "anything" and isinstance(node, Collection | Map | Tuple):
            scope.warn(f"{test.name} is never true of {place(path)}, which is not a plain value")
        if self.other is not None:
            scope.single(base, parse_path(self.other))
            if test.operand == "list":
                scope.collection(base + parse_path(self.other))
        elif test.operand == "list" and not isinstance(self.value, list):
            raise Refusal(f"the test {test.name} takes a list, not {brief(self.value)}")
        elif test.name == "matches" and isinstance(self.value, str):
            pattern(self.value)
        elif isinstance(node, Atom) and (kind := _kind_word(self.value)) and kind not in kind_words(node):
            scope.warn(f"{place(path)} is {kind_name(node)}, but {brief(self.value)} is {kind}")


def _kind_word(value: Value) -> str | None:
    return "number" if type(value) in NUMBER_TYPES else {str: "text", bool: "true/false"}.get(type(value))
