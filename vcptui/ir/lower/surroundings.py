"""What a formula can see beside its own value: the tuple that holds that, and the root."""

from collections.abc import Callable

from msgspec import Struct

from vcptui.ir import build
from vcptui.ir.edit import Change, each_at, edit_non_null
from vcptui.ir.lower.registry import RuleContext
from vcptui.ir.terms import Term
from vcptui.language.paths import Path, parent_path


class Surroundings(Struct, frozen=True):
    """Of the values at `path`, as they are before the step."""

    context: RuleContext
    root: Term
    path: Path
    holder: Term
    """Their parent; the root if they have none."""

    @property
    def below(self) -> Path:
        """The path from the holder to the values."""
        return self.path[len(parent_path(self.path) or ()) :]

    @property
    def carried(self) -> frozenset[int]:
        """The variables that a formula may bring into an edit below the holder."""
        return self.holder.free if self.context.has_formulas else frozenset()

    def everywhere(self, gather: "Callable[[Term, Surroundings], Term]") -> Term:
        """The collections that `gather` makes of each value at the path, in all the data."""

        def in_holder(holder: Term) -> Term:
            around = Surroundings(self.context, self.root, self.path, holder)
            return each_at(holder, self.below, _if_defined(lambda value: gather(value, around)), holder.free)

        return each_at(self.root, parent_path(self.path) or (), in_holder)


def _if_defined(gather: Change) -> Change:
    return lambda value: build.where(build.is_defined(value), gather(build.assume_present(value, may_be_null=True)))


def edit_holders(root: Term, path: Path, context: RuleContext, change: Callable[[Surroundings], Term]) -> Term:
    """Replace the holder of the values at the path. Edits inside it must be given `carried`."""
    if context.has_formulas:  # which can tell equal members apart, by their order or spelling
        root = context.deduplicate_along(root, path)
    parent = parent_path(path)
    if parent is None:
        return change(Surroundings(context, root, path, root))
    return edit_non_null(root, parent, lambda holder: change(Surroundings(context, root, path, holder)))
