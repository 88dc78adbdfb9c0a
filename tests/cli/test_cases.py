"""The case files, through `vcptui replay`."""

from tests.support.cases import KINDS, check_replay, each_case


@each_case(*KINDS)
def test_case(case, vcptui):
    check_replay(case, vcptui)
