"""A session as SQL, and its replay by DuckDB. The modules here need the optional extra `duckdb`."""

from importlib.util import find_spec

from vcptui.formats.parquet import INSTALL_ADVICE
from vcptui.language.errors import VcpError


def require_extra(purpose: str, *packages: str) -> None:
    if not all(map(find_spec, packages)):
        raise VcpError(f"{purpose} {INSTALL_ADVICE}")
