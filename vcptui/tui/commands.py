"""The one table of commands. Keys, footer, help, palette and the manual's table all come from it."""

from collections.abc import Awaitable, Callable
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from vcptui.language import steps
from vcptui.tui.actions import (
    applying,
    filtering,
    help,
    history,
    inspect,
    navigation,
    opening,
    pasting,
    reshaping,
    rows,
    saving,
)
from vcptui.tui.controller import Controller

EVERYWHERE = "schema data history"


class Command(Struct, frozen=True):
    name: str
    keys: str
    """Alternatives with spaces between. `dd` is two keys in a row."""
    help: str
    run: Callable[[Controller], Awaitable[object]]
    offered: str = ""
    """The situations in which the footer offers it: see `keymap.situation`."""
    word: str = ""
    """What the footer calls it, if not by its name."""
    panes: str = EVERYWHERE
    section: str = ""


def _section(name: str, *commands: Command) -> list[Command]:
    return [replace(command, section=name) for command in commands]


def _each(kind: Callable[[str], steps.Step]) -> Callable[[Controller], Awaitable[None]]:
    return partial(reshaping.on_each, make=kind)


C = Command
_TREES = "schema data"

# fmt: off
COMMANDS = [
    *_section(
        "Reshape",
        C("paste", "p", "put the copied field in this object, or the copied members in this list",
          pasting.paste, "pasteable"),
        C("paste-as", "P", "paste a list as a join, a subtraction or an intersection",
          pasting.paste_as, "joinable", "join"),
        C("keep", "O", "keep only the marked fields, in the order marked", reshaping.keep, "marked"),
        C("copy", "y", "copy a field; on a * row, the members", partial(pasting.pick_up, cut=False), "field member"),
        C("cut", "x", "like copy, but pasting takes it away from here", partial(pasting.pick_up, cut=True)),
        C("filter", "f", "keep the members that meet a condition", filtering.filter_, "list map in-list data"),
        C("rename", "r", "give a field another name", reshaping.rename, "field"),
        C("delete", "dd delete", "remove a field, or the marked ones", reshaping.delete, "field marked",
          panes=_TREES),
        C("eliminate", "e", "unwrap an object with one field, or flatten a list in a list",
          _each(steps.Eliminate), "wrapper"),
        C("select", "s", "keep the members in which two fields are equal", rows.select, "table"),
        C("apply", "a", "apply a function: count, sum, split, to-number, round…", applying.apply, "atom list mixed"),
        C("pluck", "o", "only this: the value takes the place of its row, or of the root",
          reshaping.pluck, "field", "only"),
        C("nest", "b", "group the rows by some of their fields", rows.nest, "table in-list", "group"),
        C("unnest", "U", "repeat the row for each item of this list", reshaping.unnest, "inner-list"),
        C("spread", "B", "break an object up: its fields go into its parent", reshaping.spread, "inner-object"),
        C("sort", "S", "put the members in order", rows.sort, "list"),
        C("distinct", "D", "drop duplicate members, or all but the first of each key", rows.distinct),
        C("limit", "F", "keep the first so many members", rows.limit),
        C("number", "#", "give each row its position", rows.number),
        C("clear", "c", "make a list empty", reshaping.clear),
        C("insert-tuple", "it", "wrap the value in an object (tuple)", reshaping.insert_tuple),
        C("insert-set", "is", "wrap the value in a list (set)", _each(steps.InsertSet)),
        C("constant", "ic", "add a field with a fixed value", reshaping.constant, "object", "new field"),
        C("entries", "me", "turn an object or a map into a list of keys and values",
          _each(steps.Entries), "object map"),
        C("from-entries", "mf", "turn a list into a map, with one field as the key", rows.from_entries),
        C("as-map", "mm", "treat an object's keys as data, to change every value at once", _each(steps.AsMap)),
        C("as-tuple", "mo", "treat a map as an object with these fields", _each(steps.AsTuple), "map", "as object"),
        C("join", "", "paste the copied list as a join", partial(pasting.paste_as, only="join")),
        C("subtract", "", "drop the members that the copied list has", partial(pasting.paste_as, only="subtract")),
        C("intersect", "", "keep the members that the copied list has", partial(pasting.paste_as, only="intersect")),
        C("mark", "space", "mark a node, for a command on several", navigation.mark, "field", panes=_TREES),
    ),
    *_section(
        "Data",
        C("profile", "v", "how often a node is present or null, its commonest values, its range",
          inspect.show_profile, "atom", panes="schema"),
        C("view", "v", "show the whole of this value", inspect.view_value, "data", panes="data"),
        C("table", "t", "show a list of objects as a table, or as a tree again", navigation.toggle_table, "data table"),
        C("jump", ".", "go to this value's node in the schema", navigation.jump_to_schema, "data", "schema", "data"),
        C("explain", "X", "show the query as steps, plan, algebra, jq or SQL", inspect.next_form, "query", "next form"),
        C("yank", "Y", "copy a value, a path, the result or the query to your own clipboard",
          inspect.yank, "data query", "to clipboard"),
        C("save-query", "Q", "save the query in the form shown", saving.save_query, "query", "save query"),
        C("notes", "!", "what was guessed about the files, and the steps' warnings", inspect.notes),
    ),
    *_section(
        "History",
        C("edit-step", "E", "change the step that you stand on", history.edit, "history", "edit"),
        C("open-step", "enter", "the same, from the history pane", history.edit, panes="history"),
        C("remove-step", "dd delete", "remove this step; later ones are checked again",
          history.remove, "history", "remove", "history"),
        C("step-back", "[", "see the data as of the step before", partial(history.step_through, direction=-1)),
        C("step-forward", "]", "see the data as of the next step",
          partial(history.step_through, direction=1), "past", "next step"),
        C("play", "R", "play the steps, one after another", history.play, "history"),
        C("undo", "u", "take back the last change", history.undo),
        C("redo", "ctrl+r", "make that change again", history.redo, "undone"),
        C("branches", "Z", "bring back steps that were undone and then passed by", history.branches),
        C("collections", "C", "switch between lists, sets and bags", history.collections),
    ),
    *_section(
        "Files",
        C("save", "w ctrl+s", "save the session, to replay it later", saving.save, "root"),
        C("export", "W ctrl+e", "write the result as JSON, JSON Lines or CSV", saving.export_result, "root"),
        C("add-input", "A", "bring in another file", opening.add_input, "root", "add file"),
        C("resume", "", "take up unsaved work that was left behind", opening.resume),
        C("quit", "q", "leave; asks first if there are unsaved steps", saving.quit_),
    ),
    *_section(
        "Move",
        C("down", "j down", "next line", partial(navigation.move, lines=1)),
        C("up", "k up", "line before", partial(navigation.move, lines=-1)),
        C("top", "g home", "first line", partial(navigation.move, lines=-navigation.FAR)),
        C("bottom", "G end", "last line", partial(navigation.move, lines=navigation.FAR)),
        C("next-sibling", "J", "next node at this depth", partial(navigation.move_by_sibling, direction=1)),
        C("previous-sibling", "K", "node before at this depth", partial(navigation.move_by_sibling, direction=-1)),
        C("half-page-down", "ctrl+d", "half a page down", partial(navigation.move, pages=0.5)),
        C("half-page-up", "ctrl+u", "half a page up", partial(navigation.move, pages=-0.5)),
        C("page-down", "pagedown", "a page down", partial(navigation.move, pages=1)),
        C("page-up", "pageup", "a page up", partial(navigation.move, pages=-1)),
        C("fold", "h left", "close the node, or go to its parent", partial(navigation.fold, is_open=False),
          panes=_TREES),
        C("unfold", "l right", "open the node, or go into it", partial(navigation.fold, is_open=True), panes=_TREES),
        C("toggle-fold", "enter", "open or close the node", partial(navigation.fold, is_open=None), panes=_TREES),
        C("fold-all", "H", "close it at every depth", partial(navigation.fold, is_open=False, deep=True), panes=_TREES),
        C("unfold-all", "L", "open it at every depth", partial(navigation.fold, is_open=True, deep=True), panes=_TREES),
        C("search", "/", "go to a node by name or path; in the data pane, find text", navigation.search, "data"),
        C("next-match", "n", "the next match", partial(navigation.search_again, direction=1)),
        C("previous-match", "N", "the match before", partial(navigation.search_again, direction=-1)),
        C("next-pane", "tab", "the next pane", partial(navigation.next_pane, direction=1), "root history", "pane"),
        C("previous-pane", "shift+tab", "the pane before", partial(navigation.next_pane, direction=-1)),
    ),
    *_section(
        "Screen",
        C("zoom", "z", "give this pane the whole screen, or give it back", navigation.zoom, "query data"),
        C("wider", ">", "more room for the schema", partial(navigation.resize, schema=0.05)),
        C("narrower", "<", "less room for the schema", partial(navigation.resize, schema=-0.05)),
        C("taller", "+", "more room for the history", partial(navigation.resize, history=0.1)),
        C("shorter", "-", "less room for the history", partial(navigation.resize, history=-0.1)),
        C("theme", "T", "choose the colours", inspect.theme),
        C("redraw", "ctrl+l", "draw the screen afresh", navigation.redraw),
        C("escape", "escape", "stop working, clear the marks or the copy, or end the tour", navigation.escape),
        C("help", "?", "the keys of this pane", help.help_),
        C("palette", ": ctrl+p", "every command, by name", help.palette),
    ),
]
# fmt: on
