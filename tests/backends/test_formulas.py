"""Formulas in jq and SQL: the built-in answer, or a refusal that is named here."""

import re

import pytest

from tests.backends.runners import Refused, built_in, each_backend, run
from tests.support.cases import same

DATA = {
    "vat": 0.25,
    "labels": {"A": "ash", "B": "box"},
    "rows": [
        {"id": 7, "code": "B", "price": 2.675, "ok": True, "lines": [{"sku": "x", "qty": 3}, {"sku": "y", "qty": 1}]},
        {"id": -8, "code": "Z", "price": None, "ok": None, "lines": []},
        {"id": 1234567, "code": "A", "price": -0.001, "ok": False, "lines": [{"sku": "z", "qty": 2}]},
    ],
}
HOSTILE = r"""'"\\(env) \' ; DROP TABLE t; -- {x} :value $__loc__ %s'"""
# Each with the words of the refusals that are expected, by back end.
FORMULAS = {
    "id * _parent.vat - id // 2 + id % 3": {},
    "-id / sum(_root.rows.id)": {},
    "sum(lines.qty)": {},
    "lines[-1].sku": {},
    "_root.labels[code]": {},
    "[upper(l.sku) for l in lines if l.qty > 1]": {},
    "[r.id for r in _root.rows if r.code == code]": {},
    "id / count(lines) if count(lines) > 0 else null": {},
    "ok and 1 < id < 9 or code in ['Z'] or 'x' not in lines.sku": {},
    "[{'id': id}, {'id': 0}] + [{'id': 1}]": {},
    "{code: id}": {},
    "'#' + code": {},
    "f'{code} {id} {id:04d} {id:,d} {price:.2f} {price:07.1f} {id / 4:,.1f} {price:.0f}'": {},
    "now() > '2025'": {"jq": "jq cannot do now"},
    "f'{code:>4}'": {"jq": "cannot do an f-string's format", "sql": "cannot do an f-string's format"},
    "[x + x for x in [id, code]]": {"sql": "SQL cannot do +"},
    "[is_null(x[0]) for x in [lines, {'0': id}]]": {"sql": "SQL cannot do []"},
    "not (ok if id != 0 else code)": {"sql": "SQL cannot do true-or-false"},
    f"{{{HOSTILE}: code + {HOSTILE}}}": {},
    f"[{HOSTILE} in code, {{code + {HOSTILE}: 1}}[{HOSTILE}] == null]": {},
}


@pytest.mark.sampled(10)
@each_backend("jq", "sql")
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula(backend, formula):
    steps = [{"op": "compute", "at": "rows.*", "formula": formula, "name": "x"}]
    if words := FORMULAS[formula].get(backend):
        with pytest.raises(Refused, match=re.escape(words)):
            run(backend, DATA, steps)
    else:
        assert same(run(backend, DATA, steps).value, built_in(DATA, steps))
