"""The command among pipes, descriptors, signals and full disks."""

import json
import os
import signal
import stat
import subprocess
import threading
import time
from pathlib import Path

import pytest

from tests.support.files import session, write
from tests.support.terminal import VCPTUI, Terminal
from vcptui.formats.atomic import replacing
from vcptui.language.errors import VcpError

MANY = list(range(100_000))
REPLAY = "vcptui replay s.vcp.json a.json --compact"


@pytest.fixture(autouse=True)
def files(isolated):
    session(), write("a.json", [1])


def shell(command, **env):
    path = f"{os.path.dirname(VCPTUI)}:{os.environ['PATH']}"
    given = os.environ | {"PATH": path, "PYTHONUNBUFFERED": ""} | env
    done = subprocess.run(["bash", "-c", command], env=given, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    "words", ["replay s.vcp.json a.json", "schema a.json", "explain s.vcp.json", "completion bash", "-h", "--version"]
)
def test_a_full_standard_output_is_an_error(words):
    said = "vcptui: standard output: cannot be written: No space left on device\n"
    assert shell(f"vcptui {words} > /dev/full") == (1, "", said)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_short_write_is_an_error(unbuffered):
    write("a.json", MANY)
    said = "vcptui: standard output: cannot be written: File too large\n"
    assert shell(f"ulimit -f 8; {REPLAY} > out", PYTHONUNBUFFERED=unbuffered) == (1, "", said)


def test_closed_standard_streams():
    assert shell(f"{REPLAY} >&-") == (1, "", "vcptui: standard output: cannot be written: Bad file descriptor\n")
    assert shell(f"{REPLAY} -o out <&- >&- 2>&-; cat out") == (0, "[1]\n", "")
    assert shell("vcptui schema - <&-") == (1, "", "vcptui: standard input: cannot be read: Bad file descriptor\n")


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_broken_standard_error_changes_neither_the_result_nor_the_exit_code(redirection):
    write("a.json", "1\n2\n")  # which is warned of
    assert shell(f"{REPLAY} {redirection}") == (0, "[1,2]\n", "")
    assert shell(f"{REPLAY} --bad {redirection}") == (2, "", "")


def test_a_non_blocking_pipe_gets_everything():
    write("a.json", MANY)
    command = [VCPTUI, *REPLAY.split()[1:]]
    done = subprocess.run(command, stdout=subprocess.PIPE, preexec_fn=lambda: os.set_blocking(1, False))
    assert (done.returncode, json.loads(done.stdout)) == (0, MANY)


@pytest.mark.parametrize("target", ["/dev/stdout", "/dev/fd/5", "/proc/self/fd/5", "link"])
def test_a_descriptor_is_written_at_its_position(target):
    os.symlink("/dev/stdout", "link")
    assert shell(f"{{ echo old; {REPLAY} -o {target}; echo new; }} > log 5>&1; cat log") == (0, "old\n[1]\nnew\n", "")


def test_a_descriptor_that_was_not_passed_is_refused(vcptui):
    with open("own", "wb") as own:
        done = vcptui("replay", "s.vcp.json", "a.json", "-o", f"/dev/fd/{own.fileno()}")
    assert (done.code, "Bad file descriptor" in done.err, Path("own").read_text()) == (1, True, "")


def test_a_named_pipe_stays_one(vcptui):
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    assert vcptui("replay", "s.vcp.json", "a.json", "--compact", "-o", "pipe").code == 0
    reader.join()
    assert (received, Path("pipe").is_fifo()) == (["[1]\n"], True)


@pytest.mark.parametrize("output", ["", "-o /dev/stdout"])
def test_the_session_is_saved_though_the_reader_has_left(output):
    write("a.json", MANY)
    assert shell(f"set -o pipefail; {REPLAY} {output} --save new.vcp.json | head -c 3") == (0, "[0,", "")
    assert json.loads(Path("new.vcp.json").read_text())["inputs"] == [{"path": "a.json"}]


def test_a_session_saved_to_a_pipe_has_paths_from_the_working_folder():
    assert json.loads(shell(f"{REPLAY} -o /dev/null --save /dev/stdout")[1])["inputs"] == [{"path": "a.json"}]


def replace_with(path, content):
    with replacing(path) as file:
        file.write(content)


def test_a_replaced_file_keeps_its_mode_its_owner_and_a_symbolic_link():
    owner = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), os.getgroups()[-1])
    os.chown(write("out", "old"), *owner)
    os.chmod("out", 0o2750)
    os.symlink("out", "link")
    replace_with("link", b"new")
    after = os.stat("out")
    assert (after.st_uid, after.st_gid, stat.S_IMODE(after.st_mode)) == (*owner, 0o2750)
    assert (Path("out").read_text(), os.readlink("link")) == ("new", "out")


@pytest.mark.parametrize("content", [b"", b"n", b"longer than before"])
def test_every_hard_link_has_the_new_content(content):
    os.link(write("in/one", "old"), "in/other")
    replace_with("in/one", content)
    assert (Path("in/other").read_bytes(), sorted(os.listdir("in"))) == (content, ["one", "other"])


def test_a_file_that_cannot_be_given_its_owner_is_overwritten_in_place(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "fchown", refuse)
    before = os.stat(write("out", "old")).st_ino
    replace_with("out", b"new")
    assert (os.stat("out").st_ino, Path("out").read_text()) == (before, "new")


def test_a_disk_that_fills_while_a_linked_file_grows_leaves_it_whole(monkeypatch):
    def one_byte_of_room(handle, block, position, pwrite=os.pwrite):
        if position > 3:
            raise OSError(28, "No space left on device")
        return pwrite(handle, block[:1], position)

    os.link(write("one", "old"), "other")
    monkeypatch.setattr(os, "pwrite", one_byte_of_room)
    with pytest.raises(VcpError, match="Nothing was changed"):
        replace_with("one", b"much longer")
    assert Path("one").read_text() == "old"


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_the_parent_ignores_stays_ignored(number):
    os.mkfifo("pipe")
    command = [VCPTUI, "replay", "s.vcp.json", "pipe", "--compact"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(number, signal.SIG_IGN)
    ) as process:
        with open("pipe", "w") as pipe:  # which waits until the run has begun
            process.send_signal(number)
            pipe.write("[1]")
        assert (process.stdout.read(), process.wait()) == (b"[1]\n", 0)


def test_the_screen_leaves_ignored_signals_alone_and_reports_a_full_output():
    with Terminal(f"trap '' HUP INT TERM; exec {VCPTUI} {write('b.json', {'salt': 1})} > /dev/full") as terminal:
        terminal.wait_for("salt")
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
            terminal.process.send_signal(number)
        time.sleep(0.1)
        terminal.send("q")
        assert terminal.wait_for_exit() == 1
        assert b"standard output: cannot be written: No space left" in terminal.received


def test_the_screen_runs_with_standard_input_and_error_closed():
    with Terminal(f"exec {VCPTUI} {write('b.json', {'salt': 1})} <&- 2>&-") as terminal:
        terminal.wait_for("salt", seconds=20)
        terminal.send("q")
        assert terminal.wait_for_exit() == 0


USES_OF_THE_TEMPORARY_FOLDER = {
    "a spooled pipe": "cat big.json | vcptui schema -",
    "held-back output": "vcptui replay s.vcp.json big.json",
    "CSV rows": "vcptui replay s.vcp.json big.json -o out.csv",
    "Parquet out": "vcptui replay s.vcp.json big.json -o out.parquet",
    "Parquet in": "vcptui schema big.parquet",
    "DuckDB's copies": "vcptui replay s.vcp.json big.yaml --engine duckdb",
}


def test_a_missing_temporary_folder_is_passed_over():
    assert shell("echo '[1]' | vcptui replay s.vcp.json - --compact", TMPDIR="gone") == (0, "[1]\n", "")


@pytest.mark.sampled(2)
@pytest.mark.parametrize("use", USES_OF_THE_TEMPORARY_FOLDER)
def test_a_full_temporary_folder_is_named(use, vcptui):
    command = USES_OF_THE_TEMPORARY_FOLDER[use]
    write("big.json", [{}] + [{"text": f"{number:0>5000}"} for number in range(1000)])  # CSV must wait for its header
    write("big.yaml", f"- &text {'x' * 5000}\n" + "- *text\n" * 20)
    if "big.parquet" in command:
        vcptui("replay", "s.vcp.json", "big.json", "-o", "big.parquet")
    os.mkdir("scratch")
    code, out, err = shell(f"ulimit -f 64; {command}", TMPDIR="scratch")
    assert (code, out) == (1, "")
    assert err.startswith("vcptui: the temporary folder scratch cannot be written: ")
    assert list(Path().glob("scratch/*")) + list(Path().glob("out.*")) == []
