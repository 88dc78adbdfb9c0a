"""Finding the numbers in the inputs that a back end would not keep."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from msgspec import Struct

from vcptui.backends.input_files import InputFile
from vcptui.formats.document import Part, Table, schema_of
from vcptui.ir.projection_pushdown import tuple_uses
from vcptui.ir.query import MAIN
from vcptui.ir.terms import Get, Term, subterms
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import NUMERIC, Atom, Mixed, Node, Tuple, walk
from vcptui.language.scope import place
from vcptui.language.values import NUMBER_TYPES, Value, brief


class NumberLimit(Struct, frozen=True):
    """Which numbers a back end keeps."""

    fits: Callable[[Any, Node], bool]
    """Whether it keeps the number, at a place of this schema."""
    otherwise: str
    """What happens to the others, as it reads after "which"."""
    skips_integers: bool = False
    """A place that holds only integers need not be searched."""

    def applies_to(self, node: Node) -> bool:
        """Whether a place of this schema may hold a number that does not fit."""
        if isinstance(node, Atom):
            return bool(node.kinds & NUMERIC) and not (self.skips_integers and node.kinds == {"integer"})
        return isinstance(node, Mixed)

    def first_unfit(self, root: Value, path: Path, node: Node) -> Value | None:
        """The first number at the path, or inside a mixed value there, that does not fit."""
        return next((number for number in _numbers(_values_at(root, path)) if not self.fits(number, node)), None)


def _values_at(root: Value, path: Path) -> list[Value]:
    values = [root]
    for segment in path:
        if segment is STAR:
            values = [each for v in values if v for each in (v.values() if isinstance(v, dict) else v)]
        else:
            values = [value.get(segment) for value in values if value]
    return values


def _numbers(values: Iterable[Value]) -> Iterator[Value]:
    for value in values:
        if type(value) in NUMBER_TYPES:
            yield value
        elif isinstance(value, list | dict):
            yield from _numbers(value.values() if isinstance(value, dict) else value)


def unfit_inputs(term: Term, files: Sequence[InputFile], limit: NumberLimit) -> Iterator[str]:
    """Words for each place that the term reads and that holds such a number. It takes a pass over those files."""
    apart = tuple_uses(term, term).taken_apart
    gets = (each for each in subterms(term) if isinstance(each, Get))
    read = {(get.subject.type.origin, get.name) for get in gets if isinstance(get.subject.type, Tuple)}

    def is_read(path: Path) -> bool:
        return all(path[:depth] not in apart or (path[:depth], path[depth]) in read for depth in range(len(path)))

    for file in files:
        if file.part is not None:
            yield from _unfit(file.part, file.route, is_read, limit)


def _unfit(part: Part, route: Path, is_read: Callable[[Path], bool], limit: NumberLimit) -> Iterator[str]:
    if isinstance(part, dict):
        for name, below in part.items():
            yield from _unfit(below, (*route, name), is_read, limit)
        return
    leaves = {path: node for path, node in walk(schema_of(part)) if limit.applies_to(node) and is_read(route + path)}
    if not leaves:
        return
    shown = route[1:] if route[0] == MAIN else route
    for batch in part.batches({}) if isinstance(part, Table) else [part.value]:
        for path, node in list(leaves.items()):
            if (found := limit.first_unfit(batch, path, node)) is not None:
                del leaves[path]
                yield f"{place(shown + path)} holds {brief(found)}, which {limit.otherwise}"
