"""Python that folds rows into accumulators. Each key has one list: the key, and then the slots of every accumulator."""

from typing import assert_never

from vcptui.backends.python.emitter import Emitter
from vcptui.backends.python.keys import computed_first, hash_key, indented, row_loop
from vcptui.backends.python.loops import loop_clauses
from vcptui.backends.python.module import Place
from vcptui.ir import build
from vcptui.ir.terms import Fold, Folded
from vcptui.ir.traverse import clauses_of

_MOST_INLINED = 4


class _Slots:
    """Where one accumulator keeps its state, and the names that its statements are filled in with."""

    def __init__(self, out: Emitter, folded: Folded, first: int, is_in_pieces: bool) -> None:
        self.folded, self.accumulator = folded, folded.accumulator
        places = dict(zip("abcd", range(first, first + len(self.accumulator.start)), strict=False))
        self.names = {name: out.module.constant(function) for name, function in self.accumulator.uses.items()}
        self.names |= {slot: f"entry[{place}]" for slot, place in places.items()}
        self.names |= {f"other_{slot}": f"other[{place - 1}]" for slot, place in places.items()}
        self.end = first + len(places)
        self.failure = f"entry[{self.end}]" if folded.values.fallible or is_in_pieces else None
        """The first error among its values. It is raised only if the result is used.

        Pieces always have this slot: a broadcast value may make theirs infallible, which the merge cannot tell.
        """

    def filled(self, template: str) -> list[str]:
        return template.format(**self.names, value="value").split("\n")


def fold(out: Emitter, term: Fold, place: Place) -> str:
    """The results for each key; or, of a piece, their states."""
    accumulators: list[_Slots] = []
    start: list[str] = []
    for folded in term.folded:
        accumulators.append(_Slots(out, folded, 1 + len(start), term.phase != "whole"))
        start += [*folded.accumulator.start, *(["None"] if accumulators[-1].failure else [])]
    outer = out.inside(term, place, keeps=term.keeps_values)
    heads, lines, inner = row_loop(out, term, outer)
    if term.key is None:
        before = [f"entry = [None, {', '.join(start)}]"]
    else:
        before = ["table = {}"]
        computing, inner = computed_first(out, term.keys, inner)
        lines += [*computing, f"entry = table.get(key := {hash_key(out, term.keys, inner)})"]
        lines += [f"if entry is None: entry = table[key] = [{', '.join([out.value(term.key, inner), *start])}]"]
    if term.phase == "merge":
        lines.append(f"other = {out.value(build.get(term.var, 'state'), inner)}")
    for slots in accumulators:
        lines += _merge(slots) if term.phase == "merge" else _step(out, slots, inner)
    body = [*before, *indented(heads, lines or ["pass"]), f"return {_result(out, term, accumulators)}"]
    return out.call(out.module.define(outer.names.values(), body), term, place)


def _merge(slots: _Slots) -> list[str]:
    failures = [f"{slots.failure} = {slots.failure} or other[{slots.end - 1}]"] if slots.failure else []
    return [*slots.filled(slots.accumulator.merge), *failures]


def _step(out: Emitter, slots: _Slots, place: Place) -> list[str]:
    values, accumulator = slots.folded.values, slots.accumulator
    skips = accumulator.skips_nulls and build.member_type(values).nullable
    if len(clauses_of(values)[0]) <= _MOST_INLINED:
        clauses, member, inner = loop_clauses(out, values, place)
        heads = [f"{clause}:" for clause in clauses]
        lines = [f"value = {out.value(member, inner)}"] if skips or "{value}" in accumulator.step else []
    else:
        heads, lines = [f"for value in {out.items(values, place)}:"], []
    step = slots.filled(accumulator.step)
    lines = indented(heads, lines + (indented(["if value is not None:"], step) if skips else step))
    if not values.fallible:
        return lines
    return [*indented(["try:"], lines), f"except StepError as error: {slots.failure} = {slots.failure} or error"]


def _result(out: Emitter, term: Fold, accumulators: list[_Slots]) -> str:
    entries = "[entry]" if term.key is None else "table.values()"
    match term.phase:
        case "partial":
            return f"[{{'key': entry[0], 'state': entry[1:]}} for entry in {entries}]"
        case "whole" | "merge":
            fields = ["'key': entry[0]"]
            for number, slots in enumerate(accumulators):
                [result] = slots.filled(slots.accumulator.result)
                fields.append(f"'{number}': {slots.failure + ' or ' if slots.failure else ''}({result})")
            made = f"{{{', '.join(fields)}}}"
            return made if term.key is None else f"[{made} for entry in {entries}]"
        case _:
            assert_never(term.phase)
