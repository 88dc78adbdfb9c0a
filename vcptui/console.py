"""The installed `vcptui` program: the command line, in a process that has nothing else to do."""

import gc
from typing import NoReturn


def run() -> NoReturn:
    """Run the process's command line, and end the process. A profiler that reports afterwards needs `python -m`."""
    gc.disable()  # imports make no garbage

    from vcptui.cli import main
    from vcptui.process import exit_at_once

    exit_at_once(main())
