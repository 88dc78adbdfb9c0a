"""What the back ends that translate a query into another language have in common."""

from collections.abc import Callable, Iterable, Sequence

from msgspec import Struct

from vcptui.backends.input_files import InputFile
from vcptui.ir.query import Query
from vcptui.ir.terms import Site
from vcptui.language.conditions import Test
from vcptui.language.errors import Refusal, StepError
from vcptui.language.functions import Function
from vcptui.language.templates import Unsupported


class Translation(Struct, frozen=True):
    """A query in another language."""

    text: str
    warnings: list[str]


class Losses:
    """What a translation cannot keep. Each is refused, unless the user has accepted differences."""

    def __init__(self, approximate: bool) -> None:
        self.approximate = approximate
        self.accepted: list[str] = []

    def add(self, loss: str) -> None:
        """Refuse the loss, or note it."""
        if not self.approximate:
            raise Refusal(f"{loss}. To accept the difference, give --approximate; or use the built-in engine")
        self.note(loss)

    def note(self, difference: str) -> None:
        """Warn of a difference that the language allows."""
        if difference not in self.accepted:
            self.accepted.append(difference)

    def extend(self, losses: Iterable[str]) -> None:
        """Add each in turn."""
        for loss in losses:
            self.add(loss)


class Backend(Struct, frozen=True):
    """A language that queries can be written in. It gives the built-in engine's answer, or refuses."""

    name: str
    translate: Callable[[Query, Sequence[InputFile], Losses], Translation]
    """It raises Refusal, or StepError if one step is to blame."""
    lacks: Callable[[Function | Test], str | None]
    """Why it cannot do a function or a test; None if it can, at least for some operands."""


def refused_at(site: Site, refusal: Refusal) -> StepError:
    """The refusal, as the fault of a step."""
    return StepError(site.number, site.description, refusal)


def unsupported(declared: object) -> str | None:
    """The reason, if this is a declaration's word that a back end cannot do it."""
    return declared.reason if isinstance(declared, Unsupported) else None
