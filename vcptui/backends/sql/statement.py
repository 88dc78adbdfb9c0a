"""A whole query as one SQL statement."""

from collections.abc import Sequence

from msgspec import Struct
from sqlglot import exp

from vcptui.backends.input_files import InputFile
from vcptui.backends.sql import nodes, types
from vcptui.backends.sql.rows import Rows
from vcptui.backends.sql.sources import Sources
from vcptui.backends.sql.writer import Writer
from vcptui.ir import build
from vcptui.ir.optimize import optimise
from vcptui.ir.query import Query
from vcptui.ir.terms import Term, subterms
from vcptui.language.errors import Refusal
from vcptui.language.schema import Collection, Tuple

_LARGEST_TERM = 20_000
"""SQL repeats what a term shares."""


class Statement(Struct):
    select: exp.Select
    has_rows: bool
    """Each row is a member of the result. Otherwise the one row is the result."""
    has_columns: bool
    """Each column is a field. Otherwise the one column is the whole value."""
    losses: list[str]

    def text(self) -> str:
        return self.select.sql(dialect=nodes.DIALECT, pretty=True)


def statement(query: Query, term: Term, files: Sequence[InputFile], approximate: bool) -> Statement:
    losses: dict[str, None] = {}

    def lose(loss: str) -> None:
        if not approximate:
            raise Refusal(f"{loss}. To accept the difference, give --approximate; or use the built-in engine")
        losses[loss] = None

    optimised = optimise(term)
    if optimised.size > _LARGEST_TERM:
        raise Refusal("this session is too intricate to be written out as SQL")
    for loss in types.losses(term.type, compared=False):
        lose(loss)
    for loss in (loss for each in subterms(optimised) for loss in types.losses_to_maps(each)):
        lose(loss)
    sources = Sources(files, {name: each.type for name, each in query.inputs.items()})
    writer, rows = Writer(query.semantics, sources, lose), Rows()
    has_rows = isinstance(term.type, Collection) and not term.type.nullable
    member = writer.relations.add(rows, optimised if has_rows else build.single(optimised), {})
    node = member.node
    has_columns = isinstance(node, Tuple) and not node.nullable and not types.is_json(node)
    fields = (
        {name: member.field(name) for name in node.fields}
        if isinstance(node, Tuple) and has_columns
        else {"value": member.whole()}
    )
    select = rows.selecting(*(exp.Alias(this=value, alias=nodes.identifier(name)) for name, value in fields.items()))
    select.set("order", nodes.ordered(rows.order) if rows.order else None)
    for name, document in sources.documents.items():
        select.with_(name, as_=document, copy=False)
    return Statement(select, has_rows, has_columns, list(losses))
