"""What `P` offers, and what each way of joining gives."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.keys import go
from tests.support.screen import opened

PEOPLE = [{"id": 1, "name": "Ann"}, {"id": 2, "name": "Bo"}, {"id": 3, "name": "Cy"}]
PETS = [{"name": "Rex", "person_id": 1}, {"name": "Tom", "person_id": 9}, {"name": "Kit", "person_id": None}]
HOUSE = {"people": PEOPLE, "pets": PETS}
REX = PETS[0] | {"people_name": "Ann"}
LABELS = {"a": "Apple", "b": "Bean"}


def pasting(source, target):
    return (*go(source), "y", *go(target), "P")


async def joined(data, source, target, *keys):
    """The result of a join, which must be one entry, and the same after it is edited and accepted as it stands."""
    async with opened(data) as screen:
        await screen.press(*pasting(source, target), *keys)
        [entry] = screen.workspace.history.now.entries
        await screen.press("E", "enter")
        while screen.ui.dialogs.current:
            await screen.press("enter")
        [again] = screen.workspace.history.now.entries
        assert again is not entry, screen.text
        assert again.steps == entry.steps
        return screen.result


@pytest.mark.parametrize(
    ("shape", "pets"),
    [
        ("", [REX, *PETS[1:]]),
        ("inner", [REX]),
        ("outer", [REX, *PETS[1:], {"person_id": 2, "people_name": "Bo"}, {"person_id": 3, "people_name": "Cy"}]),
        ("nested", [PETS[0] | {"people": PEOPLE[:1]}, *(pet | {"people": []} for pet in PETS[1:])]),
        ("with a match", PETS[:1]),
        ("with no match", PETS[1:]),
    ],
)
async def test_each_shape_leaves_the_source_alone(shape, pets):
    assert await joined(HOUSE, "people", "pets", "enter", shape, "enter") == HOUSE | {"pets": pets}


@pytest.mark.sampled(2)
@pytest.mark.parametrize("text_side", ["left", "right"])
@pytest.mark.parametrize(("shape", "rows"), [("outer", 3), ("inner", 1), ("no match", 1), ("nested", 2)])
async def test_text_matched_with_numbers_leaves_no_helper_behind(text_side, shape, rows):
    data = {
        "left": [{"code": 1, "a": "x"}, {"code": 2, "a": "y"}],
        "right": [{"code": 2, "b": "p"}, {"code": 3, "b": "q"}],
    }
    data[text_side] = [row | {"code": str(row["code"])} for row in data[text_side]]
    result = await joined(data, "right", "left", "enter", shape, "enter")
    assert (len(result["left"]), result["right"], len(result)) == (rows, data["right"], 2)
    assert "number" not in str(result)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("data", "source", "target", "keys", "expected"),
    [
        ({"t": [3, 7], "s": PEOPLE}, "s", "t", ["enter", "enter"], [PEOPLE[2], {"id": 7}]),
        ({"t": [3, 7], "s": PEOPLE}, "s", "t", ["enter", "no match", "enter"], [7]),
        ({"t": PEOPLE, "s": ["Bo", "Di"]}, "s", "t", ["enter", "enter"], PEOPLE[1:2]),
        ({"t": PEOPLE, "s": ["2", "8"]}, "s", "t", ["enter", "enter"], PEOPLE[1:2]),
        ({"t": [{"k": "a"}, {"k": "z"}], "s": LABELS}, "s", "t", ["enter", "enter"],
         [{"k": "a", "s": "Apple"}, {"k": "z", "s": None}]),
        ({"t": [{"k": "a"}, {"k": "z"}], "s": LABELS}, "s", "t", ["enter", "in place", "enter"],
         [{"k": "Apple"}, {"k": None}]),
        ({"t": ["b", "a"], "s": LABELS}, "s", "t", ["enter", "in place", "enter"], ["Bean", "Apple"]),
        ({"t": [{"k": 20}], "s": {"10": {"x": 1}, "20": {"x": 2}}}, "s", "t", ["enter", "enter"],
         [{"k": 20, "s": {"x": 2}}]),
        ({"t": [{"ks": ["b"]}], "s": LABELS}, "s", "t", ["enter", "in place", "enter"], [{"ks": ["Bean"]}]),
        ({"t": {"k": "b"}, "s": LABELS}, "s", "t.k", ["enter"], {"k": "b", "s": "Bean"}),
        ({"t": [{"n": 1}], "s": [{"n": 5}, {"n": 6}]}, "s", "t", ["every", "enter"],
         [{"n": 1, "s_n": 5}, {"n": 1, "s_n": 6}]),
        ({"t": ["S"], "s": ["red", "tan"]}, "s", "t", ["every", "enter"],
         [{"value": "S", "s": "red"}, {"value": "S", "s": "tan"}]),
    ],
)  # fmt: skip
async def test_plain_values_lookups_and_every_pair(data, source, target, keys, expected):
    assert await joined(data, source, target, *keys) == data | {"t": expected}


async def test_every_pair_of_a_list_that_is_the_whole_data():
    pairs = await joined([{"n": 1}, {"n": 2}], ".", ".", "every", "enter")
    assert pairs == [{"n": a, "other_n": b} for a in (1, 2) for b in (1, 2)]


async def test_a_compound_key_is_kept_when_the_join_is_edited():
    data = {"t": [{"site": "x", "day": "mo"}], "s": [{"site": "x", "day": day, "n": day * 2} for day in ("mo", "tu")]}
    result = await joined(data, "s", "t", "space", "down", "space", "enter", "inner", "enter")
    assert result["t"] == [{"site": "x", "day": "mo", "n": "momo"}]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ({"id": 1, "product_id": 2, "quantity": 3}, ["product_id = id"]),
        ({"id": 1, "prod_id": 2, "shelf": 3}, ["prod_id = id"]),
        ({"item": 2, "orderQty": 3}, ["item = id"]),
        ({"quantity": 3}, []),
    ],
)
async def test_chance_overlaps_are_left_out(line, offered):
    async with opened({"lines": [line], "products": [{"id": n} for n in range(1, 5)]}) as screen:
        await screen.press(*pasting("products", "lines"))
        labels = [choice.label for choice in screen.ui.dialogs.current.choices]
        assert [label.removeprefix("join on ") for label in labels if "=" in label] == offered


async def test_tables_are_joined_without_copying_by_following_foreign_keys():
    with closing(sqlite3.connect("a.db")) as database:
        database.executescript("""
            create table albums (id primary key); insert into albums values (1);
            create table genres (id primary key, name); insert into genres values (1, 'Jazz');
            create table tracks (id primary key, name, kind references genres); insert into tracks values (1, 'So', 1);
            create table sales (item references tracks); insert into sales values (1);
        """)
    async with opened("a.db") as screen:
        await screen.press(*go("sales"), *["P", "enter", "enter", "enter"] * 2)
        assert screen.result["sales"] == [{"item": 1, "name": "So", "kind": 1, "genres_name": "Jazz"}]
        assert screen.shows("2 join genres")
        assert screen.workspace.step_numbers(2) == "steps 5-9"
