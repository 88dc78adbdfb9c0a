"""S3 against moto's server, and the web against a small one. Both are on loopback."""

import gzip
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.servers import SECRET_KEY, Bucket, serving, serving_s3, use_only
from vcptui.execution import pool
from vcptui.execution.shares import WorkerShare
from vcptui.execution.workspace import Workspace
from vcptui.formats.atomic import replacing
from vcptui.formats.locations import pin
from vcptui.formats.options import Reporter
from vcptui.formats.pinned import InputChanged
from vcptui.formats.remote import store
from vcptui.formats.urls import located
from vcptui.session.binding import parse_input
from vcptui.session.file import SessionSpec

pytestmark = pytest.mark.slow

ROWS = [{"id": 1}, {"id": 2}]
COUNT = 100_000
LINES = b"".join(b'{"id":%d,"pad":"%s"}\n' % (number, b"x" * 80) for number in range(COUNT))


@pytest.fixture(scope="module")
def s3_server():
    with serving_s3() as server:
        yield server


@pytest.fixture(autouse=True)
def loopback_only(s3_server, monkeypatch):
    use_only(s3_server, monkeypatch)
    Path("s.vcp.json").write_text('{"vcptui": 1}')


@pytest.fixture
def bucket(s3_server):
    return Bucket(s3_server)


def run(*words):
    """In a process of its own, which has no connection yet."""
    return subprocess.run([sys.executable, "-m", "vcptui", *words], capture_output=True, timeout=100)


@pytest.mark.parametrize("key", ["out.json", "a b/é+.csv.gz", "out.parquet"])
def test_an_object_is_written_and_read_back(vcptui, bucket, key):
    assert vcptui("replay", "s.vcp.json", bucket.put("in.json", ROWS), "-o", f"{bucket.url}/{key}").code == 0
    assert vcptui("replay", "s.vcp.json", f"{bucket.url}/{key}").value == ROWS


def test_patterns_and_folders_pass_over_markers(vcptui, bucket):
    for key, content in {"logs/": b"", "logs/d=1/": b"", "logs/d=1/a.json": [1], "logs/d=2/a.json": [2]}.items():
        bucket.put(key, content)
    bucket.put("logs2/a.json", [3])
    for pattern in ["logs/*/a.json", "logs/**", "logs/d=?/*", "l*s/**/*.json"]:
        assert vcptui("replay", "s.vcp.json", f"{bucket.url}/{pattern}").value == [1, 2]
    logs = {"d=1": {"a": [1]}, "d=2": {"a": [2]}}
    assert vcptui("replay", "s.vcp.json", f"{bucket.url}/logs").value == logs
    assert vcptui("replay", "s.vcp.json", bucket.url).value == {"logs": logs, "logs2": {"a": [3]}}


def test_files_are_moved_listed_and_removed(bucket):
    bucket.put("out/.draft/a", b"1")
    folder = located(f"{bucket.url}/out/")
    store.move(folder.child(".draft").child("a"), folder.child("a"))
    assert (store.names_in(folder), bucket.get("out/a")) == (["a"], b"1")
    store.remove(folder)
    assert store.names_in(folder) == []


def test_a_sample_takes_the_start_of_the_first_shard(bucket):
    for number in range(3):
        bucket.put(f"{number}.jsonl", LINES)
    workspace = Workspace(SessionSpec(inputs=(parse_input(f"{bucket.url}/*.jsonl"),)), Reporter(), sample=100)
    assert len(workspace.data[""]) == 100
    reads = [request for request in bucket.requests if request.method == "GET" and request.path.endswith(".jsonl")]
    assert {request.path for request in reads} == {f"/{bucket.name}/0.jsonl"}
    assert max(int(request.range.rpartition("-")[2]) for request in reads) < len(LINES) / 4


@pytest.mark.parametrize("key", ["a.jsonl", "*.jsonl"])
def test_workers_read_their_own_pieces(vcptui, bucket, key, monkeypatch):
    monkeypatch.setattr(pool, "LEAST_BYTES", 100_000)
    outcomes, outcome = [], WorkerShare.outcome
    monkeypatch.setattr(WorkerShare, "outcome", lambda *given: outcomes.append(outcome(*given)) or outcomes[-1])
    bucket.put("a.jsonl", LINES)
    done = vcptui("replay", "s.vcp.json", f"{bucket.url}/{key}", "--jobs", "2", "--format", "jsonl")
    assert (done.err, done.out.encode() == LINES) == ("", True)
    assert outcomes and all(outcomes)  # else this process has done their work
    ranges = [request.range.removeprefix("bytes=").split("-") for request in bucket.requests if request.range]
    assert sum(int(last) - int(first) for first, last in ranges) < 2 * len(LINES)


def test_a_fork_reads_on_with_a_connection_of_its_own(bucket):
    script = f"""
import os
from vcptui.formats.locations import Reporter, pin
from vcptui.formats.urls import located
file = pin(located({bucket.put("a.jsonl", LINES)!r}), Reporter())
file.head
if os.fork():
    os.wait()
os.write(1, file.read(file.size - 3, file.size))
os._exit(0)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60).stdout == LINES[-3:] * 2


def test_a_replaced_object_is_noticed(bucket):
    file = pin(located(bucket.put("a.jsonl", LINES)), Reporter())
    assert file.read(0, 5) == LINES[:5]
    bucket.put("a.jsonl", LINES.upper())
    with pytest.raises(InputChanged):
        file.read(1_000_000, 1_000_005)


def test_the_server_hears_nothing_from_a_session_alone(vcptui, bucket):
    assert vcptui("replay", "s.vcp.json", bucket.put("a.json", ROWS), "--save", "s.vcp.json").code == 0
    assert SECRET_KEY not in Path("s.vcp.json").read_text()
    bucket.requests.clear()
    for words in (["replay"], ["replay", "--engine", "duckdb"], ["replay", "-o", "s.vcp.json", "--force"], []):
        assert "--allow-url" in vcptui(*words, "s.vcp.json").err
    for form in ("steps", "plan", "algebra", "jq", "sql"):
        vcptui("explain", "s.vcp.json", "--as", form)
    assert bucket.requests == []
    assert vcptui("replay", "s.vcp.json", "--allow-url", bucket.url).value == ROWS


@pytest.mark.parametrize("size", [3, 60 << 20])
def test_an_upload_that_is_given_up_leaves_nothing(bucket, size):
    with pytest.raises(KeyboardInterrupt), replacing(located(bucket.put("out", b"old"))) as file:
        file.write(bytes(size))
        raise KeyboardInterrupt
    del file
    assert (bucket.get("out"), bucket.uploads()) == (b"old", [])


def test_ctrl_c_leaves_the_old_object(bucket):
    target, given = bucket.put("out.jsonl", b"old"), bucket.put("a.jsonl", LINES)
    command = [sys.executable, "-m", "vcptui", "replay", "s.vcp.json", "--stack", *[given] * 30, "-o", target]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(request.path.endswith("out.jsonl") for request in bucket.requests):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    assert bucket.get("out.jsonl") == b"old"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("{url}/none.json", "none.json: there is no such file"),
        ("{url}/none/*.json", "no file matches"),
        ("s3://absent/a.json", "there is no bucket absent"),
        ("s3://absent/*.json", "there is no bucket absent"),
        ("s3://absent/**/*.json", "there is no bucket absent"),
        ("s3://key:secret@absent/a.json", "s3://hidden@absent/a.json: a bucket takes no login"),
        ("s3://absent", "there is no bucket absent"),
        ("{url}/a.json -o s3://absent/a.json", "there is no bucket absent"),
        ("{url}/*.json -o {url}/a.json", "would overwrite an input"),
    ],
)
def test_errors(vcptui, bucket, words, message):
    bucket.put("a.json", ROWS)
    assert message in vcptui("replay", "s.vcp.json", *words.format(url=bucket.url).split()).err


def test_missing_credentials_are_named_and_a_public_bucket_needs_none(bucket, monkeypatch):
    bucket.client.put_object(Bucket=bucket.name, Key="a.json", Body=b"[1]", ACL="public-read")
    bucket.put("private.json", ROWS)
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    assert b"no credentials were found" in run("schema", f"{bucket.url}/a.json").stderr
    monkeypatch.setenv("FSSPEC_S3", '{"anon": true}')
    assert json.loads(run("replay", "s.vcp.json", f"{bucket.url}/a.json").stdout) == [1]
    assert b"access is denied" in run("schema", f"{bucket.url}/private.json").stderr


def test_a_signed_url_works_and_is_not_saved(vcptui, bucket):
    bucket.put("a.jsonl.gz", gzip.compress(b'{"id": 1}\n{"id": 2}\n'))
    signed = bucket.client.generate_presigned_url("get_object", {"Bucket": bucket.name, "Key": "a.jsonl.gz"})
    assert vcptui("replay", "s.vcp.json", signed, "--save", "s.vcp.json").value == ROWS
    assert "Signature" not in Path("s.vcp.json").read_text()
    assert "Give the whole URL" in vcptui("replay", "s.vcp.json").err
    assert vcptui("replay", "s.vcp.json", "--allow-url", signed).value == ROWS


@pytest.fixture(scope="module")
def web():
    from werkzeug.wrappers import Request, Response

    @Request.application
    def application(request):
        match request.path:
            case "/ranges.jsonl":
                return Response(LINES).make_conditional(request, accept_ranges=True, complete_length=len(LINES))
            case "/whole.jsonl":
                return Response(LINES)
            case "/streamed.jsonl":
                return Response(iter([LINES]))
            case "/cut.jsonl":
                return Response(iter([b"1\n"]), headers={"Content-Length": "4", "Connection": "close"})
            case "/query.json":
                return Response(json.dumps([request.query_string.decode()[-4:]]))
            case "/login.json":
                is_known = request.authorization and request.authorization.password == "sesame"
                return Response("[1]", status=200 if is_known else 401)
        return Response(status=404 if request.path == "/none.json" else 500)

    with serving(application) as server:
        yield server


@pytest.mark.parametrize("name", ["ranges", "whole", "streamed"])
def test_a_web_server_need_not_serve_ranges(web, name):
    file = pin(located(f"{web.url}/{name}.jsonl"), Reporter())
    assert (file.read(900_000, 900_050), file.size) == (LINES[900_000:900_050], len(LINES))
    assert file.is_pipe == (name != "ranges")


def test_urls_that_differ_only_in_their_queries_are_two_files(vcptui, web):
    urls = [f"{web.url}/query.json?key={end}" for end in ("%2Fa", "%2Fb")]
    assert vcptui("replay", "s.vcp.json", "--stack", *urls, "--save", "s.vcp.json").value == ["%2Fa", "%2Fb"]
    assert vcptui("replay", "s.vcp.json", "--allow-url", urls[0], "--allow-url", urls[1]).value == ["%2Fa", "%2Fb"]


def test_a_login_is_sent(vcptui, web):
    assert vcptui("replay", "s.vcp.json", web.url.replace("//", "//me:sesame@") + "/login.json").value == [1]


@pytest.mark.parametrize(
    ("name", "message"),
    [("login.json", "access is denied"), ("none.json", "no such file"), ("x", "500"), ("cut.jsonl", "cannot be read")],
)
def test_errors_of_the_web_have_no_secrets(vcptui, web, name, message):
    outcome = vcptui("schema", web.url.replace("//", "//me:secret@") + f"/{name}?sig=secret")
    assert message in outcome.err
    assert "secret" not in outcome.err
