"""Running a saved session on Python values."""

import os
import warnings
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir.query import MAIN, Query
from vcptui.language.drift import reconcile_all
from vcptui.language.infer import TooDeep, infer
from vcptui.language.parameters import overruled
from vcptui.language.values import MAX_DEPTH, LongDecimal
from vcptui.process import allow_deep_recursion
from vcptui.session import file


class VcpWarning(UserWarning):
    """A step did less than a person would think, or the data differs from what the session was saved on."""


class Session:
    """A saved session. Get one from `load_session`."""

    def __init__(self, stored: file.SessionSpec) -> None:
        self._stored = stored

    def run(self, value: Any, params: Mapping[str, Any] | None = None, /, **attached: Any) -> Any:
        """The result of the steps on `value`, which is left as it is.

        Values are what `json.load` gives, and Decimals. `params` overrules some of the session's parameters.
        Inputs that were added in the middle of the session are given by name. Raises VcpError if the data does not fit.
        """
        allow_deep_recursion()
        stored, values = self._stored, _copied(attached | {MAIN: value}, LongDecimal)
        schemas = {name: infer([each], stored.schemas.get(name)) for name, each in values.items()}
        schemas = reconcile_all(stored.schemas, schemas, stored.sampled)
        evaluator = Evaluator(values, stored.collections)
        start = Query.start(
            schemas, stored.collections, overruled(stored.params, _copied(dict(params or {}), LongDecimal))
        )
        query = evaluator.follow(start, stored.steps, stored.learned, stored.sampled)
        result = _copied(evaluator.run(query.finished()), Decimal)  # so that no two parts are one object
        for message in evaluator.warnings(query):
            warnings.warn(message, VcpWarning, stacklevel=2)
        return result


def _copied(value: Any, decimal: type[Decimal], depth: int = 0) -> Any:
    """A copy whose decimals are of that type: the engine's own inside, and Python's for the caller."""
    if depth > 4 * MAX_DEPTH:  # steps may deepen a result; inference holds an input to the limit itself
        raise TooDeep
    if type(value) is dict:
        return {name: _copied(field, decimal, depth + 1) for name, field in value.items()}
    if type(value) is list:
        return [_copied(member, decimal, depth + 1) for member in value]
    return decimal(value) if isinstance(value, Decimal) else value


def load_session(path: str | os.PathLike[str]) -> Session:
    """Read a `.vcp.json` file. Raises VcpError if it is not a session that this version can run."""
    allow_deep_recursion()
    return Session(file.load_session(os.fspath(path)))
