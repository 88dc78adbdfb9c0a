"""What a rule is given, and the table that finds the rule for a step."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

from msgspec import Struct

from vcptui.ir import sets
from vcptui.ir.probes import Probe
from vcptui.ir.terms import Site, Term
from vcptui.language.parameters import Params
from vcptui.language.paths import Path
from vcptui.language.schema import Node
from vcptui.language.steps import Step
from vcptui.language.values import Semantics

Learn: TypeAlias = Callable[[Term, Node | None], Node]
"""Runs a collection on the data and infers the schema of its members, given a hint."""


class RuleContext(Struct, frozen=True):
    """What a rule needs beside the step and the term. Its methods do nothing unless collections are sets."""

    semantics: Semantics
    site: Site
    learn: Learn
    inputs: Mapping[str, Term]
    params: Params
    now: str
    """When the run began."""
    warn: Callable[[str], None]
    has_formulas: bool
    learn_part: Callable[[str, Term], Node]
    """As `learn`, for a part of a formula. What is learned is saved under the part's label."""

    def deduplicated(self, collection: Term) -> Term:
        """The collection without duplicate members."""
        return sets.deduplicated(collection) if self.semantics == "set" else collection

    def deduplicate_along(self, term: Term, path: Path) -> Term:
        """The term without duplicates in the collections that the path goes through."""
        return sets.deduplicate_along(term, path) if self.semantics == "set" else term

    def as_sets(self, term: Term) -> Term:
        """The value without duplicates at any depth."""
        return sets.as_sets(term) if self.semantics == "set" else term


S = TypeVar("S", bound=Step)
Rule: TypeAlias = Callable[[S, Term, RuleContext], Term]
MakeProbe: TypeAlias = Callable[[S, Term, Term, Semantics], Probe | None]
"""Gets the step, and the term before and after it."""
RULES: dict[type[Step], Rule[Any]] = {}
PROBES: dict[type[Step], MakeProbe[Any]] = {}


def rule(kind: type[S], probe: MakeProbe[S] | None = None) -> Callable[[Rule[S]], Rule[S]]:
    """Declare what a step does to the term, once it has passed its check. `probe` finds the warning it may give."""

    def register(function: Rule[S]) -> Rule[S]:
        RULES[kind] = function
        if probe:
            PROBES[kind] = probe
        return function

    return register
