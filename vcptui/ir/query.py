"""A query: the term after some steps. Each step makes a new one and touches no data."""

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
from vcptui.language.paths import STAR, Path, show_path
from vcptui.language.schema import Collection, Map, Node, Tuple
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
    number: int = 0
    """How many steps it has."""
    step: Step | None = None
    """The last step. The fields below are about it too."""
    previous: "Query | None" = None
    warnings: tuple[str, ...] = ()
    learned: Node | None = None
    """The schema that the step had to infer from its results, if any."""

    @classmethod
    def start(cls, schemas: Mapping[str, Node], semantics: Semantics) -> "Query":
        """The query with no steps, on inputs of these schemas."""
        inputs = {name: build.read_input(name, _with_origins(node, (name,))) for name, node in schemas.items()}
        return cls(inputs[MAIN], semantics, inputs)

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
        learned: list[Node] = []

        def learn_and_note(values: Term, hint: Node | None) -> Node:
            today = learn(values, learned_before or hint)
            learned.append(reconcile(learned_before, today, sampled) if learned_before else today)
            return learned[-1]

        try:
            before, warnings = self._checked(step, RuleContext(self.semantics, site, learn, self.inputs))
            term = RULES[type(step)](step, before, RuleContext(self.semantics, site, learn_and_note, self.inputs))
        except StepError:
            raise
        except VcpError as cause:
            raise StepError(site.number, site.description, cause) from None
        previous = self if before is self.term else replace(self, term=before)
        return Query(term, self.semantics, self.inputs, site.number, step, previous, warnings, *learned[-1:])

    def _checked(self, step: Step, context: RuleContext) -> tuple[Term, tuple[str, ...]]:
        """Check the step. Its paths decide whether an object is a tuple or a map: `*` means map."""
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


def _with_origins(node: Node, path: Path) -> Node:
    if isinstance(node, Collection | Map):
        return replace(node, member=_with_origins(node.member, (*path, STAR)))
    if isinstance(node, Tuple):
        fields = {name: _with_origins(field, (*path, name)) for name, field in node.fields.items()}
        return replace(node, fields=fields, origin=path)
    return node
