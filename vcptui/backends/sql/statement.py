"""A whole query as one SQL statement."""

from collections.abc import Sequence

from msgspec import Struct
from sqlglot import exp

from vcptui.backends.base import Losses, Translation, refused_at, unsupported
from vcptui.backends.input_files import InputFile
from vcptui.backends.long_numbers import unfit_inputs
from vcptui.backends.sql import nodes, types
from vcptui.backends.sql.proof import doubt
from vcptui.backends.sql.rows import Rows
from vcptui.backends.sql.sources import Sources
from vcptui.backends.sql.writer import SqlWriter
from vcptui.backends.templates import note_last_digits
from vcptui.ir import build
from vcptui.ir.optimize import optimise
from vcptui.ir.query import Query
from vcptui.ir.terms import Call, Term, subterms
from vcptui.language.errors import Refusal
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import Collection, Tuple
from vcptui.language.values import printable

_LARGEST_TERM = 20_000
"""SQL repeats what a term shares."""


class Statement(Struct):
    """A SELECT, and how its rows and columns make the value."""

    select: exp.Select
    has_rows: bool
    """Each row is a member of the result. Otherwise the one row is the result."""
    has_columns: bool
    """Each column is a field. Otherwise the one column is the whole value."""


def _check_functions(term: Term) -> None:
    """A function that SQL lacks is named first, since accepting a loss in its result would not help."""
    for call in subterms(term):
        if isinstance(call, Call) and (reason := unsupported(FUNCTIONS[call.function].sql)):
            raise refused_at(call.site, Refusal(f"SQL cannot do {call.function}: {reason}"))


def statement(query: Query, term: Term, files: Sequence[InputFile], losses: Losses) -> Statement:
    """The SELECT for a term of the query. The files must be ones that DuckDB reads as vcptui does."""
    optimised = optimise(term)
    if optimised.size > _LARGEST_TERM:
        raise Refusal("this session is too intricate to be written out as SQL")
    _check_functions(optimised)
    losses.extend(types.losses(term.type, compared=False))
    losses.extend(loss for each in subterms(optimised) for loss in types.losses_to_maps(each))
    note_last_digits(optimised, "SQL", losses)
    sources = Sources(files, {name: each.type for name, each in query.inputs.items()})
    writer, rows = SqlWriter(query.semantics, sources, losses.add), Rows()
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
    return Statement(select, has_rows, has_columns)


def standalone(query: Query, files: Sequence[InputFile], losses: Losses) -> Translation:
    """The text of a statement that reads the input files where they lie."""
    warnings = []
    for file in files:
        reason = None
        if file.syntax is None:
            reason = "its format, its options or something in it needs vcptui's reader"
        elif file.part is None:
            warnings.append(f"{file.path} was not checked: DuckDB may read it another way, or round its long numbers")
        else:
            reason = doubt(file)
        if reason:
            raise Refusal(
                f"DuckDB might not read {file.path} as vcptui does: {reason}. "
                "Export it as JSON Lines, or use replay --engine duckdb"
            )
    term = query.finished()
    select = statement(query, term, files, losses).select
    losses.extend(unfit_inputs(term, files, types.NUMBERS))
    warnings = [*losses.accepted, *warnings]
    lines = [*(f"-- {printable(warning)}" for warning in warnings), select.sql(dialect=nodes.DIALECT, pretty=True)]
    return Translation("\n".join(lines) + ";", warnings)
