"""Values on which engines tend to differ, and the steps to try on them."""

from typing import NamedTuple

from vcptui.language.conditions import TESTS
from vcptui.language.values import LongDecimal, to_json

LONG = 2**53 + 1
POOLS = {
    "integers": [0, -1, 7, 15, -25, 1710000000, -62135596801, None, 2**53 - 1],
    "long integers": [LONG, 2**53, -(2**63) + 1],
    "long decimals": [LongDecimal("0.10000000000000000001"), LongDecimal("1e20")],
    "decimals": [
        0.5, -2.5, 2.675, 1.005, 3.5e-05, 6.5e-05, 4.9999999999999996e-06, 0.49999999999999994, 0.1 + 0.2, -0.001,
        1e-300, 123456789.125, 4503599627370495.5, None,
    ],
    "texts": [
        "", " ", "abc", "a,b,,c,", "A-b_c", "\u2003x\x1c\x85", "x\n", "\ny\nz", "e\u0301", "é", "Straße", "ΟΔΟΣ", "İı",
        "\u212a", "ǅ", "Ⅷ", "٣", "²", "😀a", "a\0b", "%_\\'", "SS", None,
    ],
    "numerals": [
        "7", " 007 ", "+1.", "-.5", "1e3", "1E-7", "1_0", "0x1", "nan", "", "٣", "1\n", "9007199254740993",
        "0.30000000000000004", "0.10000000000000000001", "1e400", "999999999999e9",
    ],
    "documents": [
        '{"a":[1,null]}', "1 2", "", "nan", "01", "1.", '"\t"', '"\\ud800"', '"\\ud83d\\ude00"', '"\\x"', "[1,]",
        '{"a":1,"a":2}', "[9007199254740993]", '"9007199254740993"', " true ",
    ],
    "base64": ["", "YQ", "YQ==", "YQ=", "Y", "Wm_Dqw", "Y Q\n==", "/w==", "77+9", "a!", "YQ==YQ==", "AA==", "YR"],
    "integer lists": [[], [1, None, 2], [None], None, [3, 1, 2], [2**52, 2**52, 1, -(2**52)], [LONG, 1], [2**62] * 2],
    "decimal lists": [[], [0.1, 0.2, 0.3], [1, None, 2.5], [1e-7], [9e15, 9e15, 0.5, -9e15], [LONG, 0.5]],
    "text lists": [[], [""], ["b", None, "B", "é", "😀", "\uff21"], ["", ""], None],
    "booleans": [True, False, None],
    "objects": [{"a": 1, "k": [{"a": None, "k": []}]}, {"a": None, "k": []}],
    "object lists": [[], [{"a": ""}, {"a": "x"}, None, {"a": None}]],
    "mixed": [0, "0", "", False, None, [], [None, 1, "a", True], {}, {"a": "\x7f"}, 1.0, [[1]]],
}  # fmt: skip

NUMBERS, LISTS = ["integers", "decimals", "long integers"], ["integer lists", "decimal lists", "text lists"]
PATTERNS = [
    r"^\w+$", r"\W", r"\d", r"[^\d\s]$", r"\s", r"\S\Z", r"\bx\b", r"\B", r"\b$", r"x$", r"^y", r"^.{2}$",
    r"(?i)k|ss|i", r"(?i)^[^a-zé]", r"(?<=a)b(?!d)", r"a{,1}b", r"[]%\\-]", r"[\W]", r"(a)\1", r"a++", r"\x00",
    r"($|,)b", r"{a}|\<",
]  # fmt: skip
EXTRACTIONS = [r"(x)?a", r"(\d*)", r"(?P<n>\w)\w*?", r"x*", r".$", r"(?=(a))", r"(a*)*", r"(a)|b", r"a()"]
CALLS = [
    ("count", [[]], ["integer lists", "mixed"]),
    *((name, [[]], [*LISTS, "mixed"]) for name in ("sum", "avg", "min", "max")),
    *((name, [[]], ["text lists"]) for name in ("first", "last", "only", "reverse")),
    ("join-text", [[""], ["'"]], LISTS),
    ("nth", [[0], [-2], [1.0], [0.5], [2**40]], ["text lists"]),
    ("fill-down", [["a"]], ["object lists"]),
    ("descendants", [["k"]], ["objects"]),
    *((name, [[]], ["texts", "mixed"]) for name in ("lower", "upper", "trim", "length")),
    ("split", [[","], [""]], ["texts"]),
    ("replace", [[",", "\\0"], ["", "-"]], ["texts"]),
    ("substring", [[1, 2], [-9, 1], [-2, -1], [1, 2**40]], ["texts"]),
    ("extract", [[pattern] for pattern in EXTRACTIONS], ["texts"]),
    ("parse-json", [[]], ["documents"]),
    ("base64-decode", [[]], ["base64"]),
    ("to-number", [[]], ["numerals", "long integers", "mixed"]),
    ("add", [[1], [0.1]], NUMBERS),
    ("subtract", [[2**52]], NUMBERS),
    ("multiply", [[3], [1e-300]], NUMBERS),
    ("divide", [[1], [3], [0]], NUMBERS),
    ("round", [[], [2], [5], [15], [-1]], NUMBERS),
    ("abs", [[]], [*NUMBERS, "long decimals"]),
    ("epoch-to-date", [[]], NUMBERS),
    ("to-text", [[]], [*NUMBERS, "booleans", "mixed"]),
    ("concat", [[], [None, 1, "'", True]], ["texts"]),
    ("to-list", [[]], ["integers", "mixed"]),
    ("default", [[0.5], [LONG]], NUMBERS),
    ("set", [[[LONG, 0.5]], [LongDecimal("0.10000000000000000001")]], ["booleans"]),
    ("prune-nulls", [[]], ["objects", "mixed"]),
    ("merge", [[{"a": None, "k": [1]}]], ["objects", "mixed"]),
]
COMPARISONS = [
    *((name, [0.1, 2**53], NUMBERS) for name in ("=", "<=")),
    *((name, ["é"], ["texts", "mixed"]) for name in ("!=", "<", ">", ">=")),
    *((name, ["", "b", "%"], ["texts"]) for name in ("contains", "starts-with", "ends-with")),
    ("matches", PATTERNS, ["texts"]),
    ("in", [[7, 2**53], [0.5, *range(9)]], ["integers", "long integers"]),
    ("subset", [[1, 2.0, None]], ["integer lists"]),
    *((name, [None], ["texts", "text lists", "objects", "mixed"]) for name in ("is-null", "is-empty")),
]


class Trial(NamedTuple):
    """One step, for the field `v` of each row."""

    label: str
    pool: str
    step: dict

    @property
    def name(self):
        return f"{self.label} of {self.pool}"

    def name_for(self, value):
        return f"{self.name}: {to_json(value)}"


def _trials():
    for name, argument_lists, pools in CALLS:
        for arguments in argument_lists:
            step = {"op": "apply", "at": "*.v", "fn": name, "args": [{"value": each} for each in arguments]}
            yield from (Trial(f"{name}({to_json(arguments)[1:-1]})", p, step | {"on_error": "null"}) for p in pools)
    for name, operands, pools in COMPARISONS:
        for operand in operands:
            where = {"path": "v", "test": name} | ({} if TESTS[name].operand == "none" else {"value": operand})
            step = {"op": "filter", "at": ".", "where": where}
            yield from (Trial(f"{name} {to_json(operand)}", pool, step) for pool in pools)
    for pool in [*NUMBERS, "long decimals", "texts"]:
        yield Trial("sort", pool, {"op": "sort", "at": ".", "by": [{"path": "v", "descending": True}]})
        yield Trial("distinct", pool, {"op": "distinct", "at": ".", "by": ["v"]})
        yield Trial("from-entries", pool, {"op": "from-entries", "at": ".", "key": "v", "value": "v"})
        for name in ("sum", "avg", "max"):
            yield Trial(
                f"{name} over rows", pool, {"op": "apply", "at": ".", "fn": name, "of": "v", "on_error": "null"}
            )


TRIALS = list(_trials())
