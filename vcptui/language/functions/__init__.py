"""The functions of the language. Each is declared once, beside its code, in the module of its topic."""

from typing import Final

from vcptui.language.functions import general, lists, numbers, texts
from vcptui.language.functions.declaration import Function, Parameter

__all__ = ["FUNCTIONS", "Function", "Parameter"]

FUNCTIONS: Final = {
    declared.name: declared
    for topic in (lists, texts, numbers, general)
    for declared in vars(topic).values()
    if isinstance(declared, Function)
}
"""By name, in the order of the menus and the manual."""
