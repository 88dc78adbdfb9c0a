"""The paper's theorem, both ways, against a direct evaluator of the algebra."""

import pytest

from tests.support.cases import same
from tests.support.files import session, write
from tests.support.random_sessions import PAPER, SHORTCUTS, RandomSession, random_data, seeded, start
from tests.support.reference import Reference
from vcptui.backends.algebra import expressions as ex
from vcptui.backends.algebra.from_steps import algebra_text
from vcptui.backends.algebra.parse import AlgebraFault, parse
from vcptui.backends.algebra.to_steps import to_steps
from vcptui.language.errors import StepError
from vcptui.language.values import SEMANTICS, to_json

TABLE_1 = {"constant", "insert-tuple", "insert-set", "rename", "eliminate", "delete", "copy", "select"}


def evaluate(expression, x, reference):
    def run(part, value=x):
        return reference.normal(evaluate(part, value, reference))

    match expression:
        case ex.Compose(parts):
            return run(ex.Compose(parts[1:]), run(parts[0])) if parts else x
        case ex.Constant(value):
            return value
        case ex.Sing():
            return [x]
        case ex.Flatten():
            return [member for inner in x for member in inner]
        case ex.MapEach(body):
            return [run(body, member) for member in x]
        case ex.PairWith(name):
            return [x | {name: member} for member in x[name]]
        case ex.Form(fields):
            return {name: run(field) for name, field in fields.items()}
        case ex.Project(name):
            return x[name]
        case ex.Union(left, right):
            return run(left) + run(right)
        case ex.Selection(a, b):
            return [member for member in x if reference.equal(member[a], member[b])]
        case ex.Difference(left, right, intersect):
            return [member for member in run(left) if reference.occurs(member, run(right)) == intersect]
    keys = [{name: field for name, field in member.items() if name not in expression.nested} for member in x]
    return [
        key
        | {
            expression.name: [
                {n: m[n] for n in expression.nested}
                for m, other in zip(x, keys, strict=True)
                if reference.equal(key, other)
            ]
        }
        for key in keys
    ]


def direct(expression, data, semantics):
    reference = Reference(semantics)
    return reference.normal(evaluate(expression, reference.normal(data), reference))


def by_steps(expression, data, semantics):
    evaluator, query = start(data, semantics)
    steps = to_steps(expression, query)
    assert {step.op for step in steps} <= TABLE_1
    return evaluator.run(evaluator.follow(query, steps).finished())


def random_expression(rng, x, depth):
    """An expression that fits the example value x."""

    def below(value=x):
        return random_expression(rng, value, depth - 1)

    makers = [ex.Sing, lambda: ex.IDENTITY, lambda: ex.Constant(rng.choice([1, "x", []]))]
    if depth:
        makers += [lambda: ex.Form({name: below() for name in rng.sample("abc", rng.randint(0, 2))})] * 2
        makers += [lambda: ex.then(first := below(), below(direct(first, x, "list")))] * 6
    if isinstance(x, dict) and x:
        makers += [lambda: ex.Project(rng.choice(list(x)))] * 3
        makers += [lambda name=name: ex.PairWith(name) for name in x if isinstance(x[name], list)]
    if isinstance(x, list) and x:
        if depth:
            makers += [lambda: ex.MapEach(below(x[0]))] * 3
        if isinstance(x[0], list):
            makers += [ex.Flatten] * 3
        thinned = ex.IDENTITY
        if isinstance(x[0], dict) and x[0]:
            thinned = ex.Selection(*rng.choices(list(x[0]), k=2))
            makers += [lambda: thinned, lambda: ex.Nest("g", (rng.choice(list(x[0])),))]
        makers += [
            lambda: ex.Union(thinned, ex.IDENTITY),
            lambda: ex.Difference(ex.IDENTITY, thinned, rng.random() < 0.5),
        ]
    return rng.choice(makers)()


@seeded(80, few=15)
def test_vcp_to_algebra_and_back(rng):
    made = RandomSession(rng, PAPER + SHORTCUTS * rng.randint(0, 1), mess=0, length=4)
    try:
        expression = parse(algebra_text(made.query)[0])
    except StepError as refusal:
        assert made.steps[refusal.number - 1]["op"] in ("nest", "unnest")
        return
    assert same(direct(expression, made.data, made.semantics), made.expected), str(made)
    assert same(by_steps(expression, made.data, made.semantics), made.expected), str(made)


@seeded(200, few=40)
def test_algebra_to_vcp(rng):
    data, semantics = random_data(rng, 0), rng.choice(SEMANTICS)
    expression = random_expression(rng, data, 4)
    try:
        result = by_steps(expression, data, semantics)
    except AlgebraFault as fault:
        assert "already have a field g" in fault.problem
        return
    assert same(result, direct(expression, data, semantics)), f"{semantics} {to_json(data)} {expression}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pi_R - pi_S", [{"a": 1, "b": 2}]),
        ("π_R ∩ π_{S}", [{"a": 1, "b": 1}]),
        ("pi(R) ; nest(c = (b))", [{"a": 1, "c": [{"b": 1}, {"b": 2}]}]),
        ('<x: pi_R o sigma_{a=b} o map(pi_"b"), y: {} union (-1; sing)>  # a comment', {"x": [1], "y": [-1]}),
    ],
)
def test_spellings_and_derived_forms(vcptui, text, expected):
    data = write("a.json", {"R": [{"a": 1, "b": 1}, {"a": 1, "b": 2}], "S": [{"a": 1, "b": 1}]})
    assert vcptui("algebra", write("q", text), data, "--collections", "set", "--save", "q.vcp.json").value == expected
    assert vcptui("replay", "q.vcp.json").value == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("π_R ∘\n  map(π_aa)", "line 2, column 7: π: there is no field aa here. Did you mean a?"),
        ("π_R ∘ flatten", "column 7: flatten needs each member to be a collection"),
        ("π_R ∪ (1 ∘ sing)", "column 5: ∪ needs members of one type"),
        ("⟨a: flaten⟩", "column 5: expected an expression, not flaten. Did you mean flatten?"),
        ("map(id", "expected ), not the end"),
    ],
)
def test_errors_point_at_the_spot(vcptui, text, words):
    done = vcptui("algebra", write("q", text), write("a.json", {"R": [{"a": 1}]}))
    assert done.code == 1
    assert words in done.err


def test_what_the_algebra_lacks_is_said(vcptui):
    data = write("a.json", [{"a": None}, {"a": 1}])
    assert "knows no nulls" in vcptui("explain", session(), data, "--as", "algebra").err
    refused = vcptui(
        "explain", session({"op": "insert-set", "at": "."}, {"op": "distinct", "at": "."}), data, "--as", "algebra"
    )
    assert "step 2 (distinct .): distinct is beyond the algebra" in refused.err
