"""An optimised term as text for people: `explain --as plan`."""

from collections import Counter
from collections.abc import Mapping
from typing import assert_never

from vcptui.ir import build
from vcptui.ir.query import MAIN
from vcptui.ir.terms import (
    AssumePresent,
    Call,
    Cast,
    Concat,
    Const,
    Distinct,
    Fold,
    For,
    Get,
    Group,
    If,
    Index,
    Input,
    Lookup,
    MapValues,
    Op,
    Record,
    Single,
    Sort,
    Term,
    Var,
    Where,
    Window,
    use_counts,
    variant,
)
from vcptui.ir.traverse import Loop, clauses_of, route_of
from vcptui.language.paths import show_name
from vcptui.language.values import ABSENT, brief

_WIDTH = 72
_LARGEST_REPEATED = 12


def plan_text(optimised: Term, names: Mapping[Term, str] | None = None) -> str:
    """The indexes and shared parts, and then the result. `names` stand for parts that are described elsewhere."""
    printer = _Printer(optimised, names or {})
    result = printer.show(optimised)
    return "\n".join([*printer.definitions, f"result = {result}"])


def laid_out(opening: str, parts: list[str], closing: str, separator: str = ",") -> str:
    """The parts on one line if they fit, and else one to a line, indented."""
    line = opening + f"{separator} ".join(parts) + closing
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    return opening + ("\n" + f"{separator}\n".join(parts)).replace("\n", "\n  ") + "\n" + closing


class _Printer:
    def __init__(self, root: Term, names: Mapping[Term, str]) -> None:
        self.definitions: list[str] = []
        self._uses = use_counts(root)
        self._variables: dict[int, str] = {}
        self._letters: Counter[str] = Counter()
        self._defined = dict(names)

    def show(self, term: Term) -> str:
        is_shared = self._uses[term] > 1 and term.size > _LARGEST_REPEATED
        if not (term in self._defined or isinstance(term, Index) or is_shared):
            return self._show(term)
        if term not in self._defined:
            text = self._show(term)
            name = f"{'index' if isinstance(term, Index) else 'shared'}{len(self.definitions) + 1}"
            arguments = ", ".join(self._variables[var] for var in sorted(term.free))
            self._defined[term] = f"{name}({arguments})" if arguments else name
            self.definitions.append(f"{self._defined[term]} = {text}")
        return self._defined[term]

    def _over(self, var: Var, source: Term) -> str:
        shown = self.show(source)
        if var.id not in self._variables:
            _, names = route_of(source.index.source if isinstance(source, Lookup) else source)
            letter = (
                names[-1][:1].lower()
                if names and names[-1][:1].isalpha()
                else "g"
                if isinstance(source, Group)
                else "x"
            )
            self._letters[letter] += 1
            self._variables[var.id] = letter + (str(self._letters[letter]) if self._letters[letter] > 1 else "")
        return f"{self._variables[var.id]} in {shown}"

    def _list(self, terms: tuple[Term, ...]) -> str:
        return ", ".join(map(self.show, terms))

    def _show(self, term: Term) -> str:
        match term := variant(term):
            case Input(name):
                return "input" if name == MAIN else f"input({show_name(name)})"
            case Var(id):
                return self._variables[id]
            case Const(value):
                return "absent" if value is ABSENT else brief(value)
            case Get(subject, name):
                return f"{self.show(subject)}.{show_name(name)}"
            case AssumePresent(subject) | Cast(subject):
                return self.show(subject)
            case Record(names, values):
                return laid_out(
                    "{", [f"{show_name(n)}: {self.show(v)}" for n, v in zip(names, values, strict=True)], "}"
                )
            case If(test, then, other):
                return laid_out(
                    "(", [f"if {self.show(test)}", f"then {self.show(then)}", f"else {self.show(other)}"], ")", ""
                )
            case Single() | For() | Where():
                return self._comprehension(term)
            case Concat(parts):
                return laid_out("append(", list(map(self.show, parts)), ")")
            case Lookup(index, keys):
                return f"{self.show(index)}[{self._list(keys)}]"
            case Call(function, args):
                return laid_out(f"{function}(", list(map(self.show, args)), ")")
            case MapValues() | Sort() | Distinct() | Group() | Index() | Window() | Fold():
                return self._binder(term)
            case Op():
                return self._op(term)
            case _:
                assert_never(term)

    def _comprehension(self, term: Term) -> str:
        clauses, innermost = clauses_of(term)
        lines = [f"for {self._over(c.var, c.source)}" if isinstance(c, Loop) else f"if {self.show(c)}" for c in clauses]
        member = self.show(innermost.member) if isinstance(innermost, Single) else f"all of {self.show(innermost)}"
        return laid_out("[", [member, *lines], "]", "")

    def _binder(self, term: MapValues | Sort | Distinct | Group | Index | Window | Fold) -> str:
        over = self._over(term.var, term.source)
        match term:
            case MapValues(body=body):
                return laid_out("map-values(", [over, f"to {self.show(body)}"], ")", "")
            case Sort(keys=keys, descending=descending):
                by = ", ".join(
                    f"{self.show(k)} descending" if d else self.show(k) for k, d in zip(keys, descending, strict=True)
                )
                return laid_out("sort(", [over, f"by {by}"], ")", "")
            case Distinct(keys=keys):
                return laid_out("distinct(", [over, f"by {self._list(keys) or 'nothing'}"], ")", "")
            case Group(key=key, member=member):
                return laid_out("group(", [over, f"by {self.show(key)}", f"holding {self.show(member)}"], ")", "")
            case Fold(key=key, folded=folded):
                grouping = [] if key is None else [f"by {self.show(key)}"]
                shown = [f" of {self.show(each)}" for each in term.values] or [""] * len(folded)
                results = [f"{n}: {each.accumulator.name}{shown[n]}" for n, each in enumerate(folded)]
                name = "fold(" if term.phase == "whole" else f"{term.phase}-fold("
                return laid_out(name, [over, *grouping, *results], ")", "")
            case Window(keys=keys, value=value, function=function, reach=reach):
                within = f"by {self._list(keys) or 'nothing'}"
                arguments = self.show(value) if reach == 1 else f"{self.show(value)}, {reach}"
                return laid_out("window(", [over, within, f"giving {function}({arguments})"], ")", "")
            case Index(keys=keys, member=member):
                wild = [] if term.wild is build.FALSE else [f"(under every key if {self.show(term.wild)})"]
                return laid_out(
                    "index(", [over, f"by {self._list(keys)}", *wild, f"holding {self.show(member)}"], ")", ""
                )
            case _:
                assert_never(term)

    def _op(self, term: Op) -> str:
        args = list(map(self.show, term.args))
        match term.name:
            case "or_null" | "materialize" | "unless_failed":
                return args[0]
            case "eq" | "test":
                return f"{args[0]} {term.detail or '='} {args[1]}"
            case "and" | "or":
                return "(" + f" {term.name} ".join(args) + ")"
            case "slice":
                args += ["skip {}, take {}".format(*term.detail)]
            case "contenders":
                args += [f"{name} {most}" for name, most in term.detail._asdict().items() if most]
        return laid_out(f"{term.name.replace('_', '-')}(", args, ")")
