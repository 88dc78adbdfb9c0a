"""Real servers on loopback, and an environment in which no library looks for any other."""

import json
import logging
import os
import threading
from contextlib import contextmanager
from typing import NamedTuple

SECRET_KEY = "dummy-secret-key"


class Request(NamedTuple):
    method: str
    path: str
    range: str | None


class Server(NamedTuple):
    url: str
    requests: list[Request]


@contextmanager
def serving(application):
    """A WSGI application on a free port, with a list of the requests that it gets."""
    from werkzeug.serving import make_server

    requests = []

    def recording(environment, respond):
        requests.append(Request(environment["REQUEST_METHOD"], environment["PATH_INFO"], environment.get("HTTP_RANGE")))
        return application(environment, respond)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, recording, threaded=True)
    thread = threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02})
    thread.start()
    try:
        yield Server(f"http://127.0.0.1:{server.port}", requests)
    finally:
        server.shutdown()
        thread.join()


def serving_s3():
    from moto.moto_server.werkzeug_app import create_backend_app

    return serving(create_backend_app("s3"))


class Bucket:
    def __init__(self, server):
        import boto3

        self.client, self.requests = boto3.client("s3", endpoint_url=server.url), server.requests
        self.name = f"b{os.urandom(6).hex()}"
        self.url = f"s3://{self.name}"
        self.client.create_bucket(Bucket=self.name)

    def put(self, key, content):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.client.put_object(Bucket=self.name, Key=key, Body=body)
        self.requests.clear()
        return f"{self.url}/{key}"

    def get(self, key):
        return self.client.get_object(Bucket=self.name, Key=key)["Body"].read()

    def keys(self):
        return [each["Key"] for each in self.client.list_objects_v2(Bucket=self.name).get("Contents", [])]

    def uploads(self):
        return self.client.list_multipart_uploads(Bucket=self.name).get("Uploads", [])


def use_only(server, monkeypatch):
    """Point S3 at the server, with dummy credentials, no metadata service and no proxy."""
    from s3fs import S3FileSystem

    S3FileSystem.clear_instance_cache()  # each remembers the endpoint that it was made with
    for name in list(os.environ):
        if name.startswith(("AWS_", "FSSPEC_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    settings = {
        "AWS_ENDPOINT_URL": server.url,
        "AWS_ACCESS_KEY_ID": "dummy-key-id",
        "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    files = dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG", "NETRC"], os.devnull)
    for name, value in (settings | files).items():
        monkeypatch.setenv(name, value)
