"""Functions of text."""

import re

from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import repeatable, text, whole
from vcptui.language.templates import SPACES, Check, Fixed, Jq, Sql, Unsupported
from vcptui.language.values import Value, brief

SEPARATOR = Parameter("sep", "text", usual=(",", ", ", " ", ";", "\n"))
_SPACE_CODES = ", ".join(str(ord(space)) for space in SPACES)
_WIDEST = 10_000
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

_WORD = re.compile(r"[^\W_]+(?:['\u2019][^\W_]+)*")

TITLE_CASE = Function(
    name="title-case",
    help="With each word starting in a capital",
    synonyms=("capitalize", "proper", "initcap"),
    takes="text",
    gives="text",
    run=lambda value: _WORD.sub(lambda word: word[0].capitalize(), text(value)),
    jq=Jq(
        "title_case",
        {
            "title_case": r"""
        if explode | any(. > 127) then stop("jq cannot change the case of \(tojson)")
        else [scan("[A-Za-z0-9]+(?:'[A-Za-z0-9]+)*|[^A-Za-z0-9]+") | (.[:1] | ascii_upcase) + (.[1:] | ascii_downcase)]
          | join("") end"""
        },
    ),
    sql=Unsupported("it has no such function"),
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
        explode | [range(length) as $i | select(.[$i] | IN({_SPACE_CODES}) | not) | $i]
        as $kept | if $kept == [] then "" else .[$kept[0]:$kept[-1] + 1] | implode end"""
        },
    ),
    sql=Sql("trim(:value, :spaces)"),
)

SQUEEZE = Function(
    name="squeeze",
    help="Trimmed, and with one space for each run of white space",
    synonyms=("clean whitespace", "collapse spaces", "normalize space"),
    takes="text",
    gives="text",
    run=lambda value: " ".join(text(value).split()),
    jq=Jq(
        "squeezed",
        {
            "squeezed": f"""
        explode | map(if IN({_SPACE_CODES}) then 32 else . end)
        | implode | split(" ") | map(select(. != "")) | join(" ")"""
        },
    ),
    sql=Sql("regexp_replace(trim(:value, :spaces), '[' || :spaces || ']+', ' ', 'g')"),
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


def _split_pairs(value: Value, separator: Value, sign: Value) -> dict[str, Value]:
    if not (text(separator) and text(sign)):
        raise BadValue("a separator is empty")
    pairs = (piece.partition(sign) for piece in text(value).split(separator) if piece)
    return {name: field if found else None for name, found, field in pairs}


SPLIT_PAIRS = Function(
    name="split-pairs",
    help="An object from text such as a=1&b=2; the last of a name wins",
    synonyms=("key value pairs", "splitkv", "query string", "cookies", "logfmt"),
    takes="text",
    parameters=(
        Parameter("sep", "text", usual=("&", ",", ";", "; ", " ")),
        Parameter("sign", "text", usual=("=", ":")),
    ),
    gives="learned",
    run=_split_pairs,
    jq=Jq(
        "split_pairs({sep}; {sign})",
        {
            "split_pairs($sep; $sign)": """
        if $sep == "" or $sign == "" then error("a separator is empty")
        else reduce (split($sep)[] | select(. != "") | split($sign)) as $pair ({};
          .[$pair[0]] = (if ($pair | length) > 1 then $pair[1:] | join($sign) else null end)) end"""
        },
    ),
    sql=Unsupported("it must know the fields of the result before it reads the text"),
)

REPLACE = Function(
    name="replace",
    help="With every old replaced by new",
    synonyms=("substitute", "find and replace", "gsub"),
    takes="text",
    parameters=(Parameter("old", "text"), Parameter("new", "text", usual=("",))),
    gives="text",
    run=lambda value, old, new: text(value).replace(text(old), repeatable(new, value.count(old))),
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


POSITION = Function(
    name="position",
    help="Where x first stands in it, from 0; null if nowhere",
    synonyms=("index", "find", "strpos", "instr"),
    takes="text",
    parameters=(Parameter("x", "text"),),
    gives="integer",
    may_give_null=True,
    run=lambda value, part: at if (at := text(value).find(text(part))) >= 0 else None,
    jq=Jq('{x} as $x | if $x == "" then 0 else split($x) | if length > 1 then .[0] | length else null end end'),
    sql=Sql("NULLIF(strpos(:value, :x), 0) - 1"),
)

STRIP_PREFIX = Function(
    name="strip-prefix",
    help="Without x at its start",
    synonyms=("ltrimstr", "removeprefix", "remove start"),
    takes="text",
    parameters=(Parameter("x", "text"),),
    gives="text",
    run=lambda value, prefix: text(value).removeprefix(text(prefix)),
    jq=Jq("ltrimstr({x})"),
    sql=Sql("CASE WHEN starts_with(:value, :x) THEN SUBSTRING(:value, length(:x) + 1) ELSE :value END"),
)

STRIP_SUFFIX = Function(
    name="strip-suffix",
    help="Without x at its end",
    synonyms=("rtrimstr", "removesuffix", "remove end"),
    takes="text",
    parameters=(Parameter("x", "text"),),
    gives="text",
    run=lambda value, suffix: text(value).removesuffix(text(suffix)),
    jq=Jq("rtrimstr({x})"),
    sql=Sql("CASE WHEN ends_with(:value, :x) THEN left(:value, length(:value) - length(:x)) ELSE :value END"),
)


def _width(value: Value) -> int:
    if whole(value) > _WIDEST:
        raise BadValue(f"{brief(value)} is wider than {_WIDEST:,}")
    return whole(value)


def _character(value: Value) -> str:
    if len(text(value)) != 1:
        raise BadValue(f"{brief(value)} is not one character")
    return text(value)


_PADDING = (
    Parameter("width", "number", whole=True, usual=(2, 5, 10), check=_width),
    Parameter("char", "text", usual=("0", " "), check=_character),
)
_SQL_PADDING = "repeat(:char, GREATEST(:width - length(:value), 0))"
_BAD_PADDING = Check(f"length(:char) <> 1 OR :width > {_WIDEST}", f"padding is one character, up to {_WIDEST:,} times")

PAD_LEFT = Function(
    name="pad-left",
    help="With char before it, up to a width",
    synonyms=("zero pad", "leading zeros", "zfill", "lpad", "rjust"),
    takes="text",
    parameters=_PADDING,
    gives="text",
    run=lambda value, width, character: text(value).rjust(_width(width), _character(character)),
    jq=Jq(
        "padding({width}; {char}) + .",
        {
            "padding($width; $char)": f"""
        if ($char | length) != 1 or $width > {_WIDEST} then error("{_BAD_PADDING.problem}")
        else [range($width - length) | $char] | join("") end"""
        },
    ),
    sql=Sql(f"{_SQL_PADDING} || :value", bad=_BAD_PADDING),
)

PAD_RIGHT = Function(
    name="pad-right",
    help="With char after it, up to a width",
    synonyms=("rpad", "ljust", "fixed width"),
    takes="text",
    parameters=_PADDING,
    gives="text",
    run=lambda value, width, character: text(value).ljust(_width(width), _character(character)),
    jq=Jq(". + padding({width}; {char})"),
    sql=Sql(f":value || {_SQL_PADDING}", bad=_BAD_PADDING),
)
