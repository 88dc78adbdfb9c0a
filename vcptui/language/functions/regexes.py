"""Functions of text that take a regular expression."""

import re
from collections.abc import Sequence

from msgspec.structs import replace

from vcptui.language.conditions import pattern
from vcptui.language.errors import BadValue
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import repeatable, text
from vcptui.language.schema import TEXT, Map, Node, Tuple, flagged
from vcptui.language.templates import Check, Fixed, Jq, Sql, Unsupported
from vcptui.language.values import Value, brief

_PATTERN = Parameter("pattern", "pattern")
_FIRST_GROUP = Fixed("pattern", derived={"first": lambda expression: min(pattern(expression).groups, 1)})
_LAST_LINE_BREAK = Check(
    r"ends_with(:value, chr(10)) AND contains(:pattern, '\n?\z')", "SQL's $ would take the last line break with it"
)


def _extract(value: Value, expression: Value) -> str | None:
    found = pattern(text(expression)).search(text(value))
    return found[1 if found.re.groups else 0] if found else None


EXTRACT = Function(
    name="extract",
    help="The first match of a regular expression, or its first group",
    synonyms=("regex", "regexp", "capture", "match"),
    takes="text",
    parameters=(_PATTERN,),
    gives="text",
    may_give_null=True,
    run=_extract,
    # jq 1.6 leaves the groups out of an empty match.
    jq=(
        Jq("[match({pattern}) | .string][0]", when="no group"),
        Jq('[match({pattern}) | .captures[0].string // ""][0]', when="certain group"),
        Jq('[match({pattern}) | .captures[0] // stop("jq loses the groups of an empty match") | .string][0]'),
    ),
    sql=Sql(
        "list_extract(regexp_extract_all(:value, :pattern, :first), 1)",  # regexp_extract gives '' for no match
        when="no empty match",
        beyond=_LAST_LINE_BREAK,
        fixed=_FIRST_GROUP,
    ),
)


FIND_ALL = Function(
    name="find-all",
    help="Every match of a regular expression, or of its first group",
    synonyms=("scan", "findall", "extract all", "regex"),
    takes="text",
    parameters=(_PATTERN,),
    gives="texts",
    run=lambda value, expression: [
        found[1 if found.re.groups else 0] or "" for found in pattern(text(expression)).finditer(text(value))
    ],
    jq=Jq('[match({pattern}; "g") | (.captures[0] // .) | .string // ""]', when="no empty match"),
    sql=Sql(
        "list_transform(regexp_extract_all(:value, :pattern, :first), lambda found: COALESCE(found, ''))",
        when="no empty match",
        beyond=_LAST_LINE_BREAK,
        fixed=_FIRST_GROUP,
    ),
)


def _captures(value: Value, expression: Value) -> dict[str, Value] | None:
    found = pattern(text(expression)).search(text(value))
    return found.groupdict() if found else None


def _schema_of_captures(_: Sequence[Node], constants: Sequence[Value]) -> Node:
    group = flagged(TEXT, nullable=True)
    return Tuple(dict.fromkeys(pattern(constants[0]).groupindex, group)) if type(constants[0]) is str else Map(group)


def _names_every_group(expression: str) -> bool:
    """SQL takes names that differ only in case for the same."""
    compiled = pattern(expression)
    return 0 < compiled.groups == len({name.lower() for name in compiled.groupindex})


CAPTURES = Function(
    name="captures",
    help="An object of the named groups, (?P<name>…), of the first match",
    synonyms=("regex", "parse log", "named groups", "grok", "split into fields"),
    takes="text",
    parameters=(_PATTERN,),
    gives="declared",
    schema=_schema_of_captures,
    may_give_null=True,
    run=_captures,
    jq=Jq(
        "[match({pattern}).captures as $groups | {numbers} | map_values($groups[. - 1].string)][0]",
        when="no empty match",
        fixed=Fixed("pattern", derived={"numbers": lambda expression: dict(pattern(expression).groupindex)}),
    ),
    sql=Sql(
        "list_extract(regexp_extract_all(:value, :pattern, :names), 1)",
        when="no empty match",
        beyond=_LAST_LINE_BREAK,
        fixed=Fixed(
            "pattern",
            _names_every_group,
            "fixed, with a name of its own for every group",
            {"names": lambda expression: list(pattern(expression).groupindex)},
        ),
    ),
)


_ALWAYS_SHORT = 10_000


def _replace_pattern(value: Value, expression: Value, replacement: Value) -> str:
    compiled = pattern(text(expression))
    if len(text(value)) > _ALWAYS_SHORT or len(text(replacement)) > _ALWAYS_SHORT:  # only then is counting worth it
        repeatable(replacement, sum(1 for _ in compiled.finditer(value)))
    try:
        return compiled.sub(replacement, value)
    except (re.error, IndexError) as error:
        raise BadValue(f"{brief(replacement)} cannot stand for a match: {error}") from None


PLAIN_REPLACEMENT = Fixed(
    "with",
    lambda replacement: not re.search(r"\\(?![1-9](?![0-9]))", replacement),
    r"fixed, with no backslash but in \1 to \9",
    {"pieces": lambda replacement: re.split(r"\\([1-9])", replacement)},
)

REPLACE_PATTERN = Function(
    name="replace-pattern",
    help=r"With every match of a regular expression replaced; \1 is a group",
    synonyms=("regex replace", "regexp replace", "gsub", "sed", "substitute"),
    takes="text",
    parameters=(_PATTERN, Parameter("with", "text", usual=("", r"\1"))),
    gives="text",
    check_constants=lambda expression, replacement: _replace_pattern("", expression, replacement),
    run=_replace_pattern,
    jq=Jq(
        "replace_matches({pattern}; {pieces})",
        {
            "replace_matches($pattern; $pieces)": """
        [match($pattern; "g")] as $found | between_matches($found) as $rest
        | [$rest[0], (range($found | length) as $n
            | ($pieces | to_entries[] | if .key % 2 == 0 then .value
                else $found[$n].captures[(.value | tonumber) - 1].string end), $rest[$n + 1])] | add"""
        },
        when="no empty match",
        fixed=PLAIN_REPLACEMENT,
    ),
    sql=Sql(
        "regexp_replace(:value, :pattern, :replacement, 'g')",
        when="no empty match",
        beyond=_LAST_LINE_BREAK,
        fixed=replace(PLAIN_REPLACEMENT, derived={"replacement": str}),
    ),
)


def _split_pattern(value: Value, expression: Value) -> list[str]:
    compiled = pattern(text(expression))
    return compiled.split(text(value))[:: compiled.groups + 1]


SPLIT_PATTERN = Function(
    name="split-pattern",
    help="A list of the pieces between the matches of a regular expression",
    synonyms=("splits", "regex split", "words"),
    takes="text",
    parameters=(Parameter("pattern", "pattern", usual=(r"\s+", r"\s*[,;]\s*")),),
    gives="texts",
    run=_split_pattern,
    jq=Jq(
        'between_matches([match({pattern}; "g")])',
        {
            "between_matches($found)": """
        ([0, ($found[] | .offset, .offset + .length), length]) as $ends
        | [range(0; $ends | length; 2) as $n | .[$ends[$n]:$ends[$n + 1]]]"""
        },
        when="no empty match",
    ),
    sql=Unsupported("it takes the start of each piece for the start of the text"),
)
