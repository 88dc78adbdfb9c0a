"""How much of a long test `make test` runs. The rest is marked slow, for `make test-slow`."""

import os
import zlib
from collections import defaultdict

import pytest

EFFORT = int(os.environ.get("VCPTUI_EFFORT", 1))
"""It multiplies the number of random cases."""


def few_then_all(few, all_cases):
    """Give a test the `count` of random cases that it is to try: a few in a quick run, and all in a slow one."""
    counts = [pytest.param(few * EFFORT, id="few"), pytest.param(all_cases * EFFORT, id="all", marks=pytest.mark.slow)]
    return pytest.mark.parametrize("count", counts)


def mark_slow_beyond_samples(items):
    """Of a test that is marked `sampled(n)`, n sets of parameters stay quick. They are the same ones in every run."""
    by_test = defaultdict(list)
    for item in items:
        if marker := item.get_closest_marker("sampled"):
            by_test[item.path, item.originalname, *marker.args].append(item)
    for (*_, size), variants in by_test.items():
        for item in sorted(variants, key=lambda item: zlib.crc32(item.name.encode()))[size * EFFORT :]:
            item.add_marker(pytest.mark.slow)
