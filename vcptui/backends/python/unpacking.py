"""A last pass over generated Python: a loop that only reads fields of its rows takes those from the table's columns.

    for x1 in rows: … x1.f2 …    becomes    for x1_f2, in rows.fields(('f2',)): … x1_f2 …

It can work on the text, since that holds nothing of the user's, and no two variables share a name.
"""

import re


def with_rows_unpacked(source: str, variable: str, rows: str) -> str:
    """The source, changed if the loop of `variable` over the expression `rows` allows it."""
    head = f"for {variable} in {rows}"
    uses = re.findall(rf"\b{variable}\b(?:\.(f\d+)\b)?", source.replace(head, ""))
    if not uses or not all(uses) or head not in source:
        return source
    attributes = tuple(dict.fromkeys(uses))
    names = "".join(f"{variable}_{attribute}, " for attribute in attributes)
    source = source.replace(head, f"for {names}in {rows}.fields({attributes})")
    return re.sub(rf"\b{variable}\.", f"{variable}_", source)
