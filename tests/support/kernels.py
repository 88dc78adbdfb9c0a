"""Running a test on both forms of a kernel."""

import pytest

from vcptui.kernels import compiled


def kernel_fixture(caller, function):
    """A fixture under which the module `caller` gets the kernel's source in one run, and its binary in another."""

    @pytest.fixture(params=["source", "binary"])
    def kernel(request, monkeypatch):
        if request.param == "source":
            monkeypatch.setattr(caller, "compiled", lambda function: function)
        elif not compiled(function):
            pytest.skip("the kernels are not compiled")

    return kernel
