"""A build hook that compiles `vcptui/kernels` with mypyc. Where that cannot be done, the package installs without."""

import os
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGE = Path("vcptui/kernels")
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")


class KernelsHook(BuildHookInterface):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._folder = Path(self.root, PACKAGE)
        self._kernels = runpy.run_path(str(self._folder / "__init__.py"))
        self._scratch = tempfile.TemporaryDirectory()

    def _can_compile(self) -> bool:
        compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
        has_tools = shutil.which(compiler) and Path(sysconfig.get_path("include"), "Python.h").exists()
        return bool(has_tools) and sys.implementation.name == "cpython" and not os.environ.get(self._kernels["OPT_OUT"])

    def dependencies(self) -> list[str]:
        """They are fetched only where they are of use."""
        return self.config["compiler-dependencies"] if self._can_compile() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not self._can_compile():
            return
        sources = {self._kernels["binary_name"](str(each)) + SUFFIX: each for each in self._folder.glob("[!_]*.py")}
        if version == "editable":
            self._update_in_place(sources)
        elif binaries := list(filter(None, map(self._compiled, sources, sources.values()))):
            build_data["force_include"] |= {str(each): (PACKAGE / each.name).as_posix() for each in binaries}
            build_data |= {"pure_python": False, "infer_tag": True}

    def _update_in_place(self, sources: dict[str, Path]) -> None:
        for binary in self._folder.glob(f"_*{SUFFIX}"):
            if binary.name not in sources:
                binary.unlink()
        for name, source in sources.items():
            if not (self._folder / name).exists() and (made := self._compiled(name, source)):
                shutil.copy(made, self._folder)

    def _compiled(self, name: str, source: Path) -> Path | None:
        copy = Path(shutil.copy(source, Path(self._scratch.name, name.removesuffix(SUFFIX) + ".py")))
        command = [sys.executable, "-m", "mypyc", copy.name]
        result = subprocess.run(command, cwd=copy.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        if result.returncode:
            self.app.display_warning(f"{source.name} was not compiled, so vcptui will be slower:\n{result.stdout}")
            return None
        return copy.with_name(name)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
