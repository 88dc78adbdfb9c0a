"""The steps that keep the first, the last or some random members of a list, or of each group in it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.conditions import AT_MOST, GREATER, Condition
from vcptui.language.functions.lists import REVERSE, SHUFFLE
from vcptui.language.paths import STAR, Path, show_path, unused
from vcptui.language.schema import Node
from vcptui.language.steps import Step

Which = Literal["first", "last", "random"]


class Kept(NamedTuple):
    """Which members stay: `most` of them, after `skip` are passed over."""

    which: Which = "first"
    most: int = 10
    skip: int = 0
    by: tuple[str, ...] = ()

    def steps(self, schema: Node, collection: Path) -> list[Step]:
        """The steps that keep just those. The last ones stay in their order."""
        at = show_path(collection)
        made: list[Step] = [steps.Limit(at, self.most, self.skip)]
        if self.by:
            place = unused("place", fields_at(schema, (*collection, STAR)))
            after = Condition(path=place, test=GREATER.name, value=self.skip)
            up_to = Condition(path=place, test=AT_MOST.name, value=min(self.skip + self.most, steps.Limit.ALL - 1))
            made = [
                steps.Window(at, "row-number", place, by=self.by),
                steps.Filter(at, Condition(all=(after, up_to))),
                steps.Delete(show_path((*collection, STAR, place))),
            ]
        if self.which == "last":
            return [steps.Apply(at, REVERSE.name), *made, steps.Apply(at, REVERSE.name)]
        return [steps.Apply(at, SHUFFLE.name), *made] if self.which == "random" else made

    @property
    def amount(self) -> str:
        """As it is typed, such as `10 after 20`."""
        most = "all" if self.most == steps.Limit.ALL else str(self.most)
        return f"{most} after {self.skip}" if self.skip else most


def kept_by(made: Sequence[Step]) -> Kept | None:
    """The settings that these steps were made from, if they start with those of a `Kept`."""
    which: Which = "first"
    if made and isinstance(made[0], steps.Apply) and made[0].fn in (REVERSE.name, SHUFFLE.name):
        which, made = "last" if made[0].fn == REVERSE.name else "random", made[1:]
    match made:
        case [steps.Limit(count=most, skip=skip), *_]:
            return Kept(which, most, skip)
        case [
            steps.Window(fn="row-number", by=by),
            steps.Filter(where=Condition(all=[Condition(value=int(skip)), Condition(value=int(end))])),
            steps.Delete(),
            *_,
        ]:
            return Kept(which, steps.Limit.ALL if end == steps.Limit.ALL - 1 else end - skip, skip, by)
        case _:
            return None
