"""Exporting a replay's result, so that nothing leaves before it is known to be right."""

from collections.abc import Callable
from typing import BinaryIO

from vcptui.execution.replay import Replay
from vcptui.formats.document import SchemaMismatch
from vcptui.formats.export import ExportOptions, Write, export
from vcptui.ir.query import Query
from vcptui.language.errors import VcpError
from vcptui.language.paths import Path
from vcptui.language.schema import typed_path

_HELD_IN_MEMORY = 4 << 20
_HELD_ON_DISK = 256 << 20
"""Past this the schema is proved by a pass of its own, and the output flows."""


class Gate:
    """Holds output back from a destination that cannot take it back."""

    def __init__(self, destination: Write, prove: Callable[[], None], progress: Callable[[str], None]) -> None:
        self._destination, self._prove, self._progress = destination, prove, progress
        self._blocks: list[bytes] = []
        self._spill: BinaryIO | None = None
        self._size = 0
        self.is_open = False

    def write(self, block: bytes) -> None:
        self._size += len(block)
        self._progress(f"written {self._size / 1e6:,.0f} MB")
        if self.is_open:
            self._destination(block)
        elif self._size <= _HELD_IN_MEMORY:
            self._blocks.append(block)
        else:
            if self._spill is None:
                from tempfile import TemporaryFile

                self._spill = TemporaryFile()  # noqa: SIM115
            self._spill.write(block)
            if self._size > _HELD_ON_DISK:
                self.open()

    def open(self) -> None:
        if not self.is_open:
            self._prove()
            self.is_open = True
            self._destination(b"".join(self._blocks))
            if self._spill:
                self._spill.seek(0)
                while block := self._spill.read(1 << 20):
                    self._destination(block)

    def close(self) -> None:
        if self._spill:
            self._spill.close()


def export_replay(
    replay: Replay,
    destination: Write,
    options: ExportOptions,
    at: str | Path = (),
    upto: int | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> tuple[Query, list[str]]:
    """Write the result, or the node `at`. Returns the query, and all the warnings."""

    def attempt() -> tuple[Query, list[str]]:
        query = replay.query(upto)
        part = query.part(typed_path(query.schema, at) if isinstance(at, str) else at)
        gate = Gate(destination, replay.prove, progress)
        try:
            notes = export(replay.result(part), part.type, options, gate.write)
            replay.prove()
            notes = replay.remarks(query) + notes
            gate.open()
        except SchemaMismatch:
            if gate.is_open:  # what has left cannot be taken back
                raise VcpError("an input could not be read the same way twice. Has it changed?") from None
            raise
        finally:
            gate.close()
        return query, notes

    return replay.settled(attempt)
