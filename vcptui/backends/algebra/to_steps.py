"""Algebra to VCP: each expression becomes steps of Table 1 that change the value at a path in place."""

from typing import TypeVar, assert_never

from vcptui.backends.algebra import expressions as ex
from vcptui.backends.algebra.parse import AlgebraFault, parse
from vcptui.formats.options import Reporter, located
from vcptui.formats.source import Source
from vcptui.ir.query import Query
from vcptui.language import steps
from vcptui.language.errors import VcpError, choices_hint
from vcptui.language.paths import STAR, Path, show_name, show_path, unused
from vcptui.language.schema import UNKNOWN, Collection, Node, Tuple, Unknown, disagreement, node_at, shape_name

N = TypeVar("N", bound=Node)


def compile_file(path: str, start: Query) -> tuple[steps.Step, ...]:
    """The steps for the expression in a file. A fault is shown at its place."""
    source = Source(path, None, Reporter())
    text = b"".join(source.blocks()).decode()
    try:
        return to_steps(parse(text), start)
    except AlgebraFault as fault:
        raise located(source.name, text, fault.position, fault.problem) from None
    except RecursionError:
        raise VcpError(f"{source.name}: the expression is nested too deep") from None


def to_steps(expression: ex.Expression, start: Query) -> tuple[steps.Step, ...]:
    """Steps that do to the query's result what the expression does."""
    compiler = _Compiler(start)
    compiler.compile(expression, ())
    return tuple(stage.step for stage in compiler.query.lineage() if stage.step)


class _Compiler:
    """It takes each step as it makes it, so the engine's schema is the type that is checked against."""

    def __init__(self, start: Query) -> None:
        self.query = start
        self._position = 0

    def _take(self, step: steps.Step) -> None:
        self.query = self.query.then(step, lambda *_: UNKNOWN)

    def _node(self, path: Path) -> Node:
        return node_at(self.query.schema, path) or UNKNOWN

    def _fault(self, problem: str) -> AlgebraFault:
        return AlgebraFault(self._position, problem)

    def _expect(self, kind: type[N], path: Path, operation: str, role: str = "its input") -> N | None:
        """The node; None if no value has shown its type, and then anything fits."""
        node = self._node(path)
        if not isinstance(node, kind | Unknown):
            wanted = "a tuple" if kind is Tuple else "a collection"
            raise self._fault(f"{operation} needs {role} to be {wanted}, and here that is {shape_name(node)}")
        return node if isinstance(node, kind) else None

    def _fields(self, path: Path, operation: str, *needed: str, role: str = "its input") -> list[str]:
        node = self._expect(Tuple, path, operation, role)
        for name in needed if node else ():
            if node and name not in node.fields:
                raise self._fault(
                    f"{operation}: there is no field {show_name(name)} here. {choices_hint(name, node.fields)}"
                )
        return list(node.fields) if node else []

    def _only(self, path: Path, name: str) -> None:
        for other in self._fields(path, "π", name):
            if other != name:
                self._take(steps.Delete(show_path((*path, other))))
        self._take(steps.Eliminate(show_path(path)))

    def compile(self, expression: ex.Expression, path: Path) -> None:
        at, node = show_path(path), self._node(path)
        if isinstance(node, Unknown) and not node.nullable:
            return  # the members of an empty collection
        self._position = expression.position or self._position
        match expression := ex.variant(expression):
            case ex.Compose(parts):
                for part in parts:
                    self.compile(part, path)
            case ex.Constant():
                self._form({"value": expression}, path)
                self._take(steps.Eliminate(at))
            case ex.Sing():
                self._take(steps.InsertSet(at))
            case ex.Flatten():
                self._expect(Collection, path, "flatten")
                if self._expect(Collection, (*path, STAR), "flatten", "each member"):
                    self._take(steps.Eliminate(show_path((*path, STAR))))
            case ex.MapEach(body):
                self._expect(Collection, path, "map")
                self.compile(body, (*path, STAR))
            case ex.Project(name):
                self._only(path, name)
            case ex.PairWith(name):
                self._pair_with(name, path)
            case ex.Form(fields):
                self._form(fields, path)
            case ex.Selection(a, b):
                self._expect(Collection, path, "σ")
                if self._fields((*path, STAR), "σ", a, b, role="each member"):
                    self._take(steps.Select(at, a, b))
            case ex.Union(left, right):
                self._two_collections(left, right, path, "∪")
                self._take(steps.Copy(show_path((*path, "2", STAR)), show_path((*path, "1"))))
                self._only(path, "1")
            case ex.Difference(left, right, intersect):
                self._two_collections(left, right, path, "∩" if intersect else "−")
                self.compile(ex.expand_difference(ex.FIRST, ex.SECOND, intersect), path)
            case ex.Nest(name, nested):
                self._expect(Collection, path, "nest")
                by = [n for n in self._fields((*path, STAR), "nest", *nested, role="each member") if n not in nested]
                if name in by:
                    raise self._fault(f"nest: the members already have a field {show_name(name)}")
                self.compile(ex.expand_nest(by, name, nested), path)
            case _:
                assert_never(expression)

    def _two_collections(self, left: ex.Expression, right: ex.Expression, path: Path, operation: str) -> None:
        position = self._position
        self._form({"1": left, "2": right}, path)
        self._position = position
        for name, role in (("1", "its left side"), ("2", "its right side")):
            self._expect(Collection, (*path, name), operation, role)
        if reason := disagreement(self._node((*path, "1", STAR)), self._node((*path, "2", STAR))):
            raise self._fault(f"{operation} needs members of one type on both sides: {reason}")

    def _pair_with(self, name: str, path: Path) -> None:
        names, member = self._fields(path, "pairwith", name), (*path, name, STAR)
        self._expect(Collection, (*path, name), "pairwith", f"the field {show_name(name)}")
        self._take(steps.InsertTuple(show_path(member), name))
        for other in (each for each in names if each != name):
            self._take(steps.Copy(show_path((*path, other)), show_path(member)))
        self._only(path, name)

    def _form(self, fields: dict[str, ex.Expression], path: Path) -> None:
        """Put the input aside in a tuple, copy it once for each field, change each copy, and drop it."""
        at, aside = show_path(path), unused("input", fields)
        self._take(steps.InsertTuple(at, aside))
        for name, expression in fields.items():
            if isinstance(expression, ex.Constant):
                self._take(steps.Constant(at, name, expression.value))
                continue
            source = (*path, aside)
            parts = list(expression.parts if isinstance(expression, ex.Compose) else [expression])
            while parts and isinstance(first := parts[0], ex.Project):  # copy just the part that is wanted
                self._position = first.position or self._position
                self._fields(source, "π", first.name)
                source, parts = (*source, first.name), parts[1:]
            self._take(steps.Copy(show_path(source), at, name))
            self.compile(ex.then(*parts), (*path, name))
        self._take(steps.Delete(show_path((*path, aside))))
