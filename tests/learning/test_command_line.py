"""`vcptui learn`, on small files and on files that are read only in part."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.support.files import write
from vcptui.advice.learning import learner

ROWS = [{"id": 1, "name": "Ana", "shop": 7}, {"id": 2, "name": "Bo", "shop": 9}, {"id": 3, "name": "Cy", "shop": 7}]


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    monkeypatch.setitem(learner.learn.__kwdefaults__, "seconds", 60)


def put(name, value):
    Path(name).write_text(json.dumps(value))
    return name


def test_the_steps_are_printed_and_saved_as_an_ordinary_session(vcptui):
    put("want.json", [{"who": "ANA"}, {"who": "BO"}, {"who": "CY"}])
    code, out, err = vcptui("learn", put("in.json", ROWS), "--want", "want.json", "--save", "s.vcp.json")
    assert (code, err) == (0, "")
    assert out == vcptui("explain", "s.vcp.json")[1] != ""
    later = put("later.json", [{"id": 8, "name": "Di", "shop": 1}])
    assert json.loads(vcptui("replay", "s.vcp.json", later)[1]) == [{"who": "DI"}]


def test_several_inputs_and_a_csv_example_of_the_first_rows(vcptui):
    write("shops.csv", "shop,town\n9,Lyon\n7,Graz\n")
    write("want.csv", "name,town\nAna,Graz\nBo,Lyon\n")
    call = ("learn", put("people.json", ROWS), "shops.csv", "--want", "want.csv", "--partial", "--save", "s.vcp.json")
    assert vcptui(*call)[0] == 0
    assert vcptui("replay", "s.vcp.json", "--format", "csv")[1].split() == [
        "name,town",
        "Ana,Graz",
        "Bo,Lyon",
        "Cy,Graz",
    ]


def test_a_second_reading_is_a_warning(vcptui):
    put("in.json", [{"a": 5, "b": 5}, {"a": 6, "b": 9}])
    code, out, err = vcptui("learn", "in.json", "--want", put("want.json", [5]), "--partial")
    assert (code, out) == (0, "1. pluck *.a\n")
    assert "another reading fits too: pluck *.b\n  In row 2 of the result:" in err


def test_a_failure_names_the_values_and_saves_nothing(vcptui, monkeypatch):
    monkeypatch.setattr(learner, "_WORK", 50_000)
    put("want.json", [{"name": row["name"], "pet": pet} for row, pet in zip(ROWS, ["owl", "eel", "yak"], strict=True)])
    code, out, err = vcptui("learn", put("in.json", ROWS), "--want", "want.json", "--save", "s.vcp.json")
    assert (code, out, Path("s.vcp.json").exists()) == (1, "", False)
    assert 'could not explain pet ("owl", "eel", "yak")' in err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["in.json"], "--want"),
        (["in.json", "--want", "want.json", "--save", "want.json"], "would overwrite an input"),
        (["-", "--want", "-"], "standard input can be read only once"),
    ],
)
def test_bad_calls(vcptui, words, said):
    put("in.json", ROWS)
    put("want.json", ["Ana"])
    code, _, err = vcptui("learn", *words)
    assert (code, said in err) == (2, True)


MANY = [
    {"ref": f"r{n}", "kind": "abc"[n * n % 7 % 3], "cents": n * 7919 % 10007, "shop": f"s{n * 37 % 1500}"}
    for n in range(1500)
]
SHOPS = [{"shop": f"s{n}", "town": f"town {n * 13 % 1501}"} for n in range(1500)]
TOWNS = {each["shop"]: each["town"] for each in SHOPS}
CENTS = Counter()
for each in MANY:
    CENTS[each["kind"]] += each["cents"]
BIG_JOBS = {
    "edit": ([{"id": row["ref"].upper()} for row in MANY], 2),
    "long example": ([{"ref": row["ref"]} for row in MANY if row["kind"] == "b"], None),
    "sort": ([{"ref": row["ref"], "cents": row["cents"]} for row in sorted(MANY, key=lambda row: -row["cents"])], 4),
    "summary": ([{"kind": kind, "total": total} for kind, total in CENTS.items()], None),
    "join": ([{"ref": row["ref"], "town": TOWNS[row["shop"]]} for row in MANY], 3),
}


@pytest.mark.sampled(2)
@pytest.mark.parametrize("job", BIG_JOBS)
def test_rows_beyond_the_sample_count(vcptui, monkeypatch, job):
    monkeypatch.setattr("vcptui.execution.workspace._BYTES_READ_AT_ONCE", 1000)
    result, shown = BIG_JOBS[job]
    inputs = [put("sales.json", MANY), *([put("shops.json", SHOPS)] if job == "join" else [])]
    options = ["--want", put("want.json", result[:shown]), "--save", "s.vcp.json", *(["--partial"] if shown else [])]
    code, _, err = vcptui("learn", *inputs, *options)
    assert code == 0, err
    assert json.loads(vcptui("replay", "s.vcp.json")[1]) == result
