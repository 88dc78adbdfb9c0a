"""Conditions, as `filter` and `apply` take them, and the table of their tests."""

import re
from collections.abc import Callable
from operator import ge, gt, le, lt
from typing import Any, Final, Literal

from msgspec import UNSET, Struct, UnsetType, field

from vcptui.language.errors import Refusal, choices_hint
from vcptui.language.formulas.syntax import shortened
from vcptui.language.paths import Path, parse_path
from vcptui.language.references import RefersToFields
from vcptui.language.schema import Atom, Collection, Map, Tuple, kind_name, kind_words
from vcptui.language.scope import Scope, place
from vcptui.language.templates import Jq, Sql, Translations
from vcptui.language.values import NUMBER_TYPES, Value, brief


class Test(Struct, frozen=True, eq=False, kw_only=True):
    """A test of a condition. It is either `inline`, or has `holds` and says how jq and SQL do it."""

    name: str
    help: str
    synonyms: tuple[str, ...]
    """Other words that people search for it by."""
    fits: Literal["anything", "ordered", "text", "collection"]
    """The values that it can be true of. The back ends make it false of others."""
    operand: Literal["none", "value", "text", "list"]
    takes_pattern: bool = False
    negatable: bool = False
    """Its negation is worth offering, since no other test says that."""
    inline: Literal["equal", "unequal", "null", "member", "subset"] | None = None
    """For the tests built on equality, which depends on the meaning of collections."""
    holds: Callable[[Value, Value], bool] | None = None
    operator: str | None = None
    """Its infix spelling between two numbers or two texts, in Python and in jq."""
    on_texts: str | None = None
    """Python for it where `{value}` is a text, and `{operand}` a constant one, compiled if it is a pattern."""
    jq: Translations[Jq] = ()
    sql: Translations[Sql] = ()


def _order_test(operator: str, compare: Callable[[Any, Any], bool], help: str, *synonyms: str) -> Test:
    def holds(one: Value, other: Value) -> bool:
        if type(one) in NUMBER_TYPES:
            return type(other) in NUMBER_TYPES and compare(one, other)
        return type(one) is str and type(other) is str and compare(one, other)

    return Test(
        name=operator,
        help=help,
        synonyms=synonyms,
        fits="ordered",
        operand="value",
        holds=holds,
        operator=operator,
        jq=Jq(f". {operator} {{operand}}"),
        sql=Sql(f":value {operator} :operand"),
    )


def _textual(compare: Callable[[str, str], bool]) -> Callable[[Value, Value], bool]:
    return lambda one, other: type(one) is str and type(other) is str and compare(one, other)


def pattern(text: str) -> re.Pattern[str]:
    """The compiled regular expression, or a refusal that says what is wrong with it."""
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise Refusal(f"{brief(text)} is not a regular expression: {error}") from None


def _matches(text: str, expression: str) -> bool:
    return pattern(expression).search(text) is not None


def _is_empty(value: Value, _: Value) -> bool:
    return value is None or (type(value) in (str, list, dict) and not value)


EQUALS = Test(
    name="=", help="equals", synonyms=("is", "==", "same as"), fits="anything", operand="value", inline="equal"
)
DIFFERS = Test(
    name="!=",
    help="does not equal",
    synonyms=("is not", "<>", "differs"),
    fits="anything",
    operand="value",
    inline="unequal",
)
LESS = _order_test("<", lt, "is less than", "below", "under", "before")
AT_MOST = _order_test("<=", le, "is at most", "up to", "until")
GREATER = _order_test(">", gt, "is greater than", "above", "over", "after")
AT_LEAST = _order_test(">=", ge, "is at least", "from", "since")
CONTAINS = Test(
    name="contains",
    help="holds this text anywhere",
    synonyms=("includes", "like", "substring"),
    fits="text",
    operand="text",
    negatable=True,
    holds=_textual(str.__contains__),
    on_texts="{operand} in {value}",
    jq=Jq('({operand} == "" or (split({operand}) | length > 1))'),  # jq 1.6's `contains` stops at a NUL
    sql=Sql("contains(:value, :operand)"),
)
STARTS_WITH = Test(
    name="starts-with",
    help="begins with this text",
    synonyms=("prefix", "begins"),
    fits="text",
    operand="text",
    negatable=True,
    holds=_textual(str.startswith),
    on_texts="{value}.startswith({operand})",
    jq=Jq("startswith({operand})"),
    sql=Sql("starts_with(:value, :operand)"),
)
ENDS_WITH = Test(
    name="ends-with",
    help="ends with this text",
    synonyms=("suffix",),
    fits="text",
    operand="text",
    negatable=True,
    holds=_textual(str.endswith),
    on_texts="{value}.endswith({operand})",
    jq=Jq("endswith({operand})"),
    sql=Sql("ends_with(:value, :operand)"),
)
MATCHES = Test(
    name="matches",
    help="holds a match of this regular expression",
    synonyms=("regex", "regexp", "grep"),
    fits="text",
    operand="text",
    takes_pattern=True,
    negatable=True,
    holds=_textual(_matches),
    on_texts="{operand}.search({value}) is not None",
    jq=Jq("test({operand})"),
    sql=Sql("regexp_matches(:value, :operand)"),
)
IN = Test(
    name="in",
    help="equals a member of this list",
    synonyms=("one of", "any of", "among"),
    fits="anything",
    operand="list",
    negatable=True,
    inline="member",
)
SUBSET = Test(
    name="subset",
    help="has only members that this list has too",
    synonyms=("all in", "contained in"),
    fits="collection",
    operand="list",
    inline="subset",
)
IS_NULL = Test(
    name="is-null",
    help="is null or absent",
    synonyms=("missing", "none", "nan"),
    fits="anything",
    operand="none",
    negatable=True,
    inline="null",
)
IS_EMPTY = Test(
    name="is-empty",
    help='is null, absent, "", [] or {}',
    synonyms=("blank", "nothing"),
    fits="anything",
    operand="none",
    negatable=True,
    holds=_is_empty,
    jq=Jq('IN(null, "", [], {})'),
    sql=(
        Sql(":value IS NULL", when="never empty"),
        Sql(":value IS NULL OR :value = ''", when="text"),
        Sql(":value IS NULL OR len(:value) = 0", when="list"),
        Sql(":value IS NULL OR cardinality(:value) = 0", when="map"),
    ),
)

TESTS: Final = {test.name: test for test in list(globals().values()) if isinstance(test, Test)}
"""By name, in the order of the menus and the manual."""


class Condition(RefersToFields, frozen=True, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    """One of `all`, `any`, `not`, a `formula`, or a `test` of `path` against `value` or `other`."""

    all: "tuple[Condition, ...] | None" = None
    any: "tuple[Condition, ...] | None" = None
    negated: "Condition | None" = field(default=None, name="not")
    path: str | None = None
    test: str | None = None
    value: Any | UnsetType = UNSET
    other: str | None = None
    formula: str | None = None

    path_fields = ("path", "other")
    formula_fields = ("formula",)

    def describe(self, said: Callable[[str], str] = str) -> str:
        """The condition in words, with each path as `said` has it."""
        if self.formula is not None:
            return shortened(self.formula)
        if self.negated:
            return f"not ({self.negated.describe(said)})"
        for word, parts, vacuous in ((" and ", self.all, "always"), (" or ", self.any, "never")):
            if parts is not None:
                return word.join(p.describe(said) if p.test else f"({p.describe(said)})" for p in parts) or vacuous
        operand = said(self.other) if self.other else "" if self.value is UNSET else brief(self.value)
        return f"{said(self.path or '.')} {self.test} {operand}".rstrip()

    def check(self, scope: Scope, base: Path) -> None:
        """Refuse it unless it fits the schema. Its paths start at `base`."""
        comparing = (self.path, self.test, self.other) != (None, None, None) or self.value is not UNSET
        if comparing + sum(form is not None for form in (self.all, self.any, self.negated, self.formula)) != 1:
            raise Refusal('a condition needs exactly one of "all", "any", "not", "formula", or "path" with "test"')
        for part in self.all or self.any or ([self.negated] if self.negated else []):
            part.check(scope, base)
        if comparing:
            self._check_test(scope, base)
        if self.formula is not None:
            scope.compared(base)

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
        elif test.takes_pattern and isinstance(self.value, str):
            pattern(self.value)
        elif isinstance(node, Atom) and (kind := _kind_word(self.value)) and kind not in kind_words(node):
            scope.warn(f"{place(path)} is {kind_name(node)}, but {brief(self.value)} is {kind}")


def _kind_word(value: Value) -> str | None:
    return "number" if type(value) in NUMBER_TYPES else {str: "text", bool: "true/false"}.get(type(value))
