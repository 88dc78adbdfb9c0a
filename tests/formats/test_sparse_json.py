"""Objects with very many optional fields are checked by the typed decoder, with the outcome of inference."""

import json
import random

import pytest

from tests.support.effort import few_then_all
from tests.support.files import json_lines, session, small_blocks, write
from vcptui.formats.json.typed import TypedDecoder, Unfit
from vcptui.language.infer import ROW, infer

KEYS = [f"k{number}" for number in range(70)]
SCHEMA = infer([{"id": 1} | dict.fromkeys(KEYS, 1), {"id": 2, "k1": None, "k2": 0.5}, {"id": 3}], ROW)


def decoded(text):
    return TypedDecoder(SCHEMA, {}, lines=True).decode_checked(text.encode())


@pytest.mark.parametrize("text", ['{"id":1,"k1":null,"k69":4}', '{"id": 1, "k2": 1.50}'])
def test_a_record_that_fits(text):
    assert decoded(text) == [json.loads(text)]


@pytest.mark.parametrize(
    "fields",
    ['"k1":1', '"id":1,"new":1', '"id":1,"k3":null', '"id":1,"k3":"1"', '"id":1,"k3":true', '"id":1,"k3":1.5',
     '"id":1,"k3":[1]', '"id":1,"k3":1,"k3":2', '"id":1,"k4":1,"k3":1'],
)  # fmt: skip
def test_a_record_that_would_change_the_schema_or_need_a_note(fields):
    with pytest.raises(Unfit):
        decoded(f"{{{fields}}}")


@few_then_all(6, 80)
def test_a_replay_and_the_schema_are_those_by_inference_alone(vcptui, monkeypatch, count):
    small_blocks(monkeypatch, 2000)
    steps = session({"op": "rename", "at": "*.n", "name": "m"})
    for seed in range(count):
        rng = random.Random(seed)
        shared, size, odd = rng.choice([{}, {"id": "a:b"}]), rng.choice([2, 30]), rng.choice([1, None, "x:y", 0.5, [1]])
        order = rng.choice([sorted, list])
        tags = [
            shared | {key: odd if rng.random() < 0.002 else 1 for key in order(rng.sample(KEYS, size))}
            for _ in range(300)
        ]
        name = write("a.jsonl", json_lines([{"n": n, "tags": each} for n, each in enumerate(tags)]))
        quickly = vcptui("replay", steps, name), vcptui("schema", name)
        with monkeypatch.context() as patch:
            patch.setattr("vcptui.formats.json.typed._holds_only_atoms", lambda _: False)
            assert (vcptui("replay", steps, name), vcptui("schema", name)) == quickly, seed
        assert quickly[0].value == [{"m": n, "tags": each} for n, each in enumerate(tags)], seed
