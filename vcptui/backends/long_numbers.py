"""Finding the numbers in the inputs that jq or SQL would round."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TypeAlias

from vcptui.backends.input_files import InputFile
from vcptui.formats.document import Part, Table, schema_of
from vcptui.ir.projection_pushdown import only_taken_apart
from vcptui.ir.terms import Get, Term, subterms
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import NUMERIC, Atom, Mixed, Node, Tuple, walk
from vcptui.language.scope import place
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, brief

Fits: TypeAlias = Callable[[int | Decimal, Node], bool]
"""Whether a back end holds the number exactly, at a place of this schema."""


def fits_jq(number: int | Decimal, _: Node) -> bool:
    """jq reads a number as a double, and prints the shortest spelling of that."""
    return Decimal(repr(float(Decimal(number)))) == number


def fits_sql(number: int | Decimal, node: Node) -> bool:
    """SQL has 64-bit integers, except among decimals."""
    among_decimals = isinstance(node, Atom) and "decimal" in node.kinds
    return isinstance(number, int) and abs(number) < (LARGEST_EXACT_FLOAT if among_decimals else 2**63)


def values_at(root: Value, path: Path) -> list[Value]:
    """All the values at the path, which may hold `*`."""
    values = [root]
    for segment in path:
        if segment is STAR:
            values = [each for v in values if v for each in (v.values() if isinstance(v, dict) else v)]
        else:
            values = [value.get(segment) for value in values if value]
    return values


def unfit_numbers(values: Iterable[Value], node: Node, fits: Fits) -> Iterator[int | Decimal]:
    """The numbers that do not fit, among the values of a leaf of the schema, or inside them if it is mixed."""
    for value in values if isinstance(node, Atom | Mixed) else ():
        kind = type(value)
        if abs(value) >= LARGEST_EXACT_FLOAT if kind is int else isinstance(value, Decimal):
            if not fits(value, node):
                yield value
        elif kind is list or kind is dict:
            yield from unfit_numbers(value.values() if kind is dict else value, node, fits)


def rounded_inputs(term: Term, files: Sequence[InputFile], fits: Fits) -> Iterator[str]:
    """For each place that the term reads and that holds a number which does not fit, words that say so."""
    apart = only_taken_apart(term, term)
    reads = (each for each in subterms(term) if isinstance(each, Get))
    read = {(get.subject.type.origin, get.name) for get in reads if isinstance(get.subject.type, Tuple)}

    def is_used(path: Path) -> bool:
        return all(path[:depth] not in apart or (path[:depth], path[depth]) in read for depth in range(len(path)))

    for file in files:
        if file.part is not None:
            yield from _rounded(file.part, file.route, is_used, fits)


def _rounded(part: Part, route: Path, is_used: Callable[[Path], bool], fits: Fits) -> Iterator[str]:
    if isinstance(part, dict):
        for name, below in part.items():
            yield from _rounded(below, (*route, name), is_used, fits)
        return
    leaves = {
        path: node
        for path, node in walk(schema_of(part))
        if (isinstance(node, Mixed) or (isinstance(node, Atom) and node.kinds & NUMERIC)) and is_used(route + path)
    }
    if not leaves:
        return
    for batch in part.batches({}) if isinstance(part, Table) else [part.value]:
        for path, node in list(leaves.items()):
            if found := next(unfit_numbers(values_at(batch, path), node, fits), None):
                del leaves[path]
                yield f"{place(route[1:] + path if route[0] == '' else route + path)} holds {brief(found)}"
