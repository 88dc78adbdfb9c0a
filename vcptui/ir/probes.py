"""Side queries that find out whether a step did less than a person would think."""

from collections.abc import Callable
from typing import TypeAlias

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import each_at
from vcptui.ir.terms import Term
from vcptui.language.paths import STAR, Path
from vcptui.language.scope import place
from vcptui.language.steps import Step
from vcptui.language.values import Value


class NothingLeft(Struct, frozen=True):
    """A warning that is due if the collection `before` has a member and `after` has none."""

    before: Term
    after: Term
    message: str


class Witnesses(Struct, frozen=True):
    """A warning that is due if the collection has a member. `message` is given the first."""

    collection: Term
    message: Callable[[Value], str]


Probe: TypeAlias = NothingLeft | Witnesses


def places_at(term: Term, path: Path) -> Term:
    """A collection with a member for each place that the path leads to."""
    return each_at(term, path, lambda _: build.single(build.TRUE))


def keeps_nothing(step: Step, before: Term, after: Term, _: object) -> Probe:
    """The probe of a step that filters the collection at its path."""
    kept = (*step.path, STAR)
    return NothingLeft(places_at(before, kept), places_at(after, kept), f"it keeps nothing of {place(step.path)}")
