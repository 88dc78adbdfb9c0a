"""A query: the term after some steps. Each step makes a new one and touches no data."""

import time
from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import replace

from vcptui.ir import build
from vcptui.ir.edit import read, values_at
from vcptui.ir.lower import PROBES, RULES, Learn, RuleContext
from vcptui.ir.probes import Probe
from vcptui.ir.sets import as_sets
from vcptui.ir.terms import Site, Term
from vcptui.language.drift import reconcile
from vcptui.language.errors import Refusal, StepError, VcpError
from vcptui.language.parameters import Params
from vcptui.language.paths import STAR, Path, show_path
from vcptui.language.schema import Collection, Map, Node, Tuple, fields_of
from vcptui.language.scope import OtherReading, Scope
from vcptui.language.steps import AsMap, AsTuple, Step
from vcptui.language.values import Semantics

MAIN = ""
"""The name of the input that is the root. Other inputs come in by `attach`."""


class Query(Struct, frozen=True, eq=False):
    """The term after some steps, and the way back through them."""

    term: Term
    semantics: Semantics
    inputs: Mapping[str, Term]
    params: Params = {}
    now: str = ""
    """What `now()` gives. It is a constant of the term, so every worker has the same."""
    number: int = 0
    """How many steps it has."""
    step: Step | None = None
    """The last step. The fields below are about it too."""
    previous: "Query | None" = None
    warnings: tuple[str, ...] = ()
    learned: Node | None = None
    """The schema that the step had to infer from its results, if any."""

    @classmethod
    def start(
        cls, schemas: Mapping[str, Node], semantics: Semantics, params: Params | None = None, began: float | None = None
    ) -> "Query":
        """The query with no steps, on inputs of these schemas. `began` is the time of the run, if not the present."""
        inputs = {name: build.read_input(name, _with_origins(node, (name,))) for name, node in schemas.items()}
        now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(began))
        return cls(inputs[MAIN], semantics, inputs, params or {}, now)

    @property
    def schema(self) -> Node:
        """The schema of the result."""
        return self.term.type

    def finished(self, term: Term | None = None) -> Term:
        """The result, or a part of it, as it is shown and written."""
        term = term or self.term
        return as_sets(term) if self.semantics == "set" else term

    def part(self, path: Path) -> Term:
        """The finished result at a path; with a `*` in it, the list of all the values there."""
        Scope(self.schema).node(path)
        return values_at(self.finished(), path) if STAR in path else self.finished(read(self.term, path))

    def cited(self, warning: str) -> str:
        """A warning about the last step, with the step's number."""
        return f"step {self.number} ({self.step.describe()}): {warning}" if self.step else warning

    def probe(self) -> Probe | None:
        """The side query for the warning that the last step may give."""
        if not (self.step and self.previous and (make := PROBES.get(type(self.step)))):
            return None
        return make(self.step, self.previous.term, self.term, self.semantics)

    def lineage(self) -> "list[Query]":
        """The query after each of its steps, from the first."""
        found, query = [], self
        while query.previous:
            found.append(query)
            query = query.previous
        return found[::-1]

    def then(self, step: Step, learn: Learn, learned_before: Node | None = None, sampled: bool = False) -> "Query":
        """The query with one more step.

        `learned_before` is what the step learned when it was saved, and `sampled` whether that was from a sample.
        """
        site = Site(self.number + 1, step.describe())
        has_formulas = any(True for _ in step.formulas())
        lessons = _Lessons(learn, learned_before, sampled, has_parts=has_formulas)
        warnings: list[str] = []
        context = RuleContext(
            self.semantics, site, learn, self.inputs, self.params, self.now, warnings.append, has_formulas, lessons.part
        )
        try:
            before, checked = self._checked(step, context)
            term = RULES[type(step)](step, before, replace(context, learn=lessons.own))
        except StepError:
            raise
        except VcpError as cause:
            raise StepError(site.number, site.description, cause) from None
        return replace(
            self,
            term=term,
            number=site.number,
            step=step,
            previous=self if before is self.term else replace(self, term=before),
            warnings=tuple(dict.fromkeys([*checked, *warnings])),
            learned=lessons.to_save(),
        )

    def _checked(self, step: Step, context: RuleContext) -> tuple[Term, tuple[str, ...]]:
        """Check the step. Its paths decide whether an object is a tuple or a map: `*` means map."""
        for formula in step.formulas():  # its rule checks the rest, but only where there is data
            from vcptui.language.callees import check_formula  # only formulas pay for the parser

            check_formula(formula)
        term = self.term
        reread: dict[Path, Refusal] = {}
        while True:
            scope = Scope(term.type)
            try:
                step.check(scope)
                return term, tuple(scope.warnings)
            except OtherReading as refusal:
                if reread.setdefault(refusal.path, refusal) is not refusal:
                    raise reread[refusal.path] from None
                reading = (AsMap if refusal.reading == "map" else AsTuple)(show_path(refusal.path))
                term = RULES[type(reading)](reading, term, context)


class _Lessons:
    """The schemas that one step learns from the data. If it `has_parts`, they are saved as a tuple, by their labels."""

    _OWN = ""

    def __init__(self, learn: Learn, saved: Node | None, sampled: bool, has_parts: bool) -> None:
        self._learn, self._sampled, self._has_parts = learn, sampled, has_parts
        self._saved: Mapping[str, Node | None] = fields_of(saved) if has_parts else {self._OWN: saved}
        self._found: dict[str, Node] = {}

    def own(self, values: Term, hint: Node | None) -> Node:
        return self.part(self._OWN, values, hint)

    def part(self, label: str, values: Term, hint: Node | None = None) -> Node:
        saved = self._saved.get(label)
        today = self._learn(values, saved or hint)
        self._found[label] = reconcile(saved, today, self._sampled) if saved else today
        return self._found[label]

    def to_save(self) -> Node | None:
        return Tuple(self._found) if self._has_parts and self._found else self._found.get(self._OWN)


def _with_origins(node: Node, path: Path) -> Node:
    if isinstance(node, Collection | Map):
        return replace(node, member=_with_origins(node.member, (*path, STAR)))
    if isinstance(node, Tuple):
        fields = {name: _with_origins(field, (*path, name)) for name, field in node.fields.items()}
        return replace(node, fields=fields, origin=path)
    return node
