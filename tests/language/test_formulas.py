"""What formulas give, and how they are refused."""

import re

import pytest

from tests.support.random_sessions import follow
from vcptui.language.errors import StepError
from vcptui.language.formulas.limits import MAX_DEPTH, MAX_LENGTH, MAX_LOOPS
from vcptui.language.formulas.references import spelled_path
from vcptui.language.paths import STAR
from vcptui.language.steps.codec import step_from_plain, step_to_plain
from vcptui.language.values import to_json

ROW = {
    "n": 7, "price": 2.675, "name": "Ann", "none": None, "yes": True, "Unit Price": 2, "a`b": 1, "class": "x", "_": 5,
    "größe": 3, "raw": '{"k": [1, 2]}', "tags": ["a", "b", "a"], "labels": {"a": "ash", "7": "seven"},
    "lines": [{"qty": 2, "parts": [{"kg": 1}, {"kg": 2}]}, {"parts": []}, {"qty": 2, "parts": [{"kg": 4}]}],
}  # fmt: skip
LONG = f"replace('{'a' * 200}', 'a', '{'a' * 200}')"
GROWING = ["replace(LONG, 'a', LONG)", "replace_pattern(LONG, 'a', LONG)", "join_text(split(LONG, ''), LONG)"]


def result_of(data, *steps, semantics="list"):
    evaluator, query = follow(data, steps, semantics)
    return evaluator.run(query.finished())


def compute(formula, at="*", **settings):
    return {"op": "compute", "at": at, "formula": formula} | settings


def value_of(formula, **settings):
    return result_of({"top": 1, "rows": [ROW]}, compute(formula, "rows.*", **settings))["rows"][0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + 2 * 3 - -4", "11"),
        ("-n // 2", "-4"),
        ("-n % 2.5", "0.5"),
        ("0.1 + 0.2", "0.3"),
        ("0.1234567890123456789012 + 0", "0.1234567890123456789012"),
        ("[1_000, 0x10, .5, 1e2, True, None]", "[1000,16,0.5,100.0,true,null]"),
        ("`Unit Price` + `a``b` + `_` + größe + _.n + _parent.top + _root.top", "20"),
        ("class + 'y' + '''z'''", '"xyz"'),
        (r"'\d\1\t\u00e9\N{BULLET}' + r'\n'", r'"\\d\\1\té•\\n"'),
        ("[none + 1, 'a' + none, tags + none, -none]", "[null,null,null,null]"),
        ("tags + ['c']", '["a","b","a","c"]'),
        ("lines.qty", "[2,null,2]"),
        ("sum(lines.parts.kg)", "7"),
        ("[tags[-1], tags[9], tags[none], labels['a'], labels[n], labels[name], labels['no']]",
         '["a",null,null,"ash","seven",null,null]'),
        ("[p.kg * l.qty for l in lines if l.qty > 1 for p in l.parts if p.kg != 2]", "[2,8]"),
        ("[[n, `n`] for n in [1]]", "[[1,7]]"),
        ("[upper(v) for v in labels]", '["ASH","SEVEN"]'),
        ("{'k': n, 'e': {}}", '{"k":7,"e":{}}'),
        ("{name: 1, n: 2, none: 3}", '{"Ann":1,"7":2,"null":3}'),
        ("[1 < n < 9, 1 < n < 5, none < 1, none == null, 1 == 1.0, yes == 1]", "[true,false,false,true,true,false]"),
        ("['nn' in name, 'a' in tags, 'c' not in tags, n in none]", "[true,true,true,false]"),
        ("[none or yes, not none, none and yes, 1 if none else 2]", "[true,true,false,2]"),
        ("n / 0 if n < 0 else n < 0 and n / 0 > 1", "false"),
        ("parse_json(raw).k[1] + count(parse_json(raw).k)", "4"),
        ("[x[0] for x in [tags, [name], labels]]", '["a","Ann",null]'),
        ("[x + x for x in [1, 'a', [2]]]", '[2,"aa",[2,2]]'),
        ('f"{name}{none}: {{{n}}} {tags} {labels["a"]} {n != 1}"', r'"Ann: {7} [\"a\",\"b\",\"a\"] ash true"'),
        ("f'{price:.2f}|{price:d}|{-n:04d}|{n * 1000:,.1f}|{price:.1%}|{price:.2e}|{none:.2f}|{-0.001:+.2f}|{n:x}'",
         '"2.68|3|-007|7,000.0|267.5%|2.68e+00||+0.00|7"'),
        ("f'{name:*^7}|{n:<3}|{name:.2}|{yes:>5}'", '"**Ann**|7  |An| true"'),
    ],
)  # fmt: skip
def test_a_formula_gives(formula, expected):
    assert to_json(value_of(formula)) == expected


@pytest.mark.parametrize(
    ("formula", "spot", "words"),
    [
        ("1 + prise", "prise", "Did you mean price?"),
        ("lines.qyt", "qyt", "Did you mean qty?"),
        ("[l.qyt for l in lines]", "qyt", "Did you mean qty?"),
        ("[qty for l in lines]", "qty", "Did you mean l.qty?"),
        ("top", "top", "Did you mean _parent.top?"),
        ("name.first", "first", "is a plain value"),
        ("_params.since", "since", "no parameter since"),
        ("SUM(tags)", "SUM", "Did you mean sum"),
        ("mean(tags)", "mean", "Did you mean avg"),
        ("max(n, 1)", "max(n, 1)", "max([a, b])"),
        ("now(1)", "now(1)", "do not fit now()"),
        ("upper(tags)", "upper(tags)", "upper takes text"),
        ("extract(name, '(')", "'('", "not a regular expression"),
        ("tags * 1000000000", "tags * 1000000000", "takes numbers"),
        ("1 if n else 2", "n", "must be true, false or null"),
        ("'a' in labels", "'a' in labels", "x[key] != null"),
        ("[c for c in name]", "name", "goes through a list"),
        ("n = 1", "=", "=="),
        ("n is null", "is", "=="),
        ("9 ** 9 ** 9", "**", "power("),
        ("n in (1, 2)", ",", "square brackets"),
        ("sum(l.qty for l in lines)", "for", "square brackets"),
        ("tags[1:]", ":", "expected ]"),
        ("name.upper()", "upper", "no methods"),
        ("__import__('os')", "__import__", "no function"),
        ("name.__class__", "__class__", "is a plain value"),
        ("lambda: 1", ":", "cannot stand here"),
        ("(x := 1)", ":=", "expected )"),
        ("{'a': 1, 'a': 2}", "'a'", "twice"),
        ("007", "007", "start with 0"),
        ("2024_q1", "2024_q1", "back quotes"),
        ("'open", "'", "never closed"),
        ("`open", "`", "never closed"),
        (r"'\ud800'", r"\u", "not a character"),
        ("f'{n!r}'", "!", "Only a format"),
        ("f'{n:{n}}'", "{n", "not a format"),
        ("f'{n:999999999999d}'", "999999999999d", "at most 200"),
        ("f'{n:.201f}'", ".201f", "at most 200"),
        ("n +", "", "a value is missing"),
        ("", "", "a value is missing"),
    ],
)
def test_a_refusal_points_at_the_spot(formula, spot, words):
    with pytest.raises(StepError, match=re.escape(words)) as refusal:
        value_of(formula)
    span = refusal.value.cause.span
    assert formula[span.start : span.end] == spot


@pytest.mark.parametrize(
    "make",
    [
        lambda n: "(" * n + "1" + ")" * n,
        lambda n: "[" * n + "n" + "]" * n,
        lambda n: "-" * n + "n",
        lambda n: "not " * n + "yes",
        lambda n: "abs(" * n + "n" + ")" * n,
        lambda n: "+".join(["lines[0].qty"] * (n - 1)),
        lambda n: "default(" * (n - 2) + "lines[1].qty" + ", 1)" * (n - 2),
        lambda n: "1 if none else " * n + "2",
    ],
)
def test_the_limit_of_depth(make):
    assert value_of(make(MAX_DEPTH)) is not None
    with pytest.raises(StepError, match=f"at most {MAX_DEPTH} levels deep"):
        value_of(make(MAX_DEPTH + 1))


def test_the_limits_of_length_and_loops():
    assert value_of("n".ljust(MAX_LENGTH)) == 7
    with pytest.raises(StepError, match="characters long") as refusal:
        value_of("(" * 1_000_000)
    assert len(str(refusal.value)) < 400
    assert value_of("[1" + " for x in [1]" * MAX_LOOPS + "]") == [1]
    with pytest.raises(StepError, match=f"at most {MAX_LOOPS} of for"):
        value_of("[1" + " for x in [1]" * (MAX_LOOPS + 1) + "]")


@pytest.mark.parametrize(
    "formula",
    [
        "[1" + f" for x in {list(range(50))}" * 4 + "]",
        "[1" + f" for x in split('{'a' * 50}', '')" * 4 + "]",
        "[1 for x in range(0, 99999) for y in range(0, 99999)]",
        f"[f'{'{x}' * 40}' for x in " * 4 + "[name]" + "]" * 4,
    ],
)
def test_loops_cannot_multiply_a_formula_without_bound(formula):
    with pytest.raises(StepError, match="whatever the data"):
        value_of(formula)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("n % 0", "zero"),
        ("name * 1000000000", "not a number"),
        *((call.replace("LONG", LONG), "would go in") for call in GROWING),
        ("name + n", "cannot be added"),
        ("f'{name:.2f}'", "cannot be shown"),
        ("f'{1e999:.2f}'", "cannot be"),
    ],
)
def test_a_bad_value_stops_the_run_or_is_null(formula, words):
    with pytest.raises(StepError, match=words):
        value_of(formula)
    assert value_of(f"[{formula}, 1]", on_error="null") in ([None, 1], ["", 1])


def test_a_bad_value_in_a_condition_does_not_advise_on_error():
    with pytest.raises(StepError, match="test for them first"):
        result_of([0], {"op": "filter", "at": ".", "where": {"formula": "1 / _ > 0"}})


def test_a_formula_is_checked_even_where_there_is_no_data():
    assert result_of([], compute("a.b + 1", name="c")) == []
    with pytest.raises(StepError, match="no function nope"):
        result_of([], compute("nope(a)", name="c"))


def test_null_and_absent():
    rows = [{"a": 1, "b": 1}, {"a": None, "b": 1}, {"b": 1}, None]
    assert result_of(rows, compute("default(_, 0)", "*.a")) == [{"a": 1, "b": 1}, {"a": 0, "b": 1}, {"b": 1}, None]
    assert to_json(result_of(rows, compute("b + 1", name="a"))) == '[{"a":2,"b":1},{"a":2,"b":1},{"b":1,"a":2},null]'


def test_under_sets_the_data_has_no_duplicates_but_a_column_keeps_its_own():
    data = {"lines": [{"id": 1, "qty": 2}, {"id": 2, "qty": 2}, {"id": 2, "qty": 2}]}
    formula = "{'sum': sum(lines.qty), 'count': count(lines), 'all': lines.qty}"
    assert result_of(data, compute(formula, "."), semantics="set") == {"sum": 4, "count": 2, "all": [2]}


def test_a_map_is_read_by_key_and_through_its_values():
    data = {"m": {"x": {"n": 1}, "y": {"n": 2}}}
    steps = {"op": "as-map", "at": "m"}, compute("[sum(m.n), m.y.n, m['z'].n, count(m)]", ".")
    assert result_of(data, *steps) == [3, 2, None, 2]
    with pytest.raises(StepError, match="m has no key z"):
        result_of(data, steps[0], compute("m.z", "."))
    rows = [{"a": 1}, {"b": 2}, None]
    assert result_of(rows, {"op": "as-map", "at": "*"}, compute("a + 1")) == [2, None, None]


def test_parent_and_root_are_as_before_the_step():
    data = {"groups": [{"least": 2, "xs": [1, 2, 3]}]}
    where = {"formula": "_ >= _parent.least and count(_parent.xs) == 3 and count(_root.groups) == 1"}
    assert result_of(data, {"op": "filter", "at": "groups.*.xs", "where": where})["groups"][0]["xs"] == [2, 3]
    with pytest.raises(StepError, match="no object holds"):
        result_of([1], compute("_parent"))


def test_comparing_unlike_kinds_warns():
    evaluator, query = follow([{"zip": "97"}], [compute("zip == 97")])
    assert ["compares text with number" in warning for warning in evaluator.warnings(query)] == [True]


def test_repointing_changes_only_the_field():
    formula = "a+ x.a+`a` + _params.a + sum([a.a for a in a]) + length(f'a{a}')"
    step = step_from_plain({"op": "filter", "at": "a", "where": {"not": {"formula": formula}}}).repointed("a", "b c")
    expected = "`b c`+ x.`b c`+`b c` + _params.a + sum([a.`b c` for a in `b c`]) + length(f'a{`b c`}')"
    assert step_to_plain(step)["where"] == {"not": {"formula": expected}}


@pytest.mark.parametrize("name", ["if", "null", "_root", "a b", "`", "", "1st", "a.b", "'\"", "f"])
def test_any_name_can_be_spelled(name):
    data = [{name: [{name: 1}]}]
    assert result_of(data, compute(spelled_path((name, STAR, name)))) == [[1]]
