"""Each rewrite, before and after, as plans."""

from tests.support.random_sessions import follow
from vcptui.ir.optimize import NARROWINGS, REWRITES
from vcptui.ir.plan import plan_text

DATA = {"R": [{"a": 1, "b": 2}], "S": [{"c": 1, "d": 2}]}
PRODUCT = [{"op": "move", "from": "S", "to": "R.*"}, {"op": "move", "from": "R.*.a", "to": "R.*.S.*"}]
PRODUCT += [{"op": "pluck", "at": "R.*.S"}, {"op": "pluck", "at": "R"}, {"op": "eliminate", "at": "*"}]
JOIN = [*PRODUCT, {"op": "select", "at": ".", "a": "c", "b": "a"}, {"op": "pluck", "at": "*.d"}]


def around(name, steps, semantics="list"):
    """The plan just before the rewrite and just after it, each on one line."""
    term = follow(DATA, steps, semantics)[1].finished()
    for rewrite in REWRITES + NARROWINGS:
        before, term = term, rewrite(term)
        if rewrite.__name__ == name:
            return before, term
    raise AssertionError(name)


def plans(*arguments):
    return [
        " ".join(plan_text(term).split()).replace("[ ", "[").replace(" ]", "]").replace("result = ", "")
        for term in around(*arguments)
    ]


def test_forget_order():
    before, after = around("forget_order", [{"op": "delete", "at": "S"}])
    assert (before.like is None, after.like is None) == (False, True)


def test_hoist_tests():
    assert plans(
        "hoist_tests",
        [*PRODUCT, {"op": "filter", "at": ".", "where": {"path": "a", "test": "=", "value": 1}}, JOIN[-1]],
    ) == ["[s.d for r in input.R for s in input.S if r.a = 1]", "[s.d for r in input.R if r.a = 1 for s in input.S]"]


def test_index_joins():
    assert plans("index_joins", JOIN) == [
        "[s.d for r in input.R for s in input.S if s.c = r.a]",
        "index1 = index(s in input.S by s.c holding s) [s.d for r in input.R for s in index1[r.a]]",
    ]


def test_narrow_indexes():
    assert (
        plans("narrow_indexes", JOIN)[1]
        == "index1 = index(s in input.S by s.c holding s.d) [all of index1[r.a] for r in input.R]"
    )


def test_dedupe_early():
    assert plans("dedupe_early", [*PRODUCT, {"op": "delete", "at": "*.d"}], "set") == [
        "distinct( x in [{c: s.c, a: r.a} for r in input.R for s in input.S] by x.c, x.a )",
        "[{c: s.c, a: r.a} for r in distinct(r in input.R by r.a) for s in distinct(s in input.S by s.c)]",
    ]


def test_open_unions():
    before, after = plans("open_unions", [*PRODUCT, {"op": "copy", "from": "*", "to": "."}, *JOIN[-2:]])
    assert "for x in append(" in before
    assert after.count("[s.d for r in input.R for s in input.S if s.c = r.a]") >= 1
    assert "for x in" not in after


def test_narrow_groups():
    steps = [
        {"op": "pluck", "at": "R"},
        {"op": "nest", "at": ".", "by": ["a"], "name": "b"},
        {"op": "apply", "at": "*.b", "fn": "sum", "of": "b"},
    ]
    assert plans("narrow_groups", steps) == [
        "[{a: g.key.a, b: sum([r.b for r in g.members])} for g in group(r in input.R by {a: r.a} holding r)]",
        "[{a: g.key.a, b: sum(g.members)} for g in group(r in input.R by {a: r.a} holding r.b)]",
    ]


def test_narrowing_leaves_a_pasted_copy_of_a_grouping_its_own_members():
    steps = [
        {"op": "nest", "at": "S", "by": ["d"], "name": "g"},
        {"op": "copy", "from": "S", "to": "S.*"},
        {"op": "nest", "at": "S.*.S", "by": ["g"], "name": "h"},
        {"op": "pluck", "at": "S.*.S.*.g"},
    ]
    evaluator, query = follow({"S": [{"c": 1, "d": 1}, {"c": 2, "d": 2}]}, steps)
    assert evaluator.run(query.finished())["S"][0]["S"] == [[{"c": 1}], [{"c": 2}]]
