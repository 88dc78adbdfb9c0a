"""Every command, by its keys. A row says what is typed, and what must then be true."""

import json
from pathlib import Path

import pytest

from tests.support.files import write
from tests.support.screen import opened
from vcptui.language.paths import show_path
from vcptui.tui.commands import COMMANDS
from vcptui.tui.keymap import Keymap

DATA = {
    "rows": [{"id": 1, "n": 1, "t": {"x": "a"}, "l": [2, 1]}, {"id": 2, "n": 1, "t": {"x": "b"}, "l": []}],
    "more": [{"id": "2", "v": "two"}],
    "ids": [1, 3],
}
DOWN, UP, PAGE_DOWN, PAGE_UP = "\x1b[B", "\x1b[A", "\x1b[6~", "\x1b[5~"
TWO_STEPS = "/ids\rdd/more\rdd"


def steps(*described):
    return lambda screen: [stage.step.describe() for stage in screen.ui.query.lineage()] == list(described)


def cursor(path):
    return lambda screen: show_path(screen.ui.outline.cursor) == path


def shows(text):
    return lambda screen: text in screen.text


def hides(text):
    return lambda screen: text not in screen.text


def first_row(expected):
    return lambda screen: screen.result["rows"][0] == expected


def file_holds(name, text):
    return lambda _: text in Path(name).read_text()


ROWS = [
    ("copy paste", "/ids\ry/rows\rp", steps("copy ids to rows.*")),
    ("paste", "/ids\rygp\r", steps("copy ids to . as ids2")),
    ("paste", "/ids.*\ry/rows.*.l\rp", steps("copy ids.* to rows.*.l")),
    ("paste", "/ids.*\ry/rows\rp\r", steps("copy ids.* to rows, widening")),
    ("paste", "/rows.*.n\ry/more\rp", shows("no one value to take")),
    ("cut", "/ids\rx", steps()),
    ("cut paste", "/ids\rx/rows\rp", steps("move ids to rows.*")),
    ("paste-as", "/more\ry/rows\rP", shows("text in the copied list and id is numbers here")),
    ("paste-as", "/more\ry/rows\rP\rinner\r", first_row(DATA["rows"][1] | {"v": "two"})),
    ("paste-as", "/more\ry/rows\rP\rleft\ru", steps()),
    ("paste-as", "/more\ry/rows\rPother\rt.x\rv\r\r", steps("join more to rows.* on t.x = v as more")),
    ("join", "/more\ry/rows\r:join\r\r\r", first_row(DATA["rows"][0] | {"more": []})),
    ("subtract", "/ids\ry/l\r:subtract\r\r", steps("subtract ids.* from rows.*.l")),
    ("intersect", "/ids\ry/l\r:intersect\r\r", steps("intersect rows.*.l with ids.*")),
    ("mark keep", "/x\r /n\r O", first_row({"t": {"x": "a"}, "n": 1})),
    ("mark delete", "/ids\r /more\r \x1b[3~u", steps()),
    ("filter", "/n\rf\r=\rthe field id\x1b[B\r", steps("filter rows where n = id")),
    ("filter", "/rows\rfl\rnot is-empty\tor\rid\r\r9\r", steps("filter rows where (not (l is-empty)) or id = 9")),
    ("filter", "/x\r\tf\r", steps('filter rows where t.x = "a"')),
    ("filter", "/n\rf\r\r7\r", shows("keeps nothing")),
    ("rename", "/n\rrid\r", shows("already has a field id")),
    ("rename", "/n\rr\x05um\x01a_\r", steps("rename rows.*.n to a_num")),
    ("eliminate", "/t\re", steps("eliminate rows.*.t")),
    ("eliminate", "/rows.*\re", shows("exactly one")),
    ("select", "/rows\rs\r\r", steps("select rows where id = n")),
    ("apply", "/x\raupper\tnew\rX\rwhere\r\r\r\r\r", steps('apply upper to rows.*.t.x as X where x = "a"')),
    ("apply", "/v\rato-number\r\r", lambda screen: screen.result["more"][0]["v"] is None),
    ("apply", "/n\rasum\r", steps("apply sum of n to rows")),
    ("filter", "/l\rf\r\r\r2\r", steps("filter rows where l.* = 2")),
    ("paste-as", "/rows.*.n\ry/ids\ritn\r/ids.n.*\ritk\rP\r\r", lambda screen: screen.steps[-1]["on"] == (("k", "n"),)),
    ("spread", "/t\rmmB\r", first_row({"id": 1, "n": 1, "x": "a", "l": [2, 1]})),
    ("pluck", "/ids\ro", steps("pluck ids")),
    ("nest", "/n\rb\r\r", steps("nest rows by n into rows")),
    ("unnest", "/l\rUdrop\r", steps("unnest rows.*.l, dropping empty ones")),
    ("spread", "/t\rBt_\r", steps("spread rows.*.t with prefix t_")),
    ("sort", "/n\rS\tid, desc\r", steps("sort rows by n, id descending")),
    ("distinct", "/n\rD\r", steps("distinct rows by n")),
    ("limit", "/ids\rF1 after 1\r", steps("limit ids to 1 after 1")),
    ("number", "/rows\r#\r", steps("number rows as position")),
    ("clear", "/ids\rc", steps("clear ids")),
    ("insert-tuple", "/ids\ritk\r", steps("insert-tuple k at ids")),
    ("insert-set", "/ids\ris", steps("insert-set ids")),
    ("constant", "ick\r7\rick2\r7\x1b[B\r", steps("constant k = 7 in .", 'constant k2 = "7" in .')),
    ("entries", "/t\rme", steps("entries rows.*.t")),
    ("from-entries", "/more\rmf\r\r", lambda screen: screen.result["more"] == {"2": "two"}),
    ("as-map as-tuple", "/t\rmmmo", steps("as-map rows.*.t", "as-tuple rows.*.t")),
    ("profile", "/n\rv", shows("distinct               1")),
    ("view", "/t\r\tv", shows('"x": "a"')),
    ("table", "/rows\rt", shows("id  n  t ")),
    ("jump", "/rows\r\tjjj.", cursor("rows.*.n")),
    ("explain", "/ids\rddXXXX/more\rdd", shows("del(.more, .ids)")),
    ("yank", "/x\rY\r", lambda screen: screen.app.clipboard == "a"),
    ("yank", "/ids\roYresult\r", lambda screen: json.loads(screen.app.clipboard) == [1, 3]),
    ("save-query", "/ids\rddXQ\r", file_holds("data.txt", "1. delete ids")),
    ("notes", "/n\rf\r\r7\r!", shows("Notes on the files")),
    ("edit-step", "/n\rra\rE\rb\r", steps("rename rows.*.n to b")),
    ("edit-step", '/n\rra\rEJSON\r\x7f\x7fz"}\r', steps("rename rows.*.n to az")),
    ("open-step", TWO_STEPS + "\t\tk\r\rrows\rG", steps("delete rows", "delete more")),
    ("remove-step", TWO_STEPS + "\t\tkddG", steps("delete more")),
    ("step-back", TWO_STEPS + "[/rows\rdd]", steps("delete ids", "delete rows", "delete more")),
    ("step-forward", TWO_STEPS + "[[]", steps("delete ids")),
    ("play", TWO_STEPS + "R", shows("Playing")),
    ("undo", TWO_STEPS + "u", steps("delete ids")),
    ("redo", TWO_STEPS + "uu\x12", steps("delete ids")),
    ("branches", TWO_STEPS + "uu/rows\rddZ\r", steps("delete ids", "delete more")),
    ("collections", "/n\roCset\r", lambda screen: screen.result["rows"] == [1]),
    ("save", "/ids\rdd\x13mine\r", file_holds("mine.vcp.json", '\n    {"op": "delete", "at": "ids"}\n')),
    ("export", "/more\rWout.csv\r", file_holds("out.csv", "id,v\n2,two")),
    ("export", "\x05oth\t\rn", file_holds("other.csv", "k\n1")),
    ("export", "Wother.csv\ry", file_holds("other.csv", "id,n,t.x,l")),
    ("add-input", "/ids\roAother.csv\r", lambda screen: screen.result == {"data": [1, 3], "other": [{"k": 1}]}),
    ("resume", ":resume\r", shows("No unsaved work")),
    ("quit", "/ids\rddq", shows("Quit without saving?")),
    ("quit", "q", lambda screen: screen.app.return_value == 0),
    ("down up", f"jj{DOWN}k{UP}", cursor("rows")),
    ("bottom top", "Ggj", cursor("rows")),
    ("next-sibling previous-sibling", "jJJK", cursor("more")),
    ("half-page-down half-page-up", "\x04\x15\x04", cursor("more")),
    ("page-down page-up", PAGE_DOWN * 2 + PAGE_UP, cursor(".")),
    ("fold", "jhj", cursor("more")),
    ("unfold", "jhll", cursor("rows.*")),
    ("toggle-fold", "j\r/ids\rdd", hides("{} t")),
    ("fold-all unfold-all", "HLjjj", cursor("rows.*.id")),
    ("search next-match previous-match", "/id\rnnN", cursor("more.*.id")),
    ("search", "\t/two\r.", cursor("more.*.v")),
    ("next-pane previous-pane", "\t\t\x1b[Z", lambda screen: screen.ui.focus == "data"),
    ("zoom", "z", hides("History")),
    ("wider narrower", ">><", lambda screen: screen.app.query_one("#schema").outer_size.width == 42),
    ("taller shorter", "++-", lambda screen: screen.app.query_one("#history").outer_size.height == 9),
    ("theme", "Tlight\r", lambda screen: screen.app.screen.styles.background.hex == "#FFFFFF"),
    ("redraw", "\x0c", shows("Schema")),
    ("escape", "/ids\r \x1b/more\rdd", steps("delete more")),
    ("help", "\t\t?", shows("The history is the query")),
    ("palette", "/ids\r\x10insert-set\r", steps("insert-set ids")),
]


@pytest.mark.parametrize(("names", "keys", "holds"), ROWS, ids=[names for names, *_ in ROWS])
async def test_command(names, keys, holds, monkeypatch):
    ran, run = set(), Keymap.run
    monkeypatch.setattr(Keymap, "run", lambda self, ui, command: ran.add(command.name) or run(self, ui, command))
    write("other.csv", "k\n1\n")
    async with opened(DATA) as screen:
        await screen.press(keys)
        assert holds(screen), screen.text
    assert ran >= set(names.split())


def test_every_command_has_a_row():
    assert {name for names, *_ in ROWS for name in names.split()} == {command.name for command in COMMANDS}
