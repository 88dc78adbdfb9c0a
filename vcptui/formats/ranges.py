"""Tables that are cut into ranges of their file's bytes."""

from vcptui.formats.document import ByteRange, Table


class RangedTable(Table):
    """A format gives it `_extent`, `_cut_after` and `_piece`."""

    CAN_BE_CUT = True

    def _extent(self) -> tuple[int, int] | None:
        """Where its records start and end in the file, if the bytes there can be read as they stand."""
        raise NotImplementedError

    def _cut_after(self, position: int, end: int) -> tuple[int, int] | None:
        """Where a record seems to end soon after this byte, and where the next begins."""
        raise NotImplementedError

    def _piece(self, part: ByteRange) -> Table:
        """The table whose `byte_range` is this part."""
        raise NotImplementedError

    def pieces(self, count: int) -> list[Table]:
        """Ranges of about one size. Each can be pickled, and read by a process that has not seen the file."""
        if self.byte_range or not (extent := self._extent()):
            return []
        start, end = extent
        parts = [ByteRange(start, end)]
        for number in range(1, count):
            near = start + (end - start) * number // count
            if near >= parts[-1].start and (cut := self._cut_after(near, end)) and cut[1] < end:
                parts[-1].shorten(cut[0])
                parts.append(ByteRange(cut[1], end))
        return list(map(self._piece, parts)) if parts[1:] else []

    def last_part(self, position: int, end: int) -> tuple[int, Table] | None:
        """The cut is as much of a guess as those of `pieces`."""
        cut = self._cut_after(position, end)
        return (cut[0], self._piece(ByteRange(cut[1], end))) if cut and cut[1] < end else None
