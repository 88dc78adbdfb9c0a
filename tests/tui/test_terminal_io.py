import pyte

from tests.support.random_sessions import seeded
from vcptui.tui.terminal.decoder import InputDecoder
from vcptui.tui.terminal.events import ESCAPE, Click, Key, Paste
from vcptui.tui.terminal.screen_diff import ScreenDiff

STYLES = ["", "1;31", "7;38;5;75;48;5;234", "4;1;38;2;1;2;3", "48;5;234", "32;48;5;234", "39;49"]


def looks(screen):
    """What can be seen of each cell: of a plain blank, only its background."""
    cells = [screen.buffer[y][x] for y in range(screen.lines) for x in range(screen.columns)]
    return [cell.bg if cell.data == " " and not (cell.reverse or cell.underscore) else cell for cell in cells]


@seeded(100)
def test_reduced_output_draws_the_same_screen(rng):
    diff, plain, reduced = ScreenDiff(), pyte.Screen(30, 3), pyte.Screen(30, 3)
    for _ in range(20):
        pieces = (
            f"\x1b[{rng.choice(STYLES)}m{''.join(rng.choices('ab  ▼', k=rng.randint(1, 6)))}\x1b[0m" for _ in range(3)
        )
        data = f"\x1b[{rng.randint(1, 3)};{rng.randint(1, 9)}H{''.join(pieces)}"
        pyte.Stream(plain).feed(data)
        pyte.Stream(reduced).feed(diff.reduce(data))
        assert diff.reduce(data) == ""
    assert looks(reduced) == looks(plain)


def test_escape_stays_a_key_in_a_burst_and_sequences_may_come_in_pieces():
    decoder = InputDecoder()
    assert decoder.feed("\x1b/a\x1b\x1b[B\x1b") == [ESCAPE, Key("/"), Key("a"), ESCAPE, Key("down")]
    assert decoder.feed("[A\x1b[200~q\r") + decoder.time_out() == [Key("up")]
    assert decoder.feed("\x1b[201~\x1b") + decoder.time_out() == [Paste("q\r"), ESCAPE]


def test_the_left_button_clicks_and_the_wheel_scrolls():
    assert InputDecoder().feed("\x1b[<0;9;3M\x1b[<0;9;3m\x1b[<2;9;3M\x1b[<65;9;3M") == [Click(8, 2), Key("down")]
