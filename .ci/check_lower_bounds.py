"""With every dependency at the lowest version that pyproject.toml allows, a quick part of the tests passes."""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USERS_EXTRAS = ["duckdb", "remote"]
SMOKE_TESTS = [
    "tests/formats/test_other_formats.py",
    "tests/formats/test_json.py",
    "tests/cli/test_commands.py",
    "tests/cli/test_completion.py",
    "tests/remote/test_urls.py",
    "tests/backends/test_sql.py",
    "tests/backends/test_backends.py::test_cases",
    "tests/tui/test_terminal.py",
]


def lowest(requirement):
    bound = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if not bound:
        sys.exit(f"pyproject.toml: {requirement} has no lower bound")
    return f"{bound[1]}=={bound[2]}"


project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
optional = [each for extra in USERS_EXTRAS for each in project["optional-dependencies"][extra]]
pins = [lowest(each) for each in project["dependencies"] + optional]
pinned = {pin.partition("==")[0].lower() for pin in pins}
usual = (ROOT / "constraints.txt").read_text().split()

with tempfile.TemporaryDirectory() as scratch:
    constraints, python = Path(scratch, "constraints.txt"), Path(scratch, "venv/bin/python")
    constraints.write_text("\n".join(pins + [pin for pin in usual if pin.partition("==")[0].lower() not in pinned]))
    subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    install = ["pip", "install", "--quiet", "--no-compile", "--constraint", constraints, "--editable", f"{ROOT}[test]"]
    subprocess.run([python, "-m", *install], check=True)
    subprocess.run([python, "-m", "pytest", "-q", *(sys.argv[1:] or SMOKE_TESTS)], check=True, cwd=ROOT)
print(f"the smoke tests pass with {' '.join(pins)}")
