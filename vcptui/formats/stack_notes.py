"""The notes on many files, told so that the same remark on each does not drown the rest."""

from collections import defaultdict

from msgspec.structs import replace

from vcptui.formats.options import Reporter

_MOST_TOLD_APART = 3


class FileNotes:
    """Holds every file's notes, as a Reporter would."""

    def __init__(self) -> None:
        self.notes: dict[tuple[str, str], str] = {}
        self._told: list[tuple[str, str]] = []

    def reporter(self, whole: Reporter, start: float, length: float) -> Reporter:
        """One for a file that is this part of the whole."""
        furthest = 0.0  # a file's start is read several times, which is no new pass over the whole

        def progress(name: str, fraction: float) -> None:
            nonlocal furthest
            furthest = max(furthest, fraction)
            whole.progress(name, start + length * furthest)

        return replace(whole, progress=progress, notes=self.notes)

    def tell(self, whole: Reporter) -> None:
        """Give the reporter the notes as they now stand, in place of those that it was given before."""
        names = defaultdict(list)
        # By name, since the order in which they were found depends on how the files were shared out.
        for (name, topic), note in sorted(self.notes.items(), key=lambda item: item[0][0]):
            names[topic, note.removeprefix(f"{name}: ")].append(name)
        for key in self._told:
            whole.notes.pop(key, None)
        self._told = []
        for (topic, message), files in names.items():
            for name in files if len(files) <= _MOST_TOLD_APART else [f"{files[0]} and {len(files) - 1:,} more files"]:
                whole.note(name, topic, message)
                self._told.append((name, topic))
