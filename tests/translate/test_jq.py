import json
import shutil
import subprocess

import pytest

from tests.support.cases import each_case, same
from tests.support.random_sessions import EVERY_OP, PAPER, RandomSession, follow, seeded
from vcptui.language.errors import StepError
from vcptui.language.values import to_json
from vcptui.translate.input_files import named_files
from vcptui.translate.jq import jq_program

pytestmark = pytest.mark.skipif(not shutil.which("jq"), reason="jq is not installed")


def run_jq(query, data):
    program = jq_program(query, named_files([]))
    return program, subprocess.run(["jq", "-c", program], input=to_json(data), capture_output=True, text=True)


@each_case("paper", "jobs", "details", only=lambda case: "expected" in case)
def test_cases(case):
    program, done = run_jq(follow(case["input"], case["steps"], case["collections"])[1], case["input"])
    assert same(json.loads(done.stdout), case["expected"], case["collections"]), program


@pytest.mark.parametrize("ops", [PAPER, EVERY_OP], ids=["paper", "every"])
@seeded(60)
def test_jq_agrees_with_the_reference(ops, rng):
    session = RandomSession(rng, ops, respell=True)
    try:
        program, done = run_jq(session.query, session.data)
    except StepError as refusal:
        assert "regular expression" in str(refusal)
        return
    assert done.returncode == 0, f"{session}\n{program}\n{done.stderr}"
    assert same(json.loads(done.stdout), session.expected), f"{session}\n{program}\n{done.stdout}"
