"""The definitions that a jq program may need, for jq 1.6 and later. Only those in use are printed."""

import re
from functools import cache

from vcptui.language.conditions import TESTS, Test
from vcptui.language.functions import FUNCTIONS, Function
from vcptui.language.templates import templates_of
from vcptui.language.values import LARGEST_EXACT_FLOAT

_SHARED = {
    # For a good value that jq would get wrong. Unlike an error, `try` does not turn it into null.
    "stop($why)": r'"\($why)\n" | halt_error(1)',
    # Adding 0 turns -0 into 0.
    "exact": rf"""
        if fabs < {LARGEST_EXACT_FLOAT} then . + 0 else stop("jq cannot compute exactly with numbers near \(.)") end""",
    "exact_number": r"""
        if test("[0-9.]{16}|[eE][+-]?[0-9]{3}") and (tonumber + 0 | tostring) != .
        then stop("jq would round the number \(.)") else tonumber end""",
    "spelled": r"""
        if type == "string" then .
        elif any(.. | numbers; tostring | test("[eE]|^-0$|^-?[0-9]{17}")) or (tojson | contains("\\u007f"))
        then stop("jq would spell \(tojson) another way") else tojson end""",
    "fractional": r"""
        if any(.. | numbers; . == floor) then stop("jq cannot tell whether to spell \(tojson) with .0") else . end""",
    "as_set": 'if type == "array" then map(as_set) | unique elif type == "object" then map_values(as_set) else . end',
    "as_bag": 'if type == "array" then map(as_bag) | sort elif type == "object" then map_values(as_bag) else . end',
    "lookup_key": """
        def plain: if type == "array" then map(plain)
          elif type == "object" then {o: (to_entries | sort_by(.key) | map([.key, (.value | plain)]))}
          elif type == "number" then . + 0 else . end;
        plain | tojson""",
    "index_by(key; member)": """
        map([key, member]) | group_by(.[0]) | map({key: .[0][0], value: map(.[1])}) | from_entries""",
    "groups_by(key)": "to_entries | group_by(.value | key) | sort_by(.[0].key) | map(map(.value))",
    "window(key; value; results)": """
        to_entries | group_by(.value | key)
        | map((map(.value | value) | results) as $results | range(length) as $n | .[$n] + {result: $results[$n]})
        | sort_by(.key) | map({member: .value, result})""",
    "distinct_by(key)": "groups_by(key) | map(.[0])",
    "dedupe": """
        if type == "array" then distinct_by(as_set) | map(dedupe)
        elif type == "object" then map_values(dedupe) else . end""",
    "rename($names)": "with_entries(.key = ($names[.key] // .key))",
    "expect($kind)": 'if type == $kind then . else error("\\(tojson) is not of type \\($kind)") end',
    "whole": r"""
        if expect("number") != floor then error("\(.) is not a whole number")
        elif fabs < 2147483648 then . else stop("jq cannot count to \(.)") end""",
    "filled": 'expect("array") | map(select(. != null))',
    "plain_members": """
        map(if type == "array" or type == "object" then error("\\(tojson) has no order") else . end)""",
    "comparable($a; $b)": '($a | type) == ($b | type) and ($a | type == "number" or type == "string")',
}


@cache
def _definitions() -> dict[str, tuple[str, str]]:
    """The head and the body of each, by its name: those above, and those that the declarations bring."""
    declarations: list[Function | Test] = [*FUNCTIONS.values(), *TESTS.values()]
    tables = [_SHARED, *(template.defines for each in declarations for template in templates_of(each.jq))]
    return {head.partition("(")[0]: (head, body) for table in tables for head, body in table.items()}


def definitions_for(program: str) -> list[str]:
    """Those that the program uses, directly or not, each after those that it uses."""
    known, seen, found = _definitions(), set(), []

    def visit(code: str) -> None:
        for name in re.findall(r'"(?:[^"\\]|\\.)*"|[.$]\w+|(\w+)', code):
            if name in known and name not in seen:
                seen.add(name)
                head, body = known[name]
                visit(body)
                gap = "" if body.startswith("\n") else " "
                found.append(f"def {head}:{gap}{body};".replace("\n        ", "\n  "))

    visit(program)
    return found
