"""What Parquet files, the SQL back end and its executor all need of DuckDB."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from vcptui.extras import require_extra
from vcptui.formats.temporary import TemporaryFolderError
from vcptui.language.errors import VcpError
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Node, Tuple
from vcptui.language.values import printable

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def connect_duckdb(purpose: str) -> "DuckDBPyConnection":
    """A connection that never downloads an extension."""
    require_extra("duckdb", purpose, "duckdb")
    import duckdb

    return duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})


def sql_text(text: str) -> str:
    """The text as an SQL literal."""
    return "'" + text.replace("'", "''") + "'"


def exact_file(path: str) -> str:
    """The path as DuckDB must be given it, which takes * ? and [ for patterns, and a prefix for a URL."""
    return "".join(
        f"[{c}]" if c in "*?[" else c for c in (path if os.path.isabs(path) else os.path.join(os.curdir, path))
    )


def duckdb_failure(error: Exception, context: str, temporary: str) -> VcpError:
    """DuckDB's error as ours. `temporary` is the file or folder in the temporary folder that it writes to."""
    message = str(error).splitlines()[0]
    if message.startswith("IO Error") and temporary in message:
        return TemporaryFolderError(message.rpartition(": ")[2])
    if "max_temp_directory_size" in str(error):  # which is most of the free space, unless it is set
        return TemporaryFolderError("it has no room for what DuckDB must spill")
    return VcpError(f"{context}: {message}")


@contextmanager
def explaining_failures(context: str, target: str, origin: str) -> Iterator[None]:
    """For a copy from the file `origin` to the temporary file `target`. Errors lose DuckDB's labels and the path."""
    import duckdb

    try:
        yield
    except UnicodeError:  # DuckDB quotes the damaged bytes in its message
        raise VcpError(context) from None
    except duckdb.Error as error:
        if isinstance(failure := duckdb_failure(error, context, target), TemporaryFolderError):
            raise failure from None
        path = rf"""(?: *\b(?:file|in|of))* ["'][^"']*{re.escape(os.path.basename(origin))}["']"""
        reason = re.sub(rf"^[A-Za-z ]*Error: |\b\w+Exception: |{path}", "", str(error).splitlines()[0])
        raise VcpError(f"{context} ({printable(reason.strip())})") from None


def fits_struct_type(node: Tuple) -> bool:
    """DuckDB needs a field at least, and takes names that differ only in case for the same."""
    return bool(node.fields) and "" not in node.fields and len({n.lower() for n in node.fields}) == len(node.fields)


def duckdb_type(node: Node) -> str:
    """The type that holds the node's values. What has no one type is held as JSON."""
    match node:
        case Atom(kinds) if kinds <= NUMERIC:
            return "DOUBLE" if "decimal" in kinds else "BIGINT"
        case Atom(kinds) if len(kinds) == 1:
            return "VARCHAR" if "text" in kinds else "BOOLEAN"
        case Collection(member):
            return duckdb_type(member) + "[]"
        case Map(member):
            return f"MAP(VARCHAR, {duckdb_type(member)})"
        case Tuple(fields) if fits_struct_type(node):
            quoted = ('"' + name.replace('"', '""') + f'" {duckdb_type(field)}' for name, field in fields.items())
            return f"STRUCT({', '.join(quoted)})"
    return "JSON"
