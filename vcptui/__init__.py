"""Reshape, join and nest data by copy and paste.

The public API is the names in `__all__`. The modules below this package may change.
"""

from vcptui.api import Session, VcpWarning, load_session
from vcptui.language.errors import VcpError

__all__ = ["Session", "VcpError", "VcpWarning", "load_session"]
