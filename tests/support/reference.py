"""The language, word for word: each step runs on the whole value before the next begins.

It is slow and shares nothing with the engine but the functions of single values.
"""

import functools
import json
import re

from tests.support.reference_formulas import evaluate, is_true
from vcptui.language.errors import VcpError
from vcptui.language.functions import FUNCTIONS
from vcptui.language.paths import STAR, parse_path

GONE = object()


def is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def read(value, path):
    value = fetch(value, path)
    return None if value is GONE else value


def fetch(value, path):
    for name in path:
        value = value.get(name, GONE) if isinstance(value, dict) else GONE
    return value


def members(value):
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []


def read_all(value, path):
    if STAR not in path:
        return [read(value, path)]
    star = path.index(STAR)
    return [each for member in members(fetch(value, path[:star])) for each in read_all(member, path[star + 1 :])]


def update(value, path, change):
    """Change the values at the path, null and absent ones too, but make nothing below a null."""
    if not path:
        return change(value)
    if value is None or value is GONE:
        return value
    if path[0] is STAR and isinstance(value, list):
        return [update(member, path[1:], change) for member in value]
    names = list(value) if path[0] is STAR else [path[0]]
    changed = value | {name: update(value.get(name, GONE), path[1:], change) for name in names}
    return {name: field for name, field in changed.items() if field is not GONE}


def update_there(value, path, change):
    return update(value, path, lambda v: v if v is None or v is GONE else change(v))


def added(value, name, field):
    return value if field is GONE or not isinstance(value, dict) else value | {name: field}


def without(value, names):
    return {name: field for name, field in (value or {}).items() if name not in names}


def rank(atom):
    return [atom is not None, isinstance(atom, str), is_number(atom), 0 if atom is None else atom]


def as_text(key):
    return key if isinstance(key, str) else json.dumps(key, separators=(",", ":"), ensure_ascii=False)


def holder_of(path):
    return path[: max((i + 1 for i, segment in enumerate(path) if segment is STAR), default=0)]


class Reference:
    def __init__(self, semantics):
        self.semantics = semantics
        self.outer = {}
        """`_root` and `_parent`, where a formula may be at work."""

    def run(self, value, steps):
        value = self.normal(value)
        for step in steps:
            operation = getattr(self, step["op"].replace("-", "_"))
            value = self.normal(operation(value, parse_path(step.get("at") or step["to"]), step))
        return value

    def equal(self, one, other):
        if one is other:
            return True
        if isinstance(one, dict) and isinstance(other, dict):
            return one.keys() == other.keys() and all(self.equal(one[name], other[name]) for name in one)
        if isinstance(one, list) and isinstance(other, list):
            if self.semantics == "list":
                return len(one) == len(other) and all(map(self.equal, one, other))
            pairs = [[self.equal(mine, theirs) for theirs in other] for mine in one]
            if self.semantics == "set":
                return all(map(any, pairs)) and all(any(row[n] for row in pairs) for n in range(len(other)))
            tallies = [self.occurrences(member, one) for member in one]
            return len(one) == len(other) and tallies == list(map(sum, pairs))
        return one == other and isinstance(one, bool) == isinstance(other, bool)

    def occurrences(self, value, collection):
        return sum(self.equal(value, member) for member in collection)

    def occurs(self, value, collection):
        return any(self.equal(value, member) for member in collection)

    def firsts(self, collection, key=lambda member: member):
        kept = []
        for member in collection:
            if not self.occurs(key(member), map(key, kept)):
                kept.append(member)
        return kept

    def normal(self, value):
        if self.semantics != "set" or not isinstance(value, dict | list):
            return value
        if isinstance(value, dict):
            return {name: self.normal(field) for name, field in value.items()}
        return self.firsts([self.normal(member) for member in value])

    def paste(self, value, to, step, put):
        source = parse_path(step["from"])
        depth = 0
        while depth < min(len(to), len(source) - 1) and to[depth] == source[depth]:
            depth += 1
        whole = source[:-1] if source[-1:] == (STAR,) and step["op"] != "join" else source
        if to[: len(whole)] == whole and step["op"] == "join":
            depth = len(whole)
        return update(
            value,
            to[:depth],
            lambda context: update(context, to[depth:], lambda v: put(v, fetch(context, whole[depth:]))),
        )

    def constant(self, value, at, step):
        return update(value, at, lambda v: added(v, step["name"], step["value"]))

    def insert_tuple(self, value, at, step):
        return update(value, at, lambda v: v if v is GONE else {step["name"]: v})

    def insert_set(self, value, at, step):
        return update(value, at, lambda v: v if v is GONE else [v])

    def rename(self, value, at, step):
        return update_there(value, at[:-1], lambda t: {step["name"] if n == at[-1] else n: t[n] for n in t})

    def eliminate(self, value, at, step):
        if step["is_list"]:
            return update_there(value, at[:-1], lambda outer: [m for inner in outer for m in inner or []])
        return update_there(value, at, lambda t: next(iter(t.values()), None))

    def delete(self, value, at, step):
        return update_there(value, at[:-1], lambda t: without(t, at[-1:]))

    def copy(self, value, to, step):
        last = parse_path(step["from"])[-1]
        if last is STAR:
            return self.paste(value, to, step, lambda target, source: members(target) + members(source))
        return self.paste(value, to, step, lambda target, source: added(target, step.get("name", last), source))

    def select(self, value, at, step):
        a, b = [step["a"]], [step["b"]]
        return update_there(value, at, lambda c: [m for m in c if self.equal(read(m, a), read(m, b))])

    def move(self, value, to, step):
        source, copied = parse_path(step["from"]), self.copy(value, to, step)
        return self.clear(copied, source[:-1], step) if source[-1] is STAR else self.delete(copied, source, step)

    def clear(self, value, at, step):
        return update_there(value, at, lambda _: [])

    def keep(self, value, at, step):
        return update_there(value, at, lambda t: {name: t[name] for name in step["names"] if name in t})

    def pluck(self, value, at, step):
        holder = holder_of(at)
        return update(value, holder, lambda member: read(member, at[len(holder) :]))

    def spread(self, value, at, step):
        def in_place(parent):
            result = {}
            for name, field in parent.items():
                inner = {step.get("prefix", "") + n: f for n, f in field.items()} if isinstance(field, dict) else {}
                result |= inner if name == at[-1] else {name: field}
            return result

        return update_there(value, at[:-1], in_place)

    def unnest(self, value, at, step):
        holder = holder_of(at)
        inside = at[len(holder) :]

        def rows(member):
            items = members(fetch(member, inside)) or ([None] if step.get("empty", "keep") == "keep" else [])
            return [update(member, inside, lambda old, item=item: old if old is GONE else item) for item in items]

        return update_there(value, holder[:-1], lambda c: [row for member in c for row in rows(member)])

    def nest(self, value, at, step):
        def key(member):
            return {name: read(member, [name]) for name in step["by"]}

        def groups(collection):
            return [
                key(first)
                | {step["name"]: [without(m, step["by"]) for m in collection if self.equal(key(m), key(first))]}
                for first in self.firsts(collection, key)
            ]

        return update_there(value, at, groups)

    def join(self, value, to, step):
        def matches(target, member):
            pairs = [(read(target, parse_path(a)), read(member, parse_path(b))) for a, b in step["on"]]
            return all(a is not None and self.equal(a, b) for a, b in pairs)

        return self.paste(
            value, to, step, lambda t, s: added(t, step["name"], [m for m in members(s) if matches(t, m)])
        )

    def subtract(self, value, to, step, wanted=False):
        def put(target, source):
            if not isinstance(target, list):
                return target
            return [member for member in target if self.occurs(member, members(source)) == wanted]

        return self.paste(value, to, step, put)

    def intersect(self, value, to, step):
        return self.subtract(value, to, step, wanted=True)

    def in_each_parent(self, root, path, change):
        """Call `change(holder, the rest of the path)` for the nearest tuple that holds the values at the path."""
        named = [depth for depth, segment in enumerate(path) if segment is not STAR]
        depth = named[-1] if named else 0

        def in_parent(parent):
            self.outer = {"_root": root, "_parent": parent}
            return change(parent, path[depth:])

        return update_there(root, path[:depth], in_parent) if named else in_parent(root)

    def compute(self, value, at, step):
        def result(old):
            return evaluate(step["formula"], self.outer | {"_": old}, self.test, step.get("on_error") == "null")

        def in_parent(parent, below):
            if "name" in step:
                return update_there(parent, below, lambda t: t | {step["name"]: result(t)})
            return update(parent, below, lambda v: v if v is GONE else result(v))

        return self.in_each_parent(value, at, in_parent)

    def filter(self, value, at, step):
        def kept(whole):
            if isinstance(whole, dict):
                return {key: member for key, member in whole.items() if self.holds(step["where"], member)}
            return [member for member in whole if self.holds(step["where"], member)]

        return self.in_each_parent(value, (*at, STAR), lambda parent, below: update_there(parent, below[:-1], kept))

    def holds(self, condition, base):
        if "formula" in condition:
            return is_true(evaluate(condition["formula"], self.outer | {"_": base}, self.test))
        if "all" in condition:
            return all(self.holds(part, base) for part in condition["all"])
        if "any" in condition:
            return any(self.holds(part, base) for part in condition["any"])
        if "not" in condition:
            return not self.holds(condition["not"], base)
        other = read(base, parse_path(condition["other"])) if "other" in condition else condition.get("value")
        return any(self.test(condition["test"], v, other) for v in read_all(base, parse_path(condition["path"])))

    def test(self, name, a, b):
        texts = isinstance(a, str) and isinstance(b, str)
        ordered = texts or (is_number(a) and is_number(b))
        return {
            "=": lambda: self.equal(a, b),
            "!=": lambda: not self.equal(a, b),
            "<": lambda: ordered and a < b,
            "<=": lambda: ordered and a <= b,
            ">": lambda: ordered and a > b,
            ">=": lambda: ordered and a >= b,
            "contains": lambda: texts and b in a,
            "starts-with": lambda: texts and a.startswith(b),
            "ends-with": lambda: texts and a.endswith(b),
            "matches": lambda: texts and bool(re.search(b, a)),
            "in": lambda: self.occurs(a, members(b)),
            "subset": lambda: all(self.occurs(member, members(b)) for member in members(a)),
            "is-null": lambda: a is None,
            "is-empty": lambda: a is None or a in ("", [], {}),
        }[name]()

    def distinct(self, value, at, step):
        paths = [parse_path(path) for path in step.get("by") or ["."]]
        return update_there(value, at, lambda c: self.firsts(c, lambda m: {p: read(m, p) for p in paths}))

    def sort(self, value, at, step):
        def compare(one, other):
            for key in step["by"]:
                a, b = (rank(read(member, parse_path(key["path"]))) for member in (one, other))
                if a != b:
                    return -1 if (a < b) != key.get("descending", False) else 1
            return 0

        return update_there(value, at, lambda c: sorted(c, key=functools.cmp_to_key(compare)))

    def limit(self, value, at, step):
        return update_there(value, at, lambda c: c[step.get("skip", 0) :][: step["count"]])

    def number(self, value, at, step):
        return update_there(value, at, lambda c: [added(m, step["name"], i) for i, m in enumerate(c)])

    def groups(self, collection, paths):
        """The members of each distinct key, with their positions."""

        def key(member):
            return {path: read(member, parse_path(path)) for path in paths}

        return [
            [(i, m) for i, m in enumerate(collection) if self.equal(key(m), key(first))]
            for first in self.firsts(collection, key)
        ]

    def keyed(self, collection, by):
        """The key's fields and the members, for each group."""
        keys = [k if isinstance(k, dict) else {"path": k, "name": (parse_path(k) or ["value"])[-1]} for k in by]
        return [
            ({k["name"]: read(group[0][1], parse_path(k["path"])) for k in keys}, [m for _, m in group])
            for group in self.groups(collection, [k["path"] for k in keys])
        ]

    def aggregate(self, column, rows):
        return self.applied({"of": "."} | {k: column[k] for k in ("fn", "of", "args") if k in column}, rows, None, None)

    def summarize(self, value, at, step):
        def summary(collection):
            groups = self.keyed(collection, step["by"]) if step.get("by") else [({}, collection)]
            return [key | {c["name"]: self.aggregate(c, rows) for c in step["columns"]} for key, rows in groups]

        return update_there(value, at, summary)

    def pivot(self, value, at, step):
        def column(member):
            return as_text(read(member, parse_path(step["key"])))

        def cell(rows):
            if "fn" in step:
                return self.aggregate(step | {"of": step["value"]}, rows) if rows else None
            if len(rows) > 1:
                raise VcpError("two values for one cell")
            return read(rows[0], parse_path(step["value"])) if rows else None

        def pivoted(collection):
            return [
                key | {name: cell([m for m in rows if column(m) == name]) for name in map(column, collection)}
                for key, rows in self.keyed(collection, step.get("by", []))
            ]

        return update_there(value, at, pivoted)

    def unpivot(self, value, at, step):
        def rows(member):
            kept = {name: member[name] for name in step["keep"] if name in member}
            others = without(member, step["keep"]).items()
            return [kept | {step.get("key", "key"): n, step.get("value", "value"): field} for n, field in others]

        return update_there(value, at, lambda c: [row for member in c for row in rows(member or {})])

    def window(self, value, at, step):
        def result(rows, n):
            values = [read(row, parse_path(step.get("of", "."))) for row in rows]
            others = [each for each in values if each is not None]
            size = step["args"][0]["value"] if step.get("args") else 1
            return {
                "row-number": lambda: n + 1,
                "previous": lambda: values[n - size] if n >= size else None,
                "next": lambda: values[n + size] if n + size < len(values) else None,
                "moving-avg": lambda: FUNCTIONS["avg"].run(values[: n + 1][-size:]),
                "moving-sum": lambda: FUNCTIONS["sum"].run(values[: n + 1][-size:]),
                "running-sum": lambda: FUNCTIONS["sum"].run(values[: n + 1]),
                "rank": lambda: None if values[n] is None else 1 + sum(rank(o) < rank(values[n]) for o in others),
                "rank-descending": lambda: (
                    None if values[n] is None else 1 + sum(rank(o) > rank(values[n]) for o in others)
                ),
            }.get(step["fn"], lambda: self.aggregate(step, rows))()

        def windowed(collection):
            results = {
                position: result([m for _, m in group], n)
                for group in self.groups(collection, step.get("by", []))
                for n, (position, _) in enumerate(group)
            }
            return [added(member, step["name"], results[position]) for position, member in enumerate(collection)]

        return update_there(value, at, windowed)

    def entries(self, value, at, step):
        return update_there(value, at, lambda t: [{"key": name, "value": field} for name, field in t.items()])

    def from_entries(self, value, at, step):
        key, field = parse_path(step.get("key", "key")), parse_path(step.get("value", "value"))
        return update_there(value, at, lambda c: {as_text(read(m, key)): read(m, field) for m in c})

    def as_map(self, value, at, step):
        return value

    as_tuple = as_map

    def apply(self, value, at, step):
        if not at or at[-1] is STAR:
            return self.in_each_parent(
                value, at, lambda p, below: update(p, below, lambda v: self.applied(step, v, v, v))
            )

        def in_tuple(parent):
            old = fetch(parent, at[-1:])
            if "name" in step:
                return added(parent, step["name"], self.applied(step, old, parent, GONE))
            return update(parent, at[-1:], lambda _: self.applied(step, old, parent, old))

        return self.in_each_parent(value, at[:-1], lambda parent, below: update_there(parent, below, in_tuple))

    def applied(self, step, value, base, unwritten):
        if "where" in step and not self.holds(step["where"], base):
            return unwritten
        name = step["fn"]
        args = [read(base, parse_path(a["path"])) if "path" in a else a["value"] for a in step.get("args", [])]
        if value is None or value is GONE:
            return {"count": 0, "to-list": [], "default": args and args[0], "set": args and args[0]}.get(name, value)
        if None in args and name not in ("default", "set", "concat", "merge"):
            return None
        if "of" in step:
            value = read_all(value, (STAR, *parse_path(step["of"])))
        elif step.get("is_map") and FUNCTIONS[name].takes == "collection":
            value = members(value)
        try:
            return FUNCTIONS[name].run(value, *args)
        except VcpError:
            if step.get("on_error") == "null":
                return None
            raise
