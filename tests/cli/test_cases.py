"""The case files, through `vcptui replay`."""

import base64
import json

from tests.support.cases import each_case, same
from tests.support.files import session, write
from vcptui.language.values import LongDecimal


@each_case("paper", "core", "messy", "details", "jobs", "files", "formats", "misreads")
def test_case(case, vcptui):
    files = case.get("files") or {"input.json": json.dumps(case["input"])}
    for name, content in files.items():
        write(name, content if isinstance(content, str) else base64.b64decode(content["base64"]))
    semantics = case.get("collections", "list")
    inputs = case.get("inputs", files)
    done = vcptui(
        "replay", session(*case.get("steps", []), collections=semantics), *inputs, "--compact", *case.get("args", [])
    )
    assert done.code == ("error" in case), done.err
    for word in case.get("error", case.get("warns", [])):
        assert word.lower() in done.err.lower()
    if "text" in case:
        assert done.out.replace("\r\n", "\n").strip() == case["text"]
    elif "error" not in case:
        got, wanted = (
            json.loads(text, parse_float=LongDecimal)
            for text in (done.out, case.get("exact") or json.dumps(case["expected"]))
        )
        assert same(got, wanted, semantics)
