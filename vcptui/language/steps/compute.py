"""The step that works out a formula."""

from typing import Literal

from vcptui.language.formulas.syntax import shortened
from vcptui.language.paths import Path, plain_path, show_name
from vcptui.language.scope import Scope
from vcptui.language.steps.base import AtStep


class Compute(AtStep, tag="compute", frozen=True):
    """Each value is replaced by a formula's result. With `name`, each tuple gains it or has it replaced."""

    formula: str
    name: str | None = None
    on_error: Literal["error", "null"] = "error"

    label = "formula"
    effect = "computes"
    formula_fields = ("formula",)

    @property
    def changed_path(self) -> Path:
        return self.path if self.name is None else (*self.path, self.name)

    @property
    def may_fail(self) -> bool:
        return self.on_error == "error"

    def describe(self) -> str:
        target = self.at if self.name is None else f"{show_name(self.name)} in {self.at}"
        return f"compute {target} = {shortened(self.formula)}"

    def in_words(self) -> str:
        target = plain_path(self.path) if self.name is None else show_name(self.name)
        return f"{self.label} {target} = {shortened(self.formula)}"

    def check(self, scope: Scope) -> None:
        if self.name is None:
            scope.compared(self.path)
        else:
            scope.tuple(self.path)
