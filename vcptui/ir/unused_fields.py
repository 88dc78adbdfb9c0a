"""Which fields the steps would not look into, whatever later records hold.

Terms are simplified by their schema: a field that is never null passes every test for that, and one that is always null
is a constant. So a term may not show that a step uses a field, which must be decoded all the same to check the schema.
"""

from collections.abc import Callable

from msgspec.structs import replace

from vcptui.ir.optimize import optimise_for_python
from vcptui.ir.projection_pushdown import never_looked_into
from vcptui.ir.query import Query
from vcptui.language.errors import VcpError
from vcptui.language.paths import STAR, Path
from vcptui.language.schema import TEXT, UNKNOWN, Collection, Map, Node, Tuple, Unknown


def unused_whatever_they_hold(query: Query) -> Callable[[Path, str], bool]:
    """`never_looked_into`, for the same steps on inputs whose records could have any field null, absent or filled."""
    schemas = {name: _doubted(term.type, ()) for name, term in query.inputs.items()}
    doubting = Query.start(schemas, query.semantics, query.params)
    try:
        for stage in query.lineage():
            assert stage.step
            doubting = doubting.then(stage.step, lambda _, known: known or UNKNOWN, stage.learned)
    except VcpError:  # some step takes a field that has been empty for other than text
        return lambda _origin, _name: False
    return never_looked_into([stage.term for stage in doubting.lineage()], optimise_for_python(doubting.finished()))


def _doubted(node: Node, path: Path) -> Node:
    match node:
        case Collection(member) | Map(member):
            node = replace(node, member=_doubted(member, (*path, STAR)))
        case Tuple(fields):
            node = replace(node, fields={name: _doubted(field, (*path, name)) for name, field in fields.items()})
        case Unknown():
            node = replace(TEXT, drift=node.drift, nullable=node.nullable, optional=node.optional)
    if STAR not in path[:-1]:  # a record itself is always checked
        return node
    return replace(node, nullable=True, optional=path[-1] is not STAR)
