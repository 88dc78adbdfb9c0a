"""Optional extras, and the command that adds one to this very installation."""

import os
import re
import sys
from typing import Any

from vcptui.language.errors import VcpError

_PROJECT = "vcptui"


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise VcpError, with the command to run, unless the modules that `purpose` takes from the extra are there."""
    from importlib.util import find_spec

    if not all(map(find_spec, modules)):
        raise VcpError(f"{purpose} needs the optional extra {extra}. To add it, run: {install_command(extra)}")


def install_command(extra: str) -> str:
    """A shell command that works from any folder, whether pip, pipx or uv installed the program.

    Where it can, it names the extra's own requirements, since the wheel or folder of the program may be gone.
    """
    import json
    import shlex
    from importlib.metadata import PackageNotFoundError, distribution
    from pathlib import Path

    try:
        installed = distribution(_PROJECT)
    except PackageNotFoundError:
        origin, declared, installer = {}, [], ""
    else:
        origin, declared = json.loads(installed.read_text("direct_url.json") or "{}"), installed.requires or []
        installer = (installed.read_text("INSTALLER") or "").strip()
    of_extra = re.compile(rf"""extra\s*==\s*["']{re.escape(extra)}["']""")
    wanted = [line.partition(";")[0].strip() for line in declared if of_extra.search(line)]
    is_clone = not declared or origin.get("dir_info", {}).get("editable", False)
    if is_clone:  # its pyproject.toml may be newer than what was recorded
        wanted = ["--editable", f"{Path(__file__).resolve().parent.parent}[{extra}]"]

    if os.path.exists(os.path.join(sys.prefix, "pipx_metadata.json")):
        environment = os.path.basename(sys.prefix)
        action = ["runpip", environment, "install"] if is_clone else ["inject", environment]
        return shlex.join(["pipx", *action, *wanted])
    if tool := _as_uv_tool(extra, origin):
        return shlex.join(["uv", "tool", "install", *tool])
    if installer == "uv":  # its environments have no pip
        return shlex.join(["uv", "pip", "install", "--python", sys.executable, *wanted])
    return shlex.join([sys.executable, "-m", "pip", "install", *wanted])


def _as_uv_tool(extra: str, origin: dict[str, Any]) -> list[str]:
    """What to install a uv tool from, so that it keeps the extra when upgraded. Empty if that cannot be done."""
    import tomllib
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    try:
        with open(os.path.join(sys.prefix, "uv-receipt.toml"), "rb") as receipt:
            [own] = tomllib.load(receipt)["tool"]["requirements"]  # installing anew would drop any others
        url = urlsplit(origin["url"])
    except (OSError, ValueError, KeyError):
        return []
    if url.scheme == "file" and not os.path.exists(url2pathname(url.path)):
        return []
    source = url.geturl()
    if checkout := origin.get("vcs_info"):
        source = f"{checkout['vcs']}+{source}"
        if revision := checkout.get("requested_revision"):
            source += f"@{revision}"
    if subdirectory := origin.get("subdirectory"):
        source += f"#subdirectory={subdirectory}"
    requirement = f"{_PROJECT}[{','.join(sorted({*own.get('extras', []), extra}))}] @ {source}"
    return ["--editable", requirement] if origin.get("dir_info", {}).get("editable") else [requirement]
