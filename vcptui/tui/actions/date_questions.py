"""Questions about a field of dates: how it is written, and which of its dates to keep."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import assert_never

from vcptui.advice.date_conditions import DateField, Period, period_of
from vcptui.advice.dates import VALUES_TO_JUDGE, DateReading, date_readings
from vcptui.advice.sampling import some_values
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.conditions import Condition
from vcptui.language.errors import Refusal
from vcptui.language.functions.dates import FORMAT_DATE
from vcptui.language.functions.iso_dates import DATE_LENGTH, instant, read_date
from vcptui.language.paths import Path, field_name
from vcptui.language.values import Value, to_text
from vcptui.tui.actions.common import typed_value
from vcptui.tui.dialogs.host import Answer, Dialogs
from vcptui.tui.dialogs.picker import Choice, Picker
from vcptui.tui.dialogs.prompt import Plan
from vcptui.tui.editing import SessionEditor
from vcptui.tui.text import counted

AMBIGUOUS = "The values do not tell in which order day and month come."
_USUAL_DAYS = (7, 30, 90, 365)


async def sample_of(editor: SessionEditor, paths: Sequence[Path]) -> tuple[list[Value], list[DateReading]]:
    """The first values at the paths, and the ways in which those are dates."""
    query, most = editor.query, VALUES_TO_JUDGE // len(paths)

    def look(evaluator: Evaluator) -> tuple[list[Value], list[DateReading]]:
        values = [value for path in paths for value in some_values(evaluator, query, path, most)[0]]
        return values, date_readings(values, field_name(paths[0]) or "")

    return await editor.compute("Looking at the values", look)


def reading_choices(readings: Sequence[DateReading], values: Sequence[Value]) -> list[Choice[DateReading]]:
    """Each reading, with what it makes of a value on which they differ."""
    readable = [value for value in values if all(reading.as_iso(value) for reading in readings)]
    example = max(readable, key=lambda value: len({reading.as_iso(value) for reading in readings}), default=None)
    return [Choice(reading.order, reading, _spelled_out(reading, example)) for reading in readings]


def _spelled_out(reading: DateReading, value: Value) -> str:
    written = reading.as_iso(value)
    return f"{to_text(value)} is {FORMAT_DATE.run(written, '%-d %B %Y')}" if written else reading.argument


async def ask_reading(
    dialogs: Dialogs, name: str, readings: Sequence[DateReading], values: Sequence[Value], chosen: object = None
) -> DateReading:
    """How to read a field's dates. It asks only if there are several ways."""
    if len(readings) == 1:
        return readings[0]
    choices = reading_choices(readings, values)
    return await dialogs.ask(Picker(f"The dates in {name} are written", choices, chosen=chosen, about=AMBIGUOUS))


class DateTest(Enum):
    """A test that is offered for dates, with its help."""

    AFTER = "after", "a day, a month, a year or a time"
    BEFORE = "before", "a day, a month, a year or a time"
    BETWEEN = "between", "two dates, both included"
    DURING = "during", "one day, month or year"
    LAST_DAYS = "in the last N days", "counted back from the time of each run"


class DateForm:
    """Asks for the dates, or the number of days, that a test of a field needs."""

    def __init__(self, dialogs: Dialogs, field: DateField, values: Sequence[Value], plan: Plan[Condition]) -> None:
        self._dialogs, self._field, self._plan = dialogs, field, plan
        self._days = sorted({written[:DATE_LENGTH] for written in map(field.reading.as_iso, values) if written})

    async def ask(self, title: str, test: DateTest, suggestion: str) -> Answer[Condition]:
        """The condition. `suggestion` is an ISO date to start from, or empty."""
        field, title = self._field, f"{title} {test.value[0]}"
        match test:
            case DateTest.AFTER:
                return await self._condition(title, field.after, suggestion)
            case DateTest.BEFORE:
                return await self._condition(title, field.before, suggestion)
            case DateTest.DURING:
                return await self._condition(title, lambda period: field.between(period, period), suggestion)
            case DateTest.BETWEEN:
                first = await self._dialogs.ask(self._picker(title, suggestion, None))
                return await self._condition(f"{title} {first.start} and", lambda last: self._between(first, last), "")
            case DateTest.LAST_DAYS:
                picker = Picker(title, self._days_back, placeholder="type N", more="and, or", plan=self._plan)
                return await self._dialogs.ask_with_more(picker)
            case _:
                assert_never(test)

    def _between(self, first: Period, last: Period) -> Condition:
        test, bound = last.last_bound
        start, end = instant(read_date(first.start)), instant(read_date(bound))
        if end < start or (end == start and test == "<"):
            raise Refusal(f"That is before {first.start}.")
        return self._field.between(first, last)

    def _days_back(self, text: str) -> list[Choice[Condition]]:
        counts = [typed_value(text)] if text else _USUAL_DAYS
        return [
            Choice(counted(count, "day"), self._field.in_the_last(count))
            for count in counts
            if type(count) is int and count > 0
        ]

    async def _condition(self, title: str, make: Callable[[Period], Condition], suggestion: str) -> Answer[Condition]:
        picker = self._picker(title, suggestion, lambda period: self._plan(make(period)))
        period, more = await self._dialogs.ask_with_more(picker)
        return Answer(make(period), more)

    def _picker(self, title: str, suggestion: str, plan: Plan[Period] | None) -> Picker[Period]:
        return Picker(
            title,
            self._periods,
            text=suggestion,
            about="Such as 2024, 2024-03, 2024-03-01 or 2024-03-01T08:00+01:00. With no offset it is in UTC.",
            placeholder="type a date, or choose",
            more="and, or" if plan else "",
            plan=plan,
        )

    def _periods(self, text: str) -> list[Choice[Period]]:
        """What is typed, in ISO 8601 or as the field is written; and then the field's own days that start so."""
        typed = text.strip()
        spellings = [typed, self._field.reading.as_iso(typed) or "", *(d for d in self._days if d.startswith(typed))]
        return [
            Choice(spelling, period, _in_words(spelling))
            for spelling in dict.fromkeys(spellings)
            if (period := period_of(spelling))
        ]


def _in_words(spelling: str) -> str:
    if len(spelling) < DATE_LENGTH:
        return f"the whole {'month' if '-' in spelling else 'year'}"
    return str(FORMAT_DATE.run(spelling, "%A %-d %B %Y"))
