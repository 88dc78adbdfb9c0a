import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from vcptui.language.errors import Refusal
from vcptui.language.paths import STAR, parse_path, show_path


@settings(derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow])
@given(st.lists(st.one_of(st.just(STAR), st.text(), st.sampled_from(["*", ".", '"', "a"]))).map(tuple))
def test_any_path_reads_back(path):
    assert parse_path(show_path(path)) == path


def test_spelling():
    assert show_path(("rows", STAR, "first.name", "*", "")) == 'rows.*."first.name"."*".""'
    assert parse_path("rows.*.first name") == ("rows", STAR, "first name")


@pytest.mark.parametrize("text", ["", "a..b", "a.", ".a", '"a', 'a"b"', '"\\x"'])
def test_what_is_no_path(text):
    with pytest.raises(Refusal, match="is not a path"):
        parse_path(text)
