"""URLs as the inputs and the output folder of `--engine spark`. The servers are real, and Spark is a stand-in."""

import gzip
import io
import os
from pathlib import Path

import pytest

from benchmarks.measure import step
from tests.support.files import json_lines, session
from tests.support.servers import SECRET_KEY, Bucket, serving, serving_s3, use_only
from tests.support.spark import SHUFFLING, StandIn, use_context
from tests.support.spark_jobs import JOBS, ROWS, rows, write_rows
from vcptui.formats.remote import publishing
from vcptui.language.errors import VcpError

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def s3_server():
    with serving_s3() as server:
        yield server


@pytest.fixture
def bucket(s3_server, monkeypatch):
    use_only(s3_server, monkeypatch)
    use_context(monkeypatch, StandIn(), SHUFFLING, block=50)
    return Bucket(s3_server)


@pytest.mark.parametrize(
    ("ending", "files"), [("jsonl", 3), ("csv", 3), ("jsonl.gz", 3), ("parquet", 2), ("json", 1), ("parquet", 1)]
)
def test_objects_are_read_as_files_are(vcptui, bucket, ending, files):
    pattern = write_rows(ending, ROWS, files)
    for path in Path("in").iterdir():
        bucket.put(str(path), path.read_bytes())
    steps = session(*JOBS["join and summary"])
    assert vcptui("replay", steps, f"{bucket.url}/{pattern}", "--engine", "spark") == vcptui("replay", steps, pattern)


def test_one_big_object_is_shared_between_tasks(vcptui, bucket):
    url = bucket.put("a.jsonl", json_lines(many := rows(30_000)).encode())
    assert vcptui("replay", session(), url, "--engine", "spark", "-o", "out/") == (0, "", "")
    assert (len(os.listdir("out")), vcptui("replay", session(), "out/*").value) == (3, many)


def test_a_bad_line_is_told_with_its_url(vcptui, bucket):
    bucket.put("in/a.jsonl", json_lines(ROWS).encode())
    bucket.put("in/b.jsonl.gz", gzip.compress(json_lines(ROWS).encode() + b"{,"))
    words = "replay", session(), f"{bucket.url}/in/*"
    done = vcptui(*words, "--engine", "spark")
    assert (done, f"{bucket.url}/in/b.jsonl.gz, line 301" in done.err) == (vcptui(*words), True)


def test_a_saved_url_is_requested_only_if_it_is_allowed(vcptui, bucket, s3_server):
    url = bucket.put("a.jsonl", json_lines(ROWS).encode())
    assert vcptui("replay", session(), url, "--engine", "spark", "--save", "saved.vcp.json").code == 0
    assert SECRET_KEY not in Path("saved.vcp.json").read_text()
    s3_server.requests.clear()
    refused = vcptui("replay", "saved.vcp.json", "--engine", "spark")
    assert (refused.code, "--allow-url" in refused.err, s3_server.requests) == (1, True, [])
    assert vcptui("replay", "saved.vcp.json", "--engine", "spark", "--allow-url", bucket.url).value == ROWS


def test_executors_use_the_query_of_a_web_address_and_nobody_shows_it(vcptui, bucket):
    from werkzeug.utils import send_file

    def application(environment, respond):
        assert environment["QUERY_STRING"] == "token=sesame"
        return send_file(io.BytesIO(content), environment, "text/plain")(environment, respond)

    content = json_lines(rows(9000)).encode()
    with serving(application) as server:
        words = "replay", session(*JOBS["top"]), f"{server.url}/a.jsonl?token=sesame", "--file-field", "file"
        done = vcptui(*words, "--engine", "spark")
        assert (done.value, done.err) == (vcptui(*words).value, "")
    assert "sesame" not in done.out


@pytest.fixture
def to_bucket(vcptui, bucket):
    def run(steps=(), records=ROWS):
        pattern = write_rows("jsonl", records, 3)
        return vcptui("replay", session(*steps), pattern, "--engine", "spark", "-o", f"{bucket.url}/out/")

    return run


@pytest.mark.parametrize("largest_copy", [5 << 30, 2000])
def test_no_part_shows_until_all_are_copied(to_bucket, bucket, vcptui, monkeypatch, largest_copy):
    def prepare(draft, target):
        ready = prepared(draft, target)
        seen.extend(bucket.keys())
        return ready

    seen, prepared = [], publishing._prepared
    monkeypatch.setattr(publishing, "_prepared", prepare)
    monkeypatch.setattr(publishing, "_LARGEST_COPY", largest_copy)
    monkeypatch.setattr("moto.s3.models.S3_UPLOAD_PART_MIN_SIZE", 1)
    assert to_bucket() == (0, "", "")
    assert {key.removeprefix("out/")[0] for key in seen} == {"."}
    assert bucket.keys() == ["out/_SUCCESS", *(f"out/part-0000{n}.jsonl" for n in range(3))]
    assert vcptui("replay", session(), f"{bucket.url}/out/part-*").value == ROWS


def test_an_empty_result_is_one_empty_part(to_bucket, bucket):
    assert to_bucket([step("filter", at=".", where={"formula": "id < 0"})]).code == 0
    assert bucket.keys() == ["out/_SUCCESS", "out/part-00000.jsonl"]


def test_a_bad_value_leaves_nothing(to_bucket, bucket):
    done = to_bucket([step("apply", at="*.x", fn="to-number")], [*ROWS, ROWS[0] | {"x": "bad"}])
    assert (done.code, bucket.keys(), bucket.uploads()) == (1, [], [])


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (VcpError("no room"), 1)])
@pytest.mark.parametrize("during", ["_prepared", "call", "uploading"])
def test_a_failure_while_the_parts_get_their_names_leaves_nothing(to_bucket, bucket, monkeypatch, during, error, code):
    def failing(*arguments):
        result = original(*arguments)
        if during == "uploading":
            with result:
                pass
        raise error

    original = getattr(publishing, during)
    monkeypatch.setattr(publishing, during, failing)
    assert (to_bucket().code, bucket.keys(), bucket.uploads()) == (code, [], [])


def test_the_upload_of_a_task_that_was_killed_is_dropped(to_bucket, bucket, monkeypatch):
    def killed(url):
        bucket.client.create_multipart_upload(Bucket=bucket.name, Key=url.removeprefix(f"{bucket.url}/"))
        assert bucket.uploads()
        raise KeyboardInterrupt

    monkeypatch.setattr("vcptui.execution.spark.folder.replacing", killed)
    assert (to_bucket().code, bucket.keys(), bucket.uploads()) == (130, [], [])
