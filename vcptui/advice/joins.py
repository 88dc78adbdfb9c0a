"""The steps that a join chosen on the screen comes to."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, assert_never

from msgspec import Struct
from msgspec.structs import replace

from vcptui.advice.keys import KeyPair
from vcptui.language import steps
from vcptui.language.conditions import IS_EMPTY, Condition
from vcptui.language.functions.general import SET
from vcptui.language.functions.lists import FIRST
from vcptui.language.functions.numbers import TO_NUMBER
from vcptui.language.paths import STAR, Path, field_name, is_within, nearest_member, show_path, unused
from vcptui.language.schema import Atom, Collection, Node, Tuple, fields_of, node_at
from vcptui.language.steps import Step

Shape: TypeAlias = Literal["left", "inner", "outer", "nested", "matched", "unmatched", "replace"]
_ENTRY_VALUE = "value"


def fields_at(schema: Node, path: Path) -> dict[str, Node]:
    """The fields of the object at a path; none if there is no object there."""
    return fields_of(node_at(schema, path))


class JoinPlan(Struct, frozen=True):
    """A join of `source`, which is a list or else an object to look keys up in, to the rows or object at `target`.

    With no pairs of keys, every row goes with every member.
    """

    schema: Node
    source: Path
    target: Path
    pairs: tuple[KeyPair, ...] = ()

    @property
    def is_lookup(self) -> bool:
        """Whether the source is an object or a map."""
        return not isinstance(node_at(self.schema, self.source), Collection)

    @property
    def shapes(self) -> list[Shape]:
        """The shapes that the result can have, the likeliest first."""
        if self.target[-1:] != (STAR,):
            return ["left" if self.is_lookup else "nested"]
        if self.is_lookup and all(len(pair.ours) < 2 for pair in self.pairs):
            return ["left", "replace", "inner", "matched", "unmatched"]
        if self.is_lookup:
            return ["left", "inner", "matched", "unmatched"]
        if not self._has_their_fields:
            return ["matched", "unmatched", "left", "inner", "nested"]
        flat: list[Shape] = ["left", "inner", "outer"] if self._are_side_by_side else ["left", "inner"]
        if any(pair.unique for pair in self.pairs):
            return [*flat, "nested", "matched", "unmatched"]
        return ["nested", *flat, "matched", "unmatched"]

    @property
    def name(self) -> str:
        """The field that holds the matches."""
        return unused(self._label, self._our_names)

    def steps(self, shape: Shape) -> list[Step]:
        """The steps that make the join in this shape."""
        if not self.source and not self.pairs:  # the root cannot be copied, so it is a field meanwhile
            name, root = self._label, show_path(())
            boxed = JoinPlan(Tuple({name: self.schema}), (name,), (name, *self.target))
            return [steps.InsertTuple(root, name), *boxed.steps(shape), steps.Eliminate(root)]
        made = self._matches(is_outer=shape == "outer") + self._shaped(shape)
        if self._wrapper is None:
            return made
        at = show_path(self.target)
        made.insert(0, steps.InsertTuple(at, self._wrapper))
        return [*made, steps.Eliminate(at)] if shape in ("matched", "unmatched", "replace") else made

    @property
    def _label(self) -> str:
        return field_name(self.source) or ("matches" if self.pairs else "other")

    @property
    def _has_their_fields(self) -> bool:
        return not self.is_lookup and isinstance(node_at(self.schema, (*self.source, STAR)), Tuple)

    @property
    def _are_side_by_side(self) -> bool:
        """Whether there is one list of rows for each source, so that its members with no match have a place."""
        rows = self.target[:-1]
        are_fields = field_name(rows) is not None and field_name(self.source) is not None
        return are_fields and nearest_member(rows) == nearest_member(self.source)

    @property
    def _wrapper(self) -> str | None:
        """Plain values become objects, to be joined to. This is their one field, named as the key that they match."""
        if not isinstance(node_at(self.schema, self.target), Atom):
            return None
        return (field_name(self.pairs[0].theirs) if self.pairs else None) or "value"

    @property
    def _our_names(self) -> set[str]:
        return set(fields_at(self.schema, self.target)) if self._wrapper is None else {self._wrapper}

    def _our_key(self, pair: KeyPair) -> Path:
        return pair.ours if self._wrapper is None else (self._wrapper,)

    def _scratch(self, holder: Path, name: str) -> Path:
        return (*holder, unused(f"{self._label}_{name}", {self.name, *fields_at(self.schema, holder)}))

    def _matches(self, is_outer: bool) -> list[Step]:
        """Give each row the list of its matches. What only serves for that is deleted again."""
        if not self.pairs:
            return [steps.Copy(show_path(self.source), show_path(self.target), self.name)]
        source, joined = self.source, (*self.target, self.name, STAR)
        before: list[Step] = []
        spent: list[Path] = []
        if self.is_lookup or any(pair.convert == "theirs" and not pair.theirs for pair in self.pairs):
            source = self._scratch(self.source[:-1], "keys")
            before.append(_copy_to(self.source, source))
        if self.is_lookup:
            before.append(steps.Entries(show_path(source)))
        members, on = (*source, STAR), []
        their_lists = [members, joined, (*self._leftovers, STAR)] if is_outer else [members, joined]
        for position, pair in enumerate(self.pairs, 1):
            keys = {"ours": self._our_key(pair), "theirs": pair.theirs}
            if pair.convert:
                base, key = self.target if pair.convert == "ours" else members, keys[pair.convert]
                converted = steps.Apply(show_path(base + key), TO_NUMBER.name, on_error="null")
                if key:  # the number goes beside the text, so that the text is not lost
                    helper = unused(f"number{position}", {self.name, *fields_at(self.schema, base + key[:-1])})
                    keys[pair.convert], converted = (*key[:-1], helper), replace(converted, name=helper)
                    spent += [holder + keys[pair.convert] for holder in (their_lists if base == members else [base])]
                before.append(converted)
            on.append((show_path(keys["ours"]), show_path(keys["theirs"])))
        if is_outer:
            before += self._find_leftovers(on)
        if source != self.source:
            spent.append(source)
        join = steps.Join(show_path(source), show_path(self.target), tuple(on), self.name)
        return [*before, join, *(steps.Delete(show_path(path)) for path in spent)]

    @property
    def _leftovers(self) -> Path:
        return self._scratch(self.target[:-2], "unmatched")

    def _find_leftovers(self, on: Sequence[tuple[str, str]]) -> list[Step]:
        """Set aside the members of the source that match no row."""
        members, name = (*self._leftovers, STAR), unused("rows", fields_at(self.schema, (*self.source, STAR)))
        backwards = steps.Join(show_path(self.target[:-1]), show_path(members), tuple((b, a) for a, b in on), name)
        return [_copy_to(self.source, self._leftovers), backwards, *_keep_rows((*members, name), matched=False)]

    def _shaped(self, shape: Shape) -> list[Step]:
        matches = (*self.target, self.name)
        match shape:
            case "nested":
                return []
            case "matched" | "unmatched":
                return _keep_rows(matches, matched=shape == "matched")
            case "left" | "inner":
                return self._flattened(matches, "keep" if shape == "left" else "drop")
            case "outer":
                return [*self._flattened(matches, "keep"), *self._append_leftovers()]
            case "replace":
                key, found = self.target + self._our_key(self.pairs[0]), steps.Argument(path=show_path((self.name,)))
                written = steps.Apply(show_path(key), SET.name, (found,))
                return [*self._flattened(matches, "keep"), written, steps.Delete(show_path(matches))]
            case _:
                assert_never(shape)

    def _flattened(self, matches: Path, empty: Literal["keep", "drop"]) -> list[Step]:
        at, members = show_path(matches), (*matches, STAR)
        if self.target[-1:] != (STAR,):
            return [steps.Pluck(show_path((*members, _ENTRY_VALUE))), steps.Apply(at, FIRST.name)]
        if self.is_lookup:
            return [steps.Pluck(show_path((*members, _ENTRY_VALUE))), steps.Unnest(at, empty)]
        if not self._has_their_fields:
            return [steps.Unnest(at, empty)]
        dropped = [steps.Delete(show_path((*members, key))) for key in self._repeated_keys]
        return [*dropped, *_renames(members, self._new_names), steps.Unnest(at, empty), steps.Spread(at)]

    def _append_leftovers(self) -> list[Step]:
        """Add the unmatched members as rows, with their key in the rows' own key field."""
        members = (*self._leftovers, STAR)
        renames = _renames(members, self._new_names | self._repeated_keys)
        appended = steps.Copy(show_path(members), show_path(self.target[:-1]), widen=True)
        return [*renames, appended, steps.Delete(show_path(self._leftovers))]

    @property
    def _repeated_keys(self) -> dict[str, str]:
        """The keys of the source that would only repeat a field of the row, and that field."""
        keys = [(self._our_key(pair), pair.theirs) for pair in self.pairs]
        by_ours = {str(ours[0]): str(theirs[0]) for ours, theirs in keys if len(ours) == len(theirs) == 1}
        return {theirs: ours for ours, theirs in by_ours.items()}

    @property
    def _new_names(self) -> dict[str, str]:
        """A joined field keeps its name. If the row has that name already, the source's name goes before it."""
        theirs, ours = fields_at(self.schema, (*self.source, STAR)), self._our_names
        names: dict[str, str] = {}
        for name in theirs:
            if name in ours and name not in self._repeated_keys:
                names[name] = unused(f"{self._label}_{name}", {*ours, *theirs, *names.values()})
        return names


def _copy_to(source: Path, field: Path) -> Step:
    return steps.Copy(show_path(source), show_path(field[:-1]), field_name(field))


def _renames(record: Path, names: dict[str, str]) -> list[Step]:
    return [steps.Rename(show_path((*record, old)), new) for old, new in names.items() if old != new]


def _keep_rows(matches: Path, matched: bool) -> list[Step]:
    has_none = Condition(path=show_path(matches[-1:]), test=IS_EMPTY.name)
    kept = steps.Filter(show_path(matches[:-2]), Condition(negated=has_none) if matched else has_none)
    return [kept, steps.Delete(show_path(matches))]


def joined_ends(made: Sequence[Step]) -> tuple[Path, Path] | None:
    """The source and the target, if these are the steps of a join."""
    copies = {step.changed_path: step for step in made if isinstance(step, steps.Copy) and not step.takes_members}
    if joins := [step for step in made if isinstance(step, steps.Join)]:
        return copies.get(joins[-1].source_path, joins[-1]).source_path, joins[-1].path
    for step in made:
        if isinstance(step, steps.Unnest) and (copy := copies.get(step.path)):
            is_boxed = isinstance(made[0], steps.InsertTuple) and not made[0].path
            return ((), copy.path[1:]) if is_boxed else (copy.source_path, copy.path)
    return None


def can_supply(source: Path, target: Path) -> bool:
    """Whether each value at `target` has just one `source` to be joined to."""
    return is_within(target, nearest_member(source))
