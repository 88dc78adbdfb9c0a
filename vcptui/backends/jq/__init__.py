"""A session as a jq program."""

from collections.abc import Sequence

from vcptui.backends.base import Backend, Losses, Translation, unsupported
from vcptui.backends.input_files import InputFile
from vcptui.ir.query import Query


def _translate(query: Query, files: Sequence[InputFile], losses: Losses) -> Translation:
    from vcptui.backends.jq.program import jq_program

    return jq_program(query, files, losses)


JQ = Backend("jq", _translate, lambda declared: unsupported(declared.jq))
