"""Functions of text."""

import msgspec

from vcptui.language.conditions import pattern
from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import text, whole
from vcptui.language.templates import SPACES, Check, Fixed, Jq, Sql, Unsupported
from vcptui.language.values import JSON_DECODER, Value, brief

SEPARATOR = Parameter("sep", "text", usual=(",", ", ", " ", ";", "\n"))
_OTHER_CASE = "SQL would change the case another way"

LOWER = Function(
    name="lower",
    help="In lower case",
    synonyms=("lowercase", "downcase", "small letters"),
    takes="text",
    gives="text",
    suits="text",
    run=lambda value: text(value).lower(),
    jq=Jq(
        r'only_ascii_of("[[:upper:]]|\\p{Lt}") | ascii_downcase',
        {
            "only_ascii_of($letters)": r"""
        if explode | map(select(. > 127)) | implode | test($letters)
        then stop("jq cannot change the case of \(tojson)") else . end"""
        },
    ),
    # The other case of these letters is not one letter, or depends on what stands beside them.
    sql=Sql("lower(:value)", beyond=Check("regexp_matches(:value, '[İΣ]')", _OTHER_CASE)),
)

UPPER = Function(
    name="upper",
    help="In upper case",
    synonyms=("uppercase", "upcase", "capitals"),
    takes="text",
    gives="text",
    run=lambda value: text(value).upper(),
    jq=Jq(r'only_ascii_of("[[:lower:]]|\\p{Lt}") | ascii_upcase'),
    sql=Sql("upper(:value)", beyond=Check("regexp_matches(:value, '[ßŉǰ\u0390\u03b0ևẖ-ẚὐὒὔὖᾀ-ῼﬀ-ﬗ]')", _OTHER_CASE)),
)

TRIM = Function(
    name="trim",
    help="Without white space at either end",
    synonyms=("strip", "remove spaces"),
    takes="text",
    gives="text",
    run=lambda value: text(value).strip(),
    jq=Jq(
        "trimmed",
        {
            "trimmed": f"""
        explode | [range(length) as $i | select(.[$i] | IN({", ".join(str(ord(c)) for c in SPACES)}) | not) | $i]
        as $kept | if $kept == [] then "" else .[$kept[0]:$kept[-1] + 1] | implode end"""
        },
    ),
    sql=Sql("trim(:value, :spaces)"),
)

LENGTH = Function(
    name="length",
    help="How many characters",
    synonyms=("len", "size", "strlen"),
    takes="text",
    gives="integer",
    run=lambda value: len(text(value)),
    jq=Jq("length"),
    sql=Sql("length(:value)"),
)

SPLIT = Function(
    name="split",
    help="A list of the pieces between each sep",
    synonyms=("tokenize", "text to columns", "separate"),
    takes="text",
    parameters=(SEPARATOR,),
    gives="texts",
    run=lambda value, separator: text(value).split(separator) if text(separator) else list(text(value)),
    jq=Jq("pieces({sep})", {"pieces($sep)": 'if . == "" and $sep != "" then [""] else split($sep) end'}),
    sql=Sql("string_split(:value, :sep)", fixed=Fixed("sep", bool, "fixed text that is not empty")),
)

REPLACE = Function(
    name="replace",
    help="With every old replaced by new",
    synonyms=("substitute", "find and replace", "gsub"),
    takes="text",
    parameters=(Parameter("old", "text"), Parameter("new", "text", usual=("",))),
    gives="text",
    run=lambda value, old, new: text(value).replace(text(old), text(new)),
    jq=Jq(
        "replaced({old}; {new})",
        {
            "replaced($old; $new)": """
        if $old == "" then $new + (split("") | map(. + $new) | join("")) else split($old) | join($new) end"""
        },
    ),
    sql=Sql("replace(:value, :old, :new)", fixed=Fixed("old", bool, "fixed text that is not empty")),
)

SUBSTRING = Function(
    name="substring",
    help="count characters from start (from 0; negative: from the end)",
    synonyms=("slice", "mid", "left", "right", "substr"),
    takes="text",
    parameters=(Parameter("start", "number", whole=True, usual=(0,)), Parameter("count", "number", whole=True)),
    gives="text",
    run=lambda value, start, count: text(value)[whole(start) :][: max(whole(count), 0)],
    jq=Jq(".[{start}:] | .[:[{count}, 0] | max]"),
    sql=Unsupported("it counts positions outside the text another way"),
)


def _extract(value: Value, expression: Value) -> str | None:
    found = pattern(text(expression)).search(text(value))
    return found[1 if found.re.groups else 0] if found else None


EXTRACT = Function(
    name="extract",
    help="The first match of a regular expression, or its first group",
    synonyms=("regex", "regexp", "capture", "match"),
    takes="text",
    parameters=(Parameter("pattern", "pattern"),),
    gives="text",
    may_give_null=True,
    run=_extract,
    # jq 1.6 leaves the groups out of an empty match.
    jq=(
        Jq("[match({pattern}) | .string][0]", when="no group"),
        Jq('[match({pattern}) | .captures[0].string // ""][0]', when="certain group"),
        Jq('[match({pattern}) | .captures[0] // stop("jq loses the groups of an empty match") | .string][0]'),
    ),
    sql=Unsupported("it gives the same for no match as for an empty one"),
)


def _parse_json(value: Value) -> Value:
    try:
        return JSON_DECODER.decode(text(value))
    except (msgspec.DecodeError, RecursionError, ArithmeticError):
        raise BadValue(f"{brief(value)} is not JSON") from None


PARSE_JSON = Function(
    name="parse-json",
    help="The JSON that the text spells",
    synonyms=("fromjson", "decode json", "loads"),
    takes="text",
    gives="learned",
    suits="json",
    run=_parse_json,
    jq=Jq(
        "parsed",
        {
            "parsed": r"""
        gsub("\"([^\"\\\\\\x00-\\x1f]|\\\\[^u]|\\\\u(?![dD][89a-fA-F])|\\\\u[dD][89abAB]..\\\\u[dD][c-fC-F])*\"";
          "\"\"") as $bare
        | if $bare | test("\\A(true|false|null|-?(0|[1-9][0-9]*)(\\.[0-9]+)?([eE][+-]?[0-9]+)?(?![0-9.])"
            + "|\"\"|[\\[\\]{}:, \\t\\r\\n])*\\z") | not
          then error("\(tojson) is not JSON")
          else fromjson | [$bare | scan("[0-9][0-9.eE+-]*") | exact_number] as $checked | . end"""
        },
    ),
    sql=Unsupported("it must know the type of the result before it reads the text"),
)


def _base64_decode(value: Value) -> str:
    from base64 import b64decode

    packed = "".join(text(value).split())
    try:
        return b64decode(packed + "=" * (-len(packed) % 4), altchars=b"-_", validate=True).decode()
    except ValueError:
        raise BadValue(f"{brief(value)} is not UTF-8 text in base64") from None


BASE64_DECODE = Function(
    name="base64-decode",
    help="The text that it encodes in base64",
    synonyms=("atob", "from base64", "b64"),
    takes="text",
    gives="text",
    run=_base64_decode,
    jq=Jq(
        "from_base64",
        {
            "from_base64": r"""
        gsub("[\\s\\x1c-\\x1f]"; "") | split("-") | join("+") | split("_") | join("/")
        | if test("\\A([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}={0,2}|[A-Za-z0-9+/]{3}=?)?\\z") | not
          then if test("=\\z") then stop("jq cannot judge the padding of \(tojson)")
            else error("\(tojson) is not text in base64") end
          elif @base64d | explode | index(65533) | not then @base64d
          elif (@base64d | @base64 | sub("=+\\z"; "")) == sub("=+\\z"; "") then @base64d
          else error("\(tojson) is not UTF-8 text in base64") end"""
        },
    ),
    sql=Unsupported("it takes neither the URL alphabet nor text without padding"),
)
