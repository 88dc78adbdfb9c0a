"""What a terminal sends by itself never runs a command, however the link cuts it up."""

import pyte
import pytest

from tests.support.keys import go
from tests.support.screen import LIBRARY, opened
from tests.support.terminal import VCPTUI, Terminal
from vcptui.tui.dialogs.line_editor import LineEditor
from vcptui.tui.terminal.decoder import InputDecoder
from vcptui.tui.terminal.events import ESCAPE, INTERRUPT, Click, Key, Paste
from vcptui.tui.terminal.screen_diff import ScreenDiff

SEQUENCES = {
    "X10 click": ("\x1b[M c#", Click(66, 2)),
    "X10 release": ("\x1b[M#cd", None),
    "X10 far to the right": ("\x1b[M \udc9bq", Click(122, 80)),
    "X10 past its range": ("\x1b[M \x00q", None),
    "X10 wheel": ("\x1b[Macc", Key("down")),
    "UTF-8 click": ("\x1b[M Āc", Click(223, 66)),
    "urxvt click": ("\x1b[32;9;3M", Click(8, 2)),
    "urxvt release": ("\x1b[35;9;3M", None),
    "SGR drag": ("\x1b[<32;9;3M", None),
    "focus in": ("\x1b[I", None),
    "focus out": ("\x1b[O", None),
    "cursor position": ("\x1b[12;40R", None),
    "device attributes": ("\x1b[?62;4c", None),
    "mode report": ("\x1b[?2026;2$y", None),
    "window size": ("\x1b[48;24;80;0;0t", None),
    "background colour": ("\x1b]11;rgb:dddd/cccc/eeee\x1b\\", None),
    "clipboard": ("\x1b]52;c;ZGQ=\x07", None),
    "version": ("\x1bP>|XTerm(390)\x1b\\", None),
    "capability": ("\x1bP1+r636f=3830\x1b\\", None),
    "graphics reply": ("\x1b_Gi=1;OK\x1b\\", None),
    "Linux F1": ("\x1b[[A", None),
    "Linux F5": ("\x1b[[E", None),
    "F1": ("\x1bOP", None),
    "Shift+F2": ("\x1bO2Q", None),
    "F12": ("\x1b[24~", None),
    "rxvt Shift+Delete": ("\x1b[3$", None),
    "rxvt Ctrl+F1": ("\x1b[11^", None),
    "rxvt Shift+Right": ("\x1b[c", None),
    "arrow": ("\x1b[A", Key("up")),
    "application arrow": ("\x1bOB", Key("down")),
    "paste": ("\x1b[200~dd\x1b[201~", Paste("dd")),
}


@pytest.mark.parametrize(("sent", "meant"), SEQUENCES.values(), ids=SEQUENCES)
@pytest.mark.parametrize("silence", [0, 0.05, 0.5])
def test_a_sequence_cut_anywhere_is_still_one_event(sent, meant, silence):
    for pieces in [[sent], list(sent), *([sent[:cut], sent[cut:]] for cut in range(1, len(sent)))]:
        decoder = InputDecoder()
        events = [event for piece in pieces for event in decoder.feed(piece) + decoder.time_out(silence)]
        gave_up = [ESCAPE] if pieces[0] == "\x1b" and silence > 0.1 else []
        assert events + decoder.feed("j") == [*gave_up, *filter(None, [meant]), Key("j")], pieces


@pytest.mark.parametrize("sent", ["\x9b12;40R", "\udc9b?62c", "\udc9d11;rgb:d/d/d\udc9c", "\x1bOq", "\x1b]ldd\x1b\\"])
def test_rarer_forms_are_dropped_too(sent):
    assert InputDecoder().feed(sent + "j") == [Key("j")]


@pytest.mark.parametrize("typed", ["[", "[[", "]", "]]", "P", "O", "X", "[j", "Pid", "dd", "/a"])
@pytest.mark.parametrize("pause", [0, 0.3])
def test_keys_after_escape_are_still_keys(typed, pause):
    decoder = InputDecoder()
    events = decoder.feed("\x1b") + decoder.time_out(pause) + decoder.feed(typed) + decoder.time_out(1)
    assert events == [ESCAPE, *map(Key, typed)]


@pytest.mark.parametrize("start", ["\x1b[200~dd", "\x1b[M ", "\x1b[1;", "\x1b]11;rgb", "\x1bP1$r"])
def test_nothing_unfinished_disables_ctrl_c(start):
    decoder = InputDecoder()
    assert decoder.feed(start) + decoder.time_out(2) + decoder.feed("\x03") + decoder.time_out() == [INTERRUPT]


def test_escape_ends_a_paste_that_has_no_end():
    decoder = InputDecoder()
    assert decoder.feed("\x1b[200~dd") + decoder.time_out(60) == []
    assert decoder.feed("\x1b") + decoder.time_out(2) + decoder.feed("j") == [Paste("dd"), Key("j")]


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        (["one two\x1b\x7f3"], "one 3"),
        (["one two\x1bb\x1bb\x1bf!"], "one! two"),
        (["a", "tab", "b", "ctrl+v", "enter", "c"], "a\tb\nc"),
        ([Paste("a\tb\r\nc\r\n")], "a\tb\nc"),
    ],
)
async def test_editing_in_a_prompt(keys, name):
    async with opened({"n": 1}) as screen:
        await screen.press(*go("n"), "r", *keys, "enter")
        assert screen.result == {name: 1}


async def test_escape_and_a_letter_together_are_two_keys_where_there_is_nothing_to_edit():
    async with opened([{"n": 1}]) as screen:
        await screen.press("?", "\x1bb")
        assert screen.ui.session.runner.running.name == "nest"


@pytest.mark.parametrize("grapheme", ["👍🏽", "👨‍👩‍👧", "🇩🇪", "e\u0301", "❤️", "\t"])
def test_a_grapheme_is_edited_whole(grapheme):
    editor = LineEditor()
    editor.insert(f"a{grapheme}{grapheme}b")
    for key in ("left", "left", "backspace", "right", "!"):
        editor.press(key)
    assert editor.text == f"a{grapheme}!b"


@pytest.mark.parametrize("grapheme", ["👍🏽", "👩🏽🏽", "日"])
def test_the_letters_after_an_emoji_stay_in_their_cells(grapheme):
    screen = pyte.Screen(20, 1)
    pyte.Stream(screen).feed(ScreenDiff().reduce(f"\x1b[1;1H{grapheme}abc\x1b[1m|"))
    assert "".join(screen.buffer[0][x].data for x in range(2, 6)) == "abc|"


def test_a_stale_size_is_ignored():
    with Terminal([VCPTUI, LIBRARY], env={"COLUMNS": "200", "LINES": "9"}) as terminal:
        terminal.wait_for(lambda text: "all commands" in text.splitlines()[23] and "help" in text.splitlines()[0])
        assert terminal.text.splitlines()[1].rstrip().endswith("╮")
