"""Which small objects open as maps, and that stored sessions are not affected."""

import json
from pathlib import Path

import pytest

from tests.support.files import session, write
from tests.support.keys import go
from tests.support.screen import opened
from vcptui.language.infer import infer
from vcptui.language.maps import with_maps
from vcptui.language.schema import Map, Tuple, walk

DATA_KEYS = [
    ["1", "2"],
    ["200", "404", "default"],
    ["2024-01-01", "2024-01-02"],
    ["2024-01", "2024-02"],
    ["1/2/2024", "1/3/2024"],
    ["/pets", "/pets/{id}"],
    ["https://example.org/a"],
    ["application/json"],
    ["3f2504e0-4f89-11d3-9a0c-0305e82c3301"],
    ["9fceb02d", "e83c5163"],
    ["1.0.0", "2.1.0-rc.1"],
    ["10.0.0.1", "10.0.0.2"],
    ["ann@example.org", "bo@example.org"],
    ["DE", "FR", "US"],
    ["en", "de", "pt-BR"],
    ["index.js", "README.md"],
    ["", "node_modules/left-pad", "node_modules/@types/node"],
    ["cus_Nx81JaQ", "cus_P0aa2Kz"],
    ["SKU-1", "SKU-22"],
    ["user_1001", "user_1002"],
]
RECORDS = [
    {"id": 1, "to": 2},
    {"x": 1, "y": 2, "z": 3},
    {"line1": "a", "line2": "b", "line3": "c"},
    {"p50": 1, "p95": 2, "p99": 3},
    {"md5": "a", "sha1": "b", "sha256": "c"},
    {"first.name": "a", "last.name": "b"},
    {"@id": "a", "@type": "b"},
    {"ID": 1, "SKU": "a", "QTY": 2},
    {"billing": {"city": "a"}, "shipping": {"city": "b"}},
    {name: {"enabled": True, f"{name}_size": 1, f"{name}_path": "a"} for name in ("log", "cache", "mail", "queue")},
    {name: [{"id": 1}] for name in ("users", "teams", "orders", "items")},
    {"created_by_user": "a"},
]


def shape(value, name=""):
    return type(with_maps(infer([value]), name))


@pytest.mark.parametrize("keys", DATA_KEYS, ids=lambda keys: keys[-1])
def test_keys_that_are_data_make_a_map(keys):
    assert shape(dict.fromkeys(keys, 1)) is shape({key: {"n": 1} for key in keys}) is Map


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: next(iter(record)))
def test_records_stay_tuples(record):
    assert shape(record) is Tuple


def test_any_names_make_a_map_of_like_objects_or_under_a_telling_name():
    assert shape({name: {"age": 1, "team": "a"} for name in ("ann_lee", "bo", "cy", "di")}) is Map
    assert shape({"u1": {"age": 1}, "u2": {"age": 2}}) is Map
    names = {"express": "^4", "lodash": "^4"}
    assert [shape(names, name) for name in ("devDependencies", "usersById", "created_by_user")] == [Map, Map, Tuple]


def test_rows_stay_tuples_unless_their_keys_vary():
    assert type(with_maps(infer([[{"2023": 1, "2024": 2}] * 2])).member) is Tuple
    assert type(with_maps(infer([[{"2023": 1}, {"2024": 2}]])).member) is Map


def test_an_api_description_has_a_short_schema():
    def operation(n):
        return {"summary": "s", "responses": {"200": {"content": {"application/json": {"schema": {"$ref": n}}}}}}

    names = ["".join(letters) for letters in zip("abcdefghijkl", "mnopqrstuvwx", "qwertyuiopas", strict=True)]
    document = {
        "paths": {f"/{name}": {"get": operation(name)} for name in names},
        "schemas": {name: {"type": "object", "properties": {f"{name}_id": {"type": "string"}}} for name in names},
    }
    assert len(list(walk(with_maps(infer([document]))))) < 20 < 100 < len(list(walk(infer([document]))))


def test_files_stay_fields_whatever_their_names(vcptui):
    for month in range(1, 6):
        write(f"in/2024-0{month}.json", {"days": {"2024-01-01": 1}})
    lines = [line.split() for line in vcptui("schema", "in").out.splitlines()]
    assert lines[:3] == [[".", "object"], ["2024-01", "object"], ["days", "map"]]


async def test_a_session_without_a_schema_means_what_it_did(vcptui):
    write("a.json", {"a": [{"n": {"2023": 1, "2024": 2}}], "b": [{"n": {"2023": 3, "2024": 4}}]})
    stored = session({"op": "copy", "from": "b.*", "to": "a"}, {"op": "pluck", "at": "a"})
    assert vcptui("replay", stored, "a.json", "--format", "csv").out.split() == ["n.2023,n.2024", "1,2", "3,4"]
    write("b.vcp.json", json.loads(Path(stored).read_text()) | {"inputs": [{"path": "a.json"}]})
    async with opened(session="b.vcp.json") as screen:
        assert screen.shows("n.2023 n.2024")


async def test_a_session_on_a_map_replays_on_a_long_file_with_other_keys(vcptui):
    async with opened([{"id": 0, "days": {"2024-01-01": {"n": 1, "x": 0}}}]) as screen:
        await screen.press(*go("*.days.*.n"), "a", "add", "enter", "1", "enter", *go("*.days.*.x"), "dd", "w", "enter")
        assert len(screen.steps) == 2
    rows = [{"id": n, "days": {f"2025-01-{1 + n // 3000:02}": {"n": n, "x": 0}}} for n in range(20_000)]
    expected = [row | {"days": {day: {"n": row["id"] + 1} for day in row["days"]}} for row in rows]
    assert vcptui("replay", "data.vcp.json", write("long.json", rows)).value == expected
