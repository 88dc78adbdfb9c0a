"""The schema check: whether the schema that a query was compiled for covers every record of its inputs.

Inferring a schema costs more than most queries. So it is guessed from the first records, and the pass that
runs the query also verifies the guess. A wrong guess costs time, but never changes an answer.
"""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Generic, TypeVar

from msgspec import Struct

from vcptui.formats.document import ReadMode, Route, ScanResult, Structs, Table, tables_of
from vcptui.language.errors import Refusal, StepError, VcpError
from vcptui.language.paths import Path
from vcptui.language.schema import Node
from vcptui.language.values import Stream, Value
from vcptui.session.binding import Inputs

R = TypeVar("R")


class Confirmed(Struct, Generic[R], frozen=True):
    """The schema held, so the work that was done under it stands."""

    value: R


class WrongGuess(Struct, frozen=True):
    """The schema, or a cut between pieces, did not hold. The work must be thrown away."""


class Abandon(Exception):
    """Unwinds a running query whose guess has proved wrong. Only `SchemaCheck.attempt` catches it."""


class Scan(Stream):
    """The records of a table or a piece. Each pass that ends gives its result to `report`."""

    def __init__(self, table: Table, structs: Structs, mode: ReadMode, report: Callable[[ScanResult], None]) -> None:
        self._table, self._structs, self._mode, self._report = table, structs, mode, report

    def __iter__(self) -> Iterator[Value]:
        return chain.from_iterable(self.batches())

    def fields(self, attributes: Sequence[str]) -> Iterator[tuple[Value, ...]]:
        """These attributes of each record, from a table that has columns."""
        table = self._table
        batches = self._checked(table.scanned(table.read_columns(self._structs, self._mode), self._structs))
        return chain.from_iterable(zip(*map(batch.__getitem__, attributes), strict=False) for batch in batches)

    def batches(self) -> Generator[list[Value], None, None]:
        """One pass. It abandons the query at a record that does not fit."""
        return self._checked(self._table.scan(self._structs, self._mode))

    def _checked(self, batches: Generator[R, None, ScanResult]) -> Generator[R, None, None]:
        result = yield from batches
        if not result.fits:
            raise Abandon
        self._report(result)


def _skipped(structs: Structs) -> set[tuple[Path, str]]:
    return {(path, name) for path, layout in structs.items() for name in layout.skipped}


class SchemaCheck:
    """The one owner of what is known about the schemas of a replay's tables."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.tables = dict(tables_of(inputs.parts))
        self._known = {table for table in self.tables.values() if table.is_small}
        """The tables whose schemas cover every field of every record."""
        self._verified: set[Table] = set()
        """Those that fitted in a whole pass that skipped fields. That is enough for the query that skipped them."""
        self._set_aside: dict[Route, Structs] = {}
        """Those that were verified for another query, and how it decoded them."""
        self._take_guess()

    def _take_guess(self) -> None:
        self.guess: Mapping[str, Node] = self._inputs.schemas()
        """The schemas to compile for, by input."""
        self._assumptions = [table.assumptions for table in self.tables.values()]

    def attempt(self, work: Callable[[], R]) -> Confirmed[R] | WrongGuess:
        """Do work that relies on the guess, and then check the guess."""
        try:
            value = work()
        except Abandon:
            return WrongGuess()
        except (StepError, Refusal):
            if self._holds():  # else the field that the step missed may come later in the file
                raise
            return WrongGuess()
        return Confirmed(value) if self._holds() else WrongGuess()

    def require(self, work: Callable[[], R]) -> R:
        """Do work after `infer_whole`, when only an input that changes could still fail the check."""
        outcome = self.attempt(work)
        if isinstance(outcome, WrongGuess):
            raise VcpError("an input gave other records when it was read again. Try again, or work on a copy")
        return outcome.value

    def confirm(self, every_field: bool = False) -> None:
        """Check the guess in the middle of an attempt, and abandon that if it is wrong."""
        if every_field:
            self._verified.clear()
        if not self._holds():
            raise Abandon

    def infer_whole(self) -> None:
        """Replace the guess by the schema of all the records."""
        self._verified.clear()
        self._set_aside.clear()
        self._read_the_rest()
        self._take_guess()

    def _holds(self) -> bool:
        self._read_the_rest()
        return self._assumptions == [table.assumptions for table in self.tables.values()]

    def _read_the_rest(self) -> None:
        for route in self.unread():
            self.tables[route].infer_schema()
            self._known.add(self.tables[route])
        for table in self._inputs.follow_saved_shapes():
            table.infer_schema()

    def unread(self) -> list[Route]:
        """The tables that no pass has yet held against the guess."""
        return [route for route, table in self.tables.items() if not (table in self._known or table in self._verified)]

    def set_aside(self, structs: Mapping[Route, Structs]) -> None:
        """The passes that skipped fields, by these layouts, were not for the final query, which may need more."""
        self._set_aside |= {route: structs[route] for route, table in self.tables.items() if table in self._verified}
        self._verified.clear()

    def take_up(self, structs: Mapping[Route, Structs]) -> None:
        """Count the passes that were set aside, if they skipped only what the final query's layouts skip."""
        while self._set_aside:
            route, earlier = self._set_aside.popitem()
            if _skipped(earlier) <= _skipped(structs[route]):
                self._verified.add(self.tables[route])

    def mode(self, route: Route) -> ReadMode:
        """How to read the table, or a piece of it."""
        return "trust" if self.tables[route] in self._known else "verify"

    def scan(self, route: Route, structs: Structs) -> Scan:
        """The records of a table. A pass over all of them counts towards the check."""
        table = self.tables[route]
        return Scan(table, structs, self.mode(route), lambda result: self._record(table, result.skipped_fields))

    def first_records(self, route: Route) -> list[Value]:
        """The records that the guess was made from."""
        batches = self.scan(route, {}).batches()
        return list(chain.from_iterable(islice(batches, self.tables[route].FIRST_BATCHES)))

    def record_pieces(self, route: Route, results: Sequence[ScanResult]) -> None:
        """Count a pass over every piece of a table as one over the table, if the table can add them up."""
        table = self.tables[route]
        if table.absorb(results):
            self._record(table, any(result.skipped_fields for result in results))

    def _record(self, table: Table, skipped_fields: bool) -> None:
        (self._verified if skipped_fields else self._known).add(table)
