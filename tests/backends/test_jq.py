import json
import re
import shlex
import shutil
import subprocess

import pytest

from tests.language.test_functions import GOOD
from tests.support.cases import each_case, same
from tests.support.files import session, write
from tests.support.random_sessions import EVERY_OP, PAPER, RandomSession, follow, seeded
from vcptui.backends.input_files import named_files
from vcptui.backends.jq import jq_program
from vcptui.language.errors import StepError
from vcptui.language.values import to_json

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
    made = RandomSession(rng, ops, respell=True)
    try:
        program, done = run_jq(made.query, made.data)
    except StepError as refusal:
        assert "regular expression" in str(refusal)
        return
    assert done.returncode == 0, f"{made}\n{program}\n{done.stderr}"
    assert same(json.loads(done.stdout), made.expected), f"{made}\n{program}\n{done.stdout}"


def test_everyday_sessions_read_as_a_person_would_write_them():
    steps = [
        {"op": "filter", "at": ".", "where": {"path": "ok", "test": "=", "value": "y"}},
        {"op": "delete", "at": "*.ok"},
    ]
    program = jq_program(follow([{"ok": "y", "a": "", "b": ""}], steps)[1], named_files([]))
    assert program.splitlines()[-1] == 'map(select(.ok == "y") | del(.ok))'


def test_the_command_line_in_the_comment_works_and_joins_by_lookup(vcptui):
    join = {"op": "join", "from": "b b", "to": "a.*", "on": [["k", "k"]], "name": "m"}
    inputs = write("a.json", [{"k": 1}]), write("b b.jsonl", '{"k": 1.0}\n{"k": 2}'), write("c.json", {"x": '\\("'})
    program = vcptui("explain", session(join), *inputs, "--as", "jq").out
    write("query.jq", program)
    done = subprocess.run(shlex.split(program.splitlines()[0].removeprefix("# ")), capture_output=True)
    assert json.loads(done.stdout) == vcptui("replay", "s.vcp.json", *inputs).value
    assert "index_by(" in program
    assert "doubles" in program


def test_what_jq_would_do_another_way_is_never_silent():
    with pytest.raises(StepError, match=r"step 1 .* another way"):
        run_jq(
            follow(["a"], [{"op": "filter", "at": ".", "where": {"path": ".", "test": "matches", "value": "(?s)a"}}])[
                1
            ],
            [],
        )
    _, done = run_jq(follow(["É"], [{"op": "apply", "at": "*", "fn": "lower", "on_error": "null"}])[1], ["É"])
    assert (done.stdout, "cannot change the case" in done.stderr) == ("", True)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [case for case in GOOD if not re.search(r"e\+?[0-9]{3}|[0-9]{17}|É", to_json(case), re.I)],
)
def test_functions(name, arguments, expected):
    step = {"op": "apply", "at": "v", "fn": name, "args": [{"value": each} for each in arguments[1:]]}
    program, done = run_jq(follow({"v": arguments[0]}, [step])[1], {"v": arguments[0]})
    assert json.loads(done.stdout or "null") == {"v": expected}, program + done.stderr
