"""The advice for a missing extra, for each way of installing."""

import json
import shlex
import sys
from pathlib import Path

import pytest

from tests.support.files import session, write
from vcptui.extras import install_command

CLONE = f"{Path(__file__).resolve().parent.parent}[duckdb]"
METADATA = """Name: vcptui
Requires-Dist: rich>=1
Requires-Dist: duckdb>=2; extra == 'duckdb'
Requires-Dist: pytest; extra == 'test'
"""
EDITABLE = {"url": "file:///", "dir_info": {"editable": True}}
LOST_WHEEL = {"url": "file:///gone/vcptui.whl", "archive_info": {}}
GIT = {"url": "https://example.org/v.git", "vcs_info": {"vcs": "git", "requested_revision": "main"}}
PIPX = {"pipx_metadata.json": "{}"}
UV_TOOL = {"uv-receipt.toml": '[tool]\nrequirements = [{name = "vcptui", extras = ["bench"]}]'}
UV_TOOL_WITH_MORE = {"uv-receipt.toml": '[tool]\nrequirements = [{name = "vcptui"}, {name = "other"}]'}
PIP, UV_PIP = [sys.executable, "-m", "pip", "install"], ["uv", "pip", "install", "--python", sys.executable]


@pytest.mark.parametrize(
    ("installer", "origin", "files", "command"),
    [
        ("pip", EDITABLE, {}, [*PIP, "--editable", CLONE]),
        ("pip", LOST_WHEEL, {}, [*PIP, "duckdb>=2"]),
        ("pip", GIT, {}, [*PIP, "duckdb>=2"]),
        ("pip", GIT, PIPX, ["pipx", "inject", "tool", "duckdb>=2"]),
        ("pip", EDITABLE, PIPX, ["pipx", "runpip", "tool", "install", "--editable", CLONE]),
        ("uv", GIT, {}, [*UV_PIP, "duckdb>=2"]),
        ("uv", GIT, UV_TOOL, ["uv", "tool", "install", "vcptui[bench,duckdb] @ git+https://example.org/v.git@main"]),
        ("uv", LOST_WHEEL, UV_TOOL, [*UV_PIP, "duckdb>=2"]),
        ("uv", GIT, UV_TOOL_WITH_MORE, [*UV_PIP, "duckdb>=2"]),
    ],
)
def test_the_command_suits_the_installation(installer, origin, files, command, monkeypatch, tmp_path):
    recorded = {"METADATA": METADATA, "INSTALLER": installer, "direct_url.json": json.dumps(origin)}
    for name, text in (files | {f"vcptui-1.dist-info/{name}": text for name, text in recorded.items()}).items():
        write(f"tool/{name}", text)
    monkeypatch.syspath_prepend(tmp_path / "tool")
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "tool"))
    assert shlex.split(install_command("duckdb")) == command


@pytest.mark.parametrize(
    "words",
    [
        "replay s.vcp.json a.json --engine duckdb",
        "replay s.vcp.json a.json -o out.parquet",
        "explain s.vcp.json a.json --as sql",
        "schema a.parquet",
    ],
)
def test_all_that_needs_the_extra_gives_the_command(words, vcptui, monkeypatch):
    session(), write("a.json", [{"a": 1}]), write("a.parquet", b"PAR1\x15")
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    done = vcptui(*words.split())
    assert done.code == 1
    assert done.err.endswith(f"needs the optional extra duckdb. To add it, run: {install_command('duckdb')}\n")
