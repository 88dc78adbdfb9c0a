"""Each rewrite, before and after, as plans."""

from tests.support.random_sessions import follow
from vcptui.ir.optimize import NARROWINGS, PYTHON_REWRITES
from vcptui.ir.plan import plan_text

DATA = {"R": [{"a": 1, "b": 2}], "S": [{"c": 1, "d": 2}]}
PRODUCT = [{"op": "move", "from": "S", "to": "R.*"}, {"op": "move", "from": "R.*.a", "to": "R.*.S.*"}]
PRODUCT += [{"op": "pluck", "at": "R.*.S"}, {"op": "pluck", "at": "R"}, {"op": "eliminate", "at": "*"}]
JOIN = [*PRODUCT, {"op": "select", "at": ".", "a": "c", "b": "a"}, {"op": "pluck", "at": "*.d"}]


def around(name, steps, semantics="list"):
    """The plan just before the rewrite and just after it, each on one line."""
    term = follow(DATA, steps, semantics)[1].finished()
    for rewrite in PYTHON_REWRITES + NARROWINGS:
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
    assert plans("index_joins_and_buckets", JOIN) == [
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


NEST = [{"op": "pluck", "at": "R"}, {"op": "nest", "at": ".", "by": ["a"], "name": "b"}]


def test_narrow_groups():
    assert plans("narrow_groups", [*NEST, {"op": "pluck", "at": "*.b.*.b"}]) == [
        "[{a: g.key.a, b: [r.b for r in g.members]} for g in group(r in input.R by {a: r.a} holding r)]",
        "[{a: g.key.a, b: g.members} for g in group(r in input.R by {a: r.a} holding r.b)]",
    ]


def test_fold_aggregates():
    assert plans("fold_aggregates", [*NEST, {"op": "apply", "at": "*.b", "fn": "sum", "of": "b"}]) == [
        "[{a: g.key.a, b: sum([r.b for r in g.members])} for g in group(r in input.R by {a: r.a} holding r)]",
        "[{a: x.key, b: x.0} for x in fold(r in input.R by r.a 0: sum of [r.b])]",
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


def where(condition):
    return [{"op": "filter", "at": ".", "where": condition}, JOIN[-1]]


def test_push_filters():
    assert plans("push_filters", [*PRODUCT, {"op": "sort", "at": ".", "by": [{"path": "d"}]}, *JOIN[-2:]]) == [
        "[x.v1.d for x in sort(x in [{v0: r, v1: s} for r in input.R for s in input.S] by x.v1.d) if x.v1.c = x.v0.a]",
        "[x.v1.d for x in sort( x in [{v0: r, v1: s} for r in input.R for s in input.S if s.c = r.a] by x.v1.d )]",
    ]


def test_unnest_tests():
    either = {"any": [{"path": name, "test": "=", "other": "a"} for name in "cd"]}
    assert plans("unnest_tests", [*PRODUCT, *where(either)]) == [
        "[s.d for r in input.R for s in input.S if (s.c = r.a or s.d = r.a)]",
        "[x.member.d for r in input.R for x in sort( x in distinct( x in append( [x for x in enumerate(input.S) if "
        "x.member.c = r.a], [x for x in enumerate(input.S) if x.member.d = r.a] ) by x.position ) by x.position )]",
    ]


def test_reorder_joins():
    steps = [{"op": "copy", "from": "R", "to": "R.*", "name": "T"}, {"op": "copy", "from": "S", "to": "R.*"}]
    steps += [{"op": "pluck", "at": "R"}, *({"op": "unnest", "at": at, "empty": "drop"} for at in ("*.T", "*.S"))]
    pairs = [{"path": "a", "test": "=", "other": "S.c"}, {"path": "T.b", "test": "=", "other": "S.d"}]
    assert plans("reorder_joins", [*steps, where({"all": pairs})[0], {"op": "pluck", "at": "*.T.a"}]) == [
        "[r2.a for r in input.R for r2 in input.R for s in input.S if r.a = s.c if r2.b = s.d]",
        "[x3.v1.member.a for r in input.R for x3 in sort( x3 in [{v0: x, v1: x2} for x in enumerate(input.S) if r.a ="
        " x.member.c for x2 in enumerate(input.R) if x2.member.b = x.member.d] by x3.v1.position, x3.v0.position )]",
    ]


def test_stop_early():
    steps = [{"op": "sort", "at": "S", "by": [{"path": "d"}]}, {"op": "move", "from": "S", "to": "R.*"}]
    steps += [{"op": "filter", "at": "R", "where": {"path": "S", "test": "!=", "value": []}}]
    assert plans("stop_early", [*steps, {"op": "pluck", "at": "R.*.a"}, {"op": "pluck", "at": "R"}]) == [
        "[r.a if exists(sort(s in input.S by s.d)) for r in input.R]",
        "[r.a if exists(input.S) for r in input.R]",
    ]


def test_keep_contenders():
    steps = [{"op": "pluck", "at": "R"}, {"op": "sort", "at": ".", "by": [{"path": "b"}]}]
    assert plans("keep_contenders", [*steps, {"op": "distinct", "at": ".", "by": ["a"]}]) == [
        "distinct(x in sort(r in input.R by r.b) by x.a)",
        "distinct( x2 in sort( x in contenders([{0: r.a, rank: r.b, member: r} for r in input.R], lowest 1) by x.b )"
        " by x2.a )",
    ]


def test_split_appended():
    steps = [{"op": "move", "from": "S.*", "to": "R", "widen": True}, {"op": "pluck", "at": "R"}]
    assert plans("split_appended", [*steps, {"op": "keep", "at": "*", "names": ["a"]}]) == [
        "[{a: x.a} for x in append(input.R, input.S)]",
        "append([{a: r.a} for r in input.R], [{a: absent} for s in input.S])",
    ]


def test_pick_first():
    assert plans("pick_first", [*PRODUCT[:-1], {"op": "apply", "at": "*", "fn": "first"}]) == [
        "[first([{c: s.c, d: s.d, a: r.a} for s in input.S]) for r in input.R]",
        "[( if is-not-null(first([{row: s} for s in input.S])) then { c: first([{row: s} for s in input.S]).row.c, d:"
        " first([{row: s} for s in input.S]).row.d, a: r.a } else null ) for r in input.R]",
    ]
