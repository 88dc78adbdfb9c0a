import json
import tempfile
from pathlib import Path

import pytest

from tests.support.cases import each_case, same
from tests.support.random_sessions import EVERY_OP, PAPER, RandomSession, seeded
from vcptui.files.export import ExportOptions
from vcptui.files.options import Reporter
from vcptui.language.errors import Refusal, StepError
from vcptui.language.steps.codec import steps_from_plain
from vcptui.language.values import to_json
from vcptui.session.file import InputSpec, Session
from vcptui.session.replay import Replay
from vcptui.translate.sql.engine import export_with_duckdb


def by_duckdb(data, steps, semantics, split=False):
    """The result, or None if it is refused. `split` puts each field of the root in a file of its own."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = []
        for name, value in data.items() if split else [(None, data)]:
            path = Path(folder, f"{name}.json")
            path.write_text(to_json(value))
            inputs.append(InputSpec(str(path), name))
        replay, written = Replay(Session(semantics, tuple(inputs), steps_from_plain(steps)), Reporter()), []
        try:
            export_with_duckdb(replay, written.append, ExportOptions(), ".", None, False, None, len)
        except (Refusal, StepError) as refusal:
            assert "SQL" in str(refusal)
            return None
    return [json.loads(b"".join(written))]


@each_case("paper", "jobs", "details", only=lambda case: "expected" in case)
def test_cases_are_right_or_refused(case):
    result = by_duckdb(case["input"], case["steps"], case["collections"])
    assert result is None or same(result[0], case["expected"], case["collections"])


@pytest.mark.parametrize(
    ("ops", "mess"), [(PAPER, 0), (EVERY_OP, 0), (EVERY_OP, None)], ids=["paper", "every", "messy"]
)
@seeded(30)
def test_duckdb_agrees_with_the_reference(ops, mess, rng):
    session = RandomSession(rng, ops, mess, length=5)
    result = by_duckdb(session.data, session.steps, session.semantics, split=rng.random() < 0.5)
    assert result is None or same(result[0], session.expected), f"{session}\n{to_json(result)}"
