"""Functions of an object or a map."""

from collections.abc import Iterable, Sequence
from itertools import count

from vcptui.language.errors import BadValue
from vcptui.language.functions import regexes
from vcptui.language.functions.declaration import Function, Parameter
from vcptui.language.functions.operands import fields, text
from vcptui.language.schema import Collection, Map, Mixed, Node, Tuple, as_map
from vcptui.language.templates import Jq, Sql, Unsupported
from vcptui.language.values import Value, brief

_DEEPEST = 100
_FIXED_FIELDS = Unsupported("it must know the fields of the result before it reads the data")


def _separator(value: Value) -> str:
    if not text(value):
        raise BadValue("the separator is empty")
    return text(value)


_SEPARATOR = Parameter("sep", "text", "optionally", default=".", usual=(".", "_", "/"), check=_separator)
_JQ_SEPARATOR = {"separator": 'if . == "" then error("the separator is empty") else . end'}


def _flatten(value: Value, separator: Value = ".") -> dict[str, Value]:
    flat: dict[str, Value] = {}
    separator = _separator(separator)
    _add_flattened(flat, "", fields(value).items(), separator)
    return flat


def _add_flattened(flat: dict[str, Value], prefix: str, entries: Iterable[tuple[str, Value]], separator: str) -> None:
    for key, below in entries:
        name = prefix + key
        if type(below) is dict and below:
            _add_flattened(flat, name + separator, below.items(), separator)
        elif type(below) is list and below:
            _add_flattened(flat, name + separator, zip(map(str, count()), below, strict=False), separator)
        elif name in flat:
            raise BadValue(f"two fields would be named {brief(name)}. Give another separator")
        else:
            flat[name] = below


FLATTEN = Function(
    name="flatten",
    help="As one level of fields, with names such as legs.0.km",
    synonyms=("json normalize", "dotted names", "leaf paths", "unnest all"),
    takes="object",
    parameters=(_SEPARATOR,),
    gives="learned",
    sees_order=True,
    run=_flatten,
    jq=Jq(
        "flattened({sep} | separator)",
        _JQ_SEPARATOR
        | {
            "flattened($sep)": r"""
        . as $whole | reduce paths((type | IN("array", "object") | not) or length == 0) as $path ({};
          ($path | map(tostring) | join($sep)) as $name
          | if has($name) then error("two fields would be named \($name)")
            else .[$name] = ($whole | getpath($path)) end)"""
        },
    ),
    sql=_FIXED_FIELDS,
)


class _Level(dict[str, Value]):
    """One that `unflatten` makes, as against an object that was a field's value already."""

    def finished(self) -> Value:
        below = {name: each.finished() if type(each) is _Level else each for name, each in self.items()}
        if "0" in below and below.keys() == set(positions := list(map(str, range(len(below))))):
            return [below[position] for position in positions]
        return below


def _unflatten(value: Value, separator: Value = ".") -> Value:
    root, separator = _Level(), _separator(separator)
    for name, field in fields(value).items():
        *above, last = name.split(separator)
        if len(above) > _DEEPEST:
            raise BadValue(f"{brief(name)} has more than {_DEEPEST} levels")
        level: Value = root
        for part in above:
            level = level.setdefault(part, _Level()) if type(level) is _Level else level
        if type(level) is not _Level or last in level:
            raise BadValue(f"{brief(name)} and another field cannot both be kept, as one lies inside the other")
        level[last] = field
    return root.finished()


UNFLATTEN = Function(
    name="unflatten",
    help="Names such as legs.0.km as nested objects and lists",
    synonyms=("nest by name", "expand dotted names", "setpath"),
    takes="object",
    parameters=(_SEPARATOR,),
    gives="learned",
    run=_unflatten,
    jq=Jq(
        "unflattened({sep} | separator)",
        {
            "unflattened($sep)": rf"""
        def level: groups_by(.key[0]) | map({{key: .[0].key[0], value: (
            if all(.key | length > 1) then map(.key |= .[1:]) | level
            elif length == 1 then .[0].value else error("\(.[0].key[0]) is a value and has fields too") end)}})
          | from_entries | [range(length) | tostring] as $positions
          | if length > 0 and keys == ($positions | sort) then [.[$positions[]]] else . end;
        to_entries | map(.key |= pieces($sep))
        | if any(.key | length > {_DEEPEST + 1}) then error("a name has too many levels") else level end"""
        },
    ),
    sql=_FIXED_FIELDS,
)

SORT_KEYS = Function(
    name="sort-keys",
    help="With its fields in the order of their names",
    synonyms=("sort fields", "sort columns", "sort within records", "alphabetical"),
    takes="object",
    gives="learned",
    run=lambda value: {name: value[name] for name in sorted(fields(value))},
    jq=Jq("to_entries | sort_by(.key) | from_entries"),
    sql=_FIXED_FIELDS,
)


def _rename_keys(value: Value, expression: Value, replacement: Value) -> dict[str, Value]:
    renamed: dict[str, Value] = {}
    for old, field in fields(value).items():
        if (name := regexes.REPLACE_PATTERN.run(old, expression, replacement)) in renamed:
            raise BadValue(f"two fields would be named {brief(name)}")
        renamed[name] = field
    return renamed


RENAME_KEYS = Function(
    name="rename-keys",
    help=r"With a regular expression replaced in every field's name; \1 is a group",
    synonyms=("rename all", "rename by regex", "clean names", "prefix columns", "unspace"),
    takes="object",
    parameters=regexes.REPLACE_PATTERN.parameters,
    gives="learned",
    check_constants=regexes.REPLACE_PATTERN.check_constants,
    run=_rename_keys,
    jq=Jq(
        "length as $count | with_entries(.key |= replace_matches({pattern}; {pieces}))"
        ' | if length < $count then error("two fields would have one name") else . end',
        when="no empty match",
        fixed=regexes.PLAIN_REPLACEMENT,
    ),
    sql=_FIXED_FIELDS,
)


def _find_values(value: Value, name: Value) -> list[Value]:
    found, pending, wanted = [], [value], text(name)
    while pending:
        node = pending.pop()
        if type(node) is dict:
            if wanted in node:
                found.append(node[wanted])
            pending.extend(reversed(node.values()))
        elif type(node) is list:
            pending.extend(reversed(node))
    return found


FIND_VALUES = Function(
    name="find-values",
    help="A list of the values of every field of this name, at any depth",
    synonyms=("recursive descent", "deep search", "any depth", "recurse"),
    takes="anything",
    for_structures=True,
    parameters=(Parameter("name", "text"),),
    gives="learned",
    sees_order=True,
    run=_find_values,
    jq=Jq("{name} as $name | [.. | objects | select(has($name))[$name]]"),
    sql=Unsupported("it must know the type of the result before it reads the data"),
)

KEYS = Function(
    name="keys",
    help="A list of its field names or keys",
    synonyms=("field names", "column names", "mapkeys"),
    takes="object",
    gives="texts",
    run=lambda value: list(fields(value)),
    jq=Jq("keys_unsorted"),
    sql=Sql("json_keys(to_json(:value))"),
)


def _schema_of_values(operands: Sequence[Node], _: Sequence[Value]) -> Node:
    subject = operands[0]
    return Collection(as_map(subject).member if isinstance(subject, Tuple | Map) else Mixed(nullable=True))


VALUES = Function(
    name="values",
    help="A list of the values of its fields",
    synonyms=("row as list", "across", "mapvalues"),
    takes="object",
    gives="declared",
    schema=_schema_of_values,
    run=lambda value: list(fields(value).values()),
    jq=Jq("[.[]]"),
    sql=Unsupported("the fields may be of several types. Use the step entries"),
)

HAS = Function(
    name="has",
    help="Whether it has a field or key of this name, even a null one",
    synonyms=("has key", "haskey", "contains key", "is present"),
    takes="object",
    parameters=(Parameter("name", "text"),),
    gives="boolean",
    run=lambda value, name: text(name) in fields(value),
    jq=Jq("has({name})"),
    sql=Sql("list_contains(json_keys(to_json(:value)), :name)"),
)
