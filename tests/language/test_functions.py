import re

import pytest

from vcptui.language.conditions import TESTS
from vcptui.language.errors import BadValue
from vcptui.language.functions import FUNCTIONS
from vcptui.language.templates import Unsupported, templates_of
from vcptui.language.values import LongDecimal, to_json

LONG = LongDecimal("0.12345678901234567890123")
GOOD = [
    ("count", [[1, None]], 2), ("sum", [[1, None, 2.5]], 3.5), ("sum", [[LONG, 1]], LONG + 1), ("avg", [[1, 2]], 1.5),
    ("min", [["a", 2, None]], 2), ("max", [[True, 0]], 0), ("join-text", [["a", None, 1, True], "-"], "a-1-true"),
    ("first", [[]], None), ("last", [[1, 2]], 2), ("nth", [[1, 2], -2], 1), ("reverse", [[1, 2]], [2, 1]),
    ("only", [[1]], 1), ("only", [[]], None),
    ("fill-down", [[{"a": ""}, {"a": 0}, None, {}], "a"], [{"a": ""}, {"a": 0}, None, {"a": 0}]),
    ("descendants", [[{"n": 1, "k": {"n": 2}}, {"n": 3, "k": None}], "k"], [{"n": 1}, {"n": 2}, {"n": 3}]),
    ("lower", ["ÉA"], "éa"), ("upper", ["é"], "É"), ("trim", [" a\n"], "a"), ("length", ["né"], 2),
    ("split", ["a,,b", ","], ["a", "", "b"]), ("split", ["ab", ""], ["a", "b"]), ("replace", ["aXa", "a", "b"], "bXb"),
    ("substring", ["abcdef", -3, 2], "de"), ("extract", ["id-42", r"-(\d+)"], "42"), ("extract", ["a", "b"], None),
    ("parse-json", ["[1e400]"], [LongDecimal("1e400")]), ("base64-decode", ["Wm_Dqw"], "Zoë"),
    ("to-number", [" 007 "], 7), ("to-number", [str(LONG)], LONG), ("add", [2**70, 1], 2**70 + 1),
    ("subtract", [1, 0.5], 0.5), ("multiply", [1e200, 1e200], LongDecimal("1e400")), ("divide", [1, 4], 0.25),
    ("round", [2.675, 2], 2.68), ("round", [-2.5], -3), ("abs", [-LONG], LONG),
    ("epoch-to-date", [-0.5], "1969-12-31T23:59:59Z"), ("to-text", [{"a": [True]}], '{"a":[true]}'),
    ("concat", [1, None, "a"], "1a"), ("to-list", [{}], [{}]), ("default", [False, 1], False), ("set", [1, 2], 2),
    ("prune-nulls", [{"a": [None, {"b": None}]}], {"a": [{}]}),
    ("merge", [{"a": [1], "b": 1}, {"a": [2], "b": None}], {"a": [1, 2], "b": None}),
    ("sum", [[0.1, 0.2]], 0.3), ("subtract", [100.1, 100], 0.1), ("count-distinct", [[1, 1.0, True, None, [1]]], 3),
    ("count-filled", [[0, None]], 1), ("collect", [[1, None, 1]], [1, None, 1]), ("median", [[0.1, None, 0.2]], 0.15),
    ("median", [[]], None), ("percentile", [[5, 2, 4], 25], 3.0), ("percentile", [[5, 2], 100], 5),
    ("stdev", [[0.1, 0.2, 0.3]], 0.1), ("stdev", [[1]], None), ("variance", [[1, None, 2]], 0.5),
    ("mode", [[None, None, True, 1, "a", "a", 1]], 1), ("any", [[None, True]], True), ("all", [[None, True]], False),
    ("floor", [-0.5], -1), ("ceil", [LONG], 1), ("modulo", [-7, 3], 2), ("modulo", [0.3, 0.1], 0.0),
    ("floor-divide", [0.3, 0.1], 3), ("floor-divide", [-0.5, 2], -1), ("power", [1.1, 2], 1.21),
    ("power", [2, 70], 2**70), ("power", [2, -1], 0.5), ("sqrt", [0.01], 0.1), ("ln", [1], 0.0), ("exp", [0], 1.0),
    ("log10", [1000], 3.0), ("epoch-to-date", [1517966773840, "ms"], "2018-02-07T01:26:13Z"),
    ("parse-date", ["3/4/24", "%d/%m/%y"], "2024-04-03"), ("format-date", ["2024-03-01", "%a %-d %b"], "Fri 1 Mar"),
    ("date-part", ["2021-01-03", "week"], 53), ("start-of", ["2024-08-17T10:30:00Z", "quarter"], "2024-07-01"),
    ("start-of", ["2024-08-17 10:30:05.5+0100", "hour"], "2024-08-17T10:00:00+01:00"),
    ("add-time", ["2024-01-31", 1, "months"], "2024-02-29"), ("add-time", ["2024-02-29", -1, "years"], "2023-02-28"),
    ("add-time", ["2024-01-31", 1.5, "hours"], "2024-01-31T01:30:00"),
    ("time-since", ["2024-03-02T12:00:00+00:00", "2024-03-01", "days"], 1.5),
    ("time-since", ["2024-01-01", "2023-12-31", "years"], 1), ("to-epoch", ["1970-01-01T01:00:00.25+01:00"], 0.25),
    ("to-zone", ["2024-03-31T01:30:00", "Europe/Berlin"], "2024-03-31T03:30:00+02:00"),
    ("replace-pattern", ["Doe,  Jo", r"(\w+),\s+(\w+)", r"\2 \1"], "Jo Doe"), ("pad-left", ["7", 3, "0"], "007"),
    ("captures", ["v1", r"(?P<major>\d+)(?P<minor>\.\d+)?"], {"major": "1", "minor": None}),
    ("find-all", ["a1 b22", r"[a-z](\d+)"], ["1", "22"]), ("split-pattern", ["a, b;c", r"([,;]) *"], ["a", "b", "c"]),
    ("pad-right", ["abc", 2, "."], "abc"), ("hash", ["abc", "md5"], "900150983cd24fb0d6963f7d28e17f72"),
    ("base64-encode", ["Zoë"], "Wm/Dqw=="), ("url-encode", ["é /"], "%C3%A9%20%2F"), ("url-decode", ["%C3%A9+"], "é+"),
    ("title-case", ["IT'S o-k"], "It's O-K"), ("squeeze", [" a \n b "], "a b"), ("position", ["née", "e"], 2),
    ("strip-prefix", ["aab", "a"], "ab"), ("strip-suffix", ["ab", "a"], "ab"),
    ("flatten", [{"a": {"b": [1, {"c": None}], "e": []}}], {"a.b.0": 1, "a.b.1.c": None, "a.e": []}),
    ("unflatten", [{"a/1": 1, "a/0": {"0": 2}, "b/1": 3}, "/"], {"a": [{"0": 2}, 1], "b": {"1": 3}}),
    ("keys", [{"b": 1, "a": 2}], ["b", "a"]), ("values", [{"b": 1, "a": None}], [1, None]),
    ("has", [{"a": None}, "a"], True), ("sort", [["a", 1, None, True]], [None, True, 1, "a"]),
    ("unique", [[1, True, 1.0, None, None]], [1, True, None]), ("slice", [[1, 2, 3], -2, 1], [2]),
    ("index-of", [[True, 1], 1], 1), ("zip", [[1, 2], ["a"]], [[1, "a"], [2, None]]), ("range", [2], [0, 1]),
    ("range", [2, 4], [2, 3]), ("join-lists", [[[1], None, [[2]]]], [1, [2]]), ("least", [3, 1.5, 2], 1.5),
    ("greatest", [-3, 0], 0), ("to-json", ["a"], '"a"'), ("to-boolean", [" No"], False), ("type", [True], "boolean"),
    ("null-if", ["", ""], None), ("null-if", [False, 0], False),
    ("shuffle", [[1, 2, 3, 4, 5]], [4, 3, 5, 2, 1]), ("shuffle", [[1, 2, 3, 4], 1], [1, 4, 3, 2]),
    ("sort-keys", [{"b": 1, "a": 2}], {"a": 2, "b": 1}), ("rename-keys", [{"a b": 1}, " ", "_"], {"a_b": 1}),
    ("find-values", [[{"k": {"id": 1}, "id": 2}, {"id": None}], "id"], [2, 1, None]),
    ("split-pairs", ["a=1=2&&b", "&", "="], {"a": "1=2", "b": None}),
]  # fmt: skip
BAD = [
    ("sum", [[True]]), ("sum", [["1"]]), ("min", [[[1]]]), ("nth", [[1], 0.5]), ("lower", [1]), ("add", [True, 1]),
    ("divide", [1, 0]), ("to-number", ["nan"]), ("to-number", ["1_0"]), ("to-number", ["١"]), ("parse-json", ["{"]),
    ("base64-decode", ["a!"]), ("base64-decode", ["/w=="]), ("epoch-to-date", [1710000000000]),
    ("fill-down", [[1], "a"]), ("percentile", [[1], 101]), ("median", [["1"]]), ("any", [[1]]), ("modulo", [1, 0.0]),
    ("power", [-8, 0.5]), ("power", [9, 10**9]), ("power", [9.5, 10**9]), ("sqrt", [-1]), ("ln", [0]), ("exp", [1e9]),
    ("floor", [LongDecimal("1e999999")]), ("sum", [[LongDecimal("1e999999"), 0.5]]), ("to-epoch", ["20240301"]),
    ("to-epoch", ["2023-02-29"]), ("to-epoch", [1]), ("date-part", ["2024-03-01", "era"]),
    ("add-time", ["9999-12-31", 1, "days"]), ("add-time", ["2024-03-01", 0.5, "days"]),
    ("to-zone", ["2024-03-01", "localtime"]), ("to-zone", ["0001-01-01", "America/Lima"]),
    ("parse-date", ["31/02/2024", "%d/%m/%Y"]), ("format-date", ["2024-03-01", "%Q"]),
    ("only", [[1, 1], "x"]), ("replace-pattern", ["a", "a", r"\1"]), ("pad-left", ["a", 10**9, " "]),
    ("pad-left", ["a", 3, "ab"]), ("hash", ["a", "crc"]), ("url-decode", ["%FF"]), ("range", [10**12]),
    ("flatten", [{"a.b": 1, "a": {"b": 2}}]), ("unflatten", [{"a": 1, "a.b": 2}]), ("unflatten", [{"a.b": 1, "a": 2}]),
    ("unflatten", [{"." * 5000: 1}]), ("flatten", [[1]]), ("to-boolean", [2]), ("join-lists", [[1]]),
]  # fmt: skip


@pytest.mark.parametrize(("name", "arguments", "expected"), GOOD)
def test_results(name, arguments, expected):
    assert to_json(FUNCTIONS[name].run(*arguments)) == to_json(expected)


@pytest.mark.parametrize(("name", "arguments"), BAD)
def test_bad_values(name, arguments):
    with pytest.raises(BadValue):
        FUNCTIONS[name].run(*arguments)


def test_every_function_has_an_example():
    assert {name for name, *_ in GOOD} == FUNCTIONS.keys()


@pytest.mark.parametrize("declared", [*FUNCTIONS.values(), *TESTS.values()], ids=lambda declared: declared.name)
def test_a_declaration_has_every_part(declared):
    is_function = declared.name in FUNCTIONS
    assert declared.help
    assert declared.synonyms
    assert declared.run if is_function else bool(declared.holds) != bool(declared.inline)
    is_always_inline = declared.inline and (not is_function or declared.gives == "either")
    for translations in (declared.jq, declared.sql):
        says_how = translations.reason if isinstance(translations, Unsupported) else translations
        assert bool(says_how) != bool(is_always_inline)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=lambda function: function.name)
def test_templates_use_just_the_parameters(function):
    names = {parameter.name for parameter in function.parameters}

    def check(template, used):
        fixed = template.fixed
        derived = {*fixed.derived} if fixed else set()
        assert names - ({fixed.parameter} if derived else set()) <= used <= names | derived

    for template in templates_of(function.jq):
        check(template, set(re.findall(r"(?<!\\p)\{([a-z_]+)\}", template.filter)))
    for template in templates_of(function.sql):
        shown = (template.bad and template.bad.shown) or ""
        used = set(re.findall(r"'[^']*'|(?<!\w):(\w+)", f"{template.expression} {shown}"))
        assert "value" in used
        check(template, used - {"", "spaces", "value"})


def test_no_two_functions_define_the_same_name_in_jq():
    templates = [template for function in FUNCTIONS.values() for template in templates_of(function.jq)]
    names = [head.partition("(")[0] for template in templates for head in template.defines]
    assert len(names) == len(set(names))
