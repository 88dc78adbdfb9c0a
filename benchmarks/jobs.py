"""Everyday jobs, in each tool's own words."""

from typing import NamedTuple

from benchmarks import data
from benchmarks.measure import step


class Job(NamedTuple):
    makers: list
    steps: list
    duckdb: str
    polars: str = ""
    jq: str = ""
    suffix: str = "json"

    def files(self, rows, messy=False):
        return [data.file(maker, rows, self.suffix, messy) for maker in self.makers]


def on_csv(steps, query, maker=data.receipts):
    return Job([maker], steps, query, suffix="csv")


def on_log(steps, query):
    return Job([data.events], steps, query, suffix="jsonl")


def summary(by, **columns):
    named = [dict(zip(("name", "fn", "of"), (name, *how.split()), strict=False)) for name, how in columns.items()]
    return step("summarize", at=".", by=by, columns=named)


def compute(name, formula):
    return step("compute", at="*", name=name, formula=formula)


def keep(*names):
    return step("keep", at="*", names=list(names))


_BIG_RECEIPTS = [step("filter", at=".", where={"path": "qty", "test": ">", "value": 7}), keep("id", "product", "note")]
_BIG_RECEIPTS_SQL = "select id, product, note from '{0}' where qty > 7"


PAPER_EXAMPLE = [
    step("copy", source="authors", to="books.*"),
    step("delete", at="books.*.year"),
    step("rename", at="books.*.authors.*.isbn", name="isbn2"),
    step("copy", source="books.*.isbn", to="books.*.authors.*"),
    step("delete", at="authors"),
    step("select", at="books.*.authors", a="isbn", b="isbn2"),
    step("delete", at="books.*.authors.*.isbn"),
    step("delete", at="books.*.authors.*.isbn2"),
    step("eliminate", at="books.*.authors.*"),
]

JOBS = {
    "nest": Job(
        [data.books, data.authors],
        [*PAPER_EXAMPLE, step("eliminate", at=".")],
        "with named as (select isbn, list(name) as authors from '{1}' group by isbn) "
        "select isbn, title, coalesce(authors, []) as authors from '{0}' left join named using (isbn)",
        "first.join(second.group_by('isbn').agg(authors='name'), on='isbn', how='left')"
        ".select('isbn', 'title', col('authors').fill_null([]))",
        "([input | group_by(.isbn)[] | {(first.isbn): [.[].name]}] | add) as $by "
        "| map(del(.year) + {authors: ($by[.isbn] // [])})",
    ),
    "pick": Job(
        [data.orders],
        [
            step("filter", at=".", where={"path": "status", "test": "=", "value": "paid"}),
            step("move", source="*.customer.name", to="*"),
            step("move", source="*.customer.address.city", to="*"),
            step("keep", at="*", names=["id", "name", "city"]),
        ],
        "select id, customer.name, customer.address.city from '{0}' where status = 'paid'",
        "first.filter(status='paid')"
        ".select('id', col('customer').struct['name'], col('customer').struct['address'].struct['city'])",
        '[.[] | select(.status == "paid") | {id} + (.customer | {name, city: .address.city})]',
    ),
    "group": Job(
        [data.orders],
        [
            step("pluck", at="*.items"),
            step("eliminate", at="*"),
            step("nest", at=".", by=["sku"], name="qty"),
            step("apply", at="*.qty", fn="sum", of="qty"),
        ],
        "select item.sku, sum(item.qty)::bigint as qty from (select unnest(items) as item from '{0}') group by all",
        "first.select('items').explode('items').unnest('items').group_by('sku').agg(col('qty').sum())",
        "map(.items[]) | group_by(.sku) | map({sku: first.sku, qty: ([.[].qty] | add)})",
    ),
    "csv-filter": on_csv(_BIG_RECEIPTS, _BIG_RECEIPTS_SQL),
    "csv-quoted": on_csv(_BIG_RECEIPTS, _BIG_RECEIPTS_SQL, data.quoted_receipts),
    "csv-summary": on_csv(
        [summary(["shop"], n="count", total="sum qty", most="max price")],
        "select shop, count(*) as n, sum(qty)::bigint as total, max(price) as most from '{0}' group by all",
    ),
    "decimal-sum": on_csv(
        [summary(["product"], total="sum price")],
        "select product, sum(price::decimal(9, 2))::double as total from '{0}' group by all",
    ),
    "formula": on_csv(
        [
            compute("total", "round(price * qty, 2)"),
            compute("size", '"big" if qty > 5 else "small"'),
            keep("id", "total", "size"),
        ],
        "select id, round(price * qty, 2) as total, if(qty > 5, 'big', 'small') as size from '{0}'",
    ),
    "pivot": on_csv(
        [step("pivot", at=".", by=["shop"], key="qty", value="id", fn="count")],
        "pivot (select shop, qty from '{0}') on qty using count(*)",
    ),
    "log-top": on_log(
        [
            step("sort", at=".", by=[{"path": "request.ms", "descending": True}, {"path": "seq"}]),
            step("limit", at=".", count=100),
            keep("seq", "user", "request"),
        ],
        "select seq, \"user\", request from '{0}' order by request.ms desc, seq limit 100",
    ),
    "log-edit": on_log(
        [
            step("delete", at="*.trace"),
            step("rename", at="*.user", name="who"),
            step("apply", at="*.level", fn="upper"),
        ],
        'select seq, time, upper(level) as level, "user" as who, request, message '
        "from read_json('{0}', timestampformat = 'none')",
    ),
    "log-summary": on_log(
        [summary(["request.path", "level"], n="count", mean="avg request.ms", users="count-distinct user")],
        'select request.path, level, count(*) as n, avg(request.ms) as mean, count(distinct "user") as users '
        "from '{0}' group by all",
    ),
    "distinct": on_log([keep("user", "level"), step("distinct", at=".")], "select distinct \"user\", level from '{0}'"),
    "dates": on_log(
        [
            compute("day", 'start_of(time, "day")'),
            compute("hour", 'date_part(time, "hour")'),
            summary(["day", "hour"], hits="count"),
        ],
        "select time::date as day, hour(time) as hour, count(*) as hits from '{0}' group by all",
    ),
    "window": on_log(
        [
            step("window", at=".", fn="running-sum", of="request.ms", by=["user"], name="spent"),
            keep("seq", "user", "spent"),
        ],
        'select seq, "user", (sum(request.ms) over (partition by "user" order by seq))::bigint as spent '
        "from '{0}' order by seq",
    ),
    "sort": on_log(
        [step("sort", at=".", by=[{"path": "user"}]), keep("seq", "user", "message")],
        'select seq, "user", message from \'{0}\' order by "user", seq',
    ),
    "big-join": Job(
        [data.payments, data.customers],
        [
            step("join", source="customers", to="payments.*", on=[["customer", "customer"]], name="payer"),
            step("pluck", at="payments"),
            step("unnest", at="*.payer", empty="drop"),
            step("move", source="*.payer.name", to="*"),
            step("move", source="*.payer.country", to="*"),
            keep("id", "cents", "name", "country"),
        ],
        "select id, cents, name, country from '{0}' join '{1}' using (customer)",
        suffix="jsonl",
    ),
}
