"""The installed program, in a real pseudo-terminal."""

import base64
import json
import os
import re
import signal
import statistics
from pathlib import Path

import pytest

from tests.support.files import write
from tests.support.keys import PAPER_KEYS
from tests.support.screen import LIBRARY, NURSERY
from tests.support.terminal import VCPTUI, Terminal

LEFT_THE_SCREEN = b"\x1b[?1049l"


def test_the_papers_example_typed_before_the_program_has_started(vcptui):
    with Terminal([VCPTUI, "demo", "--paper"]) as terminal:
        terminal.press(*PAPER_KEYS, "w", "mine", "enter", "W", "out.json", "enter", "q")
        assert terminal.wait_for_exit() == 0
    result = json.loads(Path("out.json").read_text())
    assert result["books"][0]["authors"] == ["R. Ramakrishnan", "J. Gehrke"]
    assert vcptui("replay", "mine.vcp.json").value == result


@pytest.mark.sampled(1)
@pytest.mark.parametrize(("last_key", "code", "written"), [("q", 0, "[\n  1\n]\n"), ("ctrl+c", 130, "")])
def test_piped_in_and_out(last_key, code, written):
    with Terminal(f"""echo '{{"a": [1]}}' | {VCPTUI} > out.json""", size=(100, 30)) as terminal:
        terminal.wait_for("[] a")
        terminal.press("jo")
        terminal.wait_for(lambda text: "extract a" in text and "undo" in text.split("\n")[29])
        terminal.press(last_key)
        assert terminal.wait_for_exit() == code
    assert Path("out.json").read_text() == written


@pytest.mark.sampled(1)
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_loses_no_work_and_restores_the_terminal(number):
    with Terminal([VCPTUI, LIBRARY]) as terminal:
        terminal.press("/authors", "enter", "dd")
        terminal.wait_for("1 delete authors")
        terminal.process.send_signal(number)
        terminal.wait_for_exit()
        assert (LEFT_THE_SCREEN in terminal.received) == (number != signal.SIGKILL)
    with Terminal([VCPTUI, LIBRARY]) as terminal:
        terminal.wait_for("Resume where you left off?")
        terminal.press("enter")
        terminal.wait_for("1 delete authors")


@pytest.mark.sampled(1)
@pytest.mark.parametrize(("key", "code"), [("q", 0), ("ctrl+c", 130)])
def test_it_can_be_left_while_it_is_still_reading(key, code):
    os.mkfifo("endless.json")
    with Terminal([VCPTUI, "endless.json"]) as terminal:
        terminal.wait_for("Reading")
        terminal.press(key)
        assert terminal.wait_for_exit() == code


def test_a_bad_file_is_reported_after_the_screen_has_closed():
    with Terminal([VCPTUI, write("a.json", "[1,\n2")]) as terminal:
        assert terminal.wait_for_exit() == 1
    assert b"a.json, line 2" in terminal.received.rpartition(LEFT_THE_SCREEN)[2]


@pytest.mark.slow
@pytest.mark.parametrize("colours", ["", "truecolor"])
def test_it_sends_little(colours):
    with Terminal([VCPTUI, NURSERY], env={"COLORTERM": colours}) as terminal:
        terminal.wait_for("FRN-1")
        terminal.drain()
        moves = [terminal.press("j") or len(terminal.read(10)) + terminal.drain(0.1) for _ in range(24)]
        terminal.drain()
        assert terminal.drain(0.7) == 0
    assert 0 < min(moves) <= statistics.median(moves[:17]) <= 500, moves
    assert max(moves[:17]) <= 1600, moves  # the most is sent when a tree gives way to a table
    assert 0 < max(moves[17:]) <= 6000


def test_the_clipboard_is_reached_by_osc_52():
    with Terminal([VCPTUI, LIBRARY]) as terminal:
        terminal.press("/title", "enter", "Ypath", "enter")
        terminal.wait_for("to your clipboard")
    assert b"\x1b]52;c;" + base64.b64encode(b"books.*.title") in terminal.received


@pytest.mark.sampled(1)
@pytest.mark.parametrize("locale", [{"LC_ALL": "C"}, {"LC_ALL": "", "LC_CTYPE": "", "LANG": "C"}], ids=str)
def test_ascii_and_no_colour(locale):
    with Terminal([VCPTUI, NURSERY], env=locale | {"NO_COLOR": "1"}) as terminal:
        terminal.press("/name", "enter", "tab", "/maple", "enter", "v")
        terminal.wait_for("\\u3044")
    assert terminal.received.isascii()
    codes = {code for group in re.findall(rb"\x1b\[([\d;]*)m", terminal.received) for code in group.split(b";")}
    assert b"7" in codes
    assert not [code for code in codes if re.fullmatch(rb"[349][0-8]|10\d", code)]
