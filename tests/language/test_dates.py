"""Formats of dates, against the library's own functions in the C locale."""

import time
from datetime import UTC, datetime, timedelta, timezone

import pytest

from tests.support.random_sessions import follow, seeded
from vcptui.language.errors import StepError
from vcptui.language.functions import FUNCTIONS

FORMATS = [
    "%d/%m/%Y", "%m.%d.%y", "%Y%m%d", "%A, %B %d (%Y)", "%d-%b-%Y %I:%M %p", "%Y-%m-%dT%H:%M:%S.%f%z", "%Y %j", "%c",
    "%G-W%V-%u", "%Y %U %w", "%Y %W %a", "%x %X", "%b %Y", "%H:%M", "100%% %Y%m%d%H%M%S",
]  # fmt: skip


@seeded(100)
def test_formats_read_and_write_as_the_library_does(rng):
    offset = rng.choice([UTC, timezone(timedelta(minutes=rng.randrange(-800, 800)))])
    days = rng.choice([rng.randrange(40_000), rng.randrange(100) * 365.25 + rng.randrange(-7, 7)])
    moment = datetime(1950, 1, 1, tzinfo=offset) + timedelta(days, rng.randrange(86_400), rng.choice([0, 500, 120_000]))
    for date_format in FORMATS:
        text = moment.strftime(date_format)
        assert FUNCTIONS["format-date"].run(moment.isoformat(), date_format) == text
        read, expected = FUNCTIONS["parse-date"].run(text, date_format), datetime.strptime(text, date_format)
        assert datetime.fromisoformat(read).isoformat() == expected.isoformat(), (text, date_format)


def test_the_zone_of_the_machine_plays_no_part(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "XXX-9")
        time.tzset()
        results = [
            FUNCTIONS["to-epoch"].run("1970-01-02"),
            FUNCTIONS["format-date"].run("1970-01-02", "%s"),
            FUNCTIONS["to-zone"].run("1970-01-02", "UTC"),
        ]
    time.tzset()
    assert results == [86400, "86400", "1970-01-02T00:00:00Z"]


@pytest.mark.parametrize(
    ("name", "argument", "words"),
    [
        ("start-of", "fortnight", "in start-of.*not one of month, day"),
        ("to-zone", "Europe/Berln", "Did you mean Europe/Berlin"),
        ("parse-date", "DD/MM/YYYY", "has no directive"),
        ("parse-date", "%d %m %m", "the month twice"),
        ("format-date", "%Y %", "not a directive"),
    ],
)
def test_a_wrong_constant_is_refused_even_where_bad_values_become_null(name, argument, words):
    with pytest.raises(StepError, match=words):
        follow(["x"], [{"op": "apply", "at": "*", "fn": name, "args": [{"value": argument}], "on_error": "null"}])
