"""The `vcptui` command. Exit 0; 1 for bad data or a bad session; 2 for a bad call; 130 on Ctrl+C."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

from vcptui.cli.arguments import COMMANDS, parser_for
from vcptui.cli.messages import PROGRESS, say
from vcptui.language.errors import VcpError, describe_crash
from vcptui.process import lift_limits
from vcptui.session.binding import BadCall


def main(argv: Sequence[str] | None = None) -> int:
    lift_limits()
    words = list(sys.argv[1:] if argv is None else argv)
    command = words.pop(0) if words and words[0] in COMMANDS else None
    arguments = parser_for(command).parse_intermixed_args(words)
    try:
        if command in (None, "demo"):
            from vcptui.cli.screen import screen

            return screen(arguments, demo=command == "demo")
        from vcptui.cli import commands

        for number in (signal.SIGTERM, signal.SIGHUP):  # so that a half-written file is removed
            signal.signal(number, lambda received, _: sys.exit(128 + received))
        getattr(commands, str(command))(arguments)
        sys.stdout.flush()
        gc.freeze()  # or Python would free the data piece by piece before it exits
    except BrokenPipeError:
        _silence_output()
    except KeyboardInterrupt:
        PROGRESS.clear()
        return 130
    except VcpError as error:
        say(str(error))
        return 2 if isinstance(error, BadCall) else 1
    except OSError as error:
        say(f"{error.filename or 'the output'}: {error.strerror}")
        _silence_output()
        return 1
    except MemoryError:
        say("out of memory. Try replay --engine duckdb, or --sample on the screen")
        return 1
    except Exception as error:
        if os.environ.get("VCPTUI_DEBUG"):
            raise
        say(describe_crash(error))
        return 1
    return 0


def _silence_output() -> None:
    """Python flushes standard output as it exits, and would complain once more."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
