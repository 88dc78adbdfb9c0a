"""Model-written jobs for `learn`, of the kinds that people ask about jq, pandas and Miller.

A job is a plain Python function, and a pair of inputs. `learn` sees the first input with the function's result, and
its steps are right if they also give the function's result on the second.
"""

# A job reads best on one line, however long.
# ruff: noqa: E501

import base64
import json
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from itertools import accumulate
from statistics import mean
from typing import Any, NamedTuple

Value = Any
Inputs = tuple[Value, Value]


class Job(NamedTuple):
    """`first_rows`, if not 0, is how many rows of the result the example shows."""

    name: str
    inputs: Inputs
    run: Callable[[Value], Value]
    first_rows: int = 0


def _table(names: str, *rows: tuple[Value, ...]) -> list[dict[str, Value]]:
    return [dict(zip(names.split(), row, strict=True)) for row in rows]


def _groups(rows: Iterable[Value], key: Callable[[Value], Value]) -> list[tuple[Value, list[Value]]]:
    found: dict[Value, list[Value]] = {}
    for row in rows:
        found.setdefault(key(row), []).append(row)
    return list(found.items())


def _only(row: Value, names: str) -> Value:
    return {name: row[name] for name in names.split()}


def _but(row: Value, names: str) -> Value:
    return {name: value for name, value in row.items() if name not in names.split()}


_STAFF = "id first last team age salary remote email joined"
STAFF = (
    _table(
        _STAFF,
        (11, "Ines", "Duarte", "design", 41, 5200, True, "ines@north.example", "2019-03-14"),
        (12, "Omar", "Haddad", "sales", 28, 3900, False, "omar@south.example", "2022-11-02"),
        (13, "Bea", "Lindqvist", "design", 35, 6100, False, None, "2021-07-23"),
        (14, "Tom", "Achebe", "support", 52, 3400, True, "tom@north.example", "2015-01-30"),
        (15, "Yuki", "Mori", "sales", 23, 4750, True, "yuki@west.example", "2023-05-19"),
        (16, "Cleo", "Petit", "design", 29, 4300, False, None, "2022-02-08"),
    ),
    _table(
        _STAFF,
        (7, "Raj", "Nair", "sales", 47, 7000, False, None, "2012-09-27"),
        (3, "Ada", "Zeller", "legal", 22, 3100, True, "ada@east.example", "2024-04-01"),
        (21, "Finn", "Oakes", "design", 38, 4450, True, "finn@north.example", "2020-12-15"),
        (9, "Lou", "Brandt", "sales", 26, 5900, False, "lou@west.example", "2023-08-21"),
        (30, "Mia", "Costa", "design", 27, 3600, True, "mia@south.example", "2018-06-05"),
    ),
)
_SALES = "day region product qty price status"
SALES = (
    _table(
        _SALES,
        ("2024-01-05", "west", "lamp", 3, 19.5, "paid"),
        ("2024-01-19", "east", "desk", 1, 240.0, "paid"),
        ("2024-02-02", "west", "desk", 2, 225.0, "open"),
        ("2024-02-14", "north", "lamp", 7, 18.0, "paid"),
        ("2024-02-27", "east", "lamp", 4, 21.25, "void"),
        ("2024-03-08", "west", "lamp", 6, 20.0, "paid"),
        ("2024-03-21", "east", "desk", 5, 210.0, "paid"),
    ),
    _table(
        _SALES,
        ("2023-11-30", "south", "desk", 9, 199.0, "paid"),
        ("2023-11-03", "east", "lamp", 2, 17.5, "open"),
        ("2023-12-12", "south", "lamp", 1, 22.0, "paid"),
        ("2023-12-24", "east", "desk", 3, 260.0, "paid"),
        ("2024-01-02", "south", "desk", 4, 205.5, "void"),
    ),
)


def _order(number: int, who: str, city: str, tags: str, *lines: tuple[str, int, int]) -> Value:
    customer = {"name": who, "address": {"city": city, "zip": f"{number * 37}"}}
    return {"id": number, "customer": customer, "tags": tags.split(), "lines": _table("sku qty cents", *lines)}


ORDERS = (
    {
        "page": 1,
        "orders": [
            _order(501, "Ines", "Porto", "gift rush", ("cup", 2, 450), ("jug", 1, 1200)),
            _order(502, "Omar", "Lyon", "bulk", ("pot", 12, 300)),
            _order(503, "Bea", "Porto", "rush", ("cup", 4, 430), ("lid", 3, 90), ("pan", 1, 2500)),
            _order(504, "Tom", "Graz", "gift bulk", ("jug", 5, 1100), ("pot", 2, 320)),
        ],
    },
    {
        "page": 4,
        "orders": [
            _order(77, "Raj", "Oslo", "rush bulk", ("mat", 3, 700), ("cup", 1, 470), ("rug", 2, 5200)),
            _order(75, "Ada", "Bern", "gift", ("mat", 8, 650)),
            _order(79, "Lou", "Oslo", "bulk", ("bin", 6, 150), ("mat", 1, 720)),
        ],
    },
)
LIBRARY = (
    {
        "authors": _table(
            "id name country", (1, "Okri", "NG"), (2, "Munro", "CA"), (3, "Calvino", "IT"), (4, "Oz", "IL")
        ),
        "books": _table(
            "title author_id pages",
            ("Runaway", 2, 335),
            ("Palomar", 3, 130),
            ("Starbook", 1, 422),
            ("Dear Life", 2, 319),
        ),
    },
    {
        "authors": _table("id name country", (8, "Lem", "PL"), (5, "Ishiguro", "GB"), (6, "Yan", "CN")),
        "books": _table("title author_id pages", ("Frog", 6, 388), ("Solaris", 8, 204), ("Fiasco", 8, 322)),
    },
)
_LOG = "time level message url size"
LOG = (
    _table(
        _LOG,
        (1709283600, "INFO", "user=ana took 120ms", "https://a.example/docs/intro.html", "2048"),
        (1709370000, "ERROR", "user=bo took 3400ms", "https://shop.example/cart.php", "512"),
        (1709460000, "WARN", "user=cyril took 87ms", "https://a.example/img/logo.png", "10240"),
        (1709550000, "ERROR", "user=ana took 950ms", "https://b.example/index.html", "4096"),
        (1709640000, "INFO", "user=dee took 15ms", "https://b.example/a/b/c.css", "768"),
    ),
    _table(
        _LOG,
        (1720000000, "ERROR", "user=eve took 5ms", "https://long.name.example/x.js", "256"),
        (1720100000, "DEBUG", "user=frida took 61000ms", "https://c.example/p/q.json", "3072"),
        (1720200000, "INFO", "user=gus took 44ms", "https://c.example/r.txt", "1024"),
    ),
)


def _machine(name: str, state: str, **tags: str) -> Value:
    return {"Id": name, "State": {"Name": state}, "Tags": [{"Key": key, "Value": tag} for key, tag in tags.items()]}


CLOUD = (
    {
        "Reservations": [
            {
                "Instances": [
                    _machine("i-a1", "running", Name="web", Env="prod"),
                    _machine("i-b2", "stopped", Env="test", Name="old"),
                ]
            },
            {"Instances": [_machine("i-c3", "running", Env="prod", Owner="kim", Name="db")]},
            {"Instances": [_machine("i-d4", "pending", Name="cache", Env="test")]},
        ]
    },
    {
        "Reservations": [
            {"Instances": [_machine("i-x7", "stopping", Owner="lee", Name="mail", Env="dev")]},
            {
                "Instances": [
                    _machine("i-y8", "running", Name="vpn", Env="dev"),
                    _machine("i-z9", "running", Env="prod", Name="git"),
                ]
            },
        ]
    },
)
PACKAGE = (
    {"name": "kiln", "version": "1.4.0", "private": True, "dependencies": {"left-pad": "^1.3.0", "chalk": "~5.2.1", "ms": "^2.1.3"}},
    {"name": "loom", "version": "0.9.2", "private": False, "dependencies": {"yargs": "~17.0.0", "debug": "^4.3.4"}},
)  # fmt: skip
SCORES = ({"ana": 71, "bo": 38, "cyril": 94, "dee": 45, "eli": 60}, {"fay": 12, "gus": 88, "hal": 67})
WIDE = (
    _table("city q1 q2 q3", ("Porto", 14, 21, 26), ("Graz", 3, 17, 22)),
    _table("city q1 q2 q3", ("Oslo", -2, 11, 16), ("Bern", 4, 15, 20), ("Lyon", 7, 19, 25)),
)
GRID = (
    [["name", "age", "town"], ["Ines", 41, "Porto"], ["Omar", 28, "Lyon"], ["Bea", 35, "Graz"]],
    [["name", "age", "town"], ["Raj", 47, "Oslo"], ["Ada", 22, "Bern"]],
)
SERIES = (
    {"labels": ["mon", "tue", "wed"], "counts": [14, 9, 23]},
    {"labels": ["sat", "sun", "mon", "tue"], "counts": [2, 5, 31, 8]},
)
LISTS = (
    {"all": ["ash", "elm", "fir", "oak", "yew"], "seen": ["oak", "box", "elm"]},
    {"all": ["bay", "fig", "gum"], "seen": ["bay", "lime"]},
)
WORDS = (["pear", "fig", "pear", "apple", "fig", "pear"], ["kiwi", "date", "date", "lime", "kiwi", "date", "plum"])
MESSY = (
    _table("Name Phone Topics Born", ("  ana LIMA ", "(555) 010-22", "art;maths", "14/03/1990"), ("BO berg", "555.019.87", "music", "02/11/1985"), (" Cy Young", "555 014 31", "maths;law;art", "23/07/2001")),
    _table("Name Phone Topics Born", ("dee  ", "+555-017-00", "law;music", "30/01/1978"), (" ELI roth", "555/012/45", "art", "05/12/1999")),
)  # fmt: skip
SECRET = (
    {"kind": "Secret", "data": {"user": "YWRtaW4=", "host": "ZGIubG9jYWw=", "mode": "ZmFzdA=="}},
    {"kind": "Secret", "data": {"region": "bm9ydGg=", "user": "cm9vdA=="}},
)


def _machines(cloud: Value) -> list[Value]:
    return [each for reservation in cloud["Reservations"] for each in reservation["Instances"]]


def _tags(machine: Value) -> Value:
    return {tag["Key"]: tag["Value"] for tag in machine["Tags"]}


def _author(library: Value, book: Value) -> Value:
    return next(each for each in library["authors"] if each["id"] == book["author_id"])


def _books(library: Value, author: Value) -> list[Value]:
    return [each for each in library["books"] if each["author_id"] == author["id"]]


def _by(name: str) -> Callable[[Value], Value]:
    return lambda row: row[name]


def _total(rows: Iterable[Value], name: str) -> Value:
    return sum(row[name] for row in rows)


# fmt: off
JOBS = [
    # Fields
    Job("pick-and-rename", STAFF, lambda t: [{"name": r["first"], "department": r["team"]} for r in t]),
    Job("drop-a-field", STAFF, lambda t: [_but(r, "salary") for r in t]),
    Job("swap-two-names", STAFF, lambda t: [r | {"first": r["last"], "last": r["first"]} for r in t]),
    Job("fields-into-an-object", STAFF, lambda t: [{"id": r["id"], "name": _only(r, "first last")} for r in t]),
    Job("deep-fields-up", ORDERS, lambda d: [{"id": o["id"], "city": o["customer"]["address"]["city"]} for o in d["orders"]]),
    Job("outer-field-into-rows", ORDERS, lambda d: [{"id": o["id"], "page": d["page"]} for o in d["orders"]]),
    Job("trim-inner-rows", ORDERS, lambda d: [{"id": o["id"], "lines": [_only(x, "sku qty") for x in o["lines"]]} for o in d["orders"]]),
    Job("wrap-with-count", STAFF, lambda t: {"count": len(t), "names": [r["first"] for r in t]}),
    Job("rows-as-arrays", STAFF, lambda t: [[r["id"], r["last"], r["age"]] for r in t]),
    Job("add-a-constant", SALES, lambda t: [r | {"currency": "EUR"} for r in t]),
    Job("change-a-setting", PACKAGE, lambda d: d | {"version": "2.0.0"}),
    Job("null-to-default", STAFF, lambda t: [{"id": r["id"], "email": r["email"] or "unknown"} for r in t]),
    Job("point-features", STAFF, lambda t: {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": {"coordinates": [r["age"], r["salary"]]}, "properties": {"name": r["last"]}} for r in t]}),
    Job("lower-case-names", MESSY, lambda t: [{name.lower(): value for name, value in r.items()} for r in t]),
    # Lists and maps
    Job("index-by-id", STAFF, lambda t: {str(r["id"]): _only(r, "first team") for r in t}),
    Job("two-columns-to-map", STAFF, lambda t: {r["last"]: r["salary"] for r in t}),
    Job("map-to-rows", PACKAGE, lambda d: [{"package": k, "range": v} for k, v in d["dependencies"].items()]),
    Job("map-to-texts", PACKAGE, lambda d: [f"{k}@{v}" for k, v in d["dependencies"].items()]),
    Job("keys-of-a-map", PACKAGE, lambda d: list(d["dependencies"])),
    Job("invert-a-map", PACKAGE, lambda d: {v: k for k, v in d["dependencies"].items()}),
    Job("filter-a-map", SCORES, lambda d: {k: v for k, v in d.items() if v >= 50}),
    Job("key-of-the-greatest", SCORES, lambda d: max(d, key=d.get)),
    Job("decode-each-value", SECRET, lambda d: {k: base64.b64decode(v).decode() for k, v in d["data"].items()}),
    Job("columns-to-rows", SERIES, lambda d: [{"day": a, "n": b} for a, b in zip(d["labels"], d["counts"], strict=True)]),
    Job("two-lists-to-map", SERIES, lambda d: dict(zip(d["labels"], d["counts"], strict=True))),
    Job("rows-to-columns", STAFF, lambda t: {"names": [r["first"] for r in t], "ages": [r["age"] for r in t]}),
    Job("header-row-to-objects", GRID, lambda t: [dict(zip(t[0], r, strict=True)) for r in t[1:]]),
    Job("objects-to-header-row", WIDE, lambda t: [list(t[0]), *(list(r.values()) for r in t)]),
    Job("list-difference", LISTS, lambda d: [x for x in d["all"] if x not in d["seen"]]),
    Job("list-union", LISTS, lambda d: list(dict.fromkeys(d["all"] + d["seen"]))),
    Job("every-pair", LISTS, lambda d: [f"{a}-{b}" for a in d["all"] for b in d["seen"]]),
    Job("append-a-member", LISTS, lambda d: d | {"seen": [*d["seen"], "unknown"]}),
    Job("in-pairs", WORDS, lambda t: [t[n : n + 2] for n in range(0, len(t), 2)]),
    Job("transpose", GRID, lambda t: [list(column) for column in zip(*t, strict=True)]),
    Job("paths-and-values", SECRET, lambda d: [f"kind={d['kind']}", *(f"data.{k}={v}" for k, v in d["data"].items())]),
    # Unnesting
    Job("a-row-for-each-line", ORDERS, lambda d: [{"order": o["id"], "who": o["customer"]["name"], **x} for o in d["orders"] for x in o["lines"]]),
    Job("all-tags-sorted", ORDERS, lambda d: sorted({tag for o in d["orders"] for tag in o["tags"]})),
    Job("ids-by-tag", ORDERS, lambda d: {k: [i for _, i in g] for k, g in _groups([(t, o["id"]) for o in d["orders"] for t in o["tags"]], lambda p: p[0])}),
    Job("running-machines", CLOUD, lambda d: [m["Id"] for m in _machines(d) if m["State"]["Name"] == "running"]),
    Job("name-from-tags", CLOUD, lambda d: [{"id": m["Id"], "name": _tags(m)["Name"]} for m in _machines(d)]),
    Job("tags-as-object", CLOUD, lambda d: [{"id": m["Id"], "tags": _tags(m)} for m in _machines(d)]),
    Job("split-and-explode", MESSY, lambda t: [{"Born": r["Born"], "topic": x} for r in t for x in r["Topics"].split(";")]),
    # Filters and order
    Job("where-equal", STAFF, lambda t: [r for r in t if r["team"] == "design"]),
    Job("where-true", STAFF, lambda t: [r["first"] for r in t if r["remote"]]),
    Job("where-not-null", STAFF, lambda t: [_only(r, "id email") for r in t if r["email"]]),
    Job("where-above", STAFF, lambda t: [_only(r, "first age") for r in t if r["age"] > 30]),
    Job("where-both", SALES, lambda t: [r for r in t if r["status"] == "paid" and r["product"] == "lamp"]),
    Job("where-either", LOG, lambda t: [r["message"] for r in t if r["level"] in ("ERROR", "WARN")]),
    Job("where-since", STAFF, lambda t: [_only(r, "last joined") for r in t if r["joined"] >= "2022"]),
    Job("where-some-line", ORDERS, lambda d: [o["id"] for o in d["orders"] if any(x["sku"] == "cup" for x in o["lines"])]),
    Job("filter-inner-rows", ORDERS, lambda d: d | {"orders": [o | {"lines": [x for x in o["lines"] if x["qty"] > 1]} for o in d["orders"]]}),
    Job("sort-descending", STAFF, lambda t: sorted(t, key=lambda r: -r["salary"])),
    Job("sort-by-two", STAFF, lambda t: [_only(r, "team last") for r in sorted(t, key=lambda r: (r["team"], r["last"]))]),
    Job("top-three", STAFF, lambda t: [_only(r, "first salary") for r in sorted(t, key=lambda r: -r["salary"])[:3]]),
    Job("the-oldest", STAFF, lambda t: max(t, key=_by("age"))),
    Job("distinct-values", SALES, lambda t: list(dict.fromkeys(r["region"] for r in t))),
    Job("first-of-each", SALES, lambda t: [g[0] for _, g in _groups(t, _by("region"))]),
    Job("best-of-each", STAFF, lambda t: [_only(max(g, key=_by("salary")), "team first salary") for _, g in _groups(t, _by("team"))]),
    Job("sort-by-a-product", SALES, lambda t: sorted(({"day": r["day"], "total": r["qty"] * r["price"]} for r in t), key=lambda r: -r["total"])),
    Job("two-best-of-each", SALES, lambda t: [r for _, g in _groups(t, _by("product")) for r in sorted(g, key=lambda r: -r["qty"])[:2]]),
    Job("not-alone", STAFF, lambda t: [r["last"] for r in t if sum(x["team"] == r["team"] for x in t) > 1]),
    # Groups
    Job("count-by", STAFF, lambda t: [{"team": k, "people": len(g)} for k, g in _groups(t, _by("team"))]),
    Job("frequencies", WORDS, lambda t: dict(Counter(t))),
    Job("commonest-first", WORDS, lambda t: [{"word": k, "n": n} for k, n in Counter(t).most_common()]),
    Job("several-aggregates", STAFF, lambda t: [{"team": k, "mean_age": round(mean(r["age"] for r in g), 1), "top": max(r["salary"] for r in g)} for k, g in _groups(t, _by("team"))]),
    Job("revenue-by-region", SALES, lambda t: {k: sum(r["qty"] * r["price"] for r in g) for k, g in _groups(t, _by("region"))}),
    Job("sum-by-two-keys", SALES, lambda t: [{"region": a, "product": b, "qty": _total(g, "qty")} for (a, b), g in _groups(t, lambda r: (r["region"], r["product"]))]),
    Job("sum-by-month", SALES, lambda t: [{"month": k, "qty": _total(g, "qty")} for k, g in _groups(t, lambda r: r["day"][:7])]),
    Job("paid-by-product", SALES, lambda t: [{"product": k, "qty": _total(g, "qty")} for k, g in _groups([r for r in t if r["status"] == "paid"], _by("product"))]),
    Job("names-by-team", STAFF, lambda t: {k: [r["first"] for r in g] for k, g in _groups(t, _by("team"))}),
    Job("nest-by-team", STAFF, lambda t: [{"team": k, "members": [_only(r, "id first") for r in g]} for k, g in _groups(t, _by("team"))]),
    Job("lists-of-groups", SALES, lambda t: [g for _, g in _groups(t, _by("product"))]),
    Job("two-level-map", SALES, lambda t: {k: {p: _total(h, "qty") for p, h in _groups(g, _by("product"))} for k, g in _groups(t, _by("region"))}),
    Job("grand-totals", SALES, lambda t: {"orders": len(t), "units": _total(t, "qty"), "dearest": max(r["price"] for r in t)}),
    Job("sum-where", SALES, lambda t: _total([r for r in t if r["status"] == "paid"], "qty")),
    Job("count-errors", LOG, lambda t: {"errors": sum(r["level"] == "ERROR" for r in t), "lines": len(t)}),
    Job("order-totals", ORDERS, lambda d: [{"id": o["id"], "items": len(o["lines"]), "total": sum(x["qty"] * x["cents"] for x in o["lines"])} for o in d["orders"]]),
    Job("units-by-sku", ORDERS, lambda d: [{"sku": k, "units": _total(g, "qty")} for k, g in _groups([x for o in d["orders"] for x in o["lines"]], _by("sku"))]),
    Job("repeated-values", WORDS, lambda t: [k for k, n in Counter(t).items() if n > 1]),
    # Pivots and windows
    Job("pivot-with-sums", SALES, lambda t: [{"region": k} | {p: _total([r for r in g if r["product"] == p], "qty") or None for p in ("lamp", "desk")} for k, g in _groups(t, _by("region"))]),
    Job("melt", WIDE, lambda t: [{"city": r["city"], "quarter": q, "degrees": r[q]} for r in t for q in ("q1", "q2", "q3")]),
    Job("row-totals", WIDE, lambda t: [r | {"total": r["q1"] + r["q2"] + r["q3"]} for r in t]),
    Job("number-the-rows", WORDS, lambda t: [{"n": n, "word": w} for n, w in enumerate(t, 1)]),
    Job("running-total", SALES, lambda t: [{"day": r["day"], "so_far": s} for r, s in zip(t, accumulate(r["qty"] for r in t), strict=True)]),
    Job("share-of-total", STAFF, lambda t: [{"id": r["id"], "percent": round(r["salary"] / _total(t, "salary") * 100, 1)} for r in t]),
    Job("rank", STAFF, lambda t: [{"first": r["first"], "rank": 1 + sum(x["salary"] > r["salary"] for x in t)} for r in t]),
    # Joins
    Job("look-up-a-name", LIBRARY, lambda d: [{"title": b["title"], "author": _author(d, b)["name"]} for b in d["books"]]),
    Job("embed-the-match", LIBRARY, lambda d: [_but(b, "author_id") | {"author": _author(d, b)} for b in d["books"]]),
    Job("nest-the-matches", LIBRARY, lambda d: [{"name": a["name"], "titles": [b["title"] for b in _books(d, a)]} for a in d["authors"]]),
    Job("sum-the-matches", LIBRARY, lambda d: [{"name": a["name"], "pages": _total(_books(d, a), "pages")} for a in d["authors"]]),
    Job("without-a-match", LIBRARY, lambda d: [a for a in d["authors"] if not _books(d, a)]),
    # Texts, numbers and dates
    Job("full-name", STAFF, lambda t: [f"{r['last'].upper()}, {r['first']}" for r in t]),
    Job("user-name", STAFF, lambda t: [{"id": r["id"], "login": (r["first"][0] + r["last"]).lower()} for r in t]),
    Job("mail-domain", STAFF, lambda t: [r["email"].split("@")[1] for r in t if r["email"]]),
    Job("host-and-ending", LOG, lambda t: [{"host": r["url"].split("/")[2], "type": r["url"].split(".")[-1]} for r in t]),
    Job("parse-a-message", LOG, lambda t: [{"user": r["message"].split()[0][5:], "ms": int(r["message"].split()[2][:-2])} for r in t]),
    Job("text-to-kilobytes", LOG, lambda t: [{"url": r["url"], "kb": int(r["size"]) / 1024} for r in t]),
    Job("clean-up", MESSY, lambda t: [{"name": r["Name"].strip().title(), "phone": "".join(filter(str.isdigit, r["Phone"])), "topics": r["Topics"].split(";")} for r in t]),
    Job("tags-as-text", ORDERS, lambda d: [{"id": o["id"], "tags": "|".join(o["tags"])} for o in d["orders"]]),
    Job("lines-as-text", ORDERS, lambda d: [", ".join(f"{x['qty']} x {x['sku']}" for x in o["lines"]) for o in d["orders"]]),
    Job("price-with-tax", SALES, lambda t: [{"day": r["day"], "gross": r["qty"] * r["price"] * 1.5} for r in t]),
    Job("money-as-text", SALES, lambda t: [f"{r['product']}: ${r['price']:.2f}" for r in t]),
    Job("label-by-age", STAFF, lambda t: [{"first": r["first"], "band": "senior" if r["age"] >= 40 else "junior"} for r in t]),
    Job("flag", ORDERS, lambda d: [{"id": o["id"], "is_gift": "gift" in o["tags"]} for o in d["orders"]]),
    Job("date-to-iso", MESSY, lambda t: [datetime.strptime(r["Born"], "%d/%m/%Y").date().isoformat() for r in t]),
    Job("date-in-words", STAFF, lambda t: [{"id": r["id"], "since": date.fromisoformat(r["joined"]).strftime("%d %B %Y")} for r in t]),
    Job("epoch-to-day", LOG, lambda t: [{"day": datetime.fromtimestamp(r["time"], UTC).date().isoformat(), "level": r["level"]} for r in t]),
    Job("object-as-json-text", ORDERS, lambda d: [{"id": o["id"], "address": json.dumps(o["customer"]["address"], separators=(",", ":"))} for o in d["orders"]]),
    # Only the first rows are shown
    Job("first-row-edited", STAFF, lambda t: [{"name": f"{r['first']} {r['last']}", "yearly": r["salary"] * 12} for r in t], first_rows=1),
    Job("first-rows-filtered", SALES, lambda t: [_only(r, "day qty") for r in t if r["status"] == "paid"], first_rows=4),
    Job("first-rows-sorted", STAFF, lambda t: [_only(r, "last age") for r in sorted(t, key=_by("age"))], first_rows=3),
    Job("first-groups", SALES, lambda t: [{"region": k, "units": _total(g, "qty")} for k, g in _groups(t, _by("region"))], first_rows=2),
    Job("first-rows-unnested", ORDERS, lambda d: [{"id": o["id"], "sku": x["sku"]} for o in d["orders"] for x in o["lines"]], first_rows=2),
]
# fmt: on
