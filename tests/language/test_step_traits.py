"""A step is its definition, its lowering, its command and its reference rule. The screen's tests check the command."""

import pytest

from tests.support.random_sessions import EVERY_OP
from tests.support.reference import Reference
from vcptui.ir.lower import RULES
from vcptui.language.paths import parse_path
from vcptui.language.steps import STEP_TYPES
from vcptui.language.steps.codec import step_from_plain


@pytest.mark.parametrize(("op", "kind"), STEP_TYPES.items())
def test_a_step_has_every_part(op, kind):
    assert "label" in vars(kind)
    assert kind.__doc__
    assert {*kind.path_fields, *kind.name_fields} <= set(kind.__struct_fields__)
    assert kind in RULES
    if op != "attach":  # it brings in a second input, and random sessions have one
        assert hasattr(Reference, op.replace("-", "_"))
        assert op in EVERY_OP


def test_no_two_steps_share_a_label():
    assert len({kind.label for kind in STEP_TYPES.values()}) == len(STEP_TYPES)


@pytest.mark.parametrize(
    ("plain", "cursor", "was", "now"),
    [
        ({"op": "rename", "at": "*.a", "name": "b"}, "*.b", "*.a.x", "*.b.x"),
        ({"op": "insert-set", "at": "*.a"}, "*.a", "*.a.x", "*.a.*.x"),
        ({"op": "pluck", "at": "*.a"}, "*", "*.a.x", "*.x"),
        ({"op": "unnest", "at": "*.a"}, "*.a", "*.a.*.x", "*.a.x"),
        ({"op": "delete", "at": "*.a"}, "*.a", "*.b", "*.b"),
        ({"op": "copy", "from": "a", "to": "b.*"}, "b.*.a", "a", "a"),
    ],
)
def test_a_step_says_where_nodes_go(plain, cursor, was, now):
    step = step_from_plain(plain)
    assert (step.cursor_after, step.relocated(parse_path(was))) == (parse_path(cursor), parse_path(now))
