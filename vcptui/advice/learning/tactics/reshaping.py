"""Moves that change what the rows are, or open up their contents, and then leave the goal as it was."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from vcptui.advice.learning.formulas.calls import delimiters_in
from vcptui.advice.learning.goals import Goal, Move, Tactic
from vcptui.advice.learning.provenance import (
    Column,
    columns,
    field,
    is_missing,
    kind_of,
    members,
    names_in,
    plain_columns,
    share,
    spelling,
    spellings,
)
from vcptui.advice.learning.state import State
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import STAR, Path, show_path, unused
from vcptui.language.schema import Map, Mixed
from vcptui.language.steps import (
    Apply,
    Argument,
    Compute,
    Eliminate,
    Entries,
    FromEntries,
    Spread,
    Step,
    Unnest,
    Unpivot,
)
from vcptui.language.values import Value, to_json

_MOST_LISTS = 4


def _apply(at: Path, name: str, *arguments: Value) -> Step:
    return Apply(show_path(at), name, tuple(Argument(value=each) for each in arguments))


def _inside(column: Column) -> list[Value]:
    return [member for value in column for member in members(value)]


def _is_map_like(state: State, at: Path, column: Column) -> bool:
    """Whether objects may be read as maps: their values are all of one kind."""
    return kind_of(column) is dict and (isinstance(state.node(at), Map) or kind_of(_inside(column)) is not object)


def _plain_spellings(goal: Goal) -> set[str]:
    """Those of the wanted rows' own plain values, which are not inside a further list."""
    rows = goal.rows if goal.kind is list else list(goal.present.values())
    return spellings(list(plain_columns(rows).values()))


def unnesting(state: State, goal: Goal) -> Iterator[Move]:
    """A row for each member of a list inside the rows."""
    if goal.kind is not list or goal.has(state) is not list:
        return
    rows, wanted = _inside(goal.haves(state)), _plain_spellings(goal)
    unexplained = wanted - spellings(list(plain_columns(rows).values()))
    for path, column in columns(rows):
        at, kind = (*goal.member, *path), kind_of(column)
        if kind not in (list, dict, object) or not any(type(each) in (list, dict) for each in column):
            continue
        state.budget.spend(len(state.text) // 100)
        held = share(unexplained, spellings(list(column), with_keys=kind is dict))
        effort = 0.2 if held > 0.5 else 0.7 if held else 1.6
        first: list[Step] = []
        if kind is object:
            first, effort = [_apply(at, "to-list")], effort + (0 if path else 0.6)
        elif kind is dict:
            keys_are_wanted = share(unexplained, spellings(names_in(column))) > 0
            if not (keys_are_wanted or isinstance(state.node(at), Map) or kind_of(_inside(column)) in (list, dict)):
                continue
            first, effort = [Entries(show_path(at))], effort + (0 if keys_are_wanted else 0.6)
        if not path:
            yield Move([*first, Eliminate(show_path(at)), goal], effort, -0.1)
            continue
        yield Move([*first, Unnest(show_path(at), "drop"), goal], effort)
        if not all(map(members, column)):
            yield Move([*first, Unnest(show_path(at)), goal], effort + 0.1, 0.1)


def object_to_rows(state: State, goal: Goal) -> Iterator[Move]:
    """A row for each field of an object."""
    haves = goal.haves(state)
    if kind_of(haves) is not dict or not any(haves):
        return
    keys = spellings(names_in(haves))
    is_map, are_keys_wanted = (
        isinstance(state.node(goal.at), Map),
        bool(keys & (goal.spellings | goal.words - spellings(names_in(goal.present.values())))),
    )
    if _is_map_like(state, goal.at, haves):
        effort = 0.2 if is_map or are_keys_wanted else 0.6
    elif are_keys_wanted or goal.kind is list:
        effort = 0.4 if are_keys_wanted else 1.5
    else:
        return
    effort += 0 if goal.kind is list else 0.7
    # Tables with different columns are not to be treated alike, but joined.
    shapes = {frozenset(names_in(each)) for each in _inside(haves) if type(each) is list and each}
    doubt = 0.0 if is_map or len(shapes) < 2 else 1.0
    yield Move([Entries(goal.path), goal], effort + doubt, 0.6 + doubt)
    if not are_keys_wanted:
        yield Move([_apply(goal.at, "values"), goal], effort + doubt - 0.05, doubt - (0.3 if is_map else 0.1))


def lists_together(state: State, goal: Goal) -> Iterator[Move]:
    """Several lists of an object: one after the other, or side by side. A new, empty object has those around it."""
    if goal.kind is not list or goal.has(state) is not dict:
        return
    bank, _ = goal.examples(state, goal.present)
    is_new = not any(goal.haves(state))
    lists = [
        each
        for each in bank.operands
        if each.kind is list and each.path and each.path.count(STAR) <= goal.at.count(STAR)
        if (is_new or bank.relative(each)) and spellings(list(each.values)) & goal.spellings
    ][:_MOST_LISTS]
    for chosen in dict.fromkeys([tuple(lists), *combinations(lists, 2)]) if len(lists) > 1 else ():
        yield Move([Compute(goal.path, " + ".join(each.formula for each in chosen)), goal], 0.7, 0.8)
        lengths = {tuple(len(members(value)) for value in each.values) for each in chosen}
        if len(lengths) == 1:
            index, fields = unused("i", names_in(goal.haves(state))), dict[str, str]()
            for each in chosen:
                fields[unused(str((each.path or ("",))[-1]), fields)] = f"{each.formula}[{index}]"
            row = ", ".join(f"{to_json(name)}: {formula}" for name, formula in fields.items())
            step = Compute(goal.path, f"[{{{row}}} for {index} in range(count({chosen[0].formula}))]")
            is_evident = len(chosen) == len(lists) and sum(lengths.pop()) == len(goal.rows)
            yield Move([step, goal], 0.1 if is_evident else 0.7, 1)


def unpivoting(state: State, goal: Goal) -> Iterator[Move]:
    """The names of some columns are wanted as values."""
    if goal.kind not in (list, dict) or goal.has(state) is not list:
        return
    rows = _inside(goal.haves(state))
    names = names_in(rows)
    named = [name for name in names if spelling(name) in goal.spellings]
    mentioned = [name for name in names if any(word in goal.spellings for word in spelling(name).split("_"))]
    if kind_of(rows) is not dict or not (named := named or mentioned):
        return
    kind = kind_of(field(row, name) for row in rows for name in named)
    alike = [name for name in names[names.index(named[0]) :] if kind_of(field(row, name) for row in rows) is kind]
    for effort, melted in ((0.4, alike if goal.is_start else named), (0.9, named if goal.is_start else alike)):
        keep = tuple(name for name in names if name not in melted)
        yield Move([Unpivot(goal.path, keep, unused("key", keep), unused("value", keep)), goal], effort)


def opening_up(state: State, goal: Goal) -> Iterator[Move]:
    """Text that holds JSON or a list, and values that are a list only sometimes."""
    haves = goal.haves(state)
    start, rows = (goal.member, _inside(haves)) if kind_of(haves) is list else (goal.at, haves)
    for path, column in columns(rows):
        at, kind = (*start, *path), kind_of(column)
        if kind is object and not path and start == goal.at and goal.kind is list:
            yield Move([_apply(at, "to-list"), goal], 0.2)
        if kind is not str:
            continue
        texts = [value for value in column if type(value) is str]
        state.budget.spend(len(texts))
        if all(text.lstrip()[:1] in "{[" for text in texts) and not spellings(texts) & goal.spellings:
            yield Move([_apply(at, "parse-json"), goal], 0.3)
        elif goal.kind in (list, dict) and not spellings(texts) <= goal.spellings:
            for delimiter in delimiters_in([text for text in texts if spelling(text) not in goal.spellings]):
                pieces = [text.split(delimiter) for text in texts]
                if goal.kind is list and (held := share(spellings(pieces), goal.spellings | goal.words)) > 0.3:
                    is_even = path and len(set(map(len, pieces))) == 1
                    yield Move(
                        [_apply(at, "split", delimiter), goal],
                        1.4 - held + (0.8 if is_even else 0),
                        0.8 - len(delimiter) / 20,
                    )


def making_regular(state: State, goal: Goal) -> Iterator[Move]:
    """What was taken from a mixed node is still mixed in the schema, until a function has looked at it."""
    if isinstance(state.node(goal.at), Mixed) and (kind := goal.has(state)) in (list, dict):
        only = [_apply(goal.at, "first")] if kind is dict else []
        yield Move([_apply(goal.at, "to-list"), *only, goal], 0, -0.5)


def tree_to_rows(state: State, goal: Goal) -> Iterator[Move]:
    """A field whose members have that field again is a tree of any depth."""
    haves = goal.haves(state)
    nodes = _inside(haves) if kind_of(haves) is list else haves
    for name in names_in(nodes):
        below = [field(node, name) for node in nodes]
        if kind_of(below) is list and name in names_in(_inside(below)):
            yield Move([_apply(goal.at, "descendants", name), goal], 0.3)


def at_any_depth(state: State, goal: Goal) -> Iterator[Move]:
    """The wanted values are those of one name, which occurs at several depths."""
    if goal.kind is not list:
        return
    depths: dict[str, set[int]] = defaultdict(set)
    level, depth = goal.haves(state), 0
    while level:
        for name in names_in(level):
            if spellings([field(each, name) for each in level]) & goal.spellings:
                depths[name].add(depth)
        state.budget.spend(len(level))
        level, depth = _inside(level), depth + 1
    for name in [name for name, found in depths.items() if len(found) > 1][:_MOST_LISTS]:
        yield Move([_apply(goal.at, "find-values", name), goal], 0.6, 0.3)


def flattening(state: State, goal: Goal) -> Iterator[Move]:
    """The paths of the leaves are wanted as names or as values."""
    haves = goal.haves(state)
    start, rows = (goal.member, _inside(haves)) if kind_of(haves) is list else (goal.at, haves)
    deep = [path for path, _ in columns(rows[:5]) if len(path) > 1]
    wanted = spellings(list(goal.wants.values()), with_keys=True) if deep else set()
    for separator in FUNCTIONS["flatten"].parameters[0].usual:
        paths = {spelling(separator.join(map(str, path))) for path in deep}
        if any(text.startswith(tuple(paths)) for text in wanted):
            yield Move([_apply(start, "flatten", separator), goal], 0.4, 0.2)


def filling_down(state: State, goal: Goal) -> Iterator[Move]:
    """Blank cells that stand for the one above."""
    if goal.has(state) is not list:
        return
    rows = _inside(goal.haves(state))

    def is_blank(value: Value) -> bool:
        return is_missing(value) or value == ""

    blank = [
        name
        for name in names_in(rows)
        if any(is_blank(field(row, name)) for row in rows) and not is_blank(field(rows[0], name))
    ]
    for names in dict.fromkeys([tuple(blank), *((name,) for name in blank[:3])]) if blank else ():
        yield Move([*(_apply(goal.at, "fill-down", name) for name in names), goal], 1.2, 0.5)


def spreading(state: State, goal: Goal) -> Iterator[Move]:
    """All the fields of an inner object are wanted one level up, perhaps after a prefix."""
    if goal.kind is not dict or goal.has(state) is not dict:
        return
    haves, wanted = goal.haves(state), names_in(goal.present.values())
    steps = []
    for name in names_in(haves):
        column = [field(each, name) for each in haves]
        inner = names_in(column)
        if kind_of(column) is dict and inner and name not in wanted:
            prefixes = (each.removesuffix(inner[0]) for each in wanted if each.endswith(inner[0]))
            for prefix in sorted(prefixes, key=lambda each: name not in each):
                if all(prefix + each in wanted and prefix + each not in names_in(haves) for each in inner):
                    steps.append(Spread(show_path((*goal.at, name)), prefix))
                    break
    if steps:
        yield Move([*steps, goal], 0, -0.1)


def pairs_to_fields(state: State, goal: Goal) -> Iterator[Move]:
    """A list of names and values inside an object holds the names of wanted fields."""
    if goal.kind is not dict or goal.has(state) is not dict:
        return
    haves = goal.haves(state)
    new = set(names_in(goal.present.values())) - set(names_in(haves))
    for path, column in columns(haves):
        pairs = _inside(column)
        if kind_of(column) is list and len(names := names_in(pairs)) > 1:
            for key in names:
                if keys := spellings([field(pair, key) for pair in pairs]) & spellings(list(new)):
                    for value in names:
                        if value != key and spellings([field(pair, value) for pair in pairs]) & goal.spellings:
                            step = FromEntries(show_path((*goal.at, *path)), key, value)
                            yield Move([step, goal], 0.3 if len(keys) > 1 else 0.8)


TACTICS = (
    Tactic(making_regular),
    Tactic(spreading),
    Tactic(unnesting, 0.1),
    Tactic(object_to_rows, 0.1),
    Tactic(opening_up, 0.2),
    Tactic(tree_to_rows, 0.2),
    Tactic(pairs_to_fields, 0.2),
    Tactic(flattening, 0.3),
    Tactic(at_any_depth, 0.3),
    Tactic(unpivoting, 0.3),
    Tactic(lists_together, 0.2),
    Tactic(filling_down, 0.8),
)
