"""Python that folds rows into accumulators. Each key has an entry: the key, and the slots of every accumulator."""

from collections.abc import Iterable
from typing import assert_never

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


def fold(out: Emitter, term: Fold, place: Place) -> str:
    """The results for each key; or, of a piece, their states."""
    accumulators: list[_Slots] = []
    start: list[str] = []
    for folded in term.folded:
        accumulators.append(_Slots(out, folded, len(start), term.phase != "whole"))
        start += [*folded.accumulator.start, *(["None"] if accumulators[-1].may_fail else [])]
    slots = {f"s{position}": first for position, first in enumerate(start)}
    entry_class = out.module.define_class(["key"], slots)
    outer = out.inside(term, place, keeps=term.keeps_values)
    heads, lines, inner = row_loop(out, term, outer)
    if term.key is None:
        lines += _updates(out, term, accumulators, inner)
        body = [f"entry = {entry_class}(None)", *indented(heads, lines or ["pass"])]
    else:
        computing, inner = computed_first(out, term.keys, inner)
        body = _by_key(
            out, term, accumulators, inner, heads, lines + computing, f"{entry_class}({out.value(term.key, inner)})"
        )
    body.append(f"return {_result(term, accumulators, slots)}")
    return out.call(out.module.define(outer.names.values(), body), term, place)


def _by_key(
    out: Emitter, term: Fold, accumulators: list[_Slots], place: Place, heads: list[str], lines: list[str], new: str
) -> list[str]:
    """Statements that fill `table` with an entry for each key. `new` makes one.

    With many keys, a fold waits for memory more than it computes. So a row fetches as few objects as it can.
    """
    whole, is_merge = own_key(out, term.keys, place), term.phase == "merge"
    is_split = len(term.keys) > 1 and not is_merge
    if is_split:  # a table for each value of the last key, which mostly has few, so that no key is put together
        first, last = (own_key(out, keys, place) for keys in (term.keys[:-1], term.keys[-1:]))
        start, filed = "table, tables, others, firsts, places = {}, {}, {}, {}, []", "firsts.setdefault(key, key)"
        lines = [
            *lines,
            f"if (slots := tables.get({last})) is not None: key = {first}",
            f"elif len(tables) < {_MOST_TABLES}: slots = tables[{last}] = {{}}; key = {first}",
            f"else: slots, key = others, {whole}",
        ]
    else:
        start, filed, lines = "table, slots = {}, {}", "key", [*lines, f"key = {whole}"]
    if is_merge or [each.accumulator.steps_one_slot for each in accumulators] != [True]:
        kept = f"table[{whole}] = slots[{filed}]" if is_split else "table[key]"
        lines += [f"entry = {'slots' if is_split else 'table'}.get(key)", f"if entry is None: entry = {kept} = {new}"]
        return [start, *indented(heads, lines + _updates(out, term, accumulators, place))]
    # The one slot that changes is kept in the tables themselves.
    noted = f"; places.append((slots, key := {filed}))" if is_split else ""
    lines += [
        "slot = slots.get(key, UNSEEN)",
        f"if slot is UNSEEN: entry = table[{whole}] = {new}; slot = entry.s0{noted}",
    ]
    lines += [*_step(out, accumulators[0], place, f"table[{whole}]", a="slot"), "slots[key] = slot"]
    finals = "(slots[key] for slots, key in places)" if is_split else "slots.values()"
    return [start, *indented(heads, lines), f"for entry, slot in zip(table.values(), {finals}): entry.s0 = slot"]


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


def _result(term: Fold, accumulators: list[_Slots], slots: Iterable[str]) -> str:
    entries = "[entry]" if term.key is None else "table.values()"
    match term.phase:
        case "partial":
            state = ", ".join(f"entry.{slot}" for slot in slots)
            return f"[{{'key': entry.key, 'state': [{state}]}} for entry in {entries}]"
        case "whole" | "merge":
            fields = ["'key': entry.key"]
            for number, each in enumerate(accumulators):
                [result] = each.filled(each.accumulator.result)
                fields.append(f"'{number}': {each.failure() + ' or ' if each.may_fail else ''}({result})")
            made = f"{{{', '.join(fields)}}}"
            return made if term.key is None else f"[{made} for entry in {entries}]"
        case _:
            assert_never(term.phase)
