"""The steps that keep the top rows of each group, and those that give each row its share of a total."""

from collections.abc import Sequence
from typing import NamedTuple

from vcptui.advice.joins import fields_at
from vcptui.language import steps
from vcptui.language.conditions import AT_MOST, IS_NULL, Condition
from vcptui.language.functions.aggregates import SUM
from vcptui.language.functions.numbers import DIVIDE, MULTIPLY
from vcptui.language.paths import STAR, Path, parse_path, show_path, unused
from vcptui.language.schema import Node
from vcptui.language.steps import Argument, SortKey, Step


class Top(NamedTuple):
    """The first rows of each group, in the order of one field. Rows with null there have no place in it."""

    order: SortKey
    by: tuple[str, ...] = ()
    most: int = 3
    with_ties: bool = False

    def steps(self, schema: Node, collection: Path) -> list[Step]:
        """The steps that keep just those rows, group by group."""
        at, place = show_path(collection), unused("place", fields_at(schema, (*collection, STAR)))
        has_value = Condition(negated=Condition(path=self.order.path, test=IS_NULL.name))
        made = [steps.Filter(at, has_value), steps.Sort(at, (*map(SortKey, self.by), self.order))]
        if not (self.by or self.with_ties):
            return [*made, steps.Limit(at, self.most)]
        if self.with_ties:
            rank = "rank-descending" if self.order.descending else "rank"
            made.append(steps.Window(at, rank, place, self.order.path, self.by))
        else:
            made.append(steps.Window(at, "row-number", place, by=self.by))
        is_placed = Condition(path=place, test=AT_MOST.name, value=self.most)
        return [*made, steps.Filter(at, is_placed), steps.Delete(show_path((*collection, STAR, place)))]


def top_made_by(made: Sequence[Step]) -> Top | None:
    """The settings that these steps were made from, if they are those of a `Top`."""
    match made:
        case [steps.Filter(), steps.Sort(by=[order]), steps.Limit(count=most)]:
            return Top(order, most=most)
        case [steps.Filter(), steps.Sort(by=[*_, order]), steps.Window() as window, steps.Filter(where=where), _]:
            return Top(order, window.by, where.value, window.of is not None) if type(where.value) is int else None
        case _:
            return None


class Share(NamedTuple):
    """A new field: another's part of its total in the group. It is null where that total is 0."""

    of: str
    name: str
    by: tuple[str, ...] = ()
    as_percent: bool = False

    def steps(self, schema: Node, collection: Path) -> list[Step]:
        """The steps that add the field."""
        member = (*collection, STAR)
        total, share = unused("total", {self.name, *fields_at(schema, member)}), show_path((*member, self.name))
        made: list[Step] = [
            steps.Window(show_path(collection), SUM.name, total, self.of, self.by),
            steps.Copy(show_path(member + parse_path(self.of)), show_path(member), self.name),
        ]
        if self.as_percent:
            made.append(steps.Apply(share, MULTIPLY.name, (Argument(value=100),)))
        divided = steps.Apply(share, DIVIDE.name, (Argument(path=total),), on_error="null")
        return [*made, divided, steps.Delete(show_path((*member, total)))]


def share_made_by(made: Sequence[Step]) -> Share | None:
    """The settings that these steps were made from, if they are those of a `Share`."""
    match made:
        case [steps.Window(of=str(of), by=by), steps.Copy(name=str(name)), *scaling, steps.Apply(), steps.Delete()]:
            return Share(of, name, by, as_percent=bool(scaling))
        case _:
            return None
