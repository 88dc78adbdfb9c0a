"""What the screen remembers between commands, apart from the session and the panes."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from vcptui.language.paths import Path
from vcptui.language.schema import Node, node_at
from vcptui.language.steps import Step

TourName: TypeAlias = Literal["workflow", "paper"]


class Copied(Struct, frozen=True):
    """Nodes of the schema that were copied or cut."""

    paths: list[Path]
    cut: bool
    pasted: bool = False


class Clipboard:
    """What the next paste takes."""

    def __init__(self) -> None:
        self.content: Copied | None = None

    @property
    def pending(self) -> Copied | None:
        """The content until it is first pasted, during which the places where it could go are shown."""
        return self.content if self.content and not self.content.pasted else None

    def note_paste(self) -> None:
        """A copy can be pasted again; what was cut is gone."""
        self.content = replace(self.content, pasted=True) if self.content and not self.content.cut else None

    def follow(self, schema: Node, steps: Sequence[Step]) -> None:
        """Follow the nodes through the steps that led to `schema`, and forget them if one is gone."""
        if self.content is None:
            return
        paths = self.content.paths
        for step in steps:
            paths = [step.relocated(path) for path in paths]
        self.content = replace(self.content, paths=paths) if all(node_at(schema, path) for path in paths) else None


class Search(Struct):
    """What was last searched for, in the schema or the data."""

    text: str = ""


class Tour(Struct):
    """Whether a tour of the demo is showing, and which."""

    active: bool = False
    name: TourName = "workflow"
