"""A join of two big lists and a summary, by `replay --engine spark` and by Spark SQL: whole process, same settings."""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.data import FOLDER, WORDS
from benchmarks.measure import header, replay, row, step
from tests.support.processes import family_of

HEAP_MEGABYTES = 512
FILES = 32
STEPS = [
    step("join", source="customers", to="orders.*", on=[["customer", "id"]], name="buyer"),
    step("unnest", at="orders.*.buyer", empty="drop"),
    step(
        "summarize",
        at="orders",
        by=["buyer.region"],
        columns=[{"name": "orders", "fn": "count"}, {"name": "cents", "fn": "sum", "of": "cents"}],
    ),
    step("pluck", at="orders"),
]
# It is given the schema, which vcptui has to find and check.
SQL = """
import json, sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.master(sys.argv[1]).config("spark.ui.enabled", "false").getOrCreate()
spark.read.schema("id long, customer long, cents long, note string").json(sys.argv[2]).createTempView("orders")
spark.read.schema("id long, region string, name string, note string").json(sys.argv[3]).createTempView("customers")
rows = spark.sql('''
    select region, count(*) as orders, sum(cents) as cents
    from orders join customers on orders.customer = customers.id group by region
''')
print(json.dumps([row.asDict() for row in rows.collect()]))
"""


def shards(name, count, line):
    """A pattern of files, which are made once."""
    folder, rng = FOLDER / f"spark-{name}-{count}", random.Random(name)
    if not folder.exists():
        (partial := folder.with_suffix(".partial")).mkdir(parents=True, exist_ok=True)
        notes = [" ".join(rng.choices(WORDS, k=22)) for _ in range(1000)]
        for file in range(FILES):
            numbers = range(count * file // FILES, count * (file + 1) // FILES)
            lines = (line(number, rng.getrandbits(48), notes[number % 1000]) for number in numbers)
            (partial / f"{file:02}.jsonl").write_text("".join(lines))
        partial.rename(folder)
    return folder


def measured(command):
    """Seconds, the peak of the memory of all its processes together in MB, and the answer."""
    settings = {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    settings["PYSPARK_SUBMIT_ARGS"] = f"--driver-memory {HEAP_MEGABYTES}m pyspark-shell"
    with tempfile.TemporaryDirectory() as folder, Path(folder, "errors").open("w+") as errors:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | settings, stdout=subprocess.PIPE, stderr=errors
        )
        while True:
            try:
                out, _ = process.communicate(timeout=2)
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, sum(each.kilobytes for each in family_of(process.pid)))
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(Path(errors.name).read_text())
    return seconds, peak // 1024, {each["region"]: each for each in json.loads(out)}


def run(count):
    buyers = count // 3
    orders = shards(
        "orders",
        count,
        lambda n, bits, note: f'{{"id":{n},"customer":{bits % buyers},"cents":{bits >> 34},"note":"{note}"}}\n',
    )
    customers = shards(
        "customers",
        buyers,
        lambda n, bits, note: f'{{"id":{n},"region":"r{bits % 1000}","name":"{bits:x}","note":"{note}"}}\n',
    )
    size = sum(file.stat().st_size for folder in (orders, customers) for file in folder.iterdir()) >> 20
    master, patterns = "local[2]", [f"{folder.resolve()}/*.jsonl" for folder in (orders, customers)]
    print(f"{count:,} orders and {buyers:,} customers, {size:,} MB, on {master} with a heap of {HEAP_MEGABYTES} MB\n")
    inputs = [f"orders={patterns[0]}", f"customers={patterns[1]}"]
    ours = measured(replay(STEPS, inputs, "--engine", "spark", "--master", master))
    theirs = measured([sys.executable, "-c", SQL, master, *patterns])
    if ours[2] != theirs[2]:
        sys.exit("the answers differ")
    header("vcptui", "Spark SQL", "Time / Spark SQL's")
    row(*(f"{seconds:.0f} s, {megabytes:,} MB" for seconds, megabytes, _ in (ours, theirs)), ours[0] / theirs[0])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.spark")
    parser.add_argument("--orders", type=int, default=9_000_000)
    run(parser.parse_args().orders)
