"""The paper's monad algebra: from steps to an expression, and back."""

from collections.abc import Sequence

from vcptui.backends.base import Backend, Losses, Translation
from vcptui.backends.input_files import InputFile
from vcptui.ir.query import Query


def _translate(query: Query, _files: Sequence[InputFile], _losses: Losses) -> Translation:
    from vcptui.backends.algebra.from_steps import algebra_text

    return Translation(*algebra_text(query))


ALGEBRA = Backend("algebra", _translate, lambda _: "it has no functions, and no test but that of select")
