"""A term, compiled and ready to run on data."""

from collections.abc import Callable, Mapping
from typing import Any

from vcptui.backends.python.codegen import Generator
from vcptui.backends.python.emitter import Layouts, Mode, Rescan
from vcptui.backends.python.module import Module
from vcptui.backends.python.runtime import pacer, rescan_counter
from vcptui.ir.terms import Term
from vcptui.language.values import IDENTITY, Semantics, Value

_MOST_PASSES = 3
"""Past this, holding the records is cheaper than reading them again."""


class Program:
    """Good for one run, since it remembers invariant results in its own globals.

    `pause` is called now and then from inside loops; it may raise to stop the run. `shared` lets lazy
    programs reuse each other's indexes. `on_quadratic` is told the length of a list that is being gone
    through for every row, as soon as it is plain that this will take long.
    """

    def __init__(
        self,
        optimised: Term,
        semantics: Semantics,
        mode: Mode = "whole",
        *,
        layouts: Layouts | None = None,
        pause: Callable[[], None] | None = None,
        shared: Callable[[Term, Callable[[], Any]], Any] = lambda _, make: make(),
        on_quadratic: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._module = Module(
            identity=IDENTITY[semantics],
            paced=pause and pacer(pause),
            shared=shared,
            rescanned=rescan_counter(on_quadratic),
        )
        self._code = Generator(optimised, self._module, mode, layouts or {}, paced=pause is not None)
        self._entry = self._code.entry(optimised)

    @property
    def rescans(self) -> list[Rescan]:
        """What makes its work quadratic."""
        return self._code.rescans

    @property
    def source(self) -> str:
        """The generated Python."""
        return "\n".join(self._module.lines)

    def takes_stream(self, route: tuple[str, ...]) -> bool:
        """Whether the collection at this route (an input's name, then fields) may be given as a Stream."""
        code, above = self._code, [route[:length] for length in range(1, len(route) + 1)]
        return sum(code.scanned[each] for each in above) <= _MOST_PASSES and code.held.isdisjoint(above)

    def streams(self, route: tuple[str, ...]) -> bool:
        """Whether the run needs no memory in proportion to that collection."""
        return self.takes_stream(route) and route not in self._code.kept

    def run(self, inputs: Mapping[str, Value]) -> Value:
        """The result for these inputs, by name."""
        namespace = self._module.run()
        namespace["inputs"] = inputs
        return namespace[self._entry]()
