"""What every step has."""

from msgspec import Struct, field

from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, Path, common_ancestor, parse_path, show_path
from vcptui.language.scope import Scope


class Step(Struct, frozen=True, tag_field="op", forbid_unknown_fields=True, omit_defaults=True):
    """One operation of a session. Its fields are those of the session file, so paths are text."""

    @property
    def op(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def path(self) -> Path:
        """The node that the step acts on."""
        raise NotImplementedError

    def describe(self) -> str:
        raise NotImplementedError

    def check(self, scope: Scope) -> None:
        """Raise a Refusal unless the step fits the schema."""
        raise NotImplementedError


class AtStep(Step, frozen=True):
    at: str

    @property
    def path(self) -> Path:
        return parse_path(self.at)

    def describe(self) -> str:
        return f"{self.op} {self.at}"


class PasteStep(Step, frozen=True):
    """A step that brings something from one place to another."""

    source: str = field(name="from")
    to: str

    @property
    def path(self) -> Path:
        return parse_path(self.to)

    @property
    def source_path(self) -> Path:
        return parse_path(self.source)

    @property
    def takes_members(self) -> bool:
        return self.source_path[-1:] == (STAR,)

    @property
    def whole_source(self) -> Path:
        """The one value that is read in each context: a field, or the list whose members are taken."""
        return self.source_path[:-1] if self.takes_members else self.source_path

    @property
    def context(self) -> Path:
        return common_ancestor(self.path, self.source_path[:-1])

    def check_context(self) -> None:
        between = self.whole_source[len(self.context) :]
        if STAR in between:
            crossed = self.context + between[: between.index(STAR)]
            raise Refusal(
                f"{self.source} has a value for each member of {show_path(crossed)}, and {self.to} is not "
                f"inside those members, so there is no one value to take. Copy {show_path(crossed)} whole"
            )

    def check_members(self, scope: Scope) -> None:
        if not self.takes_members:
            raise Refusal(f"{self.source} must end in *, for the members of a list")
        scope.node(self.source_path)
        scope.container(self.whole_source)
        scope.collection(self.path)
        self.check_context()
