"""A kernel's binary is used only if it was made from today's source, and everything works without one."""

import runpy
import shutil

import pytest

from vcptui.kernels import OPT_OUT, compiled, date_text

needs_binaries = pytest.mark.skipif(not compiled(date_text.date_number), reason="the kernels are not compiled")


@needs_binaries
def test_a_binary_of_an_older_source_is_not_used():
    copy = shutil.copy(date_text.__file__, "date_text.py")
    assert compiled(runpy.run_path(copy)["date_number"]) is compiled(date_text.date_number)
    with open("date_text.py", "a") as source:
        source.write("# changed\n")
    assert compiled(runpy.run_path("./date_text.py")["date_number"]) is None


@needs_binaries
def test_the_version_says_when_they_are_not_used(vcptui, monkeypatch):
    usual = vcptui("--version")
    monkeypatch.setenv(OPT_OUT, "1")
    without = vcptui("--version")
    assert (without.code, without.out, usual.err) == (0, usual.out, "")
    assert OPT_OUT in without.err
