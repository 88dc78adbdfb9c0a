import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.files import SAMPLES, session, write
from tests.support.terminal import VCPTUI

AUTHORS = [["R. Ramakrishnan", "J. Gehrke"], ["J.D. Ullman"]]
GOLDEN = {
    "product": [
        {"A": a, "B": b, "C": c, "D": d} for a, b in [(1, 1), (1, 2), (2, 1), (3, 4)] for c, d in [(2, 5), (6, 7)]
    ],
    "difference": [{"A": 1, "B": 1}, {"A": 1, "B": 2}, {"A": 3, "B": 4}],
    "nest": [{"A": 1, "C": [{"B": 1}, {"B": 2}]}, {"A": 2, "C": [{"B": 1}]}, {"A": 3, "C": [{"B": 4}]}],
}
PAPER = SAMPLES / "books-with-authors.vcp.json"
PRODUCT = [{"op": "copy", "from": "a", "to": "b.*"}]


@pytest.mark.parametrize("name", GOLDEN)
def test_the_sample_sessions(name, vcptui):
    assert vcptui("replay", SAMPLES / f"{name}.vcp.json").value == {"R": GOLDEN[name]}


def test_the_papers_example_as_a_session_and_in_the_algebra(vcptui):
    result = vcptui("replay", PAPER).value
    assert [book["authors"] for book in result["books"]] == AUTHORS
    assert vcptui("algebra", SAMPLES / "books-with-authors.algebra", SAMPLES / "library.json").value == result


def test_at_and_upto(vcptui):
    assert vcptui("replay", PAPER, "--at", "books.*.authors").value == AUTHORS
    assert vcptui("replay", PAPER, "--upto", 0).value == json.loads((SAMPLES / "library.json").read_text())
    assert vcptui("replay", PAPER, "--upto", 10).code == 2
    assert "Did you mean books?" in vcptui("replay", PAPER, "--at", "boks").err
    assert vcptui("replay", session(), write("a.json", {"a.b": 1}), "--at", "a.b").value == 1


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.csv", "a;b\n1;2\n"), ("a.jsonl", '{"a": 1}\n{"a": 2}\n'), ("a.yaml", "a: 1"), ("a.json", "[]")],
)
def test_an_input_in_the_place_of_the_session(name, text, vcptui):
    outcome = vcptui("replay", write(name, text))
    assert outcome.code == 1
    assert f"{name}: this is not a session" in outcome.err


@pytest.mark.parametrize(("typed", "meant"), [("repaly", "replay"), ("Schema", "schema"), ("help", "--help")])
def test_a_misspelt_command(typed, meant, vcptui):
    assert f"no such file or command. Did you mean {meant}?" in vcptui(typed, "a.json").err


def test_schema(vcptui):
    lines = vcptui("schema", write("a.json", [{"a b": 1, "t": None}, {"t": ["x"]}])).out.splitlines()
    assert [" ".join(line.split()) for line in lines] == [
        ". list",
        "* object",
        '"a b" number, optional',
        "t list, nullable",
        "* text",
    ]


def test_explain_works_from_the_saved_schema_alone(vcptui):
    shutil.copy(PAPER, "moved.vcp.json")
    assert vcptui("explain", "moved.vcp.json").out.startswith("1. copy authors to books.*\n2. delete books.*.year")
    assert (
        "index1 = index(a in input.authors by a.isbn holding a.name)"
        in vcptui("explain", "moved.vcp.json", "--as", "plan").out
    )


def test_the_plan_says_what_streams_and_which_step_prevents_it(vcptui):
    rows = write("rows.jsonl", '{"a": 1, "b": 2}')
    steps = [
        {"op": "delete", "at": "*.b"},
        {"op": "sort", "at": ".", "by": [{"path": "a"}]},
        {"op": "limit", "at": ".", "count": 1},
    ]
    assert "the input streams" in vcptui("explain", session(steps[0], steps[2]), rows, "--as", "plan").out
    assert "does not stream: step 2 (sort" in vcptui("explain", session(*steps[:2]), rows, "--as", "plan").out


def test_how_inputs_make_the_root(vcptui):
    write("in/a.json", [1]), write("in/b.csv", "x\n1\n"), write("year=2024/c.json", [3])
    assert vcptui("replay", session(), "in").value == {"a": [1], "b": [{"x": 1}]}
    assert vcptui("replay", session(), "n=in/a.json").value == {"n": [1]}
    assert vcptui("replay", session(), "year=2024/c.json").value == [3]
    assert vcptui("replay", session(), "in/a.json", write("a.json", [2])).code == 2
    assert vcptui("replay", session()).code == 2
    assert "Did you mean a.json" in vcptui("replay", session(), "in/a.jsn").err


def test_an_export_never_overwrites_an_input_unasked(vcptui):
    steps = session({"op": "clear", "at": "."})
    for flag, target in (("-o", "a.json"), ("-o", steps), ("--save", "a.json")):
        assert vcptui("replay", steps, write("a.json", [1]), flag, target).code == 2
        assert Path("a.json").read_text() == "[1]"
    assert vcptui("replay", steps, "a.json", "-o", "a.json", "--force").code == 0
    assert Path("a.json").read_text() == "[]\n"


def test_a_failed_run_leaves_the_old_file_and_no_other(vcptui):
    steps, data = session({"op": "apply", "at": "*", "fn": "to-number"}), write("a.json", ["1"] * 9999 + ["x"])
    done = vcptui("replay", steps, data, "-o", write("out.json", "old"))
    assert (done.code, Path("out.json").read_text()) == (1, "old")
    assert sorted(os.listdir()) == ["a.json", "out.json", steps]
    assert vcptui("replay", steps, data).out == ""


def test_messages_cannot_carry_terminal_escapes(vcptui):
    done = vcptui("replay", session({"op": "delete", "at": "x"}), write("a.json", {"\x1b[2J\x9b": 1}))
    assert done.code == 1
    assert "\\x1b[2J\\x9b" in done.err


def test_an_internal_error_shows_no_data(vcptui, monkeypatch):
    monkeypatch.delenv("VCPTUI_DEBUG")
    monkeypatch.setattr("vcptui.execution.file_evaluator.optimise_for_python", lambda _: {}["secret"])
    done = vcptui("replay", PAPER)
    assert done.code == 1
    assert "internal error (KeyError at " in done.err
    assert "secret" not in done.err


def test_standard_input_may_be_gzipped_csv():
    command = f"printf 'a\\n1\\n' | gzip | {VCPTUI} replay {session()} - --compact"
    assert subprocess.run(command, shell=True, capture_output=True).stdout == b'[{"a":1}]\n'


def test_a_closed_pipe_is_quiet():
    command = f"{VCPTUI} replay {session()} {write('a.json', list(range(100_000)))} | head -1"
    done = subprocess.run(command, shell=True, capture_output=True)
    assert (done.stdout, done.stderr) == (b"[\n", b"")


def test_a_full_disk_leaves_the_old_file_whole():
    write("out.json", "old")
    command = f"ulimit -f 8; {VCPTUI} replay {session()} {write('a.json', list(range(100_000)))} -o out.json"
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (done.returncode, Path("out.json").read_text()) == (1, "old")
    assert "out.json: cannot be written" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_export_leaves_the_old_file_whole(number):
    data = write("a.json", {"a": list(range(50_000)), "b": [{}] * 50_000})
    command = [VCPTUI, "replay", session(*PRODUCT), data, "-o", write("out/old.json", "old")]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while len(os.listdir("out")) < 2 and process.poll() is None:
            time.sleep(0.01)
        time.sleep(0.05)
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", 128 + number)
    assert (os.listdir("out"), Path("out/old.json").read_text()) == (["old.json"], "old")
