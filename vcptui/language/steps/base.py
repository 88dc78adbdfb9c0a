"""What every step has."""

from typing import ClassVar, Literal, TypeAlias

from msgspec import field

from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, common_ancestor, is_within, parse_path, plain_path, show_path
from vcptui.language.references import RefersToFields
from vcptui.language.scope import Scope

Effect: TypeAlias = Literal[
    "reshapes", "copies", "filters", "keeps rows", "groups", "repeats rows", "joins", "computes"
]
"""What a step does to the rows, which decides what its preview counts and shows."""


class Step(RefersToFields, frozen=True, tag_field="op", forbid_unknown_fields=True, omit_defaults=True):
    """One operation of a session. Its fields are those of the session file, so paths are text.

    Each kind declares its traits here, so that nothing else needs a list of the kinds.
    """

    label: ClassVar[str]
    """Its name in plain words, which is also the name of its command on the screen."""
    effect: ClassVar[Effect] = "reshapes"

    @property
    def op(self) -> str:
        """Its name in the session file."""
        return str(self.__struct_config__.tag)

    @property
    def path(self) -> Path:
        """The node that the step acts on."""
        raise NotImplementedError

    @property
    def changed_path(self) -> Path:
        """The node that the step made or changed."""
        return self.path

    @property
    def cursor_after(self) -> Path:
        """Where it leaves the cursor. A node that is gone stands for the one that took its place."""
        return self.changed_path

    @property
    def may_fail(self) -> bool:
        """Whether a bad value can stop it."""
        return False

    def relocated(self, path: Path) -> Path:
        """Where the node at `path` is after the step, so that folds and the clipboard can follow it."""
        return self._relocated(path[len(self.path) :]) if is_within(path, self.path) else path

    def _relocated(self, below: Path) -> Path:
        return (*self.path, *below)

    def describe(self) -> str:
        """One line in the terms of the session file, for `explain` and for errors in the shell."""
        raise NotImplementedError

    def in_words(self) -> str:
        """Its line in the screen's history: its label first, then plain words and plain paths."""
        return self.labelled(plain_path(self.path))

    def labelled(self, *phrases: str) -> str:
        """Its label, and then those of the phrases that are not empty."""
        return " ".join(filter(None, [f"{self.label}:" if " " in self.label else self.label, *phrases]))

    def place_in_words(self, preposition: str = "") -> str:
        """The list or object that it acts on. Nothing if that is the root or its rows, which goes without saying."""
        names = tuple(segment for segment in self.path if segment is not STAR)
        return f"{preposition} {plain_path(names)}".lstrip() if names else ""

    def check(self, scope: Scope) -> None:
        """Raise a Refusal unless the step fits the schema."""
        raise NotImplementedError


class AtStep(Step, frozen=True):
    """A step on the one node `at`."""

    at: str

    path_fields: ClassVar[tuple[str, ...]] = ("at",)

    @property
    def path(self) -> Path:
        return parse_path(self.at)

    def describe(self) -> str:
        return f"{self.op} {self.at}"


class RemovingStep(AtStep, frozen=True):
    """A step after which the field `at` is gone from its object."""

    @property
    def changed_path(self) -> Path:
        return self.path[:-1]

    @property
    def cursor_after(self) -> Path:
        return self.path


class PasteStep(Step, frozen=True):
    """A step that brings something from one place to another."""

    source: str = field(name="from")
    to: str

    path_fields: ClassVar[tuple[str, ...]] = ("source", "to")

    @property
    def path(self) -> Path:
        return parse_path(self.to)

    @property
    def source_path(self) -> Path:
        """The node that is brought."""
        return parse_path(self.source)

    @property
    def takes_members(self) -> bool:
        """Whether it brings the members of a list, and not a field."""
        return self.source_path[-1:] == (STAR,)

    @property
    def whole_source(self) -> Path:
        """The one value that is read in each context: a field, or the list whose members are taken."""
        return self.source_path[:-1] if self.takes_members else self.source_path

    @property
    def context(self) -> Path:
        """The node within which each destination finds its source."""
        return common_ancestor(self.path, self.source_path[:-1])

    def check_context(self) -> None:
        """Refuse a source that has many values for one destination."""
        between = self.whole_source[len(self.context) :]
        if STAR in between:
            crossed = self.context + between[: between.index(STAR)]
            raise Refusal(
                f"{self.source} has a value for each member of {show_path(crossed)}, and {self.to} is not "
                f"inside those members, so there is no one value to take",
                advice=f"Copy {show_path(crossed)} whole",
            )

    def check_members(self, scope: Scope) -> None:
        """Refuse unless members go from a list or a map into a list."""
        if not self.takes_members:
            raise Refusal(f"{self.source} must end in *, for the members of a list")
        scope.node(self.source_path)
        scope.container(self.whole_source)
        scope.collection(self.path)
        self.check_context()
