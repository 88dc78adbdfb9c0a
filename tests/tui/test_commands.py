"""Every command, by its keys.

A row names a command, the keys that set the scene, the keys that run it, and what is then true. That must be
false until the command's own keys are pressed, so no row can pass without its command working.
"""

import json
from pathlib import Path

import pytest

from tests.support.files import write
from tests.support.keys import go
from tests.support.screen import opened
from vcptui.language.paths import show_path
from vcptui.language.steps import STEP_TYPES
from vcptui.tui.actions import COMMANDS
from vcptui.tui.commands import CommandRunner, parts_needed
from vcptui.tui.terminal.driver import DiffingDriver

DATA = {
    "rows": [{"id": 1, "n": 1, "t": {"x": "a"}, "l": [2, 1]}, {"id": 2, "n": 1, "t": {"x": "b"}, "l": []}],
    "more": [{"id": "2", "v": "two"}],
    "ids": [1, 3],
}
TWO_STEPS = (*go("ids"), "dd", *go("more"), "dd")
TO_HISTORY = ("tab", "tab")
COPY_MORE = (*go("more"), "y", *go("rows"))
A_CELL = "\x1b[1;1Hx"


def steps(*described):
    return lambda screen: [query.step.describe() for query in screen.query.lineage()] == list(described)


def cursor(path):
    return lambda screen: show_path(screen.ui.outline.cursor) == path


def focus(pane):
    return lambda screen: screen.ui.layout.focus == pane


def shows(text):
    return lambda screen: screen.shows(text)


def hides(text):
    return lambda screen: not screen.shows(text)


def first_row(expected):
    return lambda screen: screen.result["rows"][0] == expected


def file_holds(name, text):
    return lambda _: Path(name).exists() and text in Path(name).read_text()


def size(pane, **expected):
    [(dimension, cells)] = expected.items()
    return lambda screen: getattr(screen.app.query_one(f"#{pane}").outer_size, dimension) == cells


# fmt: off
ROWS = [
    ("copy", go("ids"), ["y"], shows("● copied")),
    ("cut", go("ids"), ["x"], shows("● cut")),
    ("paste", [*go("ids"), "y", *go("rows")], ["p"], steps("copy ids to rows.*")),
    ("paste", [*go("ids"), "x", *go("rows")], ["p"], steps("move ids to rows.*")),
    ("paste", [*go("ids"), "y", "g"], ["p", "enter"], steps("copy ids to . as ids2")),
    ("paste", [*go("ids.*"), "y", *go("rows.*.l")], ["p"], steps("copy ids.* to rows.*.l")),
    ("paste", [*go("ids.*"), "y", *go("rows")], ["p", "enter"], steps("copy ids.* to rows, widening")),
    ("paste", [*go("rows.*.n"), "y", *go("more")], ["p"], shows("✗ rows.*.n has a value for each member")),
    ("paste-as", COPY_MORE, ["P"], shows("text in the copied list and id is numbers here")),
    ("paste-as", COPY_MORE, ["P", "enter", "inner", "enter"], first_row(DATA["rows"][1] | {"v": "two"})),
    ("paste-as", COPY_MORE, ["P", "enter", "flat left", "enter"],
     lambda screen: [row.get("v") for row in screen.result["rows"]] == [None, "two"]),
    ("paste-as", COPY_MORE, ["P", "other", "enter", "t.x", "enter", "v", "enter", "nested", "enter"],
     steps("join more to rows.* on t.x = v as more")),
    ("paste-as", [*go("rows.*.n"), "y", *go("ids"), "it", "n", "enter", *go("ids.n.*"), "it", "k", "enter"],
     ["P", "enter", "enter"], lambda screen: screen.steps[-1].get("on") == (("k", "n"),)),
    ("join", COPY_MORE, [":join", "enter", "enter", "nested", "enter"], first_row(DATA["rows"][0] | {"more": []})),
    ("subtract", [*go("ids"), "y", *go("l")], [":subtract", "enter", "enter"], steps("subtract ids.* from rows.*.l")),
    ("intersect", [*go("ids"), "y", *go("l")], [":intersect", "enter", "enter"],
     steps("intersect rows.*.l with ids.*")),
    ("mark", go("ids"), ["space"], shows("✓ marked")),
    ("mark", [*go("ids"), "space"], ["space"], hides("✓ marked")),
    ("keep", [*go("x"), "space", *go("n"), "space"], ["O"], first_row({"t": {"x": "a"}, "n": 1})),
    ("keep", go("rows"), ["O", "n", "space", "id", "space", "enter"], steps("keep n, id in rows.*")),
    ("delete", go("ids"), ["dd"], steps("delete ids")),
    ("delete", [*go("ids"), "space", *go("more"), "space"], ["delete"], steps("delete ids", "delete more")),
    ("filter", go("n"), ["f", "enter", "=", "enter", "the field id", "down", "enter"],
     steps("filter rows where n = id")),
    ("filter", go("rows"),
     ["f", "l", "enter", "not is-empty", "tab", "or", "enter", "id", "enter", "enter", "9", "enter"],
     steps("filter rows where (not (l is-empty)) or id = 9")),
    ("filter", [*go("x"), "tab"], ["f", "enter"], steps('filter rows where t.x = "a"')),
    ("filter", go("n"), ["f", "enter", "enter", "7", "enter"], shows("keeps nothing")),
    ("filter", go("l"), ["f", "enter", "enter", "enter", "2", "enter"], steps("filter rows where l.* = 2")),
    ("rename", go("n"), ["r", "id", "enter"], shows("already has a field id")),
    ("rename", go("n"), ["r", "ctrl+e", "um", "ctrl+a", "a_", "enter"], steps("rename rows.*.n to a_num")),
    ("eliminate", go("t"), ["e"], steps("eliminate rows.*.t")),
    ("eliminate", go("rows.*"), ["e"], shows("exactly one")),
    ("select", go("rows"), ["s", "enter", "enter"], steps("select rows where id = n")),
    ("apply", go("x"), ["a", "upper", "tab", "new", "enter", "X", "enter", "where", *["enter"] * 5],
     steps('apply upper to rows.*.t.x as X where x = "a"')),
    ("apply", go("v"), ["a", "to-number", "enter", "enter"], lambda screen: screen.result["more"][0]["v"] is None),
    ("learn", go("rows"), ["I", "ctrl+k", "enter", "enter"], steps("delete rows.*.id")),
    ("formula", go("n"), ["=", "id + n", "enter", "enter"], steps("compute result in rows.* = id + n")),
    ("parameters", [], ["$", "least", "enter", "2", "enter"], lambda screen: screen.query.params == {"least": 2}),
    ("apply", go("n"), ["a", "sum", "enter"], steps("apply sum of n to rows")),
    ("pluck", go("ids"), ["o"], steps("pluck ids")),
    ("nest", go("id"), ["b", "enter", "enter", "enter"], steps("nest rows by id into rows")),
    ("summarize", go("id"), [":summarize", "enter", "enter", "enter"], steps("summarize rows by id: count as count")),
    ("pivot", go("rows"), ["mp", "id", "enter", "enter", "all", "enter", "enter"], first_row({"1": 1, "2": 1})),
    ("unpivot", go("more"), ["mu", "enter"], steps("unpivot more keeping id into key and value")),
    ("transpose", go("more"), ["mt", "enter"], lambda screen: screen.result["more"] == [{"key": "v", "2": "two"}]),
    ("window", go("rows"), ["mw", "row", "enter", "enter"], steps("window rows: row-number as row_number")),
    ("top-rows", go("rows"), ["M", "id", "enter", "all", "enter", "1", "enter"], first_row(DATA["rows"][1])),
    ("share", go("rows"), ["%", "enter", "enter", "enter"], first_row(DATA["rows"][0] | {"n_share": 0.5})),
    ("unnest", go("l"), ["U", "drop", "enter"], steps("unnest rows.*.l, dropping empty ones")),
    ("lift", go("x"), ["^"], steps("move rows.*.t.x to rows.*")),
    ("spread", go("t"), ["B", "t_", "enter"], steps("spread rows.*.t with prefix t_")),
    ("spread", [*go("t"), "mm"], ["B", "enter"], first_row({"id": 1, "n": 1, "x": "a", "l": [2, 1]})),
    ("sort", go("n"), ["S", "tab", "id, desc", "enter"], steps("sort rows by n, id descending")),
    ("distinct", go("n"), ["D", "enter"], steps("distinct rows by n")),
    ("limit", go("ids"), ["F", "1 after 1", "enter"], steps("limit ids to 1 after 1")),
    ("number", go("rows"), ["#", "enter"], steps("number rows as position")),
    ("clear", go("ids"), ["c"], steps("clear ids")),
    ("insert-tuple", go("ids"), ["it", "k", "enter"], steps("insert-tuple k at ids")),
    ("insert-set", go("ids"), ["is"], steps("insert-set ids")),
    ("constant", [], ["ic", "k", "enter", "7", "enter"], steps("constant k = 7 in .")),
    ("constant", [], ["ic", "k", "enter", "7", "down", "enter"], steps('constant k = "7" in .')),
    ("entries", go("t"), ["me"], steps("entries rows.*.t")),
    ("from-entries", go("more"), ["mf", "enter", "enter"], lambda screen: screen.result["more"] == {"2": "two"}),
    ("as-map", go("t"), ["mm"], steps("as-map rows.*.t")),
    ("as-tuple", [*go("t"), "mm"], ["mo"], steps("as-map rows.*.t", "as-tuple rows.*.t")),

    ("profile", go("n"), ["v"], shows("distinct 1")),
    ("profile-column", [*go("rows"), "tab", "l"], ["V"], shows("distinct 1")),
    ("view", [*go("t"), "t", "tab"], ["v"], lambda screen: '"x": "a"' in screen.pane("dialog")),
    ("table", go("rows"), ["t"], hides("id n t.x l")),
    ("table", [*go("rows"), "t"], ["t"], shows("id n t.x l")),
    ("jump", [*go("rows"), "t", "tab", "jjj"], ["."], cursor("rows.*.n")),
    ("explain", [*go("ids"), "dd"], ["XXXX", *go("more"), "dd"], shows("del(.more, .ids)")),
    ("yank", go("x"), ["Y", "enter"], lambda screen: screen.app.clipboard == "a"),
    ("yank", [*go("ids"), "o"], ["Y", "result", "enter"],
     lambda screen: json.loads(screen.app.clipboard or "null") == [1, 3]),
    ("save-query", [*go("ids"), "dd", "X"], ["Q", "enter"], file_holds("data.txt", "1. delete ids")),
    ("save-query", [*go("ids"), "dd", "XXXX"], ["Q", "enter"], file_holds("data.jq", "del(.ids)")),
    ("notes", [*go("n"), "f", "enter", "enter", "7", "enter"], ["!"],
     lambda screen: "keeps nothing" in screen.pane("dialog")),

    ("edit-step", [*go("n"), "r", "a", "enter"], ["E", "enter", "b", "enter"], steps("rename rows.*.n to b")),
    ("edit-step", [*go("n"), "r", "a", "enter"], ["E", "JSON", "enter", "backspace", "backspace", 'z"}', "enter"],
     steps("rename rows.*.n to az")),
    ("edit-step", [*go("ids"), "x", *go("rows"), "p"], ["E", "enter", "k", "enter"], steps("move ids to rows.* as k")),
    ("edit-step", [*go("ids"), "y", *go("rows"), "p"], ["E", "point", "enter", "more", "enter", "enter"],
     steps("copy more to rows.*")),
    ("open-step", [*TWO_STEPS, *TO_HISTORY, "k"], ["enter", "enter", "rows", "enter", "G"],
     steps("delete rows", "delete more")),
    ("remove-step", [*TWO_STEPS, *TO_HISTORY, "k"], ["dd", "G"], steps("delete more")),
    ("step-back", TWO_STEPS, ["["], steps("delete ids")),
    ("step-back", TWO_STEPS, ["[", *go("rows"), "dd", "]"], steps("delete ids", "delete rows", "delete more")),
    ("step-forward", [*TWO_STEPS, "[["], ["]"], steps("delete ids")),
    ("play", TWO_STEPS, ["R"], shows("Playing")),
    ("undo", TWO_STEPS, ["u"], steps("delete ids")),
    ("undo", [*go("ids"), "space", *go("more"), "space", "dd"], ["u"], steps()),
    ("undo", [*COPY_MORE, "P", "enter", "flat left", "enter"], ["u"], steps()),
    ("redo", [*TWO_STEPS, "uu"], ["ctrl+r"], steps("delete ids")),
    ("branches", [*TWO_STEPS, "uu", *go("rows"), "dd"], ["Z", "enter"], steps("delete ids", "delete more")),
    ("collections", [*go("n"), "o"], ["C", "set", "enter"], lambda screen: screen.result["rows"] == [1]),

    ("save", [*go("ids"), "dd"], ["ctrl+s", "mine", "enter"],
     file_holds("mine.vcp.json", '\n    {"op": "delete", "at": "ids"}\n')),
    ("export", go("more"), ["W", "out.csv", "enter"], file_holds("out.csv", "id,v\n2,two")),
    ("export", [], ["ctrl+e", "oth", "tab", "enter"], shows("other.csv exists")),
    ("export", [], ["W", "other.csv", "enter", "y"], file_holds("other.csv", "id,n,t.x,l")),
    ("add-input", [*go("ids"), "o"], ["A", "other.csv", "enter"],
     lambda screen: screen.result == {"data": [1, 3], "other": [{"k": 1}]}),
    ("reading-options", ["A", "other.csv", "enter"], [":reading options", "enter", "header", "enter", "none", "enter"],
     lambda screen: screen.result["other"] == [{"column_1": "k"}, {"column_1": "1"}]),
    ("resume", [], [":resume", "enter"], shows("No unsaved work")),
    ("quit", [*go("ids"), "dd"], ["q"], shows("Quit without saving?")),
    ("quit", [*go("ids"), "dd"], ["q", "w", "enter"],
     lambda screen: screen.app.return_value == 0 and Path("data.vcp.json").exists()),
    ("quit", [], ["q"], lambda screen: screen.app.return_value == 0),

    ("down", [], ["j", "down"], cursor("rows.*")),
    ("up", ["jjj"], ["k", "up"], cursor("rows")),
    ("top", ["jjj"], ["g"], cursor(".")),
    ("bottom", [], ["G"], cursor("ids.*")),
    ("next-sibling", ["j"], ["J"], cursor("more")),
    ("previous-sibling", go("ids"), ["K"], cursor("more")),
    ("half-page-down", [], ["ctrl+d"], cursor("more")),
    ("half-page-up", go("more"), ["ctrl+u"], cursor(".")),
    ("page-down", [], ["pagedown"], cursor("ids.*")),
    ("page-up", ["G"], ["pageup"], cursor(".")),
    ("fold", ["j"], ["h"], hides("{} t")),
    ("fold", go("n"), ["h"], cursor("rows.*")),
    ("unfold", ["jh"], ["l"], shows("{} t")),
    ("unfold", ["j"], ["l"], cursor("rows.*")),
    ("toggle-fold", ["j"], ["enter"], hides("{} t")),
    ("toggle-fold", ["jh"], ["enter"], shows("{} t")),
    ("fold-all", ["j"], ["H", "ljl"], shows("▶ {} t")),
    ("unfold-all", ["H"], ["L"], shows("▼ {} t")),
    ("search", [], ["/id", "enter"], cursor("rows.*.id")),
    ("search", ["tab"], ["/two", "enter", "."], cursor("more.*.v")),
    ("next-match", go("id"), ["n"], cursor("more.*.id")),
    ("previous-match", go("id"), ["N"], cursor("ids")),
    ("next-pane", [], ["tab"], focus("data")),
    ("previous-pane", [], ["shift+tab"], focus("history")),

    ("zoom", TWO_STEPS, ["z"], hides("History")),
    ("wider", [], [">"], size("schema", width=29)),
    ("narrower", [], ["<"], size("schema", width=21)),
    ("taller", TWO_STEPS, ["+"], size("history", height=7)),
    ("shorter", TWO_STEPS, ["-"], size("history", height=3)),
    ("theme", [], ["T", "light", "enter"], lambda screen: screen.app.screen.styles.background.hex == "#FFFFFF"),
    ("redraw", [], ["ctrl+l"], lambda _: DiffingDriver.diff.reduce(A_CELL) != ""),
    ("escape", [*go("ids"), "space"], ["escape"], hides("✓ marked")),
    ("escape", [*go("ids"), "y"], ["escape"], hides("● copied")),
    ("help", TO_HISTORY, ["?"], shows("The history is the query")),
    ("palette", go("ids"), ["ctrl+p", "insert-set", "enter"], steps("insert-set ids")),
]
# fmt: on


@pytest.mark.parametrize(("name", "scene", "keys", "holds"), ROWS, ids=[name for name, *_ in ROWS])
async def test_command(name, scene, keys, holds, monkeypatch):
    write("other.csv", "k\n1\n")
    ran, run = [], CommandRunner.run
    async with opened(DATA) as screen:
        await screen.press(*scene)
        DiffingDriver.diff.reduce(A_CELL)  # as if a terminal showed it, so that only a redraw sends it again
        assert not holds(screen), f"this was true before the command:\n{screen.text}"
        monkeypatch.setattr(CommandRunner, "run", lambda self, command: ran.append(command.name) or run(self, command))
        await screen.press(*keys)
        assert holds(screen), screen.text
    titles = {command.name: command.title for command in COMMANDS}  # the palette lists each title once
    assert ran[0] == name or (ran[0] == "palette" and titles[ran[1]] == titles[name])


def test_every_command_has_a_row_and_a_name_of_its_own():
    assert sorted({name for name, *_ in ROWS}) == sorted(command.name for command in COMMANDS)


def test_every_step_has_exactly_one_command():
    with_a_command = [kind.__name__ for command in COMMANDS for kind in command.steps]
    assert sorted(with_a_command) == sorted(kind.__name__ for kind in STEP_TYPES.values())


def test_no_command_takes_the_key_of_another():
    bound = [(pane, key) for command in COMMANDS for pane in command.panes for key in command.keys.split()]
    starts = {(pane, key[0]) for pane, key in bound if len(key) == 2 and key != "up"}
    assert [each for each in bound if bound.count(each) > 1 or each in starts] == []


async def test_actions_ask_only_for_parts_that_there_are():
    async with opened(DATA) as screen:
        needed = {kind for command in COMMANDS for kind in parts_needed(command.action)}
        assert needed - screen.ui.session.runner.parts.keys() == set()
