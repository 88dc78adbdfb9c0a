"""Work is counted, never timed: every member that a loop or a function goes over is one unit."""

from unittest.mock import patch

from msgspec.structs import replace

from tests.support.random_sessions import follow
from vcptui.backends.python import module, runtime


def work_of(data, steps, semantics):
    """The work of the result and of the warnings."""
    units = 0

    def paced(source):
        nonlocal units
        for member in source:
            units += 1
            yield member

    def counted(function):
        def counting(*arguments):
            nonlocal units
            units += sum(len(each) if isinstance(each, list | dict) else 1 for each in arguments)
            return function.run(*arguments)

        return replace(function, run=counting)

    functions = {name: counted(function) for name, function in module.FUNCTIONS.items()}
    evaluator, query = follow(data, steps, semantics)
    evaluator.pause = lambda: None
    with patch.object(runtime, "pacer", lambda _: paced), patch.dict(module._LIBRARY, FUNCTIONS=functions):
        evaluator.run(query.finished())
        evaluator.warnings(query)
    return units
