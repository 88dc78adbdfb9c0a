"""A term, compiled and ready to run on data."""

from collections.abc import Container, Mapping

from vcptui.backends.python.codegen import Generator
from vcptui.backends.python.emitter import Layouts, Mode, Rescan
from vcptui.backends.python.module import Code, Module
from vcptui.backends.python.unpacking import with_dict_unpacked, with_rows_unpacked
from vcptui.ir.terms import For, Index, Lookup, Term, subterms
from vcptui.language.values import Semantics

_MOST_PASSES = 3
"""Past this, holding the records is cheaper than reading them again."""


def _only_looped_over(*roots: Term) -> frozenset[Index]:
    """The indexes whose buckets are looked up, and then never used but as the source of a loop."""
    terms = subterms(*roots)
    as_values = [*roots, *(part for term in terms for part in term.parts[isinstance(term, For) :])]
    looked_up = frozenset(term.index for term in terms if isinstance(term, Lookup))
    return looked_up - {term.index for term in as_values if isinstance(term, Lookup)}


class Program:
    """The code for a term, and how it uses its inputs.

    `paced` code can be paused and stopped. `given` are indexes in the term whose values come in as inputs, by name.
    Unless it `pins_errors`, an error may not name its step. The streams at the `columnar` routes have `fields`.
    `user` is the term that will look into the indexes that this one makes, if that is another.
    """

    def __init__(
        self,
        optimised: Term,
        semantics: Semantics,
        mode: Mode = "whole",
        *,
        layouts: Layouts | None = None,
        fields_read: Layouts | None = None,
        paced: bool = False,
        given: Mapping[Term, str] | None = None,
        pins_errors: bool = True,
        columnar: Container[tuple[str, ...]] = (),
        user: Term | None = None,
    ) -> None:
        module = Module()
        self._generator = Generator(optimised, module, mode, layouts or {}, paced)
        self._generator.fields_read = fields_read or self._generator.layouts
        self._generator.given |= given or {}
        self._generator.pins_errors = pins_errors
        if mode != "lazy":  # whose indexes later terms reuse
            self._generator.only_looped_over = _only_looped_over(optimised, *filter(None, [user]))
        entry = self._generator.entry(optimised)
        source = "\n".join(module.lines)
        for variable, fields in self._generator.made_rows.items():
            source = with_dict_unpacked(source, variable, fields)
        for route, variable, rows in self._generator.scan_loops:
            if route in columnar and self.takes_stream(route):
                source = with_rows_unpacked(source, variable, rows)
        self.code = Code(source, module.constants, entry, semantics)

    @property
    def rescans(self) -> list[Rescan]:
        """What makes its work quadratic."""
        return self._generator.rescans

    def passes(self, route: tuple[str, ...]) -> int:
        """How often it goes through the collection at this route: an input's name, then fields."""
        return sum(self._generator.scanned[route[:length]] for length in range(1, len(route) + 1))

    def takes_stream(self, route: tuple[str, ...]) -> bool:
        """Whether the collection at this route may be given as a Stream."""
        is_held = any(route[:length] in self._generator.held for length in range(1, len(route) + 1))
        return self.passes(route) <= _MOST_PASSES and not is_held

    def streams(self, route: tuple[str, ...]) -> bool:
        """Whether the run needs no memory in proportion to that collection."""
        return self.takes_stream(route) and route not in self._generator.kept

    def holds_records(self, route: tuple[str, ...]) -> bool:
        """Whether it may keep a great many of that collection's records, if not all."""
        return not self.streams(route) or route in self._generator.some_held
