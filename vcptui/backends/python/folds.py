"""Python that folds rows into accumulators. Each key has an entry: the key, and the slots of every accumulator."""

from collections.abc import Iterable
from typing import NamedTuple, assert_never

from msgspec.structs import replace

from vcptui.backends.python.emitter import Emitter
from vcptui.backends.python.keys import computed_first, indented, own_key, row_loop
from vcptui.backends.python.loops import loop_clauses
from vcptui.backends.python.module import Place
from vcptui.ir import build
from vcptui.ir.terms import Fold, Folded
from vcptui.ir.traverse import clauses_of

_MOST_INLINED = 4
_MOST_TABLES = 256


class _Slots:
    """Where one accumulator keeps its state, and the names that its statements are filled in with."""

    def __init__(self, out: Emitter, folded: Folded, first: int, is_in_pieces: bool) -> None:
        self.folded, self.accumulator = folded, folded.accumulator
        self._places = dict(zip("abcd", range(first, first + len(self.accumulator.start)), strict=False))
        self._functions = {name: out.module.constant(function) for name, function in self.accumulator.uses.items()}
        self.end = first + len(self._places)
        self.may_fail = folded.values.fallible or is_in_pieces
        """It then has one more slot, for the first error among its values. That is raised only if the result is used.

        Pieces always have it: a broadcast value may make theirs infallible, which the merge cannot tell.
        """

    def failure(self, entry: str = "entry") -> str:
        return f"{entry}.s{self.end}"

    def filled(self, template: str, entry: str = "entry", **others: str) -> list[str]:
        slots = {slot: f"{entry}.s{place}" for slot, place in self._places.items()}
        slots |= {f"other_{slot}": f"other[{place}]" for slot, place in self._places.items()}
        return template.format(**self._functions, **slots | others, value="value").split("\n")


def fold(out: Emitter, term: Fold, place: Place, as_iterator: bool = False) -> str:
    """The results for each key; or, of a piece, their states."""
    accumulators: list[_Slots] = []
    start: list[str] = []
    for folded in term.folded:
        accumulators.append(_Slots(out, folded, len(start), term.phase != "whole"))
        start += [*folded.accumulator.start, *(["None"] if accumulators[-1].may_fail else [])]
    slots = {f"s{position}": first for position, first in enumerate(start)}
    entry_class = out.module.define_class(["key"], slots)
    outer = out.inside(term, place, keeps=term.keeps_values)
    if term.key is not None and term.phase == "merge":
        body = _merged_by_key(out, term, accumulators, entry_class, outer)
    else:
        body = _folded(out, term, accumulators, entry_class, outer)
    body.append(f"return {_result(term, accumulators, slots, as_iterator)}")
    return out.call(out.module.define(outer.names.values(), body), term, place)


def _folded(out: Emitter, term: Fold, accumulators: list[_Slots], entry_class: str, outer: Place) -> list[str]:
    heads, lines, inner = row_loop(out, term, outer)
    if term.key is None:
        lines += _updates(out, term, accumulators, inner)
        return [f"entry = {entry_class}(None)", *indented(heads, lines or ["pass"])]
    computing, inner = computed_first(out, term.keys, inner)
    tables, new_entry = _tables(out, term, inner), f"{entry_class}({out.value(term.key, inner)})"
    if [each.accumulator.steps_one_slot for each in accumulators] == [True]:
        step = _step(out, accumulators[0], inner, f"table[{tables.whole_key}]", a="slot")
        return _by_lone_slot(tables, heads, lines + computing, new_entry, step)
    return _by_entry(tables, heads, lines + computing, new_entry, _updates(out, term, accumulators, inner))


def _merged_by_key(out: Emitter, term: Fold, accumulators: list[_Slots], entry_class: str, outer: Place) -> list[str]:
    """It goes on with the entries of the first piece, under keys of its own making."""
    assert term.key
    states = out.items(term.source, outer)
    name, inner = out.module.bind(outer, term.var, term.source)
    of_entry = replace(inner, names={term.var.id: "{'key': entry.key}"}, computed={term.key: "entry.key"})
    start = f"entries, states = resumed({states}); "
    start += f"table = {{{own_key(out, term.keys, of_entry)}: entry for entry in entries}}"
    key = own_key(out, term.keys, inner)
    tables, new_entry = _Tables(start, [f"key = {key}"], key), f"{entry_class}({out.value(term.key, inner)})"
    return _by_entry(tables, [f"for {name} in states:"], [], new_entry, _updates(out, term, accumulators, inner))


class _Tables(NamedTuple):
    """How a row finds `slots`, the table for its keys, and its `key` there. `table` has all the entries, in order.

    With many keys, a fold waits for memory more than it computes. So a row fetches as few objects as it can.
    """

    start: str
    choose: list[str]
    whole_key: str
    """The row's key in `table`."""
    are_several: bool = False


def _tables(out: Emitter, term: Fold, place: Place) -> _Tables:
    whole = own_key(out, term.keys, place)
    if len(term.keys) < 2:
        return _Tables("table, slots = {}, {}", [f"key = {whole}"], whole)
    # One for each value of the last key, which mostly has few, so no key is put together. They share their `firsts`.
    first, last = (own_key(out, keys, place) for keys in (term.keys[:-1], term.keys[-1:]))
    choose = [
        f"if (slots := tables.get({last})) is not None: key = {first}",
        f"elif len(tables) < {_MOST_TABLES}: slots = tables[{last}] = {{}}; key = {first}",
        f"else: slots, key = others, {whole}",
    ]
    return _Tables("table, tables, others, firsts = {}, {}, {}, {}", choose, whole, are_several=True)


def _by_entry(tables: _Tables, heads: list[str], lines: list[str], new_entry: str, updates: list[str]) -> list[str]:
    if tables.are_several:
        places = f"table[{tables.whole_key}] = slots[firsts.setdefault(key, key)]"
        find = ["entry = slots.get(key)", f"if entry is None: entry = {places} = {new_entry}"]
    else:
        find = ["entry = table.get(key)", f"if entry is None: entry = table[key] = {new_entry}"]
    return [tables.start, *indented(heads, [*lines, *tables.choose, *find, *updates])]


def _by_lone_slot(tables: _Tables, heads: list[str], lines: list[str], new_entry: str, step: list[str]) -> list[str]:
    """The one slot that changes stands in `slots` itself, so that no entry is fetched for each row."""
    start, finals = [tables.start], "slots.values()"
    if_new = f"if slot is UNSEEN: entry = table[{tables.whole_key}] = {new_entry}; slot = entry.s0"
    if tables.are_several:
        start, finals = [tables.start, "places = []"], "(slots[key] for slots, key in places)"
        if_new += "; key = firsts.setdefault(key, key); places.append((slots, key))"
    loop = [*lines, *tables.choose, "slot = slots.get(key, UNSEEN)", if_new, *step, "slots[key] = slot"]
    return [*start, *indented(heads, loop), f"for entry, slot in zip(table.values(), {finals}): entry.s0 = slot"]


def _updates(out: Emitter, term: Fold, accumulators: list[_Slots], place: Place) -> list[str]:
    if term.phase != "merge":
        return [line for each in accumulators for line in _step(out, each, place)]
    other = f"other = {out.value(build.get(term.var, 'state'), place)}"
    return [other, *(line for each in accumulators for line in _merge(each))]


def _merge(slots: _Slots) -> list[str]:
    return [*slots.filled(slots.accumulator.merge), f"{slots.failure()} = {slots.failure()} or other[{slots.end}]"]


def _step(out: Emitter, slots: _Slots, place: Place, entry: str = "entry", **others: str) -> list[str]:
    values, accumulator = slots.folded.values, slots.accumulator
    skips = accumulator.skips_nulls and build.member_type(values).nullable
    if len(clauses_of(values)[0]) <= _MOST_INLINED:
        clauses, member, inner = loop_clauses(out, values, place)
        heads = [f"{clause}:" for clause in clauses]
        lines = [f"value = {out.value(member, inner)}"] if skips or "{value}" in accumulator.step else []
    else:
        heads, lines = [f"for value in {out.items(values, place)}:"], []
    step = slots.filled(accumulator.step, entry, **others)
    lines = indented(heads, lines + (indented(["if value is not None:"], step) if skips else step))
    if not values.fallible:
        return lines
    failure = slots.failure(entry)
    return [*indented(["try:"], lines), f"except StepError as error: {failure} = {failure} or error"]


def _result(term: Fold, accumulators: list[_Slots], slots: Iterable[str], as_iterator: bool) -> str:
    match term.phase:
        case "partial":
            made = f"{{'key': entry.key, 'state': ({''.join(f'entry.{slot}, ' for slot in slots)})}}"
            of_each = f"PartialStates(table.values(), lambda entries: ({made} for entry in entries))"
            return f"[{made}]" if term.key is None else of_each
        case "whole" | "merge":
            fields = ["'key': entry.key"]
            for number, each in enumerate(accumulators):
                [result] = each.filled(each.accumulator.result)
                fields.append(f"'{number}': {each.failure() + ' or ' if each.may_fail else ''}({result})")
            made = f"{{{', '.join(fields)}}}"
            rows = f"{made} for entry in table.values()"
            return made if term.key is None else f"({rows})" if as_iterator else f"[{rows}]"
        case _:
            assert_never(term.phase)
