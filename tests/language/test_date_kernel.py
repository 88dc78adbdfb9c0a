"""The kernel that cuts parts from dates gives the values and the errors of the general functions."""

import random

from tests.support.effort import few_then_all
from tests.support.kernels import kernel_fixture
from vcptui.kernels.date_text import date_number, date_prefix
from vcptui.language.errors import BadValue
from vcptui.language.functions import FUNCTIONS, dates

kernel = kernel_fixture(dates, date_number)

PIECES = [
    ["0000", "0001", "1900", "2000", "2023", "2024", "9999"],
    [f"-{month:02}" for month in range(14)],
    ["-00", "-01", "-15", "-28", "-29", "-30", "-31", "-32"],
    ["", "T00:00:00", "T23:59:59", " 07:08:09", "T12:30", "T24:00:00", "T10:60:00", "T10:00:60", "t10:00:00"],
    ["", "", "", "", ".", ".5", ".123456", ".123456789", ".1234567890"],
    ["", "", "", "Z", "Z", "z", "+01:00", "-23:59", "+24:00", "+23:60", "+0100", "+01", "-01:00:30"],
]


def random_date(rng):
    text = "".join(map(rng.choice, PIECES[: rng.choice([3, 6, 6])]))
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", *"09-:/.TZ+ ١é"]) + text[at + rng.randrange(2) :] if rng.random() < 0.3 else text


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except BadValue as error:
        return "error", str(error)


@few_then_all(2000, 40_000)
def test_parts_and_starts_are_those_of_the_general_functions(kernel, count):
    rng = random.Random(1)
    values = [5, 1.5, True, ["2024-01-01"], "", *(random_date(rng) for _ in range(count))]
    for function in (FUNCTIONS["start-of"], FUNCTIONS["date-part"]):
        for unit in function.parameter(0).choices:
            bound = function.bind(unit)
            for value in values:
                assert outcome(bound, value) == outcome(function.run, value, unit), (unit, value)


def test_the_usual_spellings_need_no_general_function():
    for text in ["2024-12-31T23:59:59", "2024-12-31 23:59:59Z", "2024-12-31T23:59:59.123456789-05:00"]:
        assert (date_number(11, 13, None, text), date_prefix(8, "01", None, text)) == (23, "2024-12-01")
