"""A last pass over generated Python: a row whose fields are only read one by one is never made.

It can work on the text, since that holds nothing of the user's, and no two variables share a name.
"""

import re
from collections.abc import Mapping


def dict_display(fields: Mapping[str, str]) -> str:
    """Code that makes a dict. `fields` has the code of each value, by that of its key."""
    return "{" + ", ".join(f"{key}: {value}" for key, value in fields.items()) + "}"


def dict_assignment(variable: str, fields: Mapping[str, str]) -> str:
    """A statement that makes a row."""
    return f"{variable} = {dict_display(fields)}"


def with_dict_unpacked(source: str, variable: str, fields: Mapping[str, str]) -> str:
    """The source with a variable for each field of a `dict_assignment`, if the row's uses allow it."""
    statement, field = dict_assignment(variable, fields), rf"\b{variable}\b(?:\[(k\d+)\])?"
    if not set(re.findall(field, source.replace(statement, ""))) <= fields.keys():
        return source
    names = {key: value if re.fullmatch(r"x\d+", value) else f"{variable}_{key}" for key, value in fields.items()}
    statements = [f"{names[key]} = {value}" for key, value in fields.items() if names[key] != value]
    return re.sub(field, lambda found: names[found[1]], source.replace(statement, "; ".join(statements) or "pass"))


def with_rows_unpacked(source: str, variable: str, rows: str) -> str:
    """The source with a loop over a table's columns in place of that over its `rows`, if the uses of a row allow it.

    `for x1 in rows: … x1.f2` becomes `for x1_f2, in rows.fields(('f2',)): … x1_f2`.
    """
    head = f"for {variable} in {rows}"
    uses = re.findall(rf"\b{variable}\b(?:\.(f\d+)\b)?", source.replace(head, ""))
    if not uses or not all(uses) or head not in source:
        return source
    attributes = tuple(dict.fromkeys(uses))
    names = "".join(f"{variable}_{attribute}, " for attribute in attributes)
    source = source.replace(head, f"for {names}in {rows}.fields({attributes})")
    return re.sub(rf"\b{variable}\.", f"{variable}_", source)
