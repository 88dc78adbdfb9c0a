"""What jq's doubles lose: long numbers, and the difference between 2 and 2.0 where text is made of them."""

from collections.abc import Sequence
from decimal import Decimal

from vcptui.backends.base import Losses
from vcptui.backends.input_files import InputFile
from vcptui.backends.long_numbers import NumberLimit, unfit_inputs
from vcptui.ir import build
from vcptui.ir.terms import AssumePresent, Call, Cast, Const, If, Op, Term, subterms
from vcptui.language.functions import FUNCTIONS
from vcptui.language.schema import Node, walk
from vcptui.language.values import LARGEST_EXACT_FLOAT, Value, brief


def _survives_a_double(number: Value, _: Node) -> bool:
    if isinstance(number, float) or (isinstance(number, int) and abs(number) < LARGEST_EXACT_FLOAT):
        return True
    return bool(Decimal(repr(float(Decimal(number)))) == number)


def _keeps_its_spelling(number: Value, _: Node) -> bool:
    return not (isinstance(number, float) and number.is_integer())


_DOUBLES = NumberLimit(_survives_a_double, "jq's doubles would round")
_SPELLING = NumberLimit(_keeps_its_spelling, "jq may spell without its .0", skips_integers=True)


def has_numbers(term: Term) -> bool:
    """Whether the term reads or makes any number."""
    sources = (each for each in subterms(term) if not each.parts or each.fallible)
    return any(_DOUBLES.applies_to(node) for each in sources for _, node in walk(each.type))


def check_given_numbers(term: Term, files: Sequence[InputFile], losses: Losses) -> None:
    """A program cannot see what jq loses while it parses, so search the inputs and the constants now."""
    terms = subterms(term)
    spells_decimals = any(_has_decimals(operand) for each in terms for operand in _spelled(each))
    for limit in (_DOUBLES, _SPELLING) if spells_decimals else (_DOUBLES,):
        for constant in terms:
            found = limit.first_unfit(constant.value, (), constant.type) if isinstance(constant, Const) else None
            if found is not None:
                losses.add(f"the steps hold {brief(found)}, which {limit.otherwise}")
        losses.extend(unfit_inputs(term, files, limit))


def ambiguous_spellings(term: Term) -> frozenset[Term]:
    """The calls and operations that may make text of a computed 2.0, which jq cannot tell from 2."""
    terms = subterms(term)
    computes_decimals = any(
        isinstance(each, Call) and FUNCTIONS[each.function].gives != "member" and may_be_whole_float(each)
        for each in terms
    )
    return frozenset(each for each in terms if computes_decimals and any(map(may_be_whole_float, _spelled(each))))


def _spelled(term: Term) -> Sequence[Term]:
    """The operands that the term makes text of."""
    if isinstance(term, Call):
        function = FUNCTIONS[term.function]
        return term.args if function.spells or function.members == "spelled" else ()
    if isinstance(term, Op) and term.name == "from_entries":
        return [build.get(build.variable_over(term.args[0]), "key")]
    return ()


def _has_decimals(term: Term) -> bool:
    return any(_SPELLING.applies_to(node) for _, node in walk(term.type))


def may_be_whole_float(term: Term) -> bool:
    """Whether the value, or one inside it, may be a number such as 2.0."""
    if isinstance(term, AssumePresent | Cast):
        return may_be_whole_float(term.subject)
    if isinstance(term, If):
        return may_be_whole_float(term.then) or may_be_whole_float(term.otherwise)
    if isinstance(term, Call) and (gives_integer := FUNCTIONS[term.function].gives_integer):
        constants = [each.value for each in term.args[1:] if isinstance(each, Const)]
        if len(constants) == len(term.args[1:]) and gives_integer(*constants):
            return False
    return not isinstance(term, Const) and _has_decimals(term)
