"""With every dependency at the lowest version that pyproject.toml allows, a quick part of the tests passes.

It runs without the compiled kernels, as an install with no C compiler does.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USERS_EXTRAS = ["duckdb", "remote", "spark"]
SMOKE_TESTS = [
    "tests/formats/test_registry.py",
    "tests/formats/test_compression.py",
    "tests/formats/test_csv.py",
    "tests/formats/test_csv_guesses.py",
    "tests/formats/test_csv_pieces.py",
    "tests/formats/test_excel.py",
    "tests/formats/test_json.py",
    "tests/formats/test_parquet.py",
    "tests/formats/test_yaml.py",
    "tests/language/test_dates.py",
    "tests/cli/test_commands.py",
    "tests/cli/test_completion.py",
    "tests/remote/test_urls.py",
    "tests/backends/test_sql.py",
    "tests/backends/test_backends.py::test_cases",
    "tests/tui/test_terminal.py",
    "tests/spark/test_real_spark.py::test_the_outcome_is_that_of_one_process",
]


def lowest(requirement):
    bound = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if not bound:
        sys.exit(f"pyproject.toml: {requirement} has no lower bound")
    return f"{bound[1]}=={bound[2]}"


project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
optional = [each for extra in USERS_EXTRAS for each in project["optional-dependencies"][extra]]
pins = [lowest(each) for each in project["dependencies"] + optional]
# Only the test tools keep their usual versions: an old library may need something older than constraints.txt has.
for_tests = project["optional-dependencies"]["test"] + project["optional-dependencies"]["slow"]
tools = {re.match(r"[\w.-]+", each)[0].lower() for each in for_tests}
usual = [pin for pin in (ROOT / "constraints.txt").read_text().split() if pin.partition("==")[0].lower() in tools]

os.environ["VCPTUI_NO_KERNELS"] = "1"
with tempfile.TemporaryDirectory() as scratch:
    constraints, python = Path(scratch, "constraints.txt"), Path(scratch, "venv/bin/python")
    constraints.write_text("\n".join(pins + usual))
    subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    install = ["pip", "install", "--quiet", "--no-compile", "--constraint", constraints, "--editable", f"{ROOT}[slow]"]
    subprocess.run([python, "-m", *install], check=True)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # else each process that a test starts compiles the libraries
    pytest = ["pytest", "-q", "-m", "", "-n", "2", "--dist", "loadgroup", *(sys.argv[1:] or SMOKE_TESTS)]
    subprocess.run([python, "-m", *pytest], check=True, cwd=ROOT)
print(f"the smoke tests pass with {' '.join(pins)}")
