"""A session as SQL for DuckDB. The modules here need the optional extra `duckdb`."""

from collections.abc import Sequence

from vcptui.backends.base import Backend, Losses, Translation, unsupported
from vcptui.backends.input_files import InputFile
from vcptui.extras import require_extra
from vcptui.ir.query import Query


def _translate(query: Query, files: Sequence[InputFile], losses: Losses) -> Translation:
    require_extra("duckdb", "SQL", "sqlglot")
    from vcptui.backends.sql.statement import standalone

    return standalone(query, files, losses)


SQL = Backend("sql", _translate, lambda declared: unsupported(declared.sql))
