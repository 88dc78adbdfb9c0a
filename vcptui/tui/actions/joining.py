"""Pasting one list on another as a join, a lookup, a subtraction or an intersection."""

from collections.abc import Sequence
from enum import Enum, auto
from functools import partial
from typing import Literal, TypeAlias

from msgspec.structs import replace

from vcptui.advice.joins import JoinPlan, Shape, can_supply, fields_at, joined_ends
from vcptui.advice.keys import KeyPair, likely_join, linked_lists
from vcptui.execution.workspace import Workspace
from vcptui.language import steps
from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, field_name, is_within, nearest_member, parse_path, plain_path, show_path
from vcptui.language.schema import Atom, Collection, Map, Node, Tuple, kind_name, node_at, shape_name, walk
from vcptui.language.scope import place
from vcptui.tui.actions.common import list_here, path_choices
from vcptui.tui.actions.marks import lists_here, wrong_marks
from vcptui.tui.commands import Command, Section, in_section
from vcptui.tui.dialogs.host import Dialogs
from vcptui.tui.dialogs.picker import Checklist, Choice, Picker
from vcptui.tui.editing import SessionEditor
from vcptui.tui.loading import Loading
from vcptui.tui.messages import GuidedRefusal, KeyOf
from vcptui.tui.panes.outline import Outline
from vcptui.tui.state import Clipboard, Copied


class _Other(Enum):
    FIELDS = auto()
    EVERY_PAIR = auto()
    SOURCE = auto()


_Way: TypeAlias = KeyPair | steps.Step | _Other
_Operation: TypeAlias = Literal["join", "subtract", "intersect", "append"]
_MOST_PAIRS = 6
_MOST_SOURCES = 500
_SHAPES: dict[Shape, tuple[str, str]] = {
    "left": ("flat left", "a row for each match; rows with none stay"),
    "inner": ("flat inner", "a row for each match; rows with none go"),
    "outer": ("full outer", "a row for each match; those with none stay, from both"),
    "nested": ("nested", "each row gains a list of its matches"),
    "matched": ("rows with a match", "keep only those, as they are (semi join)"),
    "unmatched": ("rows with no match", "keep only those, as they are (anti join)"),
    "replace": ("in place of the key", "the value found replaces it; null if there is none"),
}
_LOOKUP_SHAPES = _SHAPES | {
    "left": ("as a new field", "null if the key is not there (left join)"),
    "inner": ("as a new field, if found", "other rows go (inner join)"),
}


async def paste_as(
    outline: Outline,
    dialogs: Dialogs,
    editor: SessionEditor,
    clipboard: Clipboard,
    workspace: Workspace,
    loading: Loading,
    *,
    only: _Operation | None = None,
) -> None:
    """Join, subtract or intersect what is copied, or else a list that it asks for. `only` narrows it to one.

    Of two marked lists, the second is joined to the first. Marked fields are proposed as a compound key.
    """
    await loading.finish()  # the first rows of two tables may have no key in common
    copied = _earlier_source(editor) or clipboard.content
    lists, marked = lists_here(outline) if len(outline.marks) > 1 else ([], [])
    if len(lists) > 2:
        raise wrong_marks(f"A join takes two lists, and {len(lists)} are marked.")
    if len(lists) == 2:
        copied = Copied(outline.marks[1:], cut=False)
    if outline.marks:
        outline.go(outline.marks[0])
    form = _JoinForm(outline, dialogs, editor, workspace, only, marked)
    if copied and await form.run(copied):
        clipboard.note_paste()
        return
    while not await form.run(Copied([await form.ask_source()], cut=False)):
        pass


def _earlier_source(editor: SessionEditor) -> Copied | None:
    if ends := joined_ends(editor.replaced_steps):
        return Copied([ends[0]], cut=steps.Delete(show_path(ends[0])) in editor.replaced_steps)
    earlier = editor.previous(steps.PasteStep)
    return Copied([earlier.whole_source], cut=False) if earlier else None


def _joined_to(made: Sequence[steps.Step]) -> list[Path]:
    ends = joined_ends(made)
    return [ends[1]] if ends else []


class _JoinForm:
    """The questions of a join to the rows, or the one object, at the cursor."""

    def __init__(
        self,
        outline: Outline,
        dialogs: Dialogs,
        editor: SessionEditor,
        workspace: Workspace,
        only: _Operation | None,
        marked: Sequence[Path],
    ) -> None:
        self._marked = marked
        self._outline, self._dialogs, self._editor, self._only = outline, dialogs, editor, only
        self._schema, self._links = outline.schema, workspace.links
        self._target, self._our_key = (nearest_member(outline.cursor), None) if marked else _target_here(outline)

    async def ask_source(self) -> Path:
        """A list or an object to join. The tables that the database links to these rows come first."""
        target = self._target
        nodes = {
            path: node
            for path, node in walk(self._schema)
            if isinstance(node, Collection | Map | Tuple) and can_supply(path, target) and not is_within(target, path)
        }
        if not nodes:
            problem = "There is no other list to join. To join this one to itself, copy it first. "
            raise GuidedRefusal(problem, "To bring in another file, press ", KeyOf("add-input"), ".")
        linked = linked_lists(self._editor.query, target, list(nodes), self._links)
        tables = {path for path in nodes if fields_at(self._schema, (*path, STAR))}
        paths = sorted(nodes, key=lambda path: (path not in linked, STAR in path, path not in tables))
        choices = [
            Choice(plain_path(path), path, "linked by a foreign key" if path in linked else kind_name(nodes[path]))
            for path in paths[:_MOST_SOURCES]
        ]
        return await self._dialogs.ask(Picker(f"Join {_rows_name(target)} with", choices))

    async def run(self, copied: Copied) -> bool:
        """Ask how to paste it, and do so. False if the user wants another source instead."""
        if len(copied.paths) > 1:
            problem = f"A join takes one list, and {len(copied.paths)} nodes are copied. "
            raise GuidedRefusal(problem, "To forget them, press ", KeyOf("escape"), ".")
        source, their_key = _copied_source(self._schema, copied.paths[0], self._target)
        steps.Join(show_path(source), show_path(self._target), (), "").check_context()
        whole = likely = JoinPlan(self._schema, source, self._target)
        if self._only in (None, "join") and isinstance(node_at(self._schema, self._target), Tuple | Atom):
            likely = await self._with_likely_keys(whole, their_key)
        ways = await self._ask_way(whole, likely)
        if ways == [_Other.SOURCE]:
            return False
        if isinstance(ways[0], steps.Step):
            await self._editor.take(ways[0])
        elif ways == [_Other.FIELDS]:
            await self._join(await self._with_other_keys(whole), copied)
        else:
            await self._join(_planned(whole, likely, ways), copied)
        return True

    async def _with_likely_keys(self, whole: JoinPlan, their_key: Path | None) -> JoinPlan:
        query = self._editor.query
        target, pairs = await self._editor.compute(
            "Looking for keys", lambda e: likely_join(e, query, whole.target, whole.source, self._links)
        )
        pairs.sort(key=lambda pair: (pair.theirs != their_key, pair.ours != self._our_key or not pair.rate))
        known = {(pair.ours, pair.theirs): pair for pair in pairs}
        partners = {ours: theirs for ours, theirs in reversed(known) if target == whole.target}
        if alone := next((ours for ours in self._marked if ours not in partners), None):
            raise wrong_marks(f"No field of {plain_path(whole.source)} matches {show_path(alone)}, which is marked.")
        wanted = self._earlier_keys() or [(ours, partners[ours]) for ours in self._marked]
        firsts = [known.pop(keys, KeyPair(*keys)) for keys in wanted]
        return replace(whole, target=target, pairs=(*firsts, *list(known.values())[:_MOST_PAIRS]))

    def _earlier_keys(self) -> list[tuple[Path, Path]]:
        """The keys of the join that is being edited, as the user chose them: before any wrapping or conversion."""
        made = self._editor.replaced_steps
        joins = [step for step in made if isinstance(step, steps.Join)]
        if not joins:
            return []
        join, converted = joins[-1], {s.changed_path: s.path for s in made if isinstance(s, steps.Apply)}

        def key(base: Path, text: str) -> Path:
            path = base + parse_path(text)
            return converted.get(path, path)[len(base) :]

        is_plain = isinstance(node_at(self._schema, join.path), Atom)
        return [(() if is_plain else key(join.path, a), key((*join.source_path, STAR), b)) for a, b in join.on]

    async def _ask_way(self, whole: JoinPlan, likely: JoinPlan) -> list[_Way]:
        def plan(ways: list[_Way]) -> list[steps.Step]:
            if len(ways) > 1 and not all(isinstance(way, KeyPair) for way in ways):
                raise Refusal("Only pairs of fields can be ticked together.")
            if isinstance(ways[0], steps.Step):
                return [ways[0]]
            if ways[0] in (_Other.FIELDS, _Other.SOURCE):
                return []
            join = _planned(whole, likely, ways)
            return join.steps(self._likely_shape(join))

        about = _why_convert(likely.pairs[0]) if likely.pairs and likely.pairs[0].convert else ""
        if likely.target != whole.target:
            about = f"No field of the rows matches, so this joins inside {place(likely.target[:-1])}. {about}".strip()
        keys, earlier = self._earlier_keys(), self._editor.replaced_steps
        checklist = Checklist[_Way](
            f"Join {_rows_name(whole.target)} with {plain_path(whole.source)}",
            self._ways(whole, likely),
            ticked=likely.pairs[: len(keys) if len(keys) > 1 else len(self._marked)],
            chosen=_Other.EVERY_PAIR if joined_ends(earlier) and not keys else next(iter(earlier), None),
            plan=plan,
            about=about,
        )
        return await self._dialogs.ask(checklist)

    def _ways(self, whole: JoinPlan, likely: JoinPlan) -> list[Choice[_Way]]:
        ways: list[Choice[_Way]] = [Choice(_on(likely, [pair]), pair, _match_rate(pair)) for pair in likely.pairs]
        are_lists = whole.target[-1:] == (STAR,) and not whole.is_lookup
        if self._only in (None, "join") and isinstance(node_at(self._schema, whole.target), Tuple | Atom):
            ways.append(Choice("look up another field…" if whole.is_lookup else "join on other fields…", _Other.FIELDS))
            if are_lists:
                ways.append(Choice("every pair", _Other.EVERY_PAIR, "each row with each member (cross join)"))
        if are_lists:
            ways += _list_operations(whole.source, whole.target[:-1], self._only)
        if not ways:
            raise GuidedRefusal("That takes two lists. For the other ways to join, press ", KeyOf("paste-as"), ".")
        return [*ways, Choice("another list…", _Other.SOURCE, f"in place of {plain_path(whole.source)}")]

    async def _with_other_keys(self, join: JoinPlan) -> JoinPlan:
        while True:
            fields = path_choices(self._outline, join.target)
            ours = parse_path(await self._dialogs.ask(Picker(f"Match this field of {_rows_name(join.target)}", fields)))
            if join.is_lookup:
                is_text = kind_name(node_at(self._schema, join.target + ours) or self._schema) != "number"
                return replace(join, pairs=(KeyPair(ours, ("key",), convert=None if is_text else "theirs"),))
            theirs, more = await self._dialogs.ask_with_more(self._their_keys(join, ours))
            join = _extended(join, ours, theirs)
            if not more:
                return join

    def _their_keys(self, join: JoinPlan, ours: Path) -> Picker[str]:
        return Picker(
            f"Join where {show_path(ours)} equals this field of {plain_path(join.source)}",
            path_choices(self._outline, (*join.source, STAR)),
            chosen=show_path(ours),
            more="and",
            plan=lambda theirs: _extended(join, ours, theirs).steps("nested"),
        )

    def _likely_shape(self, join: JoinPlan) -> Shape:
        """The shape of the join that is being edited, or else the likeliest."""
        if not join.pairs:
            return "inner"
        earlier = [step for step in self._editor.replaced_steps if step != steps.Delete(show_path(join.source))]
        return next((shape for shape in join.shapes if join.steps(shape) == earlier), join.shapes[0])

    async def _join(self, join: JoinPlan, copied: Copied) -> None:
        source, target = join.source, join.target
        is_cut = copied.cut and copied.paths == [source] and field_name(source) is not None
        removal = [steps.Delete(show_path(source))] if is_cut and not is_within(target, source) else []

        def plan(shape: Shape) -> list[steps.Step]:
            return join.steps(shape) + removal

        words, shape = _LOOKUP_SHAPES if join.is_lookup else _SHAPES, self._likely_shape(join)
        label = _on(join, join.pairs, named=True) if join.pairs else f"join {plain_path(source)}, every pair"
        if join.pairs and len(join.shapes) > 1:
            choices = [Choice(words[each][0], each, words[each][1]) for each in join.shapes]
            shape = await self._dialogs.ask(Picker(label[0].upper() + label[1:], choices, chosen=shape, plan=plan))
            label = f"{label}, {words[shape][0]}"
        await self._editor.take(*plan(shape), label=label)
        schema, old = self._outline.schema, fields_at(self._schema, target)
        added = [(*target, name) for name in fields_at(schema, target) if name not in old]
        self._outline.go(added[0] if added else target)


def _target_here(outline: Outline) -> tuple[Path, Path | None]:
    """The rows or the object to join to, and the field of theirs that the cursor is on, if any."""
    path, node = outline.cursor, outline.node
    if isinstance(node, Tuple) and path[-1:] != (STAR,):
        return path, None
    if isinstance(node, Atom) and path and STAR not in path:
        return path[:-1], path[-1:]
    collection, inside = list_here(outline)
    return (*collection, STAR), inside


def _copied_source(schema: Node, copied: Path, target: Path) -> tuple[Path, Path | None]:
    """The list or the object that was copied. If it was a field of a list's members, that is the key to join on."""
    node, member = node_at(schema, copied) or schema, nearest_member(copied)
    is_table = isinstance(node, Tuple | Map) and field_name(copied) is not None and not is_within(target, copied)
    if isinstance(node, Collection) or (is_table and can_supply(copied, target)):
        return copied, None
    if member and isinstance(node_at(schema, member[:-1]), Collection):
        return member[:-1], copied[len(member) :]
    problem = f"A join needs a list, an object or a map to be copied, and {place(copied)} is {shape_name(node)}. "
    raise GuidedRefusal(problem, "To forget it, press ", KeyOf("escape"), ".")


def _planned(whole: JoinPlan, likely: JoinPlan, ways: Sequence[_Way]) -> JoinPlan:
    pairs = tuple(way for way in ways if isinstance(way, KeyPair))
    return replace(likely, pairs=pairs) if pairs else whole


def _extended(join: JoinPlan, ours: Path, theirs: str) -> JoinPlan:
    return replace(join, pairs=(*join.pairs, KeyPair(ours, parse_path(theirs))))


def _list_operations(source: Path, collection: Path, only: _Operation | None) -> list[Choice[_Way]]:
    ends = show_path((*source, STAR)), show_path(collection)
    choices: dict[_Operation, Choice[_Way]] = {
        "subtract": Choice("subtract", steps.Subtract(*ends), "keep members that are not in it"),
        "intersect": Choice("intersect", steps.Intersect(*ends), "keep members that are in it too"),
        "append": Choice("append", steps.Copy(*ends, widen=True), "add its members at the end"),
    }
    return [choice for operation, choice in choices.items() if only in (None, operation)]


def _rows_name(target: Path) -> str:
    return plain_path(target[:-1] if target[-1:] == (STAR,) else target)


def _key_name(key: Path) -> str:
    return show_path(key) if key else "the value"


def _on(join: JoinPlan, pairs: Sequence[KeyPair], named: bool = False) -> str:
    if join.is_lookup:
        return f"look up {_key_name(pairs[0].ours)} in {plain_path(join.source)}"
    equations = " and ".join(f"{_key_name(pair.ours)} = {_key_name(pair.theirs)}" for pair in pairs)
    return f"join {plain_path(join.source)} on {equations}" if named else f"join on {equations}"


def _match_rate(pair: KeyPair) -> str:
    if not pair.merit:
        return "as before"
    percent = round(100 * pair.rate)
    if 0 < pair.rate < 1:
        percent = min(max(percent, 1), 99)  # rounding must not say "none" or "all"
    notes = {"as numbers": pair.convert, "a foreign key": pair.declared, "maybe by chance": pair.doubtful and pair.rate}
    rate = f"{'' if pair.exact else '~'}{percent}% of rows match"
    return ", ".join([rate, *(note for note, applies in notes.items() if applies)])


def _why_convert(pair: KeyPair) -> str:
    text, numbers = (pair.ours, pair.theirs) if pair.convert == "ours" else (pair.theirs, pair.ours)
    sides = ("here", "in the copied list")[:: 1 if pair.convert == "ours" else -1]
    return (
        f"{_key_name(text)} is text {sides[0]} and {_key_name(numbers)} is numbers {sides[1]}, so nothing matches "
        "as it is. This join converts the text to numbers to compare them."
    )


# fmt: off
COMMANDS = in_section(
    Section.RESHAPE,
    Command("paste-as", "P", "bring in another list by key; or subtract or intersect", paste_as,
            offered=("joinable", "one-of-several-tables"), rank=10, steps=(steps.Subtract, steps.Intersect),
            label="join", takes_marks=True, recognise=_joined_to,
            synonyms="vlookup, xlookup, lookup, look up, merge, left join, inner join, outer join, full join, "
                     "cross join, every pair, cartesian product, anti join, semi join, index match, relate, link, "
                     "enrich"),
    Command("join", "", "paste the copied list as a join", partial(paste_as, only="join"), steps=(steps.Join,)),
    Command("subtract", "", "drop the members that the copied list has", partial(paste_as, only="subtract"),
            synonyms="except, minus, difference, not in, exclude"),
    Command("intersect", "", "keep the members that the copied list has", partial(paste_as, only="intersect"),
            synonyms="in common, overlap, both"),
)
# fmt: on
