import contextlib
import gc
import io
import json
import signal
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.effort import mark_slow_beyond_samples
from vcptui.cli import main
from vcptui.process import lift_limits
from vcptui.tui.text import is_unicode_terminal

lift_limits()  # as the entry points do, which many tests go round
gc.set_threshold(50_000)  # by default, collecting takes a good part of the tests' time


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    mark_slow_beyond_samples(items)


def pytest_collection_finish():
    """Spare the collector the tests and their imports. In a forked worker it would also copy all their pages."""
    gc.freeze()


@pytest.fixture
def tmp_path(tmp_path_factory):
    """pytest's own lists all the earlier folders to number the next, which is quadratic in the tests."""
    return Path(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp()))


@pytest.fixture(autouse=True)
def isolated(tmp_path_factory, tmp_path, monkeypatch):
    """Each test has its own working folder, settings and state, and internal errors are not hidden."""
    home = Path(tempfile.mkdtemp(prefix="home", dir=tmp_path_factory.getbasetemp()))
    given = {"XDG_STATE_HOME": home / "state", "XDG_CONFIG_HOME": home / "config", "VCPTUI_DEBUG": "1"}
    for name, value in (given | {"LC_ALL": "C.UTF-8", "TERM": "xterm-256color"}).items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.chdir(tmp_path)
    is_unicode_terminal.cache_clear()


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def value(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def vcptui(monkeypatch):
    """Runs the command line in this process."""
    for name in ("gc.disable", "gc.freeze"):
        monkeypatch.setattr(name, lambda: None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr("vcptui.cli.commands.is_piped_in", lambda: False)

    def run(*arguments):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8") for _ in range(2))
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                code = main([str(argument) for argument in arguments])
            except SystemExit as leaving:
                code = leaving.code
        return Outcome(code, *(stream.detach().getvalue().decode(errors="replace") for stream in (out, err)))

    return run
