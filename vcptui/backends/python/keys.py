"""Python that compares values by keys: sorting, dropping duplicates, and the hash tables of groups and joins."""

from collections.abc import Sequence

from msgspec.structs import replace

from vcptui.backends.python.emitter import Emitter
from vcptui.backends.python.loops import loop_clauses
from vcptui.backends.python.module import Place
from vcptui.backends.python.records import field_codes, is_plain_dict
from vcptui.backends.python.unpacking import dict_assignment
from vcptui.ir import build
from vcptui.ir.partition import holds_input_records
from vcptui.ir.terms import Binder, Distinct, For, Group, Index, Lookup, Op, Record, Sort, Term, Var
from vcptui.ir.traverse import clauses_of
from vcptui.language.schema import (
    NUMBER,
    Atom,
    Node,
    Unknown,
    fields_of,
    has_native_equality,
    has_native_order,
    has_one_spelling,
)

_MOST_INLINED = 12


def hash_key(out: Emitter, keys: Sequence[Term], place: Place, *beside: Node) -> str:
    """Something hashable that is equal when the keys are, also among values of the kinds `beside`."""
    parts = [
        out.value(key, place) if has_native_equality(key.type, *beside) else f"identity({out.value(key, place)})"
        for key in keys
    ]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def own_key(out: Emitter, keys: Sequence[Term], place: Place) -> str:
    """A `hash_key` that is only compared with others of the same terms.

    Several go as their JSON, which is one object to fetch from memory where a tuple is three or more.
    """
    if len(keys) > 1 and all(has_one_spelling(key.type) and not key.type.optional for key in keys):
        return f"encode(({', '.join(out.value(key, place) for key in keys)}))"
    return hash_key(out, keys, place)


def distinct_items(out: Emitter, term: Distinct, place: Place) -> str:
    """An iterator over the first member of each key."""
    if not term.keys:
        return f"islice({out.items(term.source, place)}, 1)"
    if term.keys == (term.var,) and has_native_equality(term.var.type) and out.mode != "lazy":
        return f"distinct_atoms({out.items(term.source, place)})"
    if [key.args for key in term.keys if isinstance(key, Op) and key.name == "canonical"] == [(term.var,)]:
        return f"DistinctRows({out.items(term.source, place)})"
    cheap = [key for key in term.keys if isinstance(key.type, Atom | Unknown) and not key.loops]
    if not (costly := [key for key in term.keys if key not in cheap]):
        return _first_of_each_key(out, term, place)
    source = out.items(term.source, place)
    name, inner = out.module.bind(place, term.var, term.source)
    keys = [f"lambda {name}: {hash_key(out, part, inner)}" for part in (cheap, costly)]
    return f"distinct({source}, {', '.join(keys)})"


def _first_of_each_key(out: Emitter, term: Distinct, place: Place) -> str:
    outer = out.inside(term, place, place.keeps)
    heads, lines, inner = row_loop(out, term, outer)
    lines += [f"if (key := {own_key(out, term.keys, inner)}) not in seen:", "    seen.add(key)"]
    lines += [f"    yield {out.value(term.var, inner)}"]
    return out.call(out.module.define(outer.names.values(), ["seen = set()", *indented(heads, lines)]), term, place)


def sorted_list(out: Emitter, term: Sort, place: Place, most: int | None = None) -> str:
    """The members in order. Given `most`, only so many are wanted, and few more are ever held."""
    name, inner = out.module.bind(place, term.var, term.source)
    values = [(out.value(key, inner), has_native_order(key.type)) for key in term.keys]
    ranks = [value if is_native else f"sort_rank({value})" for value, is_native in values]
    keys = [f"(lambda {name}: {rank}, {descending})" for rank, descending in zip(ranks, term.descending, strict=True)]
    arguments = ", ".join([out.items(term.source, place), *keys])
    if most is not None:
        test = f"{ranks[0]} {'>=' if term.descending[0] else '<='} worst"
        contenders = f"lambda members, worst: ({name} for {name} in members if {test})"
        must_see_all = any(key.fallible for key in term.keys[1:])
        return f"top({most}, {None if must_see_all else contenders}, {arguments})"
    return f"sort_paced(paced, {arguments})" if out.paced else f"sort({arguments})"


def contenders(out: Emitter, term: Op, place: Place) -> str:
    """The rows that are left. Most are dropped within the loop that reads them, before anything is made for them."""
    [entries], quota = term.args, term.detail
    if holds_input_records(term):
        out.note_some_held(entries)
    clauses, entry, inner = loop_clauses(out, entries, replace(place, keeps=False))
    *keys, rank, member = (build.get(entry, name) for name in fields_of(entry.type))
    ranking = out.value(rank, inner) if has_native_order(rank.type) else f"sort_rank({out.value(rank, inner)})"
    clauses += [f"for key in [{own_key(out, keys, inner)}]", f"for rank in [{ranking}]"]
    tests = ["rank <= low.get(key, rank)"] if quota.lowest else []
    tests += ["rank >= high.get(key, rank)"] if quota.highest else []
    rows = f"(key, rank, {out.value(member, inner)}) {' '.join(clauses)} if {' or '.join(tests) or 'key not in low'}"
    return f"contenders(lambda low, high: ({rows}), {', '.join(str(int(most)) for most in quota)})"


def row_loop(out: Emitter, term: Binder, outer: Place) -> tuple[list[str], list[str], Place]:
    """The heads of statements that go over the binder's source, the first lines inside them, and the place there."""
    source, clauses = term.source, []
    if isinstance(source, For) and out.uses[source] <= 1 and source.free == term.free:
        clauses = clauses_of(source)[0]
    if not 0 < len(clauses) < _MOST_INLINED:
        head, inner = out.loop(term.var, source, outer)
        return [f"{head}:"], [], inner
    loops, row, at_row = loop_clauses(out, source, outer)
    heads = [f"{loop}:" for loop in loops]
    name, inner = out.module.bind(replace(outer, depth=at_row.depth), term.var, source)
    if isinstance(row, Var):  # it goes on under the name that it has
        return heads, [], replace(inner, names={**inner.names, term.var.id: out.value(row, at_row)})
    if isinstance(row, Record) and is_plain_dict(row) and not out.is_remembered(row, at_row):
        out.made_rows[name] = field_codes(
            out, dict(zip(row.names, row.values, strict=True)), at_row.deeper(), out.value
        )
        return heads, [dict_assignment(name, out.made_rows[name])], inner
    return heads, [f"{name} = {out.value(row, at_row)}"], inner


def computed_first(out: Emitter, keys: Sequence[Term], place: Place) -> tuple[list[str], Place]:
    """Lines that put the keys that call functions into local variables, and the place after them."""
    lines = []
    for key in dict.fromkeys(keys):
        if key.fallible and not key.loops and place.varying <= key.free:
            lines.append(f"{(name := out.module.name('y'))} = {out.inline_value(key, place.deeper())}")
            place = replace(place, computed={**place.computed, key: name})
    return lines, place


def indented(heads: Sequence[str], lines: Sequence[str]) -> list[str]:
    """The lines inside statements, each of which is inside the one before."""
    return ["    " * depth + head for depth, head in enumerate(heads)] + ["    " * len(heads) + line for line in lines]


def hash_table(out: Emitter, term: Group | Index, place: Place) -> str:
    """The groups, or the index. Filling it is the hottest loop, so it is a function with its source inlined."""
    outer = out.inside(term, place, keeps=True)
    heads, lines, inner = row_loop(out, term, outer)
    member = out.value(term.member, inner)
    if isinstance(term, Group):
        start, result = ["table, groups = {}, []"], "groups"
        group = f"{{'key': {out.value(term.key, inner)}, 'members': table[key]}}"
        lines += [f"key = {own_key(out, term.keys, inner)}"]
        lines += ["members = table.get(key)", f"if members: members.append({member})"]
        lines += [f"else: table[key] = [{member}]; groups.append({group})"]
    elif term.wild is build.FALSE and term in out.only_looped_over:
        # Keys are often unique, and a tuple is one object to fetch from memory where a list is two.
        start, result = ["table = {}"], "table"
        lines += [f"bucket, member = table.get(key := {hash_key(out, term.keys, inner, NUMBER)}), {member}"]
        lines += ["if bucket is None: table[key] = member,", "elif type(bucket) is list: bucket.append(member)"]
        lines += ["else: table[key] = [*bucket, member]"]
    elif term.wild is build.FALSE:
        start, result = ["table = defaultdict(list)"], "table"
        lines += [f"table[{hash_key(out, term.keys, inner, NUMBER)}].append({member})"]
    else:
        start, result = ["table = defaultdict(lambda: list(wild))", "wild = table[WILD] = []"], "dict(table)"
        lines += [f"if {out.value(term.wild, inner)}:", f"    for bucket in table.values(): bucket.append({member})"]
        lines += [f"else: table[{hash_key(out, term.keys, inner, NUMBER)}].append({member})"]
    body = indented(heads, lines)
    return out.call(out.module.define(outer.names.values(), [*start, *body, f"return {result}"]), term, place)


def bucket(out: Emitter, term: Lookup, place: Place) -> str:
    """What an index holds under the keys."""
    index = out.value(term.index, place)
    missing = "NO_MEMBERS" if term.index.wild is build.FALSE else f"{index}[WILD]"
    found = f"{index}.get({hash_key(out, term.keys, place, NUMBER)}, {missing})"
    return f"({found} if {index} else NO_MEMBERS)" if any(key.fallible for key in term.keys) else found
