"""The `vcptui` command. Exit 0; 1 for bad data or a bad session; 2 for a bad call; 130 on Ctrl+C."""

import os
import signal
import sys
from collections.abc import Sequence

from vcptui.cli.messages import PROGRESS, say
from vcptui.language.errors import VcpError, describe_crash
from vcptui.process import collector_paused, lift_limits, reserve_standard_streams, signals_to_handle


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return the exit code."""
    reserve_standard_streams()
    lift_limits()
    for number in signals_to_handle(signal.SIGTERM, signal.SIGHUP):  # so that a half-written file is removed
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        with collector_paused():  # modules and decoded data hold no garbage, and collecting would take most of the time
            from vcptui.cli.commands import parse_command

            parse_command(sys.argv[1:] if argv is None else argv).run()
    except BrokenPipeError:  # the reader has had enough, as `head` does
        pass
    except KeyboardInterrupt:
        PROGRESS.clear()
        return 130
    except VcpError as error:
        from vcptui.session.binding import BadCall

        say(str(error))
        return 2 if isinstance(error, BadCall) else 1
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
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
