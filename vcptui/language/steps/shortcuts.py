"""Steps that do in one what takes the paper several."""

from typing import Literal

from vcptui.language.errors import Refusal, Remedy
from vcptui.language.paths import (
    STAR,
    Path,
    is_within,
    nearest_member,
    parse_path,
    plain_path,
    plain_relative,
    show_name,
    show_path,
)
from vcptui.language.schema import Collection, Tuple, disagreement
from vcptui.language.scope import Scope, place
from vcptui.language.steps.base import AtStep, PasteStep, RemovingStep
from vcptui.language.steps.paper import Copy, flattening, warn_of_unlike_keys


def _names(names: tuple[str, ...]) -> str:
    return ", ".join(map(show_name, names)) or "nothing"


def _check_names(scope: Scope, path: Path, names: tuple[str, ...]) -> None:
    scope.tuple(path)
    seen = set()
    for name in names:
        scope.node((*path, name))
        if name in seen:
            raise Refusal(f"{show_name(name)} is named twice")
        seen.add(name)


class Move(Copy, tag="move", frozen=True):
    """Copy, then delete the field or clear the list."""

    label = "cut and paste"

    def in_words(self) -> str:
        row = nearest_member(self.source_path)
        if self.path != row or len(self.source_path) <= len(row) + 1:
            return super().in_words()
        return f"lift {plain_path(self.source_path)}" + ("" if self.name is None else f" as {show_name(self.name)}")

    def check(self, scope: Scope) -> None:
        if self.source_path and is_within(self.path, self.whole_source):
            raise Refusal(f"{self.source} cannot move into itself. Copy it instead")
        super().check(scope)
        if self.takes_members:
            scope.collection(self.whole_source)


class Clear(AtStep, tag="clear", frozen=True):
    """A list becomes empty."""

    label = "clear"

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)


class Keep(AtStep, tag="keep", frozen=True):
    """An object keeps these fields, in this order."""

    names: tuple[str, ...]

    label = "keep only"
    name_fields = ("names",)

    def describe(self) -> str:
        return f"keep {_names(self.names)} in {self.at}"

    def in_words(self) -> str:
        return self.labelled(_names(self.names), self.place_in_words("in"))

    def check(self, scope: Scope) -> None:
        _check_names(scope, self.path, self.names)


class Pluck(AtStep, tag="pluck", frozen=True):
    """A value replaces the nearest member that holds it, or else the root."""

    label = "extract"

    @property
    def changed_path(self) -> Path:
        return nearest_member(self.path)

    def _relocated(self, below: Path) -> Path:
        return (*self.changed_path, *below)

    def check(self, scope: Scope) -> None:
        scope.node(self.path)
        if nearest_member(self.path) == self.path:
            scope.warn(f"{place(self.path)} is not a field, so this changes nothing")


class Spread(RemovingStep, tag="spread", frozen=True):
    """A field that is an object is replaced, in place, by its own fields."""

    prefix: str = ""

    label = "expand to fields"

    def describe(self) -> str:
        return f"spread {self.at}" + (f" with prefix {show_name(self.prefix)}" if self.prefix else "")

    def in_words(self) -> str:
        return self.labelled(plain_path(self.path), f"with prefix {show_name(self.prefix)}" if self.prefix else "")

    def check(self, scope: Scope) -> None:
        own = scope.field(self.path)
        node, parent = scope.tuple(self.path), scope.tuple(self.path[:-1])
        if isinstance(node, Tuple) and isinstance(parent, Tuple):
            spread = [self.prefix + name for name in node.fields]
            if clashes := tuple(name for name in spread if name != own and name in parent.fields):
                raise Refusal(f"{place(self.path[:-1])} already has {_names(clashes)}. Give a prefix")


class Unnest(AtStep, tag="unnest", frozen=True):
    """The row that holds a list is repeated for each item."""

    empty: Literal["keep", "drop"] = "keep"

    label = "expand to rows"
    effect = "repeats rows"

    def _relocated(self, below: Path) -> Path:
        return (*self.path, *below[1:])

    def describe(self) -> str:
        return f"unnest {self.at}" + (", dropping empty ones" if self.empty == "drop" else "")

    def in_words(self) -> str:
        return self.labelled(plain_path(self.path), "(not empty ones)" if self.empty == "drop" else "")

    def check(self, scope: Scope) -> None:
        node, member = scope.collection(self.path), nearest_member(self.path)
        if not member:
            problem = f"{place(self.path)} is not inside a list, so there is no row to repeat"
            if isinstance(node, Collection) and isinstance(node.member, Collection):
                advice = f"To flatten it, eliminate {place((*self.path, STAR))}"
                raise Refusal(problem, advice=advice, remedies=[flattening(self.path)])
            remedy = Remedy("have this list alone", "pluck", self.at)
            raise Refusal(problem, advice="Pluck it" if self.path else "", remedies=[remedy])
        scope.collection(member[:-1])


class Nest(AtStep, tag="nest", frozen=True):
    """One object for each distinct key, with its rows under `name`."""

    by: tuple[str, ...]
    name: str

    label = "group"
    effect = "groups"
    name_fields = ("by",)

    @property
    def changed_path(self) -> Path:
        return (*self.path, STAR, self.name)

    def describe(self) -> str:
        return f"nest {self.at} by {_names(self.by)} into {show_name(self.name)}"

    def in_words(self) -> str:
        return self.labelled(self.place_in_words(), f"by {_names(self.by)} into {show_name(self.name)}")

    def check(self, scope: Scope) -> None:
        scope.collection(self.path)
        _check_names(scope, (*self.path, STAR), self.by)
        for name in self.by:
            scope.compared((*self.path, STAR, name))
        if self.name in self.by:
            raise Refusal(f"{show_name(self.name)} is one of the fields to group by. Choose another name")


class Join(PasteStep, tag="join", frozen=True):
    """Each object gains a list of the members of `from` that match it."""

    on: tuple[tuple[str, str], ...]
    name: str

    label = "join"
    effect = "joins"
    path_fields = ("source", "to", "on")

    @property
    def changed_path(self) -> Path:
        return (*self.path, self.name)

    @property
    def whole_source(self) -> Path:
        return self.source_path

    def describe(self) -> str:
        pairs = " and ".join(f"{ours} = {theirs}" for ours, theirs in self.on)
        return f"join {self.source} to {self.to} on {pairs} as {show_name(self.name)}"

    @property
    def context(self) -> Path:
        # A list that is itself a member is its own context for the tuples inside it.
        return self.source_path if is_within(self.path, self.source_path) else super().context

    def in_words(self) -> str:
        pairs = " and ".join(f"{plain_relative(ours)} = {plain_relative(theirs)}" for ours, theirs in self.on)
        return self.labelled(plain_path(self.source), self.place_in_words("to"), f"on {pairs}")

    def check(self, scope: Scope) -> None:
        scope.container(self.source_path)
        scope.free_name(self.path, self.name)
        self.check_context()
        if not self.on:
            raise Refusal("a join needs a pair of fields to match on. To bring in every member, copy")
        members = (*self.source_path, STAR)
        for ours, theirs in self.on:
            scope.single(self.path, parse_path(ours))
            scope.single(members, parse_path(theirs))
            warn_of_unlike_keys(scope, self.path + parse_path(ours), members + parse_path(theirs))


class MembershipStep(PasteStep, frozen=True):
    """A step that filters a list by the members of another."""

    effect = "filters"

    def check(self, scope: Scope) -> None:
        self.check_members(scope)
        target = (*self.path, STAR)
        if reason := disagreement(scope.compared(self.source_path), scope.compared(target)):
            scope.warn(f"{self.source} and {show_path(target)} differ ({reason}), so none may be equal")


class Subtract(MembershipStep, tag="subtract", frozen=True):
    """A list keeps the members that equal none of the source's."""

    label = "subtract"

    def describe(self) -> str:
        return f"subtract {self.source} from {self.to}"

    def in_words(self) -> str:
        return self.labelled(plain_path(self.whole_source), "from", plain_path(self.to))


class Intersect(MembershipStep, tag="intersect", frozen=True):
    """A list keeps the members that equal one of the source's."""

    label = "intersect"

    def describe(self) -> str:
        return f"intersect {self.to} with {self.source}"

    def in_words(self) -> str:
        return self.labelled(plain_path(self.to), "with", plain_path(self.whole_source))
