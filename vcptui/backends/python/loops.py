"""Python that goes through collections: comprehensions, and counting without making members."""

from itertools import takewhile

from msgspec.structs import replace

from vcptui.backends.python.emitter import Emit, Emitter, Rescan, is_comprehension
from vcptui.backends.python.module import Place
from vcptui.ir import build
from vcptui.ir.optimize.loops import bound_by, is_shadowed, term_of
from vcptui.ir.partition import holds_input_records
from vcptui.ir.sharing import sharing_of
from vcptui.ir.terms import Concat, For, Op, Single, Sort, Term, Var, Where, subterms
from vcptui.ir.traverse import Clause, Loop, clauses_of, comprehension, packed, substitute
from vcptui.language.schema import Atom, fields_of, has_native_equality


def loop_clauses(out: Emitter, term: Term, place: Place) -> tuple[list[str], Term, Place]:
    """The `for` and `if` clauses of a comprehension, its member, and the place of that member."""
    lines: list[str] = []
    clauses, member = _down_to_member(term)
    while clauses:
        if not isinstance(first := clauses[0], Loop):
            lines.append(f"if {out.value(first, place)}")
        else:
            if sharing_of(first.source, place.nest).repeats:
                clauses, member = _filtered_once(out, clauses, member, place)
                _note_comparing_pairs(out, clauses, place)
            loop = clauses[0]
            assert isinstance(loop, Loop)
            head, place = out.loop(loop.var, loop.source, place)
            lines.append(head)
        clauses = clauses[1:]
    return lines, member, place


def _down_to_member(term: Term) -> tuple[list[Clause], Term]:
    clauses, innermost = clauses_of(term)
    if isinstance(innermost, Single):
        return clauses, innermost.member
    member = build.variable_over(innermost)
    return [*clauses, Loop(member, innermost)], member


def _filtered_once(out: Emitter, clauses: list[Clause], member: Term, place: Place) -> tuple[list[Clause], Term]:
    """A list that comes round again is filtered once, by the tests that do not depend on the outer rows."""
    length = 1
    for position, clause in enumerate(clauses[1:], 1):
        run = clauses[: position + 1]
        is_product = isinstance(clause, Loop) and clause.source.free.isdisjoint(bound_by(run))
        if is_product or is_shadowed(run) or not _is_shared(out, packed(run, bound_by(run))[0], place):
            break
        length += 1
    if length == 1:
        return clauses, member
    rest = comprehension(clauses[length:], build.single(member))
    rows, row, readers = packed(clauses[:length], rest.free)
    later, member = _down_to_member(substitute(rest, readers))
    return [Loop(row, rows), *later], member


def _is_shared(out: Emitter, rows: Term, place: Place) -> bool:
    return out.table_key(rows, place) is not None if rows.free else bool(place.varying)


def _note_comparing_pairs(out: Emitter, clauses: list[Clause], place: Place) -> None:
    """A test between two rows of one kind, within a bucket or a group, is tried on every pair of them."""
    loop, *rest = clauses
    assert isinstance(loop, Loop)
    tests = map(term_of, takewhile(lambda clause: not isinstance(clause, Loop), rest))
    others = [each for each in subterms(*tests) if isinstance(each, Var) and each.id in place.names]
    if loop.source.free and not place.keyed and any(other.type == loop.var.type for other in others):
        out.rescans.append(Rescan(loop.source, is_whole=False))


def comprehension_text(out: Emitter, term: For, place: Place, emit: Emit) -> str:
    """What stands between the brackets."""
    lines, member, place = loop_clauses(out, term, place)
    return " ".join([out.member(member, place, emit), *lines])


def op_items(out: Emitter, term: Op, place: Place) -> str:
    """An iterator over the result of an operation that streams."""
    source = term.args[0]
    match term.name:
        case "slice":
            skip, count = term.detail
            return f"islice({out.items(source, place)}, {int(skip)}, {int(skip + count)})"
        case "enumerate":
            return f"({{'position': i, 'member': m}} for i, m in enumerate({out.items(source, place)}))"
        case "sorted_runs":  # records that are held, if only as their JSON, must be cut down first
            rows = out.items(source, replace(place, keeps=holds_input_records(term)))
            if any(map(_encodes_a_whole_row, subterms(source))):
                out.note_some_held(source)
            *keys, member = fields_of(build.member_type(source)).values()
            equal_keys_tie = all(map(has_native_equality, keys))
            return f"sorted_runs({rows}, {term.detail}, {isinstance(member, Atom)}, {equal_keys_tie})"
        case "merged_runs":
            return f"merged_runs({out.items(source, replace(place, keeps=True))}, {term.detail})"
        case "decoded":
            row, layouts = out.module.constant(term.detail.node), out.module.constant(out.fields_read)
            return f"decoded_rows({out.items(source, place)}, {row}, {layouts})"
        case "pad":
            return f"pad({out.items(source, place)})"
        case "values":
            return f"{out.noting_rescan(source, place, out.value(source, place))}.values()"
        case "entries":
            whole = out.noting_rescan(source, place, out.value(source, place))
            return f"({{'key': k, 'value': v}} for k, v in {whole}.items())"
    raise AssertionError(f"{term.name} does not stream")


def _encodes_a_whole_row(term: Term) -> bool:
    return isinstance(term, Op) and term.name == "encoded" and isinstance(term.args[0], Var)


def count_members(out: Emitter, term: Term, place: Place, for_show: bool = False) -> str:
    """The number of members. `for_show` gives up at a limit, where counting takes memory."""
    match term:
        case For(_, source, Single()):
            return count_members(out, source, place, for_show)
        case For(var, source, body) if not (isinstance(body, Where) and sharing_of(source, place.nest).repeats):
            name, inner = out.module.bind(place, var, source)
            return f"sum({out.value(build.count(body), inner)} for {name} in {out.items(source, place)})"
        case For():
            return f"sum({' '.join(['1', *loop_clauses(out, term, place)[0]])})"
        case Concat(parts):
            return f"sum([{', '.join(out.value(build.count(part), place) for part in parts)}])"
        case Where() | Sort():
            return out.value(build.count(term), place)
    if is_comprehension(term):
        return f"{'size_within_limit' if for_show else 'size'}({out.inline_items(term, place, out.value)})"
    return f"size({out.scan(term, place)})"


def make_collection(out: Emitter, term: Term, place: Place) -> str:
    """A comprehension as a list, or as a Lazy."""
    if out.mode == "lazy":
        count = out.function("count", term, place, lambda inner: count_members(out, term, inner, for_show=True))
        return f"Lazy({', '.join([out.items_function(term, place), count, *out.arguments(term, place)])})"
    place = replace(place, keeps=True)
    if isinstance(term, For):
        return f"[{comprehension_text(out, term, place, out.value)}]"
    if isinstance(term, Where):
        return f"({out.value(term.body, place)} if {out.value(term.test, place)} else NO_MEMBERS)"
    return f"list({out.inline_items(term, place, out.value)})"
