"""What the fields of a list's rows are likely to be for: measures, categories or dates."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from vcptui.advice.dates import date_readings
from vcptui.advice.keys import plain_fields
from vcptui.advice.sampling import some_values, value_below
from vcptui.backends.python.evaluator import Evaluator
from vcptui.ir.query import Query
from vcptui.language.paths import STAR, Path, field_name
from vcptui.language.schema import NUMERIC, Node, fields_of, kind_name, node_at
from vcptui.language.values import Value

_ROWS = 500
_MOST_FIELDS = 300
_MOSTLY = 0.8
_LABEL = re.compile(r"(?i:(^|[\W_])(id|no|number|position|zip|code|year|month|day|week))$|[a-z](Id|ID|Code|Year)$")
"""The names of numbers that label rows, and are no use added up."""


def is_label(path: Path) -> bool:
    """Whether the field's name is such as id or zip."""
    return _LABEL.search(field_name(path) or "") is not None


class RowSample:
    """The first rows of a list, and their plain fields as paths from the row."""

    def __init__(self, evaluator: Evaluator, query: Query, collection: Path) -> None:
        self.member = node_at(query.schema, (*collection, STAR)) or Node()
        self.fields = dict(islice(plain_fields(self.member).items(), _MOST_FIELDS))
        rows, _ = some_values(evaluator, query, (*collection, STAR), _ROWS, 0.5)
        self.size = len(rows)
        self.columns: dict[Path, list[Value]] = {path: [value_below(row, path) for row in rows] for path in self.fields}
        self.dates = {path: date_readings(values, field_name(path) or "") for path, values in self.columns.items()}
        """The ways in which each field's values are dates, if any."""

    def groups(self, keys: Iterable[Path]) -> int:
        """How many distinct values the plain ones among these fields have together."""
        columns = [self.columns[key] for key in keys if key in self.columns]
        return len(set(zip(*columns, strict=True))) if columns else 1

    def is_measure(self, path: Path | None) -> bool:
        """Whether the field holds numbers that are worth adding up."""
        if path is None or path not in self.fields or self.dates[path]:
            return False
        return self.fields[path].kinds <= NUMERIC and not is_label(path)

    def measures_first(self, preferred: Path | None = None) -> list[Path]:
        """All the fields, the likeliest to be computed on first: the preferred one, then the last of the measures.

        Tables tend to start with what a row is about, and to end with its amounts.
        """
        measures = sorted(filter(self.is_measure, reversed(self.fields)), key=len)
        firsts = [preferred] if preferred is not None and preferred in self.fields else []
        return list(dict.fromkeys([*firsts, *measures, *sorted(self.fields, key=is_label)]))

    def categories(self, but: Sequence[Path | None] = ()) -> list[Path]:
        """The fields that divide the rows into some groups, the likeliest to be grouped by first."""
        counts = {path: self.groups([path]) for path in self.fields if path not in but}
        repeating = [path for path, count in counts.items() if 1 < count < self.size]
        many = max(self.size // 10, 10)

        def drawbacks(path: Path) -> tuple[bool, ...]:
            values = self.columns[path]
            is_lopsided = max(Counter(values).values()) > _MOSTLY * self.size or values.count(None) > self.size / 2
            return self.fields[path].kinds <= NUMERIC, is_lopsided, counts[path] > many

        return sorted(repeating, key=drawbacks)

    def with_its_labels(self, key: Path) -> list[Path]:
        """The key, and the labels that go with it one to one, as an id does with a title. In the order of the row."""
        count = self.groups([key])

        def is_its_label(path: Path) -> bool:
            return is_label(path) != is_label(key) and self.groups([path]) == self.groups([path, key]) == count

        return [path for path in self.fields if path == key or is_its_label(path)]

    def identifying_fields(self) -> list[str]:
        """The fields of a wide table that say what each row is: those before its last run of columns of one kind."""
        fields = fields_of(self.member)
        roles = [(kind_name(node), self.is_measure((name,))) for name, node in fields.items()]
        start = len(roles)
        while start > 1 and roles[start - 1] in (roles[-1], ("null", False)):
            start -= 1
        return list(fields)[:start]
