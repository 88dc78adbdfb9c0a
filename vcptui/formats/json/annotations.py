"""A schema as the type that msgspec is to decode."""

import functools
import operator
import typing
from typing import Annotated, Any, Literal

import msgspec

from vcptui.formats.document import Structs
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import Atom, Collection, Map, Node, Tuple, Unknown, is_sparse
from vcptui.language.values import ABSENT, LARGEST_EXACT_FLOAT

_PYTHON_TYPES = {
    "text": str,
    "integer": int,
    "decimal": Annotated[float, msgspec.Meta(gt=-LARGEST_EXACT_FLOAT, lt=LARGEST_EXACT_FLOAT)],
    "boolean": bool,
}


def annotation(node: Node, structs: Structs, decodes: Literal["exactly", "floats", "keys"], path: Path = ()) -> Any:
    """The type of the values at a path in a record.

    With "floats", a decimal may lose digits. With "keys", all is left undecoded but the way to the ordered Structs.
    """
    if decodes == "keys" and not any(each.is_ordered and at[: len(path)] == path for at, each in structs.items()):
        return msgspec.Raw
    made: Any
    match node:
        case Unknown():
            return None
        case Atom(kinds) if "decimal" not in kinds or decodes == "floats":
            made = functools.reduce(operator.or_, [_PYTHON_TYPES[kind] for kind in kinds])
        case Collection(Unknown(nullable=False)):
            made = Annotated[list[None], msgspec.Meta(max_length=0)]
        case Map(Unknown(nullable=False)):
            made = Annotated[dict[str, None], msgspec.Meta(max_length=0)]
        case Collection(member):
            made = list[annotation(member, structs, decodes, (*path, STAR))]  # type: ignore[misc]
        case Map(member):
            made = dict[str, annotation(member, structs, decodes, (*path, STAR))]  # type: ignore[misc]
        case Tuple() if is_sparse(node):
            made = dict[str, Any]  # a type for each field would take time in every record
        case Tuple(fields):
            types = {name: annotation(field, structs, decodes, (*path, name)) for name, field in fields.items()}
            layout = structs.get(path)
            if layout and (layout.is_ordered or decodes != "keys"):
                made = _struct(node, types | dict.fromkeys(layout.skipped, msgspec.Raw), layout.attributes)
            else:
                made = _typed_dict(node, types)
        case _:
            return Any  # its kind is checked afterwards
    return typing.Optional[made] if node.nullable else made  # noqa: UP045


def _struct(node: Tuple, types: dict[str, Any], attributes: dict[str, str]) -> type:
    return msgspec.defstruct(
        "Row",
        [
            (attributes[name], types[name], ABSENT) if field.optional else (attributes[name], types[name])
            for name, field in node.fields.items()
        ],
        rename={attribute: name for name, attribute in attributes.items()},
        kw_only=True,
        gc=False,
        forbid_unknown_fields=True,
    )


def _typed_dict(node: Tuple, types: dict[str, Any]) -> Any:
    fields = {name: typing.NotRequired[each] if node.fields[name].optional else each for name, each in types.items()}
    return typing.TypedDict("Row", fields)  # type: ignore[operator]
