"""A whole jq program: how to run it, how it gathers its inputs, and what it cannot keep."""

import re
import shlex
from collections.abc import Sequence

from vcptui.backends.base import Losses, Translation
from vcptui.backends.input_files import InputFile
from vcptui.backends.jq.code import key
from vcptui.backends.jq.helpers import definitions_for
from vcptui.backends.jq.numbers import ambiguous_spellings, check_given_numbers, has_numbers
from vcptui.backends.jq.writer import JqWriter
from vcptui.backends.patterns import translated
from vcptui.backends.templates import note_last_digits
from vcptui.ir.optimize import NARROWINGS, REWRITES
from vcptui.ir.optimize.forget_order import forget_order
from vcptui.ir.query import MAIN, Query
from vcptui.ir.terms import Op, subterms
from vcptui.language.conditions import TESTS
from vcptui.language.errors import Refusal, StepError
from vcptui.language.values import printable

_PRECISION = "jq holds numbers as doubles: it rounds long numbers, may differ in last digits, and may spell 1.0 as 1."


def jq_program(query: Query, files: Sequence[InputFile], losses: Losses) -> Translation:
    """The program. Its first comment is the command line to run it with."""
    _check_patterns(query)
    term = query.finished()
    for rewrite in REWRITES + NARROWINGS:
        # An edited tuple that still knows its original prints as `del(.x) + {y}`. Sets need it forgotten.
        term = term if rewrite is forget_order and query.semantics != "set" else rewrite(term)
    comments, opening, others = _reading(files)
    check_given_numbers(term, files, losses)
    note_last_digits(term, "jq", losses)
    warnings, ambiguous = [], ambiguous_spellings(term)
    if ambiguous and losses.approximate:
        losses.add("where a step makes text of a computed 2.0, jq writes 2")
        ambiguous = frozenset()
    program = opening + JqWriter(term, query.semantics, others, ambiguous).program
    if has_numbers(term):
        comments.append(_PRECISION)
        if any(file.part is None for file in files):
            warnings.append("the inputs were not searched for long numbers, which jq rounds")
    lines = [*(f"# {printable(line)}".rstrip("\\") for line in comments), *definitions_for(program), program]
    return Translation("\n".join(lines), [*losses.accepted, *warnings])


def _check_patterns(query: Query) -> None:
    """A test does not know its step, so look for the first step after which it is there."""
    for stage in query.lineage():
        for term in subterms(stage.term):
            if isinstance(term, Op) and term.name == "test" and TESTS[term.detail].takes_pattern and stage.step:
                try:
                    translated(term.args[1], "jq")
                except Refusal as refusal:
                    raise StepError(stage.number, stage.step.describe(), refusal) from None


def _is_plain(file: InputFile) -> bool:
    return file.syntax in ("document", "lines") and not file.zipped


def _reading(files: Sequence[InputFile]) -> tuple[list[str], str, dict[str, str]]:
    """Comments that give the command line, the code that gathers the inputs, and the attached ones' variables."""
    if all(file.route[0] == MAIN for file in files) and not all(map(_is_plain, files)):
        first = "jq reads only plain JSON, so first: vcptui replay SESSION --upto 0 > input.json"
        return [first, "jq -f query.jq input.json"], "", {}
    arguments: list[str] = []
    comments, reads = [], []
    for number, file in enumerate(files, 1):
        path = shlex.quote(f"./{file.path}" if file.path.startswith("-") else file.path)
        if not _is_plain(file):
            name = f"input{number}.json"
            blank = """<(echo '{"vcptui": 1}')"""
            comments.append(f"jq reads only plain JSON, so first: vcptui replay {blank} {path} > {name}")
            path = name
        if file.syntax == "lines" and not file.zipped:
            arguments.insert(0, f"--slurpfile lines{number} {path}" if len(files) > 1 else f"--slurp {path}")
            reads.append(f"$lines{number}")
        else:
            arguments.append(path)
            reads.append("input" if "." in reads else ".")
    flags = ["-n"] if len(files) > 1 and "." not in reads else []
    comments.append(" ".join(["jq", *flags, "-f query.jq", *arguments]))
    if len(files) == 1 and files[0].route == (MAIN,):
        return comments, "", {}
    names = [f"$in{n}_{re.sub(r'[^A-Za-z0-9]', '', file.route[-1])}".rstrip("_") for n, file in enumerate(files, 1)]
    pairs = list(zip(files, names, strict=True))
    fields = ", ".join(f"{key(file.route[-1])}: {name}" for file, name in pairs if len(file.route) > 1)
    root = next((name for file, name in pairs if file.route == (MAIN,)), f"{{{fields}}}")
    if len(files) == 1:
        reads = ["."]
    opening = "".join(f"{read} as {name} | " for read, name in zip(reads, names, strict=True)) + f"{root}\n| "
    return comments, opening, {file.route[0]: name for file, name in pairs if file.route[0] != MAIN}
