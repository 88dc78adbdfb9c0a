"""What is particular to jq: how its programs read, and how they get their inputs."""

import json
import shlex
import subprocess

import pytest

from tests.backends.runners import needs_jq
from tests.support.files import session, write

pytestmark = needs_jq


def test_everyday_sessions_read_as_a_person_would_write_them(vcptui):
    steps = [
        {"op": "filter", "at": ".", "where": {"path": "ok", "test": "=", "value": "y"}},
        {"op": "delete", "at": "*.ok"},
    ]
    program = vcptui("explain", session(*steps), write("a.json", [{"ok": "y", "a": "", "b": ""}]), "--as", "jq").out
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


def test_an_array_in_a_file_named_as_lines_is_not_slurped(vcptui):
    assert vcptui("explain", session(), write("a.jsonl", '[{"a": ""}]'), "--as", "jq").out.startswith(
        "# jq -f query.jq a.jsonl"
    )


def test_a_pattern_is_refused_by_its_step(vcptui):
    step = {"op": "filter", "at": ".", "where": {"path": ".", "test": "matches", "value": "(?s)a"}}
    refused = vcptui("explain", session(step), write("a.json", ["a"]), "--as", "jq")
    assert ("step 1 (filter" in refused.err, "might read (?s in" in refused.err) == (True, True)


@pytest.mark.parametrize("rows", [1, 60_000])
def test_a_long_number_anywhere_in_a_file_is_refused_unless_accepted(vcptui, rows):
    arguments = "explain", session(), write("a.jsonl", '{"a": 1}\n' * rows + '{"a": 9007199254740993}'), "--as", "jq"
    refused, accepted = vcptui(*arguments), vcptui(*arguments, "--approximate")
    assert (refused.code, accepted.code) == (1, 0)
    assert all("*.a holds 9007199254740993" in done.err for done in (refused, accepted))


@needs_jq
def test_a_name_that_spells_the_path_to_its_value_is_still_quoted(vcptui):
    rows = write("rows.json", [{"owner": {"nick": "kit"}}])
    program = vcptui("explain", session({"op": "spread", "at": "*.owner", "prefix": "owner."}), rows, "--as", "jq").out
    done = subprocess.run(["jq", program, rows], capture_output=True, check=True)
    assert json.loads(done.stdout) == [{"owner.nick": "kit"}]
