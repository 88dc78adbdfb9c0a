"""What a replay pays for before and after its work."""

import subprocess
import sys

import pytest

from tests.support.files import session, write

LIBRARIES = "duckdb fsspec pyspark python_calamine rich shtab sqlglot textual typing_extensions xlrd yaml"
STANDARD = (
    "asyncio dataclasses inspect json logging pathlib random shutil sqlite3 subprocess tempfile threading xml zoneinfo"
)
OWN = "advice api backends.explain execution.workspace formats.remote formats.xml.reader language.maps tui"
NOT_FOR_A_PLAIN_REPLAY = {*LIBRARIES.split(), *STANDARD.split(), *(f"vcptui.{name}" for name in OWN.split())}


def run_program(prelude, *words):
    """Run the installed program's entry point after these statements, with Python's usual buffering."""
    program = f"import atexit, sys\n{prelude}\nfrom vcptui.console import run\nrun()"
    return subprocess.run([sys.executable, "-E", "-c", program, *words], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.json", '[{"n": 2}, {"n": 1}]'), ("a.jsonl", '{"n": 2}\n{"n": 1}\n'), ("a.csv", "n\n2\n1\n")],
)
def test_a_plain_replay_imports_nothing_heavy(name, content):
    prelude = "before = set(sys.modules); atexit.register(lambda: print(*set(sys.modules) - before, file=sys.stderr))"
    steps = session({"op": "sort", "at": ".", "by": [{"path": "n"}]})
    done = run_program(prelude, "replay", steps, write(name, content), "--compact")
    assert done.stdout == '[{"n":1},{"n":2}]\n'
    imported = set(done.stderr.split())
    assert "vcptui.execution.replay" in imported
    assert not imported & NOT_FOR_A_PLAIN_REPLAY


@pytest.mark.parametrize(("name", "code"), [("a.json", 0), ("missing.json", 1)])
def test_the_program_ends_with_its_code_after_the_exit_handlers_and_frees_nothing(name, code):
    write("a.json", [1])
    prelude = """
class Kept:
    def __del__(self, write=sys.stdout.write):
        write("freed")
kept = Kept()
atexit.register(print, "handled", end="")
"""
    done = run_program(prelude, "replay", session(), name, "-o", "out.json")
    assert (done.returncode, done.stdout) == (code, "handled")
