import json
import os
import random
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import astuple
from rich.cells import cell_len
from rich.color import Color, ColorSystem

from tests.support.effort import EFFORT
from tests.support.files import SAMPLES, session, write
from tests.support.keys import PAPER_KEYS
from tests.support.screen import LIBRARY, NURSERY, opened
from vcptui.language import steps
from vcptui.language.errors import VcpError
from vcptui.language.values import to_json
from vcptui.session.file import load_session
from vcptui.tui.actions import COMMANDS
from vcptui.tui.keymap import Keymap
from vcptui.tui.terminal.events import Click, Paste
from vcptui.tui.themes import load_theme, theme_files

PAPER = load_session(str(SAMPLES / "books-with-authors.vcp.json"))


def user_file(name, text):
    return write(Path(os.environ["XDG_CONFIG_HOME"], "vcptui", name), text)


async def test_the_papers_example_in_one_burst():
    async with opened(LIBRARY) as screen:
        await screen.press(*PAPER_KEYS, "w", "mine", "enter")
    assert load_session("mine.vcp.json").steps == PAPER.steps


async def test_after_a_copy_the_legal_places_are_shown_and_each_node_says_what_would_happen():
    async with opened(LIBRARY) as screen:
        await screen.press("/books.*.year", "enter", "y")
        assert screen.text.count("← paste") == 3  # books, its members, and the hint
        await screen.reveals("Not here: books.*.year has a value for each member of books", "/authors", "enter")
        await screen.reveals("p copies year into every member of books, under a", "/books", "enter")


async def test_data_and_names_never_act_as_markup_or_escapes():
    odd = "[/x][@click=app.quit]\x1b[2J\u202e"
    async with opened({odd: [{odd: odd, "b": "[bold]"}]}) as screen:
        for pane, *keys in [
            ("status", "jjj"),
            ("dialog", "v"),
            ("dialog", "escape", "f"),
            ("dialog", "enter", "enter"),
            ("history", "enter"),
            ("dialog", "/"),
            ("data", "escape", "t"),
            ("dialog", "O"),
            ("status", "escape", "e"),
            ("data", "X"),
        ]:
            before = screen.pane(pane)
            await screen.press(*keys)
            assert screen.pane(pane) != before and "[/x]" in screen.pane(pane), screen.text
            assert not re.search("[\x1b\u202e]", screen.text)
        assert "[/x]" in screen.pane("schema")


@pytest.mark.parametrize("size", [(80, 24), (160, 48), (50, 30), (20, 6)])
async def test_no_line_is_wider_than_its_pane(size):
    async with opened([{"名前": "いろは" * 30, "n": 1}], size=size) as screen:
        for keys in (["jj"], ["tab"], ["t"], ["f"], ["escape", "?"], ["escape"]):
            before = screen.text
            assert (await screen.press(*keys)).text != before
            for pane in map(screen.app.query_one, ["#header", "#data", "#history", "#status", "#dialog"]):
                widths = [sum(cell_len(text) for text, _ in line) for line in pane.lines if pane.display]
                assert max(widths, default=0) <= pane.content_size.width, pane.id
        await screen.press("shift+tab")
        assert (screen.app.query_one("#schema").outer_size.width == size[0]) == (size[0] < 64)


async def test_a_click_goes_to_a_line_and_pasted_text_is_only_ever_text():
    async with opened(LIBRARY) as screen:
        await screen.reveals("books is a list", Click(5, 3))
        await screen.reveals("Pasted text does nothing here", Paste("dd"))
        await screen.press("r", Paste("two\nlines"), "enter")
        assert screen.steps == [{"op": "rename", "at": "books", "name": "two\nlines"}]


async def test_declining_to_overwrite_leaves_the_file():
    write("old.json", "old")
    async with opened([1]) as screen:
        await screen.reveals("Overwrite it?", "W", "old.json", "enter")
        await screen.removes("Overwrite it?", "n")
    assert Path("old.json").read_text() == "old"


async def test_an_object_keyed_by_many_ids_is_one_node():
    async with opened({f"id{number}": {"n": number} for number in range(100_000)}) as screen:
        assert len(screen.ui.outline.rows) == 3
        assert "100,000 rows" in screen.text
        await screen.reveals("id99999", "tab", "G")


async def test_a_vast_product_is_looked_at_and_its_export_warns():
    async with opened({"a": [{"x": n} for n in range(50_000)], "b": [{"y": n} for n in range(50_000)]}) as screen:
        await screen.press(
            "/a",
            "enter",
            "x",
            "/b",
            "enter",
            "p",
            "/b.*.y",
            "enter",
            "x",
            "/b.*.a",
            "enter",
            "p",
            "/b.*",
            "enter",
            "ee",
        )
        assert "2,500,000,000 rows" in screen.text
        await screen.reveals("Export so much?", "W", "enter")
        screen.send("y")
        await screen.until(lambda: screen.shows("written"))
        line = screen.ui.outline.line
        screen.send("k")
        await screen.until(lambda: screen.ui.outline.line == line - 1)
        await screen.reveals("Stopped", "x", "escape")
    assert os.listdir() == ["data.json"]


async def test_editing_the_history_flags_what_breaks_and_can_be_undone():
    async with opened(session=str(SAMPLES / "books-with-authors.vcp.json")) as screen:
        await screen.press("tab", "tab", "gjjj", "enter", "enter", "author_isbn", "enter")
        assert [bool(checked.error) for checked in screen.workspace.checked_entries] == [
            *[False] * 5,
            True,
            False,
            True,
            True,
        ]
        assert "✗ match fields" in (await screen.press("jjj")).pane("history")
        await screen.press("u")
        assert (screen.workspace.valid_count, screen.ui.session.store.is_unsaved) == (9, False)


async def test_a_session_that_no_longer_fits_opens_at_the_failing_step_and_offers_a_near_match(vcptui):
    steps = [{"op": "sort", "at": ".", "by": [{"path": "title"}]}, {"op": "pluck", "at": "*.title"}]
    vcptui("replay", session(*steps), write("a.json", [{"title": "b"}]), "--save", "s.vcp.json")
    write("a.json", [{"Title": "d"}, {"Title": "c"}])
    async with opened(session="s.vcp.json") as screen:
        assert "use Title for title" in screen.text
        assert (await screen.press("enter", "w", "enter")).result == ["c", "d"]
    assert vcptui("replay", "s.vcp.json").value == ["c", "d"]


async def test_playing_goes_on_by_itself(monkeypatch):
    monkeypatch.setattr("vcptui.tui.actions.history._SECONDS_A_STEP", 0.01)
    async with opened(session=str(SAMPLES / "nest.vcp.json")) as screen:
        assert not screen.shows("9. delete")
        await screen.press("R")
        await screen.until(lambda: screen.shows("9. delete"))


async def test_changed_semantics_and_an_added_input_replay(vcptui):
    write("b.csv", "k\n1\n1\n")
    async with opened([2, 2]) as screen:
        await screen.press("A", "b.csv", "enter", "C", "set", "enter", "w", "enter")
    assert vcptui("replay", "data.vcp.json").value == {"data": [2], "b": [{"k": 1}]}
    assert vcptui("replay", "data.vcp.json", write("feb.json", [3])).value == {"data": [3], "b": [{"k": 1}]}


async def test_a_sample_says_so_and_export_runs_on_the_whole():
    write("a.jsonl", '{"n": 1, "x": 0}\n' * 50_000 + '{"n": 2, "x": 0, "late": true}')
    async with opened("a.jsonl", sample=10) as screen:
        await screen.press("/x", "enter", "ddWout.json", "enter")
        assert (len(screen.result), "SAMPLE of 10" in screen.text) == (10, True)
    assert json.loads(Path("out.json").read_text())[-2:] == [{"n": 1}, {"n": 2, "late": True}]


async def test_a_file_too_big_for_memory_offers_a_sample(monkeypatch):
    monkeypatch.setattr("vcptui.formats.memory.available_memory", lambda: 1000)
    async with opened(list(range(20_000))) as screen:
        assert "Open a sample?" in screen.text
        assert len((await screen.press("enter")).result) == 10_000


async def test_with_no_input_a_picker_offers_files_and_recent_sessions():
    write("in/a.json", [1]), write("bad.json", "{")
    async with opened() as screen:
        await screen.reveals("line 1", "bad", "enter")
        await screen.press("in", "tab", "down", "enter", "is", "w", "mine", "enter")
    async with opened() as screen:
        assert "recent session" in screen.text
        assert (await screen.press("enter")).result == [[1]]


async def test_a_databases_foreign_keys_lead_the_join():
    with closing(sqlite3.connect("a.db")) as database:
        database.executescript("""
            create table staff (id primary key); insert into staff values (1), (2);
            create table clients (id, rep references staff); insert into clients values (1, 2), (2, 2);
        """)
    async with opened("a.db") as screen:
        await screen.press("/staff", "enter", "y", "/clients", "enter", "P")
        assert re.search(r"▸.*join on rep = id +100% of rows match, a foreign key", screen.text)


async def test_a_join_looks_in_inner_lists_when_the_rows_have_no_key():
    async with opened(NURSERY) as screen:
        await screen.press("/plants", "enter", "y", "/orders", "enter", "P")
        assert "joins inside orders.*.lines" in screen.text
        await screen.press("enter", "nested", "enter")
        assert screen.query.step == steps.Join("plants", "orders.*.lines.*", (("sku", "sku"),), "plants")


async def test_unsaved_work_is_offered_again_but_not_while_its_instance_runs():
    async with opened(LIBRARY) as first:
        await first.press("/authors", "enter", "dd")
        async with opened(LIBRARY) as second:
            assert "Resume" not in second.text
        state = Path(os.environ["XDG_STATE_HOME"], "vcptui")
        assert {path.stat().st_mode & 0o077 for path in [state, *state.iterdir()]} == {0}
    async with opened(LIBRARY) as screen:
        assert (await screen.press("enter")).steps == [{"op": "delete", "at": "authors"}]
    async with opened(LIBRARY) as screen:
        await screen.removes("Resume", "escape")
        assert screen.steps == []
        assert len((await screen.press(":resume", "enter", "enter")).steps) == 1
        await screen.press("qy")
    async with opened(LIBRARY) as screen:
        assert "Resume" not in screen.text


async def test_a_journal_of_version_1_always_opens():
    async with opened([{"a": 1, "b": 2}]) as screen:
        await screen.press("is")
    [journal] = Path(os.environ["XDG_STATE_HOME"], "vcptui").glob("*.journal")
    shutil.copy(Path(__file__).parents[1] / "session" / "version-1" / "work.journal", journal)
    async with opened("data.json") as screen:
        assert (await screen.press("enter")).result == [{"b": 2}]
        assert (await screen.press("Z", "enter")).result == [{"a": 1}]


async def test_a_state_folder_that_cannot_be_written_is_only_a_warning(monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", os.path.abspath(write("file", "")))
    async with opened(LIBRARY) as screen:
        await screen.press("/authors", "enter", "dd")
        assert ("save often" in screen.text, len(screen.steps)) == (True, 1)


async def test_an_internal_error_keeps_the_session_and_shows_no_data(monkeypatch):
    monkeypatch.delenv("VCPTUI_DEBUG")
    monkeypatch.setattr("vcptui.tui.actions.profiling.profile", lambda *_: {}["secret"])
    async with opened(LIBRARY) as screen:
        await screen.press("/authors", "enter", "ddv")
        assert ("internal error" in screen.text, "secret" in screen.text, len(screen.steps)) == (True, False, 1)


async def test_keys_can_be_rebound():
    user_file("settings.toml", '[keys]\ndelete = ["x", "ctrl+k"]\nclear = "ctrl+t"\n')
    async with opened(LIBRARY, size=(120, 24)) as screen:
        await screen.reveals("x delete", "/year", "enter")
        await screen.reveals("empty it with Ctrl+T", "/books.*", "enter", "x")
        assert len((await screen.press("/authors", "enter", "x", "/books", "enter", "ctrl+k")).steps) == 2
    user_file("settings.toml", '[keys]\ndelte = "x"\n')
    async with opened(NURSERY) as screen:
        assert "Did you mean delete" in " ".join(screen.text.split())
    with pytest.raises(VcpError, match="both want the key"):
        Keymap(COMMANDS, {"copy": "z", "cut": "zz"})


async def test_a_users_own_theme_is_validated_and_remembered():
    dark = theme_files()["dark"].read_text()
    (
        user_file("themes/mine.toml", dark.replace("#1c1c1c", "#000044")),
        user_file("themes/bad.toml", dark.replace("#1c1c1c", "darkish")),
    )
    async with opened(LIBRARY) as screen:
        await screen.reveals('"background" is not a colour', "T", "bad", "enter")
        await screen.press("T", "mine", "enter")
    async with opened(LIBRARY) as screen:
        assert screen.app.screen.styles.background.hex == "#000044"
        await screen.reveals("▸ mine", "T")


@pytest.mark.parametrize("name", ["dark", "light", "high-contrast"])
def test_a_theme_is_legible_in_16_colours(name):
    background, *others = (
        Color.parse(colour).downgrade(ColorSystem.STANDARD).number for colour in astuple(load_theme(name))
    )
    assert background not in others


async def test_a_copied_root_list_says_how_it_can_be_used():
    async with opened([{"id": 1, "boss": 1}]) as screen:
        await screen.reveals("copy its * row", "gyjp")


PLAYGROUNDS = [
    NURSERY,
    [{"id": 1, "boss": None, "tags": ["a", "b"]}, {"id": 2, "boss": 1, "tags": [], "": {"a.b": [[1], []]}}],
    {"mixed": [1, "a", None, {"x": 1}, [2]], "none": [], "map": {f"k{n}": {"n": n} for n in range(300)}},
    [[1, 2], [], None],
]


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", range(8 * EFFORT))
async def test_random_keys_never_crash_and_the_session_replays_to_the_screen(seed, vcptui):
    rng = random.Random(seed)
    unwanted = (
        "quit",
        "play",
        "add-input",
        "export",
        "save",
        "save-query",
        "palette",
    )  # they leave, wait, or take paths
    keys = [c.keys.split()[0] for c in COMMANDS if c.keys and c.name not in unwanted]
    keys = [key for key in keys if len(key) <= 2] + ["enter"] * 25 + [*"jjjjjjjjkky1"]
    keys += ["space", "tab", "escape", "ctrl+r", "down", Click(8, 8)]
    async with opened(PLAYGROUNDS[seed % len(PLAYGROUNDS)]) as screen:
        for burst in range(1, 200):
            await screen.press(*rng.choices(keys, k=10))
            if burst >= 30 and screen.steps:
                break
        assert screen.steps, "there is nothing to replay"
        await screen.press("escape", "escape", "escape", "w", "random", "enter")
        try:
            expected = (0, json.loads(to_json(screen.result)))
        except VcpError:
            expected = (1, None)
        done = vcptui("replay", "random.vcp.json", "--upto", screen.query.number)
    assert (done.code, json.loads(done.out or "null")) == expected
