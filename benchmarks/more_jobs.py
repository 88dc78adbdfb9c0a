"""A wider range of jobs beside DuckDB, on the same data. Many were chosen because they were slow."""

import statistics
from pathlib import Path

import duckdb

from benchmarks import data
from benchmarks.jobs import Job, compute, keep, on_csv, on_log, summary
from benchmarks.measure import SCRATCH, header, replay, row, side_by_side, step
from benchmarks.peers import agreeing, duckdb_command

_FILES = 200


def _where(formula):
    return step("filter", at=".", where={"formula": formula})


def _sort(*paths, at="."):
    return step("sort", at=at, by=[{"path": path.lstrip("-"), "descending": path[0] == "-"} for path in paths])


def _window(fn, of, by, *args):
    return step("window", at=".", fn=fn, of=of, by=[by], name="w", args=[{"value": each} for each in args])


def _on_orders(steps, query):
    return Job([data.orders], steps, query)


def _on_two_csv(steps, query):
    return Job([data.receipts, data.quoted_receipts], steps, query, suffix="csv")


def _with_payments(steps, query):
    join = step("join", source="payments", to="customers.*", on=[["customer", "customer"]], name="paid")
    return Job([data.customers, data.payments], [join, step("pluck", at="customers"), *steps], query, suffix="jsonl")


_BY_SHOP = step("nest", at=".", by=["shop"], name="top")
_SHOPS = summary(["shop"], n="count", total="sum qty")
_SHOPS_SQL = "select shop, count(*) as n, sum(qty)::bigint as total from {} group by all"
_EVENTS = "read_json('{0}', timestampformat = 'none')"
_CENTS = "price::decimal(9, 2)"

TO_JSON = {
    "Search a text": on_csv([_where('"algebra set" in note')], "from '{0}' where contains(note, 'algebra set')"),
    "Search by a regular expression": on_log(
        [_where('matches(message, "^set .*base$")'), keep("seq", "message")],
        "select seq, message from '{0}' where regexp_matches(message, '^set .*base$')",
    ),
    "A row for each item of an order": _on_orders(
        [step("unnest", at="*.items"), step("spread", at="*.items"), keep("id", "sku", "qty")],
        "select id, item.sku, item.qty from (select id, unnest(items) as item from '{0}')",
    ),
    "The total of each order": _on_orders(
        [compute("total", "sum([item.qty * item.cents for item in items])"), keep("id", "total")],
        "select id, list_sum([item.qty * item.cents for item in items])::bigint as total from '{0}'",
    ),
    "Flatten objects": _on_orders(
        [step("pluck", at="*.customer"), step("apply", at="*", fn="flatten")],
        """select c.id, c.name, c.address.city as "address.city", c.address.zip as "address.zip"
        from (select customer as c from '{0}')""",
    ),
    "Format a price": on_csv(
        [compute("label", 'f"{product}: {price:.2f}"'), keep("id", "label")],
        "select id, format('{{}}: {{:.2f}}', product, price) as label from '{0}'",
    ),
    "Count by bands of price": on_csv(
        [compute("band", "price // 10"), summary(["band"], n="count")],
        "select floor(price / 10)::int as band, count(*) as n from '{0}' group by all",
    ),
    "A median for each shop": on_csv(
        [summary(["shop"], middle="median qty")], "select shop, median(qty) as middle from '{0}' group by all"
    ),
    "A summary for 50,000 users": on_log(
        [summary(["user"], n="count", most="max request.ms")],
        """select "user", count(*) as n, max(request.ms) as most from '{0}' group by all""",
    ),
    "A summary for 350,000 pairs": on_csv(
        [summary(["shop", "day"], total="sum qty")],
        "select shop, day, sum(qty)::bigint as total from '{0}' group by all",
    ),
    "The top three of each shop": on_csv(
        [
            _BY_SHOP,
            _sort("-price", "-id", at="*.top"),
            step("limit", at="*.top", count=3),
            step("pluck", at="*.top.*.id"),
        ],
        "select shop, max_by(id, (price, id), 3) as top from '{0}' group by all",
    ),
    "The latest event of each user": on_log(
        [_sort("-time", "-seq"), step("distinct", at=".", by=["user"]), keep("user", "seq")],
        """select "user", max_by(seq, (time, seq)) as seq from '{0}' group by all""",
    ),
    "Drop duplicate rows": on_csv([step("distinct", at=".")], "select distinct * from '{0}'"),
    "The previous time of each user": on_log(
        [_window("previous", "time", "user"), keep("seq", "w")],
        f"""select seq, lag(time) over (partition by "user" order by seq) as w from {_EVENTS} order by seq""",
    ),
    "A moving sum of prices": on_csv(
        [_window("moving-sum", "price", "shop", 7), keep("id", "w")],
        f"select id, (sum({_CENTS}) over (partition by shop order by id rows 6 preceding))::double as w "
        "from '{0}' order by id",
    ),
    "Prices far above their shop's mean": on_csv(
        [_window("avg", "price", "shop"), _where("price > 1.9 * w"), keep("id", "price")],
        "select id, price from '{0}' qualify price > 1.9 * avg(price) over (partition by shop)",
    ),
    "Sort by a formula": on_csv(
        [compute("total", "price * qty"), _sort("-total"), keep("id", "total")],
        f"select id, ({_CENTS} * qty)::double as total from '{{0}}' order by total desc, id",
    ),
    "Sort, then number": on_csv(
        [_sort("-price"), step("number", at=".", name="n"), keep("n", "id")],
        "select row_number() over (order by price desc, id) - 1 as n, id from '{0}' order by n",
    ),
    "Sort, then nest": on_log(
        [_sort("time"), keep("user", "seq"), step("nest", at=".", by=["user"], name="events")],
        """select "user", list({{seq: seq}} order by time, seq) as events from '{0}' group by all""",
    ),
    "Sum each customer's payments": _with_payments(
        [step("apply", at="*.paid", fn="sum", of="cents")],
        "select c.*, coalesce(paid, 0)::bigint as paid from '{0}' c "
        "left join (select customer, sum(cents) as paid from '{1}' group by all) using (customer)",
    ),
    "Customers with no payment": _with_payments(
        [_where("count(paid) == 0"), step("delete", at="*.paid")], "from '{0}' anti join '{1}' using (customer)"
    ),
    "Append two files, and sum": _on_two_csv(
        [step("move", source="quoted_receipts.*", to="receipts"), step("pluck", at="receipts"), _SHOPS],
        _SHOPS_SQL.format("(from '{0}' union all from '{1}')"),
    ),
    "Rows that another file lacks": _on_two_csv(
        [
            *(step("keep", at=f"{name}.*", names=["shop", "day"]) for name in ("receipts", "quoted_receipts")),
            step("subtract", source="quoted_receipts.*", to="receipts"),
            step("pluck", at="receipts"),
        ],
        "select shop, day from '{0}' anti join '{1}' using (shop, day)",
    ),
}
TO_CSV = {
    "Filter CSV to CSV": on_csv([_where("qty > 7")], "from '{0}' where qty > 7"),
    "Sort CSV to CSV": on_csv([_sort("-price")], "from '{0}' order by price desc, id"),
    "A nested log to CSV": on_log(
        [],
        """select seq, time, level, "user", request.method as "request.method", request.path as "request.path",
        request.ms as "request.ms", message, trace.id as "trace.id" from """
        + _EVENTS,
    ),
}


def _cases(rows):
    """The name, the steps, the inputs, DuckDB's query and the format of the output."""
    for output, jobs in (("json", TO_JSON), ("csv", TO_CSV)):
        for name, job in jobs.items():
            yield name, job.steps, job.files(rows), job.duckdb.format(*job.files(rows)), output
    lines = Path(data.file(data.events, rows, "jsonl")).read_bytes().splitlines(keepends=True)
    length, pattern = -(-len(lines) // _FILES), f"{SCRATCH.name}/events-*.jsonl"
    for number in range(_FILES):
        Path(pattern.replace("*", f"{number:03}")).write_bytes(b"".join(lines[number * length :][:length]))
    by_level = f"select level, count(*) as n from '{pattern}' group by all"
    yield f"Count in {_FILES} short logs", [summary(["level"], n="count")], [pattern], by_level, "json"
    parquet = f"{SCRATCH.name}/receipts.parquet"
    duckdb.sql(f"copy (from '{data.file(data.receipts, rows, 'csv')}') to '{parquet}'")
    yield "A summary of Parquet", [_SHOPS], [parquet], _SHOPS_SQL.format(f"'{parquet}'"), "json"


def run(rows, runs):
    ratios, memories = [], []
    header("Job", "vcptui", "DuckDB", "Time / DuckDB's", "Memory / DuckDB's")
    for name, steps, files, query, output in _cases(rows):
        commands = [replay(steps, files, "--format", output), duckdb_command(query, output)]
        agreeing(name, commands, output)
        ours, theirs = side_by_side(commands, runs)
        ratios.append(ours.seconds / theirs.seconds)
        memories.append(ours.megabytes / theirs.megabytes)
        row(name, ours, theirs, ratios[-1], memories[-1])
    row("Geometric mean", "", "", statistics.geometric_mean(ratios), statistics.geometric_mean(memories))
