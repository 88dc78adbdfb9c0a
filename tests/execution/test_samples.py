"""What the screen exports from a sample is what a replay gives for the session that it saves."""

import io
import json
import os

import pytest

from tests.support.files import json_lines, small_blocks, write
from vcptui.execution.export import export_replay
from vcptui.execution.workspace import Workspace
from vcptui.formats.document import RecordStream
from vcptui.formats.export import ExportOptions
from vcptui.formats.options import Reporter
from vcptui.language.steps.codec import steps_from_plain
from vcptui.session.file import InputSpec, SessionSpec, load_session, save_session

RENAME = {"op": "rename", "at": "*.a", "name": "b"}
MANY_KEYS = dict.fromkeys(map(str, range(99)), 1)
PARSE = [{"op": "apply", "at": "*.a", "fn": "parse-json"}, {"op": "rename", "at": "*.a.x", "name": "y"}]


def lines(early, last):
    return json_lines([{"a": early}] * 200 + [last])


LATE = {
    "decimal mark": ("a.csv", "n;a\n" + "1;1,250\n" * 200 + "2;1,5\n", [RENAME], {"n": 2, "b": "1,5"}),
    "text in numbers": ("a.csv", "n,a\n" + "1,2\n" * 200 + "2,n/a\n", [RENAME], {"n": 2, "b": "n/a"}),
    "filled cell": ("a.csv", "n,a\n" + "1,\n" * 200 + "2,3\n", [RENAME], {"n": 2, "b": 3}),
    "field": ("a.jsonl", lines(1, {"a": 1, "c": 2}), [RENAME], {"b": 1, "c": 2}),
    "gap": ("a.jsonl", lines(1, {}), [RENAME], {}),
    "shape": ("a.jsonl", lines("x", {"a": ["x"]}), [RENAME], {"b": ["x"]}),
    "nested shape": ("a.jsonl", lines([1], {"a": [{}]}), [{"op": "insert-set", "at": "*.a.*"}], {"a": [[{}]]}),
    "map keys": ("a.jsonl", lines({"k": 1}, {"a": MANY_KEYS}), [RENAME], {"b": MANY_KEYS}),
    "learned field": ("a.jsonl", lines('{"x":1}', {"a": '{"x":1,"z":2}'}), PARSE, {"a": {"y": 1, "z": 2}}),
    "learned shape": ("a.jsonl", lines('{"x":1}', {"a": '{"x":[1]}'}), PARSE, {"a": {"y": [1]}}),
}  # fmt: skip


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    small_blocks(monkeypatch, 100)


def on_screen(session, sample=10):
    workspace = Workspace(session, Reporter(), sample)
    workspace.checked_entries = workspace.check(workspace.history.now, lambda: None)
    assert [checked.error for checked in workspace.checked_entries if checked.error] == []
    return workspace


def sampled(path, steps):
    return on_screen(SessionSpec("list", (InputSpec(path),), steps_from_plain(steps)))


def exported(workspace):
    blocks = []
    warnings = export_replay(workspace.replay(), blocks.append, ExportOptions()).warnings
    return json.loads(b"".join(blocks)), warnings


@pytest.mark.parametrize(("name", "content", "steps", "last"), LATE.values(), ids=LATE)
def test_what_shows_only_after_the_sample(vcptui, name, content, steps, last):
    workspace = sampled(write(name, content), steps)
    save_session(workspace.session(), "s.vcp.json")
    value, warnings = exported(workspace)
    replayed = vcptui("replay", "s.vcp.json")
    assert (len(value), value[-1]) == (201, last)
    assert replayed.value == value
    assert replayed.err == "".join(f"vcptui: warning: {warning}\n" for warning in warnings)
    assert workspace.session() == sampled(name, steps).session(), "the export changed what would be saved"
    assert not on_screen(load_session("s.vcp.json"), sample=None).session().sampled


def test_the_tables_of_the_screen_are_not_read_past_the_sample():
    workspace = sampled(write(*LATE["text in numbers"][:2]), [RENAME])
    table = workspace.inputs.documents[0].root
    assert list(RecordStream(table, {})) == [{"n": 1, "a": 2}] * 11
    assert not table.is_small


def test_a_real_change_of_shape_is_still_refused(vcptui):
    save_session(sampled(write("a.jsonl", lines("x", {})), [RENAME]).session(), "s.vcp.json")
    assert "has changed shape" in vcptui("replay", "s.vcp.json", write("b.jsonl", lines(["x"], {}))).err


def test_a_replay_that_saves_has_seen_every_record(vcptui):
    save_session(sampled(write("a.jsonl", lines("x", {})), [RENAME]).session(), "s.vcp.json")
    assert load_session("s.vcp.json").sampled
    vcptui("replay", "s.vcp.json", "--save", "s.vcp.json")
    assert not load_session("s.vcp.json").sampled


def test_the_export_reads_the_file_as_it_is_now():
    workspace = sampled(write("a.jsonl", lines(1, {})), [RENAME])
    os.replace(write("new", lines(2, {"a": 2})), "a.jsonl")
    assert exported(workspace) == ([{"b": 2}] * 201, [])


def test_piped_input_is_kept_for_the_export(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps([{"a": 1}] * 200).encode())))
    assert exported(sampled("-", [RENAME])) == ([{"b": 1}] * 200, [])
