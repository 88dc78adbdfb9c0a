"""Random formulas, most of which fit the schema."""

from vcptui.language.formulas.scanner import spelled_name
from vcptui.language.paths import STAR
from vcptui.language.schema import NUMERIC, Atom, Collection, Map, Mixed, Tuple, Unknown, fields_of, node_at

_CONSTANTS = {
    "number": ["0", "1", "2", "-3", "0.5", "null"],
    "text": ["'x'", "'1'", "'a'", "''"],
    "test": ["true", "False", "null"],
    "list": ["[]", "[1, 2, 1]", "['x']"],
    "object": ["{'a': 1}", "{}"],
}
_FORMS = {
    "number": [
        "({number} + {number})", "({number} - {number} * {number})", "({number} / {number})", "(-{number})",
        "({number} // {number})", "({number} % {number})", "count({list})", "sum({numbers})", "max({numbers})",
        "default({number}, 0)", "round({number} / 3, 1)", "length({text})", "{numbers}[{number}]",
    ],
    "text": ["({text} + {text})", "upper({text})", "to_text({any})", "join_text({list}, '-')"],
    "test": [
        "({any} == {any})", "({number} != {number})", "({number} < {number} <= {number})", "({text} >= {text})",
        "({test} and {test})", "({test} or {test})", "(not {test})", "({any} in {list})", "({number} not in {numbers})",
        "({text} in {text})", "is_null({any})", "is_empty({any})", "starts_with({text}, {text})",
    ],
    "list": ["[{any}]", "[{number}, {number}]", "({list} + {list})", "{numbers}", "to_list({any})", "reverse({list})"],
    "object": ["{{'a': {any}, 'b': {number}}}", "{{{text}: {number}}}", "prune_nulls({object})"],
    "any": [
        "({any} + {any})", "{list}[-1]", "{object}[{text}]", "default({any}, {any})", "first({list})",
        "parse_json(to_text({{'k': {any}}})).k", "{any}[0]",
    ],
}  # fmt: skip


def random_formula(rng, schema, path, kind="any"):
    """A formula for the values at the path."""
    named = [depth for depth, segment in enumerate(path) if segment is not STAR]
    this = node_at(schema, path) or Unknown()
    names = {"_": this, "_root": schema} | {spelled_name(name): node for name, node in fields_of(this).items()}
    if named:
        names["_parent"] = node_at(schema, path[: named[-1]])
    return _Maker(rng, names, depth=rng.randint(1, 3))[kind]


def _reachable(text, node, depth=2):
    yield text, node
    inner = node.member if isinstance(node, Collection) else node
    for name, field in fields_of(inner).items() if depth else ():
        below = field if inner is node else Collection(field)
        yield from _reachable(f"{text}.{spelled_name(name)}", below, depth - 1)


def _kinds_of(node):
    match node:
        case Atom(kinds=kinds):
            words = {"number": kinds & NUMERIC, "text": "text" in kinds, "test": "boolean" in kinds}
            return [word for word, applies in words.items() if applies]
        case Collection(member=Atom(kinds=kinds)) if kinds <= NUMERIC:
            return ["list", "numbers"]
        case Collection():
            return ["list"]
    return ["object"] if isinstance(node, Tuple | Map) else []


class _Maker:
    """Indexed by a kind, so that `format_map` fills each gap with an expression of its own."""

    def __init__(self, rng, names, depth):
        self.rng, self.names, self.depth = rng, names, depth

    def _inner(self, **variables):
        return _Maker(self.rng, self.names | variables, self.depth - 1)

    def _fields(self, *kinds):
        found = (each for name, node in self.names.items() for each in _reachable(name, node))
        return [(text, node) for text, node in found if "any" in kinds or {*kinds} & {*_kinds_of(node)}]

    def __getitem__(self, kind):
        rng, roll = self.rng, self.rng.random()
        if kind == "any" and roll < 0.6:
            return self[rng.choice(list(_CONSTANTS))]
        if self.depth == 0 or (kind == "numbers" and roll < 0.5):
            fields = [text for text, _ in self._fields(kind)]
            constants = _CONSTANTS.get(kind, ["[1, 2, 1]"])
            return rng.choice(fields if fields and rng.random() < 0.75 else constants)
        if kind == "numbers" or (kind == "list" and roll < 0.5):
            return self._comprehension("number" if kind == "numbers" else "any")
        if kind == "text" and roll < 0.4:
            fields = [text for text, node in self._fields("number") if not isinstance(node, Mixed)] or ["7"]
            return f"f'<{{{rng.choice(fields)}{rng.choice(['', ':.1f', ':03d'])}}}>'"
        if rng.random() < 0.15:
            return f"({self._inner()[kind]} if {self._inner()['test']} else {self._inner()[kind]})"
        return rng.choice(_FORMS[kind]).format_map(self._inner())

    def _comprehension(self, kind):
        sources = [each for each in self._fields("list", "object") if not isinstance(each[1], Tuple)]
        source, node = self.rng.choice(sources or [("[1, 2]", Collection(Atom(NUMERIC)))])
        variable = f"v{self.depth}"
        inner = self._inner(**{variable: node.member})
        own = [text for text, _ in _reachable(variable, node.member)]
        tests = ["", f" if {inner['test']}", f" if {self.rng.choice(own)} == {self._inner()['number']}"]
        member = self.rng.choice([inner[kind], self.rng.choice(own)])
        return f"[{member} for {variable} in {source}{self.rng.choice(tests)}]"
