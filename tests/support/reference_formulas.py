"""Formulas, word for word, on values. It uses Python's parser, and shares only the functions of single values."""

import ast
import math
import re
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from vcptui.language.errors import BadValue
from vcptui.language.functions import FUNCTIONS
from vcptui.language.values import to_text

_CONSTANTS = {"true": True, "false": False, "null": None}
_TESTS = {ast.Eq: "=", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ARITHMETIC = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide"}
_QUOTED = "quoted_"


def evaluate(formula, names, test, lenient=False):
    """`names` has `_`, `_parent` and `_root`. `test(name, a, b)` decides a condition's test."""
    source = re.sub("`([^`]*)`", lambda found: _QUOTED + found[1].encode().hex(), formula)
    return _Interpreter(test, lenient).value(ast.parse(source, mode="eval").body, names)


def is_true(value):
    if value is not None and not isinstance(value, bool):
        raise BadValue("not a test")
    return bool(value)


def _unquoted(name):
    return bytes.fromhex(name.removeprefix(_QUOTED)).decode() if name.startswith(_QUOTED) else name


def _members(value):
    return list(value.values()) if isinstance(value, dict) else value or []


def _field(value, name):
    if not isinstance(value, list):
        return (value or {}).get(name)
    return [each for m in value for each in (_field(m, name) if isinstance(m, list) else [_field(m, name)])]


def _exact(number):
    if type(number) not in (int, float):
        raise BadValue("not a number")
    return Fraction(str(number))


def _arithmetic(operator, a, b):
    if isinstance(operator, ast.Add) and type(a) is type(b) and isinstance(a, str | list):
        return a + b
    if type(operator) in _ARITHMETIC:
        return FUNCTIONS[_ARITHMETIC[type(operator)]].run(a, b)
    if _exact(b) == 0:
        raise BadValue("division by zero")
    quotient = math.floor(_exact(a) / _exact(b))
    rest = _exact(a) - quotient * _exact(b)
    return quotient if isinstance(operator, ast.FloorDiv) else int(rest) if type(a) is type(b) is int else float(rest)


def _formatted(value, spec):
    """Only `.Nf` and `0Nd`."""
    _exact(value)
    places = 0 if spec.endswith("d") else int(spec[1:-1])
    rounded = Decimal(str(value)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP) + 0
    return str(int(rounded)).zfill(int(spec[:-1])) if spec.endswith("d") else str(rounded)


def _item(container, key):
    return container.get(to_text(key)) if isinstance(container, dict) else FUNCTIONS["nth"].run(container, key)


class _Interpreter:
    def __init__(self, test, lenient):
        self.test, self.lenient = test, lenient

    def tried(self, operation, *operands):
        try:
            return operation(*operands)
        except BadValue:
            if self.lenient:
                return None
            raise

    def unless_null(self, operation, *operands):
        return None if None in operands else self.tried(operation, *operands)

    def holds(self, node, names):
        return bool(self.tried(is_true, self.value(node, names)))

    def value(self, node, names):
        def of(part):
            return self.value(part, names)

        match node:
            case ast.Constant():
                return node.value
            case ast.Name(id=name):
                known = _CONSTANTS | names
                return known[name] if name in known else _field(names["_"], _unquoted(name))
            case ast.Attribute():
                return _field(of(node.value), _unquoted(node.attr))
            case ast.Subscript():
                return self.unless_null(_item, of(node.value), of(node.slice))
            case ast.List():
                return [of(member) for member in node.elts]
            case ast.Dict():
                return {to_text(of(key)): of(field) for key, field in zip(node.keys, node.values, strict=True)}
            case ast.ListComp():
                return [self.value(node.elt, inner) for inner in self.turns(node.generators, names)]
            case ast.JoinedStr():
                return "".join(to_text(part) for part in map(of, node.values) if part is not None)
            case ast.FormattedValue(format_spec=spec):
                return self.unless_null(_formatted, of(node.value), of(spec)) if spec else of(node.value)
            case ast.BinOp():
                return self.unless_null(_arithmetic, node.op, of(node.left), of(node.right))
            case ast.UnaryOp(op=ast.USub()):
                return self.unless_null(_arithmetic, ast.Sub(), 0, of(node.operand))
            case ast.UnaryOp(op=ast.Not()):
                return not self.holds(node.operand, names)
            case ast.BoolOp():
                return (all if isinstance(node.op, ast.And) else any)(self.holds(each, names) for each in node.values)
            case ast.IfExp():
                return of(node.body if self.holds(node.test, names) else node.orelse)
            case ast.Compare():
                operands = [of(each) for each in (node.left, *node.comparators)]
                return all(map(self.compared, node.ops, operands, operands[1:]))
            case ast.Call():
                return self.called(node.func.id.replace("_", "-"), *map(of, node.args))
        raise AssertionError(ast.dump(node))

    def turns(self, loops, names):
        if not loops:
            yield names
            return
        for member in _members(self.value(loops[0].iter, names)):
            inner = names | {loops[0].target.id: member}
            if all(self.holds(test, inner) for test in loops[0].ifs):
                yield from self.turns(loops[1:], inner)

    def compared(self, operator, a, b):
        if type(operator) in _TESTS:
            return self.test(_TESTS[type(operator)], a, b)
        found = self.test("contains", b, a) if isinstance(b, str) else self.test("in", a, b)
        return found == isinstance(operator, ast.In)

    def called(self, name, value, *arguments):
        if name not in FUNCTIONS:
            return self.test(name, value, arguments[0] if arguments else None)
        function = FUNCTIONS[name]
        if (value is None and not function.takes_null) or (None in arguments and not function.takes_null_arguments):
            return arguments[0] if name == "set" else value if name == "default" else None
        if function.takes == "collection" and isinstance(value, dict):
            value = _members(value)
        return self.tried(function.run, value, *arguments)
