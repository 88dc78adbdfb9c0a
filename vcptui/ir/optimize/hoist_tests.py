"""A test moves out of every loop whose variable it does not use."""

from vcptui.ir import build
from vcptui.ir.terms import For, Term, Where
from vcptui.ir.traverse import transform


def hoist_tests(root: Term) -> Term:
    """Move each test as far out as it can go. One that may fail stays, since the loop may be empty."""

    def hoist(term: Term) -> Term:
        match term:
            case For(var, source, Where(test, body)):
                tests = build.operands(test, "and")
                inner = [each for each in tests if var.id in each.free or each.fallible]
                if outer := [each for each in tests if each not in inner]:
                    loop = build.for_(var, source, build.where(build.all_of(*inner), body))
                    return build.where(build.all_of(*outer), loop)
        return term

    return transform(root, hoist)
