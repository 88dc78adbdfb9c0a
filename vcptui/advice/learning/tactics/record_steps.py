"""The steps that a person would take to edit an object, once it is known where each field comes from."""

from typing import NamedTuple

from vcptui.advice.learning.formulas.expression import Expression
from vcptui.advice.learning.goals import Goal, Task
from vcptui.advice.learning.provenance import field, is_missing, names_in
from vcptui.advice.learning.state import State
from vcptui.advice.learning.tactics.values import applying, computing
from vcptui.language.paths import STAR, field_name, show_path, unused
from vcptui.language.schema import fields_of
from vcptui.language.steps import Apply, Constant, Copy, Delete, Keep, Rename, Step
from vcptui.language.values import ABSENT

_MOST_DELETIONS = 2


class Origin(NamedTuple):
    """Where a wanted field comes from."""

    expression: Expression
    cost: float
    effort: float = 0.0
    is_goal: bool = False
    """The expression is only what the field starts as."""
    assumption: str = ""


def record_tasks(state: State, goal: Goal, origins: dict[str, Origin]) -> list[Task]:
    """New fields first, while all the old ones can still be read; then smaller goals; then tidying up."""
    return _Editor(state, goal, origins).tasks()


class _Editor:
    def __init__(self, state: State, goal: Goal, origins: dict[str, Origin]) -> None:
        self._goal, self._origins = goal, origins
        self._bank, self._wants = goal.examples(state, goal.present)
        self._fields = list(fields_of(state.node(goal.at)) or names_in(goal.haves(state)))
        """The object's fields, as the steps so far leave them."""
        self._original = set(self._fields)
        self._has_data_columns = state.has_data_columns
        self._slots: dict[str, str] = {}
        """The name that each wanted field has until the end."""

    def tasks(self) -> list[Task]:
        for stays in (True, False):  # a field that keeps its name has the first claim to it
            for name in self._origins:
                source = self._old_field(name)
                if source is not None and (source == name) == stays and source not in self._slots.values():
                    self._slots[name] = source
        additions = [step for name in self._origins if name not in self._slots for step in self._add(name)]
        # A new object takes from the fields around it, so it is filled before any of those is edited.
        unfinished = sorted((name for name, origin in self._origins.items() if origin.is_goal), key=self._is_old)
        goals = [self._smaller_goal(name) for name in unfinished]
        return [*additions, *goals, *self._removals(), *self._renames(), *self._without_nulls()]

    def _is_old(self, name: str) -> bool:
        return not self._origins[name].expression.is_constant

    def _path(self, name: str) -> str:
        return show_path((*self._goal.at, name))

    def _needs_nulls(self, name: str) -> bool:
        """Whether null is wanted where the source is absent. A copy would leave the field out."""
        pairs = zip(self._origins[name].expression.values, self._wants, strict=True)
        return any(value is ABSENT and field(want, name) is None for value, want in pairs)

    def _old_field(self, name: str) -> str | None:
        """The field that can serve as the wanted one: once it is renamed."""
        expression = self._origins[name].expression
        path = self._bank.relative(expression)
        return str(path[0]) if path and len(path) == 1 and not self._needs_nulls(name) else None

    def _is_read_elsewhere(self, old: str, but: str) -> bool:
        return any(
            old in origin.expression.reads
            or (origin.is_goal and origin.expression.is_constant)
            or origin.expression.setup
            or origin.expression.formula == "_"
            for name, origin in self._origins.items()
            if name != but
        )

    def _add(self, name: str) -> list[Step]:
        origin, at = self._origins[name], self._goal.at
        expression = origin.expression
        setup = self._setup(expression)
        if setup and expression.formula == getattr(setup[-1], "name", None):
            self._slots[name] = expression.formula
            return setup
        is_old = name in self._fields
        overwrites = (
            is_old and not self._is_read_elsewhere(name, but=name) and not (origin.is_goal and expression.is_constant)
        )
        slot = self._slots[name] = name if overwrites else unused(name, self._fields + list(self._slots.values()))
        if overwrites:
            is_in_place = expression.call and expression.call[1] == (*at, name) and not self._needs_nulls(name)
            return [applying(expression)] if is_in_place else [*setup, computing(at, expression, slot)]
        self._fields.append(slot)
        if expression.is_constant and (type(expression.values[0]) is not list or not expression.values[0]):
            return [Constant(show_path(at), slot, expression.values[0])]
        source = expression.path
        is_field = source is not None and STAR not in source[len(at) :] and source != at
        if source is not None and is_field and not (expression.formula and self._needs_nulls(name)):
            return [Copy(show_path(source), show_path(at), None if source[-1] == slot else slot)]
        return [*setup, computing(at, expression, slot)]

    def _setup(self, expression: Expression) -> list[Step]:
        steps = [step for step in expression.setup if step.changed_path[-1] not in self._fields]
        self._fields += [str(step.changed_path[-1]) for step in steps]
        return steps

    def _smaller_goal(self, name: str) -> Goal:
        wants = {place: want[name] for place, want in self._goal.present.items() if name in want}
        return Goal((*self._goal.at, self._slots[name]), wants)

    def _removals(self) -> list[Step]:
        """A few fields are deleted, so that unforeseen ones pass through. Otherwise the wanted ones are kept."""
        kept = [self._slots[name] for name in self._origins]
        unwanted = [name for name in self._fields if name not in kept]
        old = [name for name in unwanted if name in self._original]
        is_in_order = [name for name in self._fields if name in kept] == kept or self._has_data_columns
        is_inner = field_name(self._goal.at) is not None  # of a document that is being edited, and not a row
        is_few = len(old) <= _MOST_DELETIONS and len(old) < len(self._original) - len(old) + is_inner
        if (is_in_order and (is_few or not old)) or not kept:
            return [Delete(self._path(name)) for name in unwanted]
        return [Keep(self._goal.path, tuple(kept))]

    def _renames(self) -> list[Step]:
        steps: list[Step] = []
        slots = dict(self._slots)
        while pending := [name for name, slot in slots.items() if slot != name]:
            free = next((name for name in pending if name not in slots.values()), None)
            name = pending[0] if free is None else free
            new = name if free is not None else unused(name, [*slots, *slots.values()])  # two names are swapped
            steps.append(Rename(self._path(slots[name]), new))
            slots[name] = new
        return steps

    def _without_nulls(self) -> list[Step]:
        """A field that is wanted only where it has a value."""
        for name, origin in self._origins.items():
            is_kept_absent = origin.expression.path is not None or origin.expression.call
            for value, want in zip(origin.expression.values, self._wants, strict=True):
                if name not in want and is_missing(value) and not (value is ABSENT and is_kept_absent):
                    return [Apply(self._goal.path, "prune-nulls")]
        return []
