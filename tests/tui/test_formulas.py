"""Formulas and parameters on the screen."""

import json
from pathlib import Path

import pytest

from tests.support.keys import go
from tests.support.screen import opened
from vcptui.advice.formula_help import Vocabulary, closed
from vcptui.language.infer import infer
from vcptui.language.paths import STAR
from vcptui.session.journal import Journal

DATA = {
    "vat": 2,
    "rows": [{"qty": 3, "Unit Price": 4, "lines": [{"sku": "x"}]}, {"qty": 0, "Unit Price": 5, "lines": []}],
    "ids": [1, 2],
}
EDIT = ("E", "enter")


def column(screen, name):
    return [row.get(name) for row in screen.result["rows"]]


@pytest.mark.parametrize(
    ("typed", "first", "callee"),
    [
        ("q|", "qty", None),
        ("2 * unit|", "`Unit Price`", None),
        ("`Unit P|", "`Unit Price`", None),
        ("round(abs(qty), |", "qty", "round"),
        ("sum(lines.|", "sku", "sum"),
        ("lines[0].s|", "sku", None),
        ("[l.| for l in lines]", "sku", None),
        ("_parent.v|", "vat", None),
        ("_root.rows.li|", "lines", None),
        ("_params.|", "least", None),
        ("upp|", "upper(", None),
        ("averag|", "avg(", None),
        ('upper(f"a {q|', "qty", "upper"),
        ('upper("a (q|', None, "upper"),
        ("md5|", "hash(", None),
        ('hash(join_text([qty, qty], ","), "m|', '"md5"', "hash"),
        ("add_time(qty, 2, we|", '"weeks"', "add_time"),
        ("add_time(qty, |", "qty", "add_time"),
        ("[qty, |", "qty", None),
        ("qty |", None, None),
        ("1.|", None, None),
    ],
)
def test_completion(typed, first, callee):
    vocabulary = Vocabulary(infer([DATA]), ("rows", STAR), {"least": 1})
    found = vocabulary.help_at(typed.replace("|", ""), typed.index("|"))
    assert next((each.text for each in found.suggestions), None) == first
    assert (found.callee and found.callee.name) == callee


@pytest.mark.parametrize(
    ("typed", "whole"),
    [("abs(xs[0", "abs(xs[0])"), ('f"{{ {a', 'f"{{ {a}"'), ('"(" ', '"("'), ("`(` + (a", "`(` + (a)")],
)
def test_open_brackets_are_closed(typed, whole):
    assert closed(typed) == whole


async def test_results_help_and_errors_follow_the_typing():
    async with opened(DATA) as screen:
        await screen.press(*go("qty"), "=", "round(un", "tab")
        assert screen.shows("round(number, digits?)")
        await screen.reveals("Unit Price 4, qty 3 → 12", " * qty")
        await screen.reveals("Did you mean _parent.vat?", " * vat)")
        lines = screen.text.splitlines()
        typed = next(n for n, line in enumerate(lines) if "* vat)" in line)
        assert lines[typed + 1].index("^^^") == lines[typed].index("vat)")
        await screen.press("enter")
        assert screen.shows("Formula for each of rows")
        assert screen.steps == []


async def test_the_result_goes_in_a_new_field_in_this_one_or_in_place_of_the_value():
    async with opened(DATA) as screen:
        await screen.press(*go("qty"), "=", "=qty + 1", "enter", "more", "enter")
        assert column(screen, "more") == [4, 1]
        await screen.press(*go("qty"), "=", "qty * 2", "enter", "down", "enter")
        assert column(screen, "qty") == [6, 0]
        await screen.press(*go("ids"), "=", "_ * _parent.vat", "enter")
        assert screen.result["ids"] == [2, 4]
        await screen.press(*go("lines"), "=", "shift+tab", "count(lines)", "enter", "n", "enter")
        assert column(screen, "n") == [1, 0]


async def test_a_bad_value_can_be_made_null_and_the_step_edited():
    async with opened(DATA) as screen:
        await screen.reveals("divided by zero", *go("qty"), "=", "6 / qty", "enter", "each", "enter")
        await screen.press("enter")
        assert column(screen, "each") == [2, None]
        await screen.press(*EDIT, "home", "1", "enter", "enter")
        assert screen.steps == [
            {"op": "compute", "at": "rows.*", "formula": "16 / qty", "name": "each", "on_error": "null"}
        ]


@pytest.mark.parametrize("keys", [["f", "=", "enter", "qty > 1", "enter"], ["=", "qty > 1", "enter", "down", "enter"]])
async def test_a_formula_filters(keys):
    async with opened(DATA) as screen:
        await screen.press(*go("qty"), *keys)
        assert column(screen, "qty") == [3]
        await screen.press(*EDIT, "home", "not ", "enter")
        assert screen.steps == [{"op": "filter", "at": "rows", "where": {"formula": "not qty > 1"}}]


async def test_a_parameter_is_made_changed_undone_journalled_and_saved():
    async with opened(DATA) as screen:
        await screen.press(*go("ids"), "f", "formula", "enter", "_ > _params.least", "enter", "1", "enter", "enter")
        assert screen.result["ids"] == [2]
        await screen.press("$", "enter", "0", "enter")
        assert screen.result["ids"] == [1, 2]
        await screen.reveals("broken step", "$", "enter", "down", "down", "enter")
        await screen.press("u", "u")
        assert screen.query.params == {"least": 1}
        await screen.press("ctrl+s", "s.vcp.json", "enter", "$", "enter", "7", "enter")
        inputs = screen.workspace.inputs.specs
    assert json.loads(Path("s.vcp.json").read_text())["params"] == {"least": 1}
    assert [each.session.params for each in Journal(inputs).left_behind()] == [{"least": 7}]
