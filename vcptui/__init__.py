"""Reshape, join and nest data by copy and paste.

The public API is the names in `__all__`. The modules below this package may change.
"""

from typing import TYPE_CHECKING

from vcptui.language.errors import VcpError

if TYPE_CHECKING:
    from vcptui.api import Session, VcpWarning, load_session

__all__ = ["Session", "VcpError", "VcpWarning", "load_session"]


def __getattr__(name: str) -> object:
    """The engine is imported on first use, so that the command line can do that with the collector paused."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from vcptui import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
