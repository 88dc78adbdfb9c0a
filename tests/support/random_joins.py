"""Sessions whose results are of linear size, though a step on the way multiplies lists or shares a group."""

import random

from benchmarks.measure import step


def shop(rows, messy=False):
    """Orders, customers and regions. `g` has three values, and the other keys about as many as there are rows."""
    rng = random.Random(rows)

    def ids():
        return [rng.randrange(rows) for _ in range(rng.randrange(3))]

    def order(number):
        cid = rng.randrange(rows)
        return {"id": number, "g": number % 3, "amt": rng.randrange(10**6), "cid": cid, "alt": rng.randrange(rows)} | {
            "land": "DE", "mail": f"K{cid}", "tags": ids(), "csv": ",".join(f"k{each}" for each in ids())
        }  # fmt: skip

    data = {
        "O": [order(number) for number in range(rows)],
        "C": [
            {"no": n, "size": rng.randrange(10**6), "state": "de", "email": f"k{n}", "orders": ids(), "rid": rows - n}
            for n in range(rows)
        ],
        "R": [{"region": number, "area": number * 2} for number in range(rows)],
    }
    if messy:
        data["O"][0] |= {"cid": None, "tags": None, "amt": None, "g": None}
        data["O"][1] = {"id": 1, "amt": 5}
        data["C"][0] |= {"orders": None, "email": None, "size": None}
        data["C"][1] = {"no": 1}
        data["O"].append(data["O"][2])
        data["C"] += [data["C"][2], None]
    return data


def compares(path, test, other):
    return {"path": path, "test": test, "other": other}


def apply(at, fn, *args, **more):
    return step("apply", at=at, fn=fn, args=[{"value": each} for each in args], **more)


def top(at, by):
    return [step("sort", at=at, by=[{"path": by, "descending": True}]), step("limit", at=at, count=1)]


EQUAL = compares("no", "=", "cid")
CONDITIONS = {
    "equal": EQUAL,
    "in the outer list": compares("no", "in", "tags"),
    "in the inner list": compares("id", "in", "orders"),
    "some member equals": compares("orders.*", "=", "id"),
    "the lists overlap": compares("orders.*", "in", "tags"),
    "in a split text": compares("email", "in", "csv"),
    "one of two": {"any": [EQUAL, compares("no", "=", "alt")]},
    "one of three kinds": {"any": [compares("id", "in", "orders"), EQUAL, {"path": "no", "test": "=", "value": 3}]},
    "a constant or equal": {"any": [EQUAL, {"path": "no", "test": "=", "value": 3}]},
    "two computed keys": {"all": [compares("state", "=", "land"), compares("email", "=", "mail")]},
    "a computed key or equal": {"any": [EQUAL, compares("email", "=", "mail")]},
    "a common key and a list": {"all": [compares("state", "=", "land"), compares("no", "in", "tags")]},
    "unequal and a list": {"all": [compares("no", "!=", "id"), compares("no", "in", "tags")]},
    "nothing": {"path": "no", "test": "<", "value": 0},
}
_PREPARE = [apply("C.*.state", "upper"), apply("O.*.mail", "lower"), apply("C.*.email", "trim")]
_PREPARE += [apply("O.*.csv", "split", ","), step("copy", source="C", to="O.*")]
_PREPARE += [step("copy", source=f"O.*.{n}", to="O.*.C.*") for n in ("id", "cid", "alt", "land", "mail", "tags", "csv")]
_FLATTEN = [step("pluck", at="O.*.C"), step("eliminate", at="O.*")]
PAIRINGS = {
    "nested": ("O.*.C", _PREPARE),
    "flat": ("O", [*_PREPARE, *_FLATTEN]),
    "unnested": ("O", [*_PREPARE, step("unnest", at="O.*.C"), step("pluck", at="O.*.C")]),
}
BETWEEN = {
    "nothing": lambda _: [],
    "a sort": lambda at: [step("sort", at=at, by=[{"path": "size"}])],
    "a sort by both sides": lambda at: [step("sort", at=at, by=[{"path": "size"}, {"path": "cid"}])],
    "a filter": lambda at: [step("filter", at=at, where={"not": {"path": "size", "test": "<", "value": 9}})],
    "a function": lambda at: [apply(f"{at}.*.size", "add", 1)],
}
AFTER = {
    "nothing": lambda _: [],
    "a count": lambda at: [apply(at, "count")],
    "a sum": lambda at: [apply(at, "sum", of="size")],
    "the top": lambda at: top(at, "size"),
    "the first": lambda at: [apply(at, "first")],
}


def random_join(rng):
    """A product, something else, and then a selective condition."""
    names = [rng.choice(list(table)) for table in (PAIRINGS, BETWEEN, CONDITIONS, AFTER)]
    at, steps = PAIRINGS[names[0]]
    steps = [*steps, *BETWEEN[names[1]](at), step("filter", at=at, where=CONDITIONS[names[2]]), *AFTER[names[3]](at)]
    return ", ".join(names), [*steps, step("pluck", at="O")]


_GROUPS = [step("copy", source="O", to=".", name="G"), step("nest", at="G", by=["g"], name="rows")]
_BACK = [step("join", source="G", to="O.*", on=[["g", "g"]], name="t")]
_TOTAL = apply("G.*.rows", "sum", of="amt")
_SELF_JOIN = step("join", source="O", to="O.*", on=[["g", "g"]], name="m")
_LONG_HAND = [step("copy", source="O", to="O.*", name="m"), step("copy", source="O.*.g", to="O.*.m.*", name="g2")]
_LONG_HAND += [step("select", at="O.*.m", a="g", b="g2")]
_IN_PLACE = [step("nest", at="O", by=["g"], name="rows"), apply("O.*.rows", "sum", of="amt", name="total")]
_IN_PLACE += [step("unnest", at="O.*.rows")]
_THREE = [step("keep", at="O.*", names=["id", "cid"]), step("copy", source="R", to="O.*")]
_THREE += [step("unnest", at="O.*.R", empty="drop"), step("spread", at="O.*.R"), step("copy", source="C", to="O.*")]
_THREE += [step("unnest", at="O.*.C", empty="drop"), step("spread", at="O.*.C")]
_THREE_KEYS = [step("select", at="O", a="cid", b="no"), step("select", at="O", a="rid", b="region")]
_FOURTH = [step("copy", source="R", to=".", name="S"), step("rename", at="S.*.region", name="r2")]
_FOURTH += [step("delete", at="S.*.area"), step("copy", source="S", to="O.*")]
_FOURTH += [step("unnest", at="O.*.S", empty="drop"), step("spread", at="O.*.S")]
_IDS = [step("pluck", at="C.*.no"), step("copy", source="C", to="O.*")]
_PAIRS = [step("keep", at="O.*", names=["cid"]), step("keep", at="C.*", names=["no", "size"])]
_PAIRS += [step("copy", source="C", to="O.*"), step("unnest", at="O.*.C", empty="drop"), step("spread", at="O.*.C")]
_PAIR_KEYS = step("select", at="O", a="cid", b="no")

SHARING = {
    "totals joined back": [*_GROUPS, _TOTAL, *_BACK],
    "totals joined back flat and sorted": [
        *_GROUPS,
        _TOTAL,
        *_BACK,
        step("unnest", at="O.*.t"),
        step("sort", at="O", by=[{"path": "amt"}]),
    ],
    "totals joined back and compared": [
        *_GROUPS,
        _TOTAL,
        *_BACK,
        step("unnest", at="O.*.t"),
        step("filter", at="O", where=compares("amt", "<", "t.rows")),
    ],
    "totals summed after the join": [*_GROUPS, *_BACK, apply("O.*.t.*.rows", "max", of="amt")],
    "totals copied whole": [*_GROUPS, _TOTAL, step("copy", source="G", to="O.*")],
    "each group's top row joined back": [*_GROUPS, *top("G.*.rows", "amt"), *_BACK],
    "each group's distinct values joined back": [*_GROUPS, step("distinct", at="G.*.rows", by=["land"]), *_BACK],
    "a group filtered after the join": [
        *_GROUPS,
        *_BACK,
        step("copy", source="O.*.id", to="O.*.t.*.rows.*", name="own"),
        step("filter", at="O.*.t.*.rows", where={"path": "id", "test": "<", "value": 2}),
    ],
    "a self-join then a sum": [_SELF_JOIN, apply("O.*.m", "sum", of="amt")],
    "a self-join then a count": [_SELF_JOIN, apply("O.*.m", "count")],
    "a self-join then the top": [_SELF_JOIN, *top("O.*.m", "amt")],
    "a self-join then the last": [_SELF_JOIN, apply("O.*.m", "last")],
    "a self-join then the rows at the maximum": [
        _SELF_JOIN,
        apply("O.*.m", "max", of="amt", name="most"),
        step("copy", source="O.*.most", to="O.*.m.*"),
        step("select", at="O.*.m", a="amt", b="most"),
    ],
    "a long-hand self-join then a mean": [*_LONG_HAND, apply("O.*.m", "avg", of="amt")],
    "a long-hand self-join then the top": [*_LONG_HAND, *top("O.*.m", "amt")],
    "a long-hand self-join then the first": [*_LONG_HAND, apply("O.*.m", "first")],
    "a total unnested": _IN_PLACE,
    "a total unnested and sorted": [*_IN_PLACE, step("sort", at="O", by=[{"path": "rows.amt"}])],
    "a total unnested and numbered": [*_IN_PLACE, step("number", at="O", name="n")],
    "a total unnested and grouped again": [
        *_IN_PLACE,
        step("spread", at="O.*.rows"),
        step("nest", at="O", by=["cid"], name="k"),
    ],
    "a copied list intersected": [*_IDS, step("intersect", source="O.*.tags.*", to="O.*.C")],
    "intersected with a copied list": [
        *_IDS,
        step("intersect", source="O.*.C.*", to="O.*.tags"),
        step("delete", at="O.*.C"),
    ],
    "rows with any overlap": [
        *_PREPARE,
        step("filter", at="O.*.C", where=compares("state", "=", "land")),
        step("filter", at="O", where={"not": {"path": "C", "test": "is-empty"}}),
        step("delete", at="O.*.C"),
    ],
    "three lists in an unlucky order": [*_THREE, *_THREE_KEYS],
    "three lists, the keys the other way": [*_THREE, *_THREE_KEYS[::-1]],
    "three lists and a sort": [*_THREE, step("sort", at="O", by=[{"path": "area"}]), *_THREE_KEYS],
    "four lists": [*_THREE[:4], *_FOURTH, *_THREE[4:], *_THREE_KEYS, step("select", at="O", a="r2", b="id")],
    "distinct between product and select": [*_PAIRS, step("distinct", at="O"), _PAIR_KEYS],
    "distinct keys between product and select": [*_PAIRS, step("distinct", at="O", by=["cid", "no"]), _PAIR_KEYS],
    "nest between product and select": [*_PAIRS, step("nest", at="O", by=["cid", "no"], name="k"), _PAIR_KEYS],
}
SHARING = {name: [*steps, step("pluck", at="O")] for name, steps in SHARING.items()}
