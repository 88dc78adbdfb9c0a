"""The import contracts see cycles between sibling modules. This also sees one through a package's own `__init__`."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import vcptui

PACKAGE = Path(vcptui.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in MODULES else node.module


def test_the_modules_can_be_put_in_an_order_in_which_each_imports_only_earlier_ones():
    graph = {name: MODULES.keys() & set(imported_by(path)) for name, path in MODULES.items()}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("vcptui.language.paths") < order.index("vcptui.tui.launch") < order.index("vcptui.__main__")
