"""Running steps on each back end, and holding its refusals against the list of those that are expected."""

import json
import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.cases import same
from tests.support.files import write
from tests.support.random_sessions import follow, start
from vcptui.backends.algebra.parse import parse
from vcptui.backends.algebra.to_steps import to_steps
from vcptui.backends.explain import BACKENDS, explain
from vcptui.backends.input_files import opened_files
from vcptui.execution.duckdb_executor import export_with_duckdb
from vcptui.execution.replay import Replay
from vcptui.formats.base import ExportOptions
from vcptui.formats.options import Reporter
from vcptui.language.errors import VcpError
from vcptui.language.steps.codec import steps_from_plain
from vcptui.language.values import JSON_DECODER, to_json
from vcptui.session.file import InputSpec, SessionSpec

needs_jq = pytest.mark.skipif(not shutil.which("jq"), reason="jq is not installed")


class Refused(Exception):
    """The back end would not translate the steps, or its program stopped."""


class Result(NamedTuple):
    value: object
    warnings: list

    def agrees(self, expected, semantics="list"):
        """The last digits may differ only if the back end has said so."""
        if any("last digits" in warning for warning in self.warnings):
            return same(self.value, expected, semantics) or same(
                _shortened(self.value), _shortened(expected), semantics
            )
        return same(self.value, expected, semantics)


def _shortened(value):
    return json.loads(
        to_json(value), parse_float=lambda n: float(f"{float(n):.12g}"), parse_int=lambda n: float(f"{int(n):.12g}")
    )


def _replay(data, steps, semantics):
    inputs = (InputSpec(write("input.json", to_json(data))),)
    return Replay(SessionSpec(semantics, inputs, steps_from_plain(steps)), Reporter())


def _by_jq(data, steps, semantics):
    replay = _replay(data, steps, semantics)
    program, warnings = explain(replay.checked_query(), "jq", opened_files(replay.opened, replay.reporter))
    done = subprocess.run(["jq", "-c", "-f", write("query.jq", program), "input.json"], capture_output=True)
    if done.returncode:
        assert b"compile error" not in done.stderr, f"{done.stderr}\n{program}"
        raise Refused(done.stderr.decode().strip())
    return Result(JSON_DECODER.decode(done.stdout), warnings)


def _by_sql(data, steps, semantics):
    written = []
    replay = _replay(data, steps, semantics)
    _, warnings = export_with_duckdb(replay, written.append, ExportOptions(), ".", None, False, None, len)
    return Result(JSON_DECODER.decode(b"".join(written)), warnings)


def _by_algebra(data, steps, semantics):
    text, warnings = explain(follow(data, steps, semantics)[1], "algebra", [])
    if warnings:
        raise Refused(warnings[0])
    evaluator, query = start(data, semantics)
    return Result(evaluator.run(evaluator.follow(query, to_steps(parse(text), query)).finished()), [])


_RUNNERS = {"jq": _by_jq, "sql": _by_sql, "algebra": _by_algebra}


def each_backend(*names):
    """The test, for these back ends or else for all that are registered."""
    return pytest.mark.parametrize(
        "backend", [pytest.param(name, marks=[needs_jq] if name == "jq" else []) for name in names or BACKENDS]
    )


def run(backend, data, steps, semantics="list"):
    """The back end's result. It raises Refused."""
    try:
        return _RUNNERS[backend](data, steps, semantics)
    except VcpError as error:
        assert not any(kind in str(error) for kind in ("Binder Error", "Parser Error", "Catalog Error")), error
        raise Refused(str(error)) from None


def built_in(data, steps):
    """The built-in engine's result, as it reads back from a file."""
    evaluator, query = follow(data, steps)
    return JSON_DECODER.decode(to_json(evaluator.run(query.finished())))


@cache
def expected_refusals(backend):
    """Words of the message, by the name of what is refused."""
    return json.loads((Path(__file__).parent / "refusals" / f"{backend}.json").read_bytes())


def check(backend, name, data, steps, expected, semantics="list"):
    """The back end must refuse if the name is listed, and else give the expected result."""
    words = expected_refusals(backend).get(name)
    if words is None:
        try:
            result = run(backend, data, steps, semantics)
        except Refused as refusal:
            pytest.fail(f"{name} is not listed as refused by {backend}: {refusal}")
        assert result.agrees(expected, semantics), f"{name}\n{to_json(result.value)}\n{to_json(expected)}"
    else:
        with pytest.raises(Refused) as refusal:
            run(backend, data, steps, semantics)
        assert words in str(refusal.value)
