"""Window functions in SQL."""

from collections.abc import Sequence

from sqlglot import exp

from vcptui.backends.base import refused_at
from vcptui.backends.sql import types
from vcptui.backends.sql.nodes import Sql, ordered, sql
from vcptui.ir import build
from vcptui.ir.terms import Window
from vcptui.language.errors import Refusal
from vcptui.language.schema import INTEGER, Unknown, kind_name
from vcptui.language.windows import WINDOW_FUNCTIONS


def window_of(term: Window, value: Sql, keys: Sequence[Sql], order: Sequence[Sql]) -> Sql:
    """The result for each row, among the rows with the same keys, which are in this order."""
    function, node = WINDOW_FUNCTIONS[term.function], term.value.type
    if function.takes in ("number", "ordered") and isinstance(node, Unknown):
        value = types.null_of(INTEGER)
    elif (function.takes == "number" and not types.is_number(node)) or (
        function.takes == "ordered" and types.is_json(node)
    ):
        raise refused_at(term.site, Refusal(f"SQL cannot do {function.name} of values that are {kind_name(node)}"))
    made = sql(function.sql, value=value, size=exp.Literal.number(term.reach))
    for window in made.find_all(exp.Window):
        window.set("partition_by", [key.copy() for key in keys])
        if order and not window.args.get("order"):
            window.set("order", ordered(order))
    if function.gives != "total":
        return made
    result = build.get(build.variable_over(term), "result").type
    total = exp.Cast(this=made, to=types.sql_type(result))
    problem = f"step {term.site.number} ({term.site.description}): the total is too large for a double to hold exactly"
    return total if result == INTEGER else types.within_doubles(total, problem)
