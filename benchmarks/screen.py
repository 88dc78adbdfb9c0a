"""The screen, measured from outside through a pseudo-terminal of 80x24."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import data
from benchmarks.measure import SCRATCH, header, once, row
from tests.support.terminal import VCPTUI, Terminal

_ROWS_OF_A_TINY_FILE = 10
_MINIMAL_APP = """
from textual.app import App
from textual.widgets import Tree
class Minimal(App):
    def compose(self):
        yield Tree("Schema")
Minimal().run()
"""


def _open(*arguments):
    return Terminal([VCPTUI, *arguments], env={"XDG_STATE_HOME": tempfile.mkdtemp(dir=SCRATCH.name)})


def _until(terminal, wanted, *keys):
    """Seconds from the keys, or from the start, to the bytes that make the screen show it."""
    start = time.perf_counter() if keys else terminal.started
    terminal.press(*keys)
    terminal.wait_for(wanted)
    return terminal.arrived - start


def _milliseconds(seconds):
    return f"{1000 * seconds:.0f} ms"


def _data_pane(text):
    return "\n".join(line.partition("┃│")[2] for line in text.split("\n")[2:13])


def _cursor_keys(terminal, count, while_showing=""):
    """The delay of each key, until the line that names the cursor's node has changed."""
    delays = []
    while len(delays) < count and while_showing in terminal.text:
        before = terminal.screen.display[21]
        delays.append(
            _until(terminal, lambda text, before=before: text.split("\n")[21] != before, "jjkk"[len(delays) % 4])
        )
        pause = time.monotonic() + 0.03
        while time.monotonic() < pause:
            terminal.read(0.01)
    return f"{_milliseconds(sorted(delays)[int(0.95 * (len(delays) - 1) + 0.5)])} of {len(delays)} keys"


def _megabytes(terminal):
    status = Path(f"/proc/{terminal.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) / 1024


def _wait_until_loaded(terminal):
    terminal.wait_for("▼ 1")
    terminal.wait_for(lambda text: "loading" not in text)


def _first_frame(orders, runs):
    rounds = []
    for _ in range(2 * runs):  # half a second is short beside a machine's noise
        with Terminal([sys.executable, "-c", _MINIMAL_APP]) as minimal:
            bare = _until(minimal, "Schema")
        with _open(orders) as terminal:
            rounds.append((_until(terminal, "Schema"), bare))
    frame, bare = map(statistics.median, zip(*rounds, strict=True))
    row("First frame / a minimal Textual app's", f"{frame:.2f} s / {bare:.2f} s = {frame / bare:.2f}")


def _in_an_object(path):
    wrapped = Path(path).with_name(f"object-of-{Path(path).name}")
    if not wrapped.exists():
        wrapped.write_bytes(b'{"version":1,"orders":%s}' % Path(path).read_bytes())
    return str(wrapped)


def _seconds_to_first_rows(path):
    with _open(path) as terminal:
        return _until(terminal, lambda text: any(sign in text for sign in ("▼ 1", "▶ 1", "Table")))


def _first_rows(rows, runs):
    files = {
        "a JSON array": lambda count: data.file(data.orders, count),
        "JSON Lines": lambda count: data.file(data.orders, count, "jsonl"),
        "an object that holds an array": lambda count: _in_an_object(data.file(data.orders, count)),
        "CSV": lambda count: data.file(data.sales, 4 * count, "csv"),
    }
    for name, file in files.items():
        paths = file(rows), file(_ROWS_OF_A_TINY_FILE)
        rounds = [[_seconds_to_first_rows(path) for path in paths] for _ in range(runs)]
        big, tiny = map(statistics.median, zip(*rounds, strict=True))
        measure = f"First rows of {name}, {Path(paths[0]).stat().st_size / 1e6:.0f} MB / of a tiny one"
        row(measure, f"{big:.2f} s / {tiny:.2f} s = {big / tiny:.2f}")


def _loading(orders):
    with _open(orders) as terminal:
        terminal.wait_for("▼ 1")
        row("Cursor key while the rest loads", _cursor_keys(terminal, 100, "loading"))
    with _open(orders) as terminal:
        _wait_until_loaded(terminal)
        seconds = terminal.arrived - terminal.started
    peer = once([sys.executable, "-c", f"import json, os; data = json.load(open({orders!r})); os._exit(0)"]).seconds
    row("All rows loaded / json.load", f"{seconds:.2f} s / {peer:.2f} s = {seconds / peer:.2f}")


def _editing(orders):
    with _open(orders) as terminal:
        _wait_until_loaded(terminal)
        terminal.press("/status", "enter")
        terminal.drain()
        row("Cursor key, 95th percentile", _cursor_keys(terminal, 100))
        terminal.drain()
        delays = {"step": [], "undo": [], "redo": []}
        for _ in range(5):
            terminal.press("/*.status", "enter", "d")
            terminal.drain()
            for name, key, shown in (
                ("step", "d", False),
                ("undo", "u", True),
                ("redo", "ctrl+r", False),
                ("undo", "u", True),
            ):
                delays[name].append(
                    _until(terminal, lambda text, shown=shown: ("status" in _data_pane(text)) == shown, key)
                )
                terminal.drain()
        row(
            "First rows after a step, undo, redo",
            ", ".join(_milliseconds(statistics.median(d)) for d in delays.values()),
        )
        terminal.press("/*.id", "enter", "r", "name0", "enter")
        terminal.drain(1)
        one = _megabytes(terminal)
        for number in range(1, 100):
            _until(
                terminal,
                lambda text, number=number: f"name{number} " in _data_pane(text),
                "r",
                f"name{number}",
                "enter",
            )
        row("Memory after 100 steps / after one", f"{_megabytes(terminal):.0f} MB / {one:.0f} MB")
        terminal.press("/*.items", "enter", "o", "/*", "enter", "e")
        terminal.drain(1)
        terminal.press("D", "enter", "/*.sku", "enter", "S", "enter")
        terminal.wait_for("working")
        terminal.press("g")
        terminal.wait_for("the root is")
        row("Cursor key while a distinct and a sort run", _cursor_keys(terminal, 100, "working"))


def _product(books, authors):
    with _open(books, authors) as terminal:
        terminal.wait_for(lambda text: "▼ books" in text and "loading" not in text)
        terminal.press("/authors", "enter", "y", "/books.*", "enter")
        terminal.drain(1)
        row("First rows of the product of books and authors", _milliseconds(_until(terminal, "▼ authors", "p")))
        terminal.press("/books.*.title", "enter")
        terminal.drain(1)
        row("Cursor key on that product", _cursor_keys(terminal, 40))


def _traffic(orders):
    with _open(orders) as terminal:
        _wait_until_loaded(terminal)
        terminal.drain(1)

        def most(keys):
            return max(terminal.press(key) or terminal.drain(0.15) for key in keys)

        row("Most bytes for a move down the schema", most("j" * 16))
        most(["g", "tab", "g"])
        row("Most bytes for a move in the data", most("j" * 9))
        row("Most bytes for a move that scrolls, and for a page", f"{most('j' * 20)}, {most(['pagedown'] * 5)}")
        row("Bytes in two idle seconds", terminal.drain(2))


def run(rows, runs):
    orders = data.file(data.orders, rows)
    header("Measure", "Result")
    _first_frame(orders, runs)
    _first_rows(rows, runs)
    _loading(orders)
    _editing(orders)
    _product(data.file(data.books, rows), data.file(data.authors, rows))
    _traffic(orders)
