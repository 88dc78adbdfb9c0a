"""URLs as inputs and outputs, on fsspec's file system in memory."""

import gzip
import io
import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import fsspec
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from tests.support.screen import opened
from vcptui.execution.workspace import Workspace
from vcptui.formats.atomic import replacing
from vcptui.formats.locations import matching_files, pin
from vcptui.formats.options import Reporter
from vcptui.formats.pinned import InputChanged
from vcptui.formats.urls import Url, located, permitted, without_secrets
from vcptui.session.binding import parse_input
from vcptui.session.file import SessionSpec
from vcptui.session.journal import Journal

ROWS = [{"id": 1, "name": "Ann"}, {"id": 2, "name": "Bo"}]


class Store:
    """Files below memory://b/, and the sizes of the ranges that were asked for."""

    def __init__(self):
        self.system, self.ranges, self.connections = MemoryFileSystem(), [], 0

    def put(self, name, content):
        self.system.pipe_file(f"/b/{name}", content if isinstance(content, bytes) else json.dumps(content).encode())
        return f"memory://b/{name}"

    def get(self, name):
        return self.system.cat_file(f"/b/{name}")


@pytest.fixture
def store(monkeypatch):
    monkeypatch.setattr(MemoryFileSystem, "store", {})
    monkeypatch.setattr(MemoryFileSystem, "pseudo_dirs", [""])
    made, cat_file, url_to_fs = Store(), MemoryFileSystem.cat_file, fsspec.core.url_to_fs

    def counted_read(self, *arguments, **options):
        made.ranges.append(len(data := cat_file(self, *arguments, **options)))
        return data

    def counted_connection(*arguments, **options):
        made.connections += 1
        return url_to_fs(*arguments, **options)

    monkeypatch.setattr(MemoryFileSystem, "cat_file", counted_read)
    monkeypatch.setattr(fsspec.core, "url_to_fs", counted_connection)
    return made


def session(*paths, steps=()):
    stored = {"vcptui": 1, "inputs": [{"path": path} for path in paths], "steps": list(steps)}
    Path("s.vcp.json").write_text(json.dumps(stored))
    return "s.vcp.json"


def lines(count):
    return b"".join(b'{"id": %d, "pad": "%s"}\n' % (number, b"x" * 80) for number in range(count))


@pytest.mark.parametrize("ending", ["json", "jsonl.gz", "csv", "tsv.zst", "yaml", "xlsx", "parquet", "parquet.gz"])
def test_a_format_is_written_and_read_back(vcptui, store, ending):
    url = f"memory://b/out.{ending}"
    assert vcptui("replay", session(), store.put("in.json", ROWS), "-o", url).code == 0
    assert vcptui("replay", session(), url).value in (ROWS, {"result": ROWS}, {"Sheet1": ROWS})


def test_a_database_and_an_archive_are_read_from_copies(vcptui, store):
    vcptui("replay", session(), store.put("in.json", {"people": ROWS}), "-o", "memory://b/x.sqlite")
    assert vcptui("replay", session(), "memory://b/x.sqlite").value == {"people": ROWS}
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.json", "[1]")
        archive.writestr("c.csv", "n\n2\n")
    url = store.put("x.zip", packed.getvalue())
    assert vcptui("replay", session(), url).value == {"a": [1], "c": [{"n": 2}]}
    assert vcptui("replay", session(), f"zip://c.csv::{url}").value == [{"n": 2}]
    assert vcptui("replay", session(), f"zip://*.csv::{url}").value == [{"n": 2}]


@pytest.mark.parametrize(
    "pattern",
    ["*.json", "?.json", "*/a.json", "**/*.json", "**", "y=*/m/*", "y=1/**/[ab].json", ".*", "*/*/.h*", "*/**/a.json"],
)
def test_a_pattern_matches_as_it_does_on_disk(store, pattern):
    for name in ["a.json", "bb.json", ".h.json", "q.vcp.json", "y=1/a.json", "y=1/m/b.json", "y=2/m/.h", ".g/a.json"]:
        store.put(name, [])
        Path("b", name).parent.mkdir(parents=True, exist_ok=True)
        Path("b", name).touch()
    assert matching_files(located(f"memory://b/{pattern}")) == [f"memory://{p}" for p in matching_files(f"b/{pattern}")]


def test_folders_patterns_and_names(vcptui, store):
    store.put("logs/a.jsonl", b'{"n": 1}\n')
    store.put("logs/old/b[1].jsonl.gz", gzip.compress(b'{"n": 2}\n'))
    store.put("logs/_SUCCESS", b"")
    tree = {"a": [{"n": 1}], "old": {"b[1]": [{"n": 2}]}}
    assert vcptui("replay", session(), "memory://b/logs").value == tree
    assert vcptui("replay", session(), "memory://b/logs/", "--stack", "--file-field", "from").value == [
        {"n": 1, "from": "memory://b/logs/a.jsonl"},
        {"n": 2, "from": "memory://b/logs/old/b[1].jsonl.gz"},
    ]
    several = vcptui("replay", session(), "memory://b/logs/*.jsonl", f"who={store.put('p.json', ROWS)}")
    assert several.value == {"logs": [{"n": 1}], "who": ROWS}


def test_duckdb_is_given_copies(vcptui, store):
    assert vcptui("replay", session(), store.put("p.json", ROWS), "--engine", "duckdb").value == ROWS


@pytest.mark.parametrize("path", ["memory://b/0.jsonl", "memory://b/*.jsonl"])
def test_a_sample_reads_only_the_start(store, path):
    content = lines(80_000)
    for number in range(3):
        store.put(f"{number}.jsonl", content)
    workspace = Workspace(SessionSpec(inputs=(parse_input(path),)), Reporter(), sample=100)
    assert [row["id"] for row in workspace.data[""]] == list(range(100))
    assert sum(store.ranges) < len(content) / 2


def test_a_pass_asks_for_ever_longer_ranges(store):
    content = lines(80_000)
    file = pin(located(store.put("a.jsonl", content)), Reporter())
    assert b"".join(file.read(start, start + 50_000) for start in range(0, file.size, 50_000)) == content
    assert len(store.ranges) < 8
    assert len(pickle.dumps(file)) < 2000
    assert pickle.loads(pickle.dumps(file)).read(700_000, 700_100) == content[700_000:700_100]


@pytest.mark.parametrize("change", ["replaced", "removed"])
def test_two_versions_are_never_mixed(store, change):
    file = pin(located(store.put("a.jsonl", lines(9000))), Reporter())
    file.read(0, 10)
    if change == "replaced":
        store.put("a.jsonl", lines(9000).upper())
    else:
        store.system.rm("/b/a.jsonl")
    with pytest.raises(InputChanged):
        file.read(800_000, 800_010)


@pytest.mark.parametrize("path", ["memory://b/p.json", "memory://b/*.json", "memory://b/", "cached::memory://b/p.json"])
@pytest.mark.parametrize(
    "command",
    [
        ["replay"],
        ["replay", "--engine", "duckdb"],
        ["replay", "-o", "memory://b/p.json"],
        ["explain", "--as", "jq"],
        [],
    ],
)
def test_a_session_alone_makes_no_request(vcptui, store, path, command):
    store.put("p.json", ROWS)
    outcome = vcptui(*command, session(path))
    if "-o" not in command:  # which is itself asked for
        assert store.connections == 0
        assert "--allow-url" in outcome.err
    assert (outcome.code in (1, 2), store.ranges) == (True, [])


def test_a_saved_session_is_explained_with_no_request_and_replayed_when_allowed(vcptui, store):
    url = store.put("p.json", ROWS)
    assert vcptui("replay", session(), url, "--save", "saved.vcp.json").code == 0
    assert json.loads(Path("saved.vcp.json").read_text())["inputs"][0]["path"] == url
    store.connections = 0
    assert vcptui("explain", "saved.vcp.json", "--as", "plan").code == 0
    assert store.connections == 0
    assert vcptui("replay", "saved.vcp.json", "--allow-url", "memory://b").value == ROWS


@pytest.mark.parametrize(
    ("stored", "allowed", "address"),
    [
        ("s3://b/logs/a.json", "s3://b/logs", "s3://b/logs/a.json"),
        ("s3://b/*.json", "s3://", "s3://b/*.json"),
        ("https://h/a.csv?hidden", "https://h/a.csv?sig=1", "https://h/a.csv?sig=1"),
        ("ftp://hidden@h/d/a.csv", "ftp://me:pw@h/d/", "ftp://me:pw@h/d/a.csv"),
        ("https://h/a?format=csv", "https://h", "https://h/a?format=csv"),
        ("https://h/a?format=csv", "https://h/a?hidden", "https://h/a?format=csv"),
        ("s3://b/logs2/a.json", "s3://b/logs", None),
        ("https://h.example/a", "https://h", None),
        ("https://h@other/a", "https://h", None),
        ("https://h/d/%2e%2e/a", "https://h/d/", None),
        ("s3://b/a::https://other/a", "s3://b/", None),
        ("zip://a::https://other/a.zip", "zip://", None),
        ("https://h/a.csv?hidden", "https://h/", None),
    ],
)
def test_what_an_allowed_url_covers(stored, allowed, address):
    url = permitted(located(stored, is_allowed=False), [located(allowed)])
    assert (url.address if url.is_allowed else None) == address


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("https://me:pw@h:8/a.csv?X-Amz-Signature=1#x", "https://hidden@h:8/a.csv?hidden"),
        ("s3://KEY:se/cr+et@b/a.csv", "s3://hidden@b/a.csv"),
        ("ftp://me:p@ss@h/a", "ftp://hidden@h/a"),
        ("zip://a.csv::sftp://me:pw@h/a.zip", "zip://a.csv::sftp://hidden@h/a.zip"),
        ("az://c/a.csv?sv=1&sig=2", "az://c/a.csv?hidden"),
        ("s3://b/part-?.json", None),
        ("http://h:80/@me/a.json", None),
        ("http://[::1]:80/a.json", None),
        ("abfs://container@account.example/a.csv", None),
    ],
)
def test_secrets_are_hidden(given, shown):
    assert located(given) == (shown or given)
    assert without_secrets(f"cannot use '{given}', sorry") == f"cannot use '{shown or given}', sorry"


def test_a_journal_holds_no_secrets_and_no_permission():
    spec = SessionSpec(inputs=(parse_input("https://me:sesame@127.0.0.1/a.csv?sig=sesame"),))
    journal = Journal(spec.inputs)
    journal.record(spec, 0, None, [])
    journal.release()
    [recovery] = Journal(spec.inputs).left_behind()
    assert "sesame" not in Path(recovery.path).read_text()
    assert not recovery.session.inputs[0].path.is_allowed


@pytest.mark.parametrize(
    "words", [["s.vcp.json", "--save", "URL"], ["URL"], ["s.vcp.json", "--format", "URL"], ["s.vcp.json", "--no=URL"]]
)
def test_a_misplaced_url_is_not_repeated_whole(vcptui, store, words):
    session()
    outcome = vcptui("replay", *(word.replace("URL", "memory://me:sesame@b/a?sig=sesame") for word in words))
    assert "memory://hidden@b/a?hidden" in outcome.err
    assert "sesame" not in outcome.err


@pytest.mark.parametrize("given", ["memory://b/d/p.json", "memory://b/*/*.json", "memory://b/d", "memory:///b/"])
def test_an_input_is_not_overwritten_unless_forced(vcptui, store, given):
    target = store.put("d/p.json", ROWS)
    refused = vcptui("replay", session(), given, "-o", target)
    assert (refused.code, "would overwrite an input" in refused.err) == (2, True)
    assert vcptui("replay", session(), given, "-o", target, "--force").code == 0


def test_a_failed_write_changes_nothing(store):
    url = located(store.put("out.json", b"old"))
    with pytest.raises(KeyboardInterrupt), replacing(url) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert (store.system.find("/"), store.get("out.json")) == (["/b/out.json"], b"old")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["memory://b/none.json"], "memory://b/none.json: there is no such file"),
        (["memory://b/*.csv"], "no file matches"),
        (["nothing://b/a.json"], "no file system of that name"),
        (["memory://b/bad.json"], "memory://b/bad.json"),
        (["memory://b/p.json", "-o", "memory://b"], "it is a folder"),
        (["memory://b/p.json", "-o", "http://127.0.0.1:1/a.json"], "only read"),
        (["--allow-url", "b"], "takes a URL"),
    ],
)
def test_errors(vcptui, store, words, message):
    store.put("p.json", ROWS)
    store.put("bad.json", b"[1, {]")
    assert message in vcptui("replay", session(), *words).err


def test_a_missing_extra_is_named(vcptui, store, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert "needs the optional extra remote" in vcptui("schema", "memory://b/p.json").err


def test_local_files_stay_local(vcptui, store, tmp_path):
    Path("memory:/b").mkdir(parents=True)
    Path("memory:/b/a b.json").write_text("[1]")
    assert vcptui("replay", session(), "memory://b/*.json", "-o", "memory://b/out.jsonl").code == 0
    assert Path("memory:/b/out.jsonl").read_text() == "1\n"
    assert vcptui("replay", session(), f"file://{tmp_path}/memory:/b/a%20b.json").value == [1]
    assert store.connections == 0
    assert isinstance(located("memory://other/a.json"), Url)


def test_a_run_on_local_files_imports_no_file_system():
    script = "import sys, vcptui.cli; vcptui.cli.main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    words = ["replay", session(), session(), "-o", "out.json"]
    modules = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True).stderr.split()
    assert "vcptui.formats.urls" in modules
    assert not {"fsspec", "vcptui.formats.remote"} & set(modules)


async def test_the_screen_takes_urls_that_are_typed(store):
    url = store.put("p.json", ROWS)
    async with opened([1]) as screen:
        await screen.press("A", url, "tab")
        assert store.connections == 0
        await screen.press("enter")
        assert screen.result["p"] == ROWS
        await screen.press("W", url, "enter")
        assert "is one of the inputs" in screen.text
        await screen.press("n", "W", "memory://b/out.json", "enter")
        assert json.loads(store.get("out.json")) == ROWS
        await screen.press("w", "memory://b/s.vcp.json", "enter")
        assert "must be a local file" in screen.text


async def test_neither_unsaved_work_nor_a_picked_session_makes_a_request(store):
    url = store.put("p.json", ROWS)
    async with opened([1]) as screen:
        await screen.press("A", url, "enter")
        screen.ui.session.store.journal.release()
    store.connections = 0
    async with opened([1]) as screen:
        await screen.press("enter")
        assert "--allow-url" in screen.text
    async with opened() as screen:
        await screen.press(session(url), "enter")
        assert "--allow-url" in screen.text
    assert store.connections == 0
