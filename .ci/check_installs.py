"""Installed from a wheel, and from a git URL, `vcptui demo` finds its themes and samples.

The wheel has the compiled kernels. The other is installed with a C compiler that fails, and works without them.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.support.terminal import Terminal  # noqa: E402

with tempfile.TemporaryDirectory() as scratch:
    subprocess.run([sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True, stdout=subprocess.DEVNULL)
    [wheel] = Path(scratch).glob("*.whl")
    for name, source, compiler in (("wheel", wheel, {}), ("git", f"git+{ROOT.as_uri()}", {"CC": "false"})):
        home = Path(scratch, name)
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        install = [home / "bin/pip", "install", "--quiet", "-c", ROOT / "constraints.txt", source]
        subprocess.run(install, check=True, env=os.environ | compiler)
        note = subprocess.run([home / "bin/vcptui", "--version"], check=True, capture_output=True, text=True).stderr
        assert ("not compiled" in note) == bool(compiler), f"from the {name}: {note!r}"
        given = {"XDG_STATE_HOME": str(home / "state"), "XDG_CONFIG_HOME": str(home / "config")}
        with Terminal([home / "bin/vcptui", "demo", "--theme", "light"], env=given, cwd=scratch) as terminal:
            terminal.wait_for("Birch Books")
            terminal.wait_for("Tour 1/7")
            terminal.send("q")
            assert terminal.wait_for_exit() == 0
        print(f"the demo runs when installed from the {name}")
