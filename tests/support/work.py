"""Work is counted, never timed: every member that a loop or a function goes over is one unit."""

from unittest.mock import patch

from tests.support.random_sessions import follow
from vcptui.backends.python import runtime


def work_of(data, steps, semantics):
    """The work of the result and of the warnings."""
    units = 0

    def paced(source):
        nonlocal units
        for member in source:
            units += 1
            yield member

    def checked(function, *settings, real=runtime.checked):
        def counting(*arguments):
            nonlocal units
            units += sum(len(each) if isinstance(each, list | dict) else 1 for each in arguments)
            return function(*arguments)

        return real(counting, *settings)

    evaluator, query = follow(data, steps, semantics)
    evaluator.pause = lambda: None
    with patch.object(runtime, "pacer", lambda _: paced), patch.object(runtime, "checked", checked):
        evaluator.run(query.finished())
        evaluator.warnings(query)
    return units
