"""Inputs that the executors read. The driver lists their files, and holds only what is known of their schema."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

from vcptui.execution.spark.cluster import Cluster
from vcptui.formats.document import Document, ScanResult, Table, Whole
from vcptui.formats.inputs import open_input, unpacked_size
from vcptui.formats.locations import is_folder, is_pipe, pin
from vcptui.formats.options import Reporter, Seen
from vcptui.formats.pinned import PinnedFile
from vcptui.formats.stack import StackedTable, stacked_files
from vcptui.language.errors import VcpError
from vcptui.language.schema import Node, Tuple
from vcptui.session.binding import Inputs
from vcptui.session.file import InputSpec, SessionSpec

_FILES_FOR_A_TASK = 200
_MOST_PIECES_IN_A_WHOLE_FILE = 8


class ClusterTable(Table):
    """Stands for a list of files on the driver. Whatever reads them is sent to the executors."""

    SKIPS_ATOMS = StackedTable.SKIPS_ATOMS

    def __init__(self, cluster: Cluster, stack: StackedTable, sizes: Sequence[int], reporter: Reporter) -> None:
        """`stack` has its guess already. `sizes` has about how many bytes of data each of its files holds."""
        self._cluster, self._unpacked = cluster, sum(sizes)
        are_huge = self._unpacked > len(sizes) * _MOST_PIECES_IN_A_WHOLE_FILE * cluster.limits.piece
        self._may_cut_files = are_huge or len(sizes) <= _FILES_FOR_A_TASK
        """The driver must look at the start of each file that is cut, which takes too long for very many."""
        self.reporter, self.size, self.is_small = reporter, stack.size, False
        self._adopt(stack)

    def _adopt(self, stack: StackedTable) -> None:
        self._stack, self.member, self.hint = stack, stack.member, stack.hint
        stack.reporter = self.reporter
        stack.absorb([])  # which tells its notes

    def guess(self, hint: Node | None) -> None:
        """On one executor."""
        self._adopt(*self._cluster.map(partial(_guessed, hint), [self._stack], "guessing the schema"))

    @property
    def assumptions(self) -> object:
        """Those of the files."""
        return self._stack.assumptions

    def can_make_struct(self, node: Tuple) -> bool:
        """As the files can."""
        return self._stack.can_make_struct(node)

    def can_keep_order(self, node: Tuple) -> bool:
        """As the files can."""
        return self._stack.can_keep_order(node)

    def seen(self) -> Seen:
        """What was guessed, for the session file."""
        return self._stack.seen()

    def current_pieces(self) -> list[StackedTable]:
        """One for each task, with the schema as it now stands."""
        self._stack.hint = self.hint
        pieces = self._stack.pieces(self._cluster.piece_count(self._unpacked), self._may_cut_files)
        return [piece for piece in pieces if isinstance(piece, StackedTable)] or [copy(self._stack)]

    def absorb(self, results: Sequence[ScanResult]) -> bool:
        """See `Table.absorb`."""
        return self._stack.absorb(results)

    def infer_schema(self) -> None:
        """Each piece infers its own, and they are united. Where cutting a file goes wrong, files stay whole."""
        while True:
            pieces = self.current_pieces()
            is_cut = not all(piece.has_whole_files for piece in pieces)
            try:
                inferred = self._cluster.map(_inferred, pieces, "checking the schema")
            except VcpError:
                if not is_cut:
                    raise
                self._may_cut_files = False
                continue
            adds_up = self._stack.absorb([each.result for each in inferred])
            is_settled = self._stack.widen([each.piece for each in inferred])
            self.member = self._stack.member
            if is_settled and (adds_up or not is_cut):
                return
            if is_settled:  # notes count lines from the start of their file
                self._may_cut_files = False


class _Inferred(NamedTuple):
    piece: StackedTable
    result: ScanResult


def _guessed(hint: Node | None, stack: StackedTable) -> StackedTable:
    stack.guess(hint)
    return stack


def _inferred(piece: StackedTable) -> _Inferred:
    for _ in piece.read({}, "infer"):
        pass
    return _Inferred(piece, ScanResult(True, False, (), piece.tally))


class ClusterInputs(Inputs):
    """A session's inputs. Those that are one list, in files that the executors can open, are left to those."""

    def __init__(self, session: SessionSpec, reporter: Reporter, cluster: Cluster) -> None:
        self._cluster = cluster
        super().__init__(session, reporter)

    def _open(self, spec: InputSpec, reporter: Reporter) -> Document:
        if any(map(is_pipe, spec.paths)) or not (spec.is_stacked or self._is_one_list(spec)):
            return super()._open(spec, reporter)
        files = stacked_files(spec.paths) if spec.is_stacked else [spec.path]
        pinned = self._pinned(files)
        if any(file.is_pipe and file.size for file in pinned.values()):  # a download, which cannot be read again
            return super()._open(spec, reporter)
        [stack] = self._cluster.map(
            partial(StackedTable, files, spec, spec.file_field, reporter), [pinned], "guessing the schema"
        )
        table = ClusterTable(self._cluster, stack, list(map(unpacked_size, files)), reporter)
        return Document(table, table.seen)

    def _is_one_list(self, spec: InputSpec) -> bool:
        try:
            return not is_folder(spec.path) and self._cluster.map(_holds_list, [spec], "opening a file")[0]
        except VcpError:  # it may be on the driver alone, and if it is at fault, the driver will say so
            return False

    def _pinned(self, files: list[str]) -> dict[str, PinnedFile]:
        """Every stage must read the same version of a file, or a join could miss the keys of lines that were added."""
        lots = [files[start : start + _FILES_FOR_A_TASK] for start in range(0, len(files), _FILES_FOR_A_TASK)]
        try:
            return {path: file for lot in self._cluster.map(_pin_all, lots, "opening files") for path, file in lot}
        except VcpError as error:
            raise VcpError(f"{str(error).rstrip('.')}. Every executor must be able to open the inputs") from None


def _holds_list(spec: InputSpec) -> bool:
    root = open_input(spec.path, spec, Reporter()).root
    return isinstance(root, Table) or (type(root) is Whole and isinstance(root.value, list))


def _pin_all(paths: list[str]) -> list[tuple[str, PinnedFile]]:
    return [(path, copy(pin(path, Reporter()))) for path in paths]
