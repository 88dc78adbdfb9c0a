"""Three everyday jobs, in each tool's own words."""

from typing import NamedTuple

from benchmarks import data
from benchmarks.measure import step


class Job(NamedTuple):
    makers: list
    steps: list
    duckdb: str
    polars: str
    jq: str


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
}
