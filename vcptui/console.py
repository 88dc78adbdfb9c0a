"""The installed `vcptui` program: the command line, in a process that has nothing else to do."""

import gc
import sys
from typing import NoReturn


def run() -> NoReturn:
    """Run the process's command line, and end the process. A profiler that reports afterwards needs `python -m`."""
    gc.disable()  # imports make no garbage
    _import_msgspec_without_backports()

    from vcptui.cli import main
    from vcptui.process import exit_at_once

    exit_at_once(main())


def _import_msgspec_without_backports() -> None:
    """It needs nothing from typing_extensions on our Pythons, but would import it, for a tenth of the start-up."""
    if "typing_extensions" not in sys.modules:
        sys.modules["typing_extensions"] = None  # type: ignore[assignment]
        try:
            import msgspec  # noqa: F401
        finally:
            del sys.modules["typing_extensions"]
