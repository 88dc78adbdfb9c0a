"""Seeded input files, made once and kept in benchmarks/data."""

import csv
import random
from datetime import date, datetime, timedelta
from pathlib import Path

import msgspec

FOLDER = Path(__file__).parent / "data"
WORDS = ["data", "base", "query", "tree", "set", "tuple", "visual", "language", "monad", "algebra", "nested", "value"]
WORDS += ["complex", "copy", "paste", "schema"]


def _phrase(rng, length):
    return " ".join(rng.choices(WORDS, k=length))


def books(rng, rows):
    return ({"isbn": f"{n:010}", "title": _phrase(rng, 4), "year": rng.randrange(1950, 2026)} for n in range(rows))


def authors(rng, rows):
    for _ in range(rows * 5 // 2):
        yield {"isbn": f"{rng.randrange(rows):010}", "name": f"{_phrase(rng, 1)} {rng.randrange(10**6)}"}


def orders(rng, rows):
    def item():
        sku, cents = f"S{rng.randrange(5000)}", rng.randrange(100, 10_000)
        return {"sku": sku, "qty": rng.randrange(1, 10), "cents": cents, "note": _phrase(rng, 3)}

    for number in range(rows):
        address = {"city": _phrase(rng, 1), "zip": f"{rng.randrange(10**5):05}"}
        order = {"id": number, "status": rng.choice(["paid", "open", "void"])}
        order["customer"] = {"id": rng.randrange(rows // 5), "name": _phrase(rng, 2), "address": address}
        order |= {"items": [item() for _ in range(rng.randrange(1, 7))], "tags": rng.sample(WORDS, 2)}
        yield order | ({"coupon": _phrase(rng, 1)} if number % 7 == 0 else {})


def receipts(rng, rows):
    for number in range(6 * rows):
        day = date(2025, 1, 1) + timedelta(rng.randrange(365))
        receipt = {"id": number, "day": day.isoformat(), "shop": rng.randrange(1000)}
        receipt |= {"product": f"P{rng.randrange(20_000)}", "qty": rng.randrange(1, 10)}
        yield receipt | {"price": rng.randrange(1, 10_000) / 100, "note": _phrase(rng, 3)}


def quoted_receipts(rng, rows):
    """Every note needs quotes; a tenth also hold a quote, and a tenth a line break."""
    for receipt in receipts(rng, rows):
        yield receipt | {"note": receipt["note"].replace(" ", rng.choice([", "] * 8 + [', "', ",\n"]), 1)}


def events(rng, rows):
    for number in range(2 * rows):
        time = datetime(2025, 1, 1) + timedelta(seconds=rng.randrange(365 * 86_400))
        event = {"seq": number, "time": f"{time.isoformat()}Z", "level": rng.choice(["info"] * 7 + ["warn", "error"])}
        request = {"method": rng.choice(["GET", "POST"]), "path": "/" + _phrase(rng, 2).replace(" ", "/")}
        event |= {"user": f"u{rng.randrange(rows // 4)}", "request": request | {"ms": rng.randrange(2000)}}
        event["message"] = _phrase(rng, 5)
        yield event | ({"trace": {"id": f"{rng.getrandbits(64):016x}"}} if number % 5 == 0 else {})


def customers(rng, rows):
    for number in range(rows):
        yield {"customer": number, "name": _phrase(rng, 2), "country": rng.choice(WORDS), "bio": _phrase(rng, 8)}


def payments(rng, rows):
    for number in range(3 * rows):
        yield {"id": number, "customer": rng.randrange(rows), "cents": rng.randrange(10_000), "note": _phrase(rng, 4)}


def left(rng, rows):
    """Ten groups in G, so that a join on it or a careless nest would be quadratic."""
    for number in range(rows):
        yield {"A": number, "B": rng.randrange(rows), "G": rng.randrange(10), "t": {"x": number}, "l": [number, 1]}


def right(rng, rows):
    return ({"C": rng.randrange(rows), "D": number} for number in range(rows))


def sales(rng, rows):
    for number in range(rows):
        yield {"id": number, "shop": rng.randrange(1000), "cents": rng.randrange(10_000), "note": _phrase(rng, 12)}


def shops(rng, _):
    return ({"shop": number, "region": rng.choice(WORDS)} for number in range(1000))


def wide(rng, rows):
    return ({f"f{field}": rng.randrange(1000) for field in range(1000)} for _ in range(rows // 100))


def deep(rng, rows):
    for _ in range(rows // 5):
        value = {"v": rng.randrange(1000)}
        for _ in range(30):
            value = {"v": rng.randrange(1000), "next": value}
        yield value


def _messed(rng, value):
    """A tenth of the fields become null or absent. Not isbn: select would pair every null with every null."""
    if isinstance(value, list):
        return [_messed(rng, member) for member in value]
    if not isinstance(value, dict):
        return value
    rolls = ((name, field, 1 if name == "isbn" else rng.random()) for name, field in value.items())
    return {name: None if roll < 0.1 else _messed(rng, field) for name, field, roll in rolls if roll >= 0.05}


def file(maker, rows, suffix="json", messy=False):
    path = FOLDER / (f"{rows}-messy" if messy else str(rows)) / f"{maker.__name__}.{suffix}"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        rng, partial = random.Random(maker.__name__), path.with_suffix(".partial")
        records = (_messed(rng, record) if messy else record for record in maker(rng, rows))
        with partial.open("w", newline="") as out:
            _write(records, suffix, out)
        partial.rename(path)
    return str(path)


def _write(records, suffix, out):
    table = csv.writer(out)
    for number, record in enumerate(records):
        if suffix == "csv":
            table.writerows([record.values()] if number else [record.keys(), record.values()])
        else:
            first, later = ("[", ",") if suffix == "json" else ("", "\n")
            lead = later if number else first
            out.write(lead + msgspec.json.encode(record).decode())
    out.write({"json": "]", "jsonl": "\n"}.get(suffix, ""))
