"""Random data, and random sessions that fit it. Hypothesis supplies the source of randomness."""

import inspect
import json
import re

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.support.effort import EFFORT, few_then_all
from tests.support.random_formulas import random_formula
from tests.support.reference import Reference
from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir.query import MAIN, Query
from vcptui.language.conditions import TESTS
from vcptui.language.errors import VcpError
from vcptui.language.functions import FUNCTIONS
from vcptui.language.infer import infer
from vcptui.language.paths import STAR, show_path
from vcptui.language.schema import Atom, Collection, Map, Tuple, node_at, walk
from vcptui.language.steps.codec import step_from_plain
from vcptui.language.steps.extended import takes
from vcptui.language.values import SEMANTICS, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS

PAPER = ["constant", "insert-tuple", "insert-set", "rename", "eliminate", "delete", *["copy", "select"] * 3]
SHORTCUTS = ["move", "clear", "keep", "pluck", "spread", "unnest", "nest", "join", "subtract", "intersect"]
EXTENDED = ["filter", "distinct", "sort", "limit", "number", "entries", "from-entries", "as-map", "as-tuple"]
SUMMARIES = ["summarize", "pivot", "unpivot", "window"]
EVERY_OP = PAPER + SHORTCUTS + EXTENDED + SUMMARIES + ["apply"] * 5 + ["compute"] * 2
ODD_NAMES = ["first.name", "*", "", "[/x]", 'q"\\', "ключ", "'; --"]
MESSY_ATOMS = [0, 1, 2, 1.0, 2.5, True, False, "1", "x", "", "a b"]


def seeded(examples, few=None):
    """Run a test on `examples` seeded sources of randomness. If that is slow, `few` is the number for a quick run."""
    if few is None:
        return _with_random_sources(examples * EFFORT)

    def decorate(test):
        def counted(count, **arguments):
            _with_random_sources(count)(test)(**arguments)

        parameters = inspect.signature(test).parameters.values()
        renamed = [each.replace(name="count") if each.name == "rng" else each for each in parameters]
        counted.__signature__ = inspect.Signature(renamed)
        return few_then_all(few, examples)(counted)

    return decorate


def _with_random_sources(count):
    chosen = settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # a smaller seed is no simpler a case, and looking for one takes minutes
    )
    return lambda test: chosen(given(rng=st.randoms(use_true_random=True))(test))


def random_shape(rng, depth):
    roll = rng.random()
    if depth == 0 or roll < 0.5:
        return rng.choice(["any", "number", "number", "text"])
    if roll < 0.75:
        return [random_shape(rng, depth - 1)]
    return {name: random_shape(rng, depth - 1) for name in rng.sample("abcd", rng.randint(1, 3))}


def random_value(rng, shape, mess):
    """`mess` is 0 for regular data, 1 for nulls and gaps, 2 for mixed kinds, shapes and key orders too."""
    if mess and rng.random() < 0.1:
        return None
    if mess > 1 and rng.random() < 0.01:
        shape = random_shape(rng, 1)
    if isinstance(shape, list):
        return [random_value(rng, shape[0], mess) for _ in range(rng.choice([0, 1, 2, 3, 3, 4]))]
    if isinstance(shape, dict):
        names = [name for name in shape if not mess or rng.random() > 0.1]
        if mess > 1 and rng.random() < 0.1:
            rng.shuffle(names)
        return {name: random_value(rng, shape[name], mess) for name in names}
    return rng.choice(
        MESSY_ATOMS if mess > 1 and shape == "any" else ["x", "1", "Y z"] if shape == "text" else [0, 1, 2]
    )


def random_data(rng, mess, most=4):
    row = {"a": "any", "b": "number", "c": random_shape(rng, 2)}
    other = row if rng.random() < 0.4 else {"a": "any", "d": random_shape(rng, 2)}
    rows = {"R": row, "S": other}
    data = {name: [random_value(rng, shape, mess) for _ in range(rng.randint(1, most))] for name, shape in rows.items()}
    return data | {"k": random_value(rng, random_shape(rng, 2), mess)}


def random_step(rng, schema, ops):
    nodes = dict(walk(schema))

    def pick(*kinds, under=(), stars=True):
        fits = [
            p[len(under) :] for p, n in nodes.items() if p[: len(under)] == under and isinstance(n, kinds or object)
        ]
        return rng.choice([path for path in fits if stars or STAR not in path] or [()])

    def name():
        return rng.choice(ODD_NAMES) if rng.random() < 0.15 else f"n{rng.randrange(6)}"

    def relative(base, *kinds, stars=False):
        return show_path(pick(*kinds, under=base, stars=stars))

    def condition(base, depth=1):
        if "compute" in ops and rng.random() < 0.2:
            return {"formula": random_formula(rng, schema, base, "test")}
        if depth and rng.random() < 0.3:
            form = rng.choice(["all", "any", "not"])
            return {form: condition(base, 0) if form == "not" else [condition(base, 0), condition(base, 0)]}
        test = rng.choice([*TESTS.values(), TESTS["="], TESTS["="]])
        made = {"path": relative(base, stars=True), "test": test.name}
        if test.operand != "none" and test.name != "matches" and rng.random() < 0.4:
            return made | {"other": relative(base)}
        values = {"value": [0, 1, "x", None, []], "text": ["x", "1"], "list": [[0, "x"], list(range(1, 12))]}
        return made | ({"value": rng.choice(values[test.operand])} if test.operand != "none" else {})

    op = rng.choice(ops)
    anywhere, collection, record = pick(), pick(Collection, Map), pick(Tuple)
    member = (*collection, STAR)
    fields = list(getattr(nodes.get(member), "fields", None) or ["a"])
    own = list(getattr(nodes[record], "fields", None) or ["a"])

    def application():
        function = rng.choice([f for f in FUNCTIONS.values() if takes(f, nodes[anywhere])])
        base = anywhere[:-1] if anywhere and anywhere[-1] is not STAR else anywhere
        constants = {"number": [1, 2, -1], "anything": [0, "x", None, [1], {"a": 1}], "field": ["a", "c"]}
        args = [
            {"path": relative(base)} if p.kind != "pattern" and rng.random() < 0.3
            else {"value": rng.choice(p.choices or constants.get(p.kind, ["x", " "]))}
            for p in function.parameters
        ]  # fmt: skip
        extras = {"name": name(), "where": condition(base), "on_error": "null"}
        if isinstance(nodes[anywhere], Collection) and function.takes == "collection":
            extras["of"] = relative((*anywhere, STAR))
        return {"at": anywhere, "fn": function.name, "args": args} | {
            k: v for k, v in extras.items() if rng.random() < 0.35
        }

    def computation():
        at, extras = (record, {"name": rng.choice([name(), *own])}) if rng.random() < 0.7 else (anywhere, {})
        extras |= {"on_error": "null"} if rng.random() < 0.3 else {}
        return {"at": at, "formula": random_formula(rng, schema, at)} | extras

    def aggregate():
        function = rng.choice([f for f in FUNCTIONS.values() if f.takes == "collection"])
        constants = {"number": 1, "field": "a"}
        args = [{"value": constants.get(p.kind, "x")} for p in function.parameters if p.occurs == "once"]
        return {"fn": function.name, "args": args}

    def column():
        return {"name": name(), **aggregate()} | ({"of": relative(member, stars=True)} if rng.random() < 0.8 else {})

    def keys():
        paths = [relative(member) for _ in range(rng.randint(0, 2))]
        return [{"path": path, "name": name()} if rng.random() < 0.3 else path for path in paths]

    def window():
        own = {"name": name(), "fn": rng.choice(list(WINDOW_FUNCTIONS)), "of": relative(member)}
        if WINDOW_FUNCTIONS[own["fn"]].size and rng.random() < 0.8:
            own["args"] = [{"value": rng.randint(1, 3)}]
        by = [relative(member) for _ in range(rng.randint(0, 2))]
        return {"at": collection, "by": by} | (own if rng.random() < 0.6 else column())

    def paste():
        if rng.random() < 0.25:
            return {
                "from": (*pick(Collection, Map), STAR),
                "to": collection,
                "widen": ops is EVERY_OP and rng.random() < 0.3,
            }
        return {"from": anywhere, "to": record} | ({"name": name()} if rng.random() < 0.6 else {})

    def pair():
        return [relative(record), relative(member)]

    makers = {
        "constant": lambda: {"at": record, "name": name(), "value": rng.choice([0, 1, "x", [], {}])},
        "insert-tuple": lambda: {"at": anywhere, "name": name()},
        "rename": lambda: {"at": anywhere, "name": name()},
        "eliminate": lambda: {"at": pick(Tuple, Collection)},
        "copy": paste,
        "move": paste,
        "select": lambda: {"at": collection, "a": rng.choice(fields), "b": rng.choice(fields)},
        "clear": lambda: {"at": collection},
        "keep": lambda: {"at": record, "names": rng.sample(own, rng.randint(1, len(own)))},
        "spread": lambda: {"at": record, "prefix": rng.choice(["", "p_"])},
        "unnest": lambda: {"at": collection, "empty": rng.choice(["keep", "drop"])},
        "nest": lambda: {
            "at": collection,
            "by": rng.sample(fields, rng.randint(1, min(2, len(fields)))),
            "name": name(),
        },
        "join": lambda: {
            "from": collection,
            "to": record,
            "name": name(),
            "on": [pair() for _ in range(rng.randint(1, 2))],
        },
        "subtract": lambda: {"from": (*pick(Collection, Map), STAR), "to": collection},
        "intersect": lambda: {"from": (*pick(Collection, Map), STAR), "to": collection},
        "filter": lambda: {"at": collection, "where": condition(member)},
        "distinct": lambda: {"at": collection, "by": [relative(member)] * rng.randint(0, 1)},
        "sort": lambda: {
            "at": collection,
            "by": [
                {"path": relative(member, Atom), "descending": rng.random() < 0.5} for _ in range(rng.randint(1, 2))
            ],
        },
        "limit": lambda: {"at": collection, "count": rng.randint(1, 3), "skip": rng.randint(0, 1)},
        "number": lambda: {"at": collection, "name": name()},
        "entries": lambda: {"at": pick(Tuple, Map)},
        "from-entries": lambda: {"at": collection, "key": relative(member, Atom), "value": relative(member)},
        "as-map": lambda: {"at": record},
        "as-tuple": lambda: {"at": pick(Map)},
        "apply": application,
        "compute": computation,
        "summarize": lambda: {"at": collection, "by": keys(), "columns": [column() for _ in range(rng.randint(1, 3))]},
        "pivot": lambda: (
            {"at": collection, "by": keys(), "key": relative(member, Atom), "value": relative(member)}
            | (aggregate() if rng.random() < 0.6 else {})
        ),
        "unpivot": lambda: {"at": collection, "keep": rng.sample(fields, rng.randint(0, 1)), "key": name()},
        "window": window,
    }
    made = makers.get(op, lambda: {"at": anywhere})()
    return {"op": op} | {key: show_path(value) if isinstance(value, tuple) else value for key, value in made.items()}


def start(data, semantics):
    return Evaluator({MAIN: data}, semantics), Query.start({MAIN: infer([data])}, semantics)


def follow(data, steps, semantics="list"):
    """An evaluator for the data, and the query after the steps, which are given as in a session file."""
    evaluator, query = start(data, semantics)
    return evaluator, evaluator.follow(query, map(step_from_plain, steps))


class RandomSession:
    """Data, steps that fit it, and the reference's answer."""

    def __init__(self, rng, ops=EVERY_OP, mess=None, length=8, rows=4, respell=False, data=None):
        """`respell` writes 1 for 1.0, for peers that cannot tell the two apart when they make text."""
        self.semantics = rng.choice(SEMANTICS)
        self.data = data or random_data(rng, rng.randint(0, 2) if mess is None else mess, rows)
        if respell:
            self.data = json.loads(to_json(self.data).replace("1.0", "1"))
        self.evaluator, self.query = start(self.data, self.semantics)
        reference = Reference(self.semantics)
        self.expected = reference.run(self.data, [])
        self.steps = []
        for _ in range(length * 4):
            if len(self.steps) == length:
                break
            plain = random_step(rng, self.query.schema, ops)
            step = step_from_plain(plain)
            try:
                query = self.query.then(step, self.evaluator.learn)
                node = node_at(query.previous.schema, step.path)
                shape = {"is_list": isinstance(node, Collection), "is_map": isinstance(node, Map)}
                expected = reference.run(self.expected, [plain | shape])
            except VcpError:
                continue
            spelled = to_json(expected)
            if len(spelled) < 4000 and not (respell and re.search(r"\.0\b", spelled)):
                self.steps.append(plain)
                self.query, self.expected = query, expected

    def __str__(self):
        return "\n".join([self.semantics, to_json(self.data), *map(to_json, self.steps)])
