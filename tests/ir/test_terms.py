from typing import get_args

from vcptui.ir.terms import AnyTerm, Term


def leaves(kind):
    return {leaf for below in kind.__subclasses__() for leaf in leaves(below)} or {kind}


def test_the_union_that_mypy_checks_matches_against_has_every_kind_of_term():
    assert set(get_args(AnyTerm)) == leaves(Term)
