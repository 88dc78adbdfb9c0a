"""Values on which engines tend to differ, and the steps to try on them."""

from typing import NamedTuple

from vcptui.language.conditions import TESTS
from vcptui.language.functions import FUNCTIONS
from vcptui.language.values import LongDecimal, to_json
from vcptui.language.windows import WINDOW_FUNCTIONS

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
    "dates": [
        "2024-02-29", "2021-01-03T23:59:59", "2024-12-30 00:05:00.5Z", "2024-01-31T12:00:00.000001-05:30", "0001-01-01",
        "1969-12-31T23:59:59.123456789+00:00", "0987-06-05T04:03+0100", "1890-01-01T00:00:00+00:53:28", "9999-12-31",
        "2023-02-29", "0000-01-01", "2024-03-01T24:00:00", "20240301", "2024-03-01Z", "2024-03-01\n", "infinity", None,
    ],
    "written dates": [
        "03/04/2024", "3/4/2024", "31/02/2024", "13/13/2024", "01/01/0000", " 3/4/2024", "3/4/2024\n", "٣/4/2024", "",
        "Mon 5 SEP  69 12:05:09.25 am -0530", "friday 29 february 68 1:5:9.0 PM Z", "Mon 5 \u017fep 69 1:5:9.1 am Z",
        "30/Jan/2023:10:00:01 +0000", "30/Jan/2023:23:00:01 +01", "2024-060", None,
    ],
    "small integers": [0, 3, -2, 10**6, None],
    "halves": [2.0, -3.0, 2.5],
    "encoded": ["a%20b+c", "%C3%A9", "%FF", "100%", "%u00e9", "%2", "!*'()~ it's", "YES ", "f", "1"],
    "nested": [{"a": {"b": [1, {"c": False}], "e": []}}, {"a": {"b": [], "e": [{}]}}, {"a.b": 1, "a": {"b": None}}, {}],
    "dotted": [{"a.1": 1, "a.0": {"0": 2}, "b.1": None, "": 0}, {"a": 1, "a.b": 2}, {"0": 1}, {}],
    "list lists": [[], [[1], None, [], [None, 2]]],
    "truth lists": [[], [True], [True, None], [False, True], [None], None],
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


def _choices(name):
    return FUNCTIONS[name].parameters[-1].choices


CALLS = [
    ("count", [[]], ["integer lists", "mixed"]),
    *((name, [[]], [*LISTS, "mixed"]) for name in ("sum", "avg", "min", "max")),
    *((name, [[]], ["text lists"]) for name in ("first", "last", "only", "reverse", "shuffle")),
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
    ("epoch-to-date", [[], ["ms"], ["ns"]], NUMBERS),
    *((name, [[]], ["integers", "decimals"]) for name in ("floor", "ceil", "sqrt", "ln", "log10", "exp")),
    *((name, [[7], [-2], [0]], ["integers"]) for name in ("modulo", "floor-divide")),
    ("modulo", [[1]], ["halves"]),
    ("power", [[-1], [0.5]], ["integers", "decimals"]),
    *((name, [[]], ["integer lists", "decimal lists"]) for name in ("median", "stdev", "variance")),
    ("percentile", [[0], [33.3]], ["integer lists"]),
    *((name, [[]], ["text lists", "object lists", "mixed"]) for name in ("count-distinct", "count-filled", "collect")),
    ("mode", [[]], ["text lists", "mixed"]),
    *((name, [[]], ["truth lists", "mixed"]) for name in ("any", "all")),
    ("parse-date", [["%d/%m/%Y"], ["%a %e %B %y %I:%M:%S.%f %p %z"], ["%d/%b/%Y:%T %z"], ["%Y-%j"]], ["written dates"]),
    (
        "format-date",
        [["%F %T.%f '%%é"], ["%a %A %b %B %y %-d %I%p %j %u %w %U %W %V"], ["%e %z %s"], ["%Z"]],
        ["dates"],
    ),
    ("date-part", [[part] for part in _choices("date-part")], ["dates"]),
    ("start-of", [[unit] for unit in _choices("start-of")], ["dates"]),
    ("add-time", [[1, "months"], [-4, "years"], [2, "weeks"], [-25, "hours"]], ["dates"]),
    (
        "time-since",
        [["2000-12-31T23:00:00.5+01:00", unit] for unit in ("milliseconds", "days", "months", "years")],
        ["dates"],
    ),
    ("to-zone", [["Asia/Tokyo"]], ["dates"]),
    ("to-epoch", [[]], ["dates"]),
    ("replace-pattern", [[r"(\w)(,)?", r"\2<\1>"], [r"^.|\s$", ""], ["x*", "-"], ["a", r"\n"]], ["texts"]),
    ("captures", [[r"(?P<letter>\w)(.)(?P<comma>,)?"], [r"(?P<letter>\w)(?P<comma>,)?"]], ["texts"]),
    ("find-all", [[r"\w"], [r"(a)|^.|,"]], ["texts"]),
    ("split-pattern", [[r"[,\s]|^e"]], ["texts"]),
    *((name, [[4, "é"]], ["texts"]) for name in ("pad-left", "pad-right")),
    *((name, [["a"], [""]], ["texts"]) for name in ("position", "strip-prefix", "strip-suffix")),
    ("hash", [[algorithm] for algorithm in _choices("hash")], ["texts"]),
    *((name, [[]], ["texts"]) for name in ("base64-encode", "squeeze", "url-encode")),
    *((name, [[]], ["encoded"]) for name in ("url-encode", "url-decode", "title-case", "to-json", "to-boolean")),
    *((name, [[]], ["mixed"]) for name in ("type", "to-boolean", "sort", "unique")),
    ("flatten", [[], ["/"]], ["nested"]),
    ("sort-keys", [[]], ["dotted"]),
    ("rename-keys", [[r"\.(\d)", r"_\1"], [r"\..", ""]], ["dotted"]),
    ("find-values", [["a"]], ["objects"]),
    ("split-pairs", [[",", "b"], ["%", "2"]], ["texts"]),
    ("unflatten", [[]], ["dotted"]),
    *((name, [[]], ["objects"]) for name in ("keys", "values")),
    ("has", [["a"], ["A"]], ["objects"]),
    *((name, [[]], ["text lists"]) for name in ("sort", "unique")),
    ("slice", [[1, 2], [-9, 1], [-2, -1], [9, 1]], ["text lists"]),
    ("index-of", [["B"], [1]], ["text lists"]),
    ("zip", [[[1, 2]]], ["text lists"]),
    ("join-lists", [[]], ["list lists"]),
    ("range", [[], [9]], ["small integers"]),
    *((name, [[], [0.5, 2]], ["integers"]) for name in ("least", "greatest")),
    ("null-if", [[""], [0]], ["texts", "mixed"]),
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
    for name, arguments in (("count-distinct", []), ("median", []), ("percentile", [{"value": 90}]), ("stdev", [])):
        step = {"op": "apply", "at": ".", "fn": name, "of": "v", "args": arguments}
        yield Trial(f"{name} over rows", "halves", step)
    for name in (function.name for function in WINDOW_FUNCTIONS.values() if function.size):
        for size in (2, 9):
            step = {"op": "window", "at": ".", "fn": name, "name": "w", "of": "v", "args": [{"value": size}]}
            yield from (Trial(f"{name}({size})", pool, step) for pool in ("small integers", "halves"))


TRIALS = list(_trials())
