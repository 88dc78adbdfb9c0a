import pytest

from tests.support.cases import same
from tests.support.random_sessions import EVERY_OP, PAPER, SUMMARIES, RandomSession, seeded
from vcptui.backends.python.evaluator import Evaluator
from vcptui.backends.python.runtime import Lazy
from vcptui.ir.query import MAIN
from vcptui.language.infer import KIND_OF
from vcptui.language.schema import Atom, Collection, Map, Mixed, Tuple
from vcptui.language.values import forced, to_json


def covers(node, value):
    if value is None:
        return node.nullable
    match node:
        case Atom():
            return KIND_OF.get(type(value)) in node.kinds
        case Collection():
            return isinstance(value, list) and all(covers(node.member, member) for member in value)
        case Map():
            return isinstance(value, dict) and all(covers(node.member, member) for member in value.values())
        case Tuple():
            fields = node.fields.items()
            return value.keys() <= node.fields.keys() and all(
                covers(field, value[name]) if name in value else field.optional for name, field in fields
            )
    return isinstance(node, Mixed)


@pytest.mark.parametrize("ops", [PAPER, EVERY_OP, PAPER + SUMMARIES * 4], ids=["paper", "every", "summaries"])
@seeded(300, few=20)
def test_the_engine_agrees_with_the_reference(ops, rng):
    session = RandomSession(rng, ops)
    paced = Evaluator({MAIN: session.data}, session.semantics, pause=lambda: None)
    term = session.query.finished()
    for result in (session.evaluator.run(term), session.evaluator.run(term, "stream"), paced.run(term, "lazy")):
        assert same(forced(result), session.expected), f"{session}\n{to_json(forced(result))}"
    assert covers(session.query.schema, session.expected), str(session)
    session.evaluator.warnings(session.query)


@seeded(200, few=20)
def test_key_order_and_spelling_are_those_of_the_reference(rng):
    session = RandomSession(rng, [op for op in EVERY_OP if op != "spread"], mess=2)
    assert to_json(session.evaluator.run(session.query.finished())) == to_json(session.expected), str(session)


@seeded(150, few=20)
def test_lazy_collections_count_what_they_make(rng):
    session = RandomSession(rng)
    pending = [session.evaluator.run(session.query.finished(), "lazy")]
    while pending:
        value = pending.pop()
        if isinstance(value, Lazy):
            assert value.size() == len(list(value)), str(session)
        if isinstance(value, dict | list | Lazy):
            pending.extend(value.values() if isinstance(value, dict) else value)
