"""What a rule is given, and the table that finds the rule for a step."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

from msgspec import Struct

from vcptui.ir import sets
from vcptui.ir.terms import Site, Term
from vcptui.language.paths import Path
from vcptui.language.schema import Node
from vcptui.language.steps import Step
from vcptui.language.values import Semantics

Learn: TypeAlias = Callable[[Term, Node | None], Node]
"""Runs a collection on the data and infers the schema of its members, given a hint."""


class RuleContext(Struct, frozen=True):
    semantics: Semantics
    site: Site
    learn: Learn
    inputs: Mapping[str, Term]

    def deduplicated(self, collection: Term) -> Term:
        return sets.deduplicated(collection) if self.semantics == "set" else collection

    def deduplicate_along(self, term: Term, path: Path) -> Term:
        return sets.deduplicate_along(term, path) if self.semantics == "set" else term

    def as_sets(self, term: Term) -> Term:
        return sets.as_sets(term) if self.semantics == "set" else term


S = TypeVar("S", bound=Step)
Rule: TypeAlias = Callable[[S, Term, RuleContext], Term]
RULES: dict[type[Step], Rule[Any]] = {}


def rule(kind: type[S]) -> Callable[[Rule[S]], Rule[S]]:
    """Declare what a step does to the term. The step has passed its check by then."""

    def register(function: Rule[S]) -> Rule[S]:
        RULES[kind] = function
        return function

    return register
