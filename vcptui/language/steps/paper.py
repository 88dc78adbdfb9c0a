"""The ten operations of the paper's Table 1. `eliminate` and `copy` are two each."""

from typing import Any

from vcptui.language.errors import Refusal, Remedy, listing
from vcptui.language.paths import STAR, Path, plain_path, show_name, show_path
from vcptui.language.schema import (
    Atom,
    Collection,
    Map,
    Tuple,
    Unknown,
    disagreement,
    kind_name,
    kind_words,
    shape_name,
)
from vcptui.language.scope import Scope, place
from vcptui.language.steps.base import AtStep, PasteStep, RemovingStep
from vcptui.language.values import brief


class Constant(AtStep, tag="constant", frozen=True):
    """Each object gains a field with one fixed value."""

    name: str
    value: Any

    label = "add constant"

    @property
    def changed_path(self) -> Path:
        return (*self.path, self.name)

    def describe(self) -> str:
        return f"constant {show_name(self.name)} = {brief(self.value)} in {self.at}"

    def in_words(self) -> str:
        return self.labelled(f"{show_name(self.name)} = {brief(self.value)}", self.place_in_words("in"))

    def check(self, scope: Scope) -> None:
        scope.free_name(self.path, self.name)
        if isinstance(self.value, list | dict) and self.value:
            raise Refusal("a constant must be text, a number, true, false, null, [] or {}")


class InsertTuple(AtStep, tag="insert-tuple", frozen=True):
    """Each value becomes an object with that one field."""

    name: str

    label = "wrap in object"

    def _relocated(self, below: Path) -> Path:
        return (*self.path, self.name, *below)

    def describe(self) -> str:
        return f"insert-tuple {show_name(self.name)} at {self.at}"

    def in_words(self) -> str:
        return self.labelled(plain_path(self.path), f"as {show_name(self.name)}")

    def check(self, scope: Scope) -> None:
        scope.node(self.path)


class InsertSet(AtStep, tag="insert-set", frozen=True):
    """Each value becomes a list with that one member."""

    label = "wrap in list"

    def _relocated(self, below: Path) -> Path:
        return (*self.path, STAR, *below)

    def check(self, scope: Scope) -> None:
        scope.node(self.path)


class Rename(AtStep, tag="rename", frozen=True):
    """A field keeps its place under a new name."""

    name: str

    label = "rename"

    @property
    def changed_path(self) -> Path:
        return self._relocated(())

    def _relocated(self, below: Path) -> Path:
        return (*self.path[:-1], self.name, *below)

    def describe(self) -> str:
        return f"rename {self.at} to {show_name(self.name)}"

    def in_words(self) -> str:
        return self.labelled(plain_path(self.path), f"to {show_name(self.name)}")

    def check(self, scope: Scope) -> None:
        scope.field(self.path)
        scope.free_name(self.path[:-1], self.name)


class Eliminate(AtStep, tag="eliminate", frozen=True):
    """A list inside a list is flattened, or an object is replaced by its one field."""

    label = "unwrap"

    def _relocated(self, below: Path) -> Path:
        return (*self.path, *below[1:])

    def check(self, scope: Scope) -> None:
        node, here = scope.node(self.path), place(self.path)
        if isinstance(node, Collection):
            if not self.path or not isinstance(scope.node(self.path[:-1]), Collection):
                raise self._not_an_inner_list(node)
        elif isinstance(node, Tuple):
            if len(node.fields) != 1:
                names = f" ({listing([*map(show_name, node.fields)])})" if node.fields else ""
                raise Refusal(
                    f"{here} has {len(node.fields)} fields{names}; only an object with exactly one can be unwrapped",
                    advice="Delete the others, or pluck the one you want",
                    remedies=[
                        Remedy("put its fields in its place", "spread", self.at),
                        Remedy("choose the field that stays", "keep", self.at),
                    ],
                )
            scope.node((*self.path, *node.fields))
        elif isinstance(node, Map):
            scope.tuple(self.path)
        elif not isinstance(node, Unknown):
            raise Refusal(
                f"{here} is {shape_name(node)}; only a list in a list, or an object with one field, can be unwrapped",
                advice="To remove a field, delete it",
                remedies=[Remedy("have it alone", "pluck", self.at), Remedy("remove it", "delete", self.at)],
            )

    def _not_an_inner_list(self, node: Collection) -> Refusal:
        problem = f"{place(self.path)} is a list, but not one inside a list, so there is nothing to flatten"
        if isinstance(node.member, Collection):
            advice = f"To flatten the lists inside it, eliminate {place((*self.path, STAR))}"
            return Refusal(problem, advice=advice, remedies=[flattening(self.path)])
        if STAR in self.path:
            remedy = Remedy("get a row for each member", "unnest", self.at)
            return Refusal(problem, advice="To get a row for each member, unnest it", remedies=[remedy])
        return Refusal(problem, remedies=[Remedy("have this list alone", "pluck", self.at)])


def flattening(outer: Path) -> Remedy:
    """What is most likely wanted of a list of lists."""
    return Remedy("flatten the lists inside it", "eliminate", show_path((*outer, STAR)))


class Delete(RemovingStep, tag="delete", frozen=True):
    """A field is removed."""

    label = "delete"

    def check(self, scope: Scope) -> None:
        scope.field(self.path)


class Copy(PasteStep, tag="copy", frozen=True):
    """Each object gains a field, or each list gains members, from within the same context."""

    name: str | None = None
    widen: bool = False

    label = "paste"
    effect = "copies"

    @property
    def changed_path(self) -> Path:
        return self.path if self.takes_members else (*self.path, self.new_name)

    @property
    def new_name(self) -> str:
        """The name that the field gets where it is pasted."""
        return str(self.source_path[-1]) if self.name is None else self.name

    def describe(self) -> str:
        renamed = "" if self.name is None else f" as {show_name(self.name)}"
        return f"{self.op} {self.source} to {self.to}{renamed}{', widening' if self.widen else ''}"

    def in_words(self) -> str:
        renamed = "" if self.name is None else f"as {show_name(self.name)}"
        return self.labelled(plain_path(self.source), "into", plain_path(self.to), renamed)

    def check(self, scope: Scope) -> None:
        if not self.takes_members:
            scope.field(self.source_path)
            scope.tuple(self.path)
            self.check_context()
            scope.free_name(self.path, self.new_name)
            return
        self.check_members(scope)
        if self.name is not None:
            raise Refusal("members have no name, so none can be given")
        target = scope.collection(self.path)
        if isinstance(target, Collection) and not self.widen:
            reason = disagreement(scope.node(self.source_path), target.member)
            if reason:
                raise Refusal(
                    f"the members of {place(self.whole_source)} and {place(self.path)} differ: {reason}",
                    advice="Make them alike, or widen to allow both",
                )


class Select(AtStep, tag="select", frozen=True):
    """A list keeps the members whose two fields are equal."""

    a: str
    b: str

    label = "match fields"
    effect = "filters"
    name_fields = ("a", "b")

    def describe(self) -> str:
        return f"select {self.at} where {show_name(self.a)} = {show_name(self.b)}"

    def in_words(self) -> str:
        return self.labelled(f"{show_name(self.a)} = {show_name(self.b)}", self.place_in_words("in"))

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        scope.tuple((*self.path, STAR))
        warn_of_unlike_keys(scope, (*self.path, STAR, self.a), (*self.path, STAR, self.b))


def warn_of_unlike_keys(scope: Scope, one: Path, other: Path) -> None:
    """Warn if the values at the two paths can never be equal."""
    left, right = scope.compared(one), scope.compared(other)
    if isinstance(left, Atom) and isinstance(right, Atom) and not {*kind_words(left)} & {*kind_words(right)}:
        scope.warn(
            f"{place(one)} is {kind_name(left)} and {place(other)} is {kind_name(right)}, which are never "
            "equal. Apply to-number or to-text to one of them first"
        )
