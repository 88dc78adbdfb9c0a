"""The definitions that a jq program may need, for jq 1.6 and later. Only those in use are printed."""

import re

_SPACES = [code for code in range(0x3001) if chr(code).isspace()]

# In an order in which each comes after those that it uses.
_DEFINITIONS = {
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
    "distinct_by(key)": "groups_by(key) | map(.[0])",
    "dedupe": """
        if type == "array" then distinct_by(as_set) | map(dedupe)
        elif type == "object" then map_values(dedupe) else . end""",
    "rename($names)": "with_entries(.key = ($names[.key] // .key))",
    "expect($kind)": 'if type == $kind then . else error("\\(tojson) is not of type \\($kind)") end',
    "whole": 'if expect("number") == floor then . else error("\\(.) is not a whole number") end',
    "filled": 'expect("array") | map(select(. != null))',
    "plain_members": """
        filled | map(if type == "array" or type == "object" then error("\\(tojson) has no order") else . end)""",
    "comparable($a; $b)": '($a | type) == ($b | type) and ($a | type == "number" or type == "string")',
    "only_ascii_of($letters)": """
        if explode | map(select(. > 127)) | implode | test($letters)
        then "jq cannot change the case of \\(tojson)\\n" | halt_error else . end""",
    "trimmed": f"""
        explode | [range(length) as $i | select(.[$i] | IN({", ".join(map(str, _SPACES))}) | not) | $i] as $kept
        | if $kept == [] then "" else .[$kept[0]:$kept[-1] + 1] | implode end""",
    "pieces($sep)": 'if . == "" and $sep != "" then [""] else split($sep) end',
    "replaced($old; $new)": """
        if $old == "" then $new + (split("") | map(. + $new) | join("")) else split($old) | join($new) end""",
    "as_number": r"""
        if type == "number" then . else expect("string") | trimmed
          | if test("\\A[+-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+-]?[0-9]{1,6})?\\z") then ltrimstr("+") | tonumber
            else error("\(tojson) is not a number") end end""",
    "parsed": r"""
        if gsub("\"([^\"\\\\]|\\\\.)*\""; "\"\"")
          | test("\\A(true|false|null|-?(0|[1-9][0-9]*)(\\.[0-9]+)?([eE][+-]?[0-9]+)?(?![0-9.])"
            + "|[\\[\\]{}:,\" \\t\\r\\n])*\\z")
        then fromjson else error("\(tojson) is not JSON") end""",
    "from_base64": r"""
        gsub("\\s"; "") | split("-") | join("+") | split("_") | join("/") | sub("=+\\z"; "")
        | if test("\\A[A-Za-z0-9+/]*\\z") and length % 4 != 1 and (@base64d | explode | index(65533) | not)
          then @base64d else error("\(tojson) is not text in base64") end""",
    "rounded($digits)": """
        if tostring | test("e"; "i") then . * pow(10; $digits) else "\\(.)e\\($digits)" | tonumber end
        | round | if $digits > 0 then . / pow(10; $digits) else . * pow(10; -$digits) end""",
    "as_date": """
        if . < -62135596800 or . >= 253402300800 then error("\\(.) is not a time in seconds")
        else floor | todate | ("000" + .)[-20:] end""",
    "fill_down($name)": """
        [foreach expect("array")[] as $row (null;
          if $row[$name] | . == null or . == "" then . else $row[$name] end;
          if $row == null or . == null then $row else $row + {($name): .} end)]""",
    "descendants($name)": """
        if type == "array" then map(descendants($name)[])
        elif type == "null" then []
        else [expect("object") | del(.[$name])] + (.[$name] | descendants($name)) end""",
    "prune_nulls": """
        if type == "array" then map(select(. != null) | prune_nulls)
        elif type == "object" then with_entries(select(.value != null) | .value |= prune_nulls) else . end""",
    "merged($x)": """
        if type == "object" and ($x | type) == "object"
        then reduce ($x | keys_unsorted[]) as $k (.; .[$k] = (.[$k] | merged($x[$k])))
        elif type == "array" and ($x | type) == "array" then . + $x else $x end""",
}


def definitions_for(program: str) -> list[str]:
    """Those that the program uses, directly or not."""
    code = re.sub(r'"(?:[^"\\]|\\.)*"|[.$]\w+', "", program)
    used, found = set(re.findall(r"\w+", code)), []
    for head, body in reversed(_DEFINITIONS.items()):
        if head.partition("(")[0] in used:
            used |= set(re.findall(r"\w+", body))
            found.append(f"def {head}:{'' if body.startswith(chr(10)) else ' '}{body};".replace("\n        ", "\n  "))
    return found[::-1]
