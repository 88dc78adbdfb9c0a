"""The memory guard, on made-up copies of /proc and /sys."""

import pytest

from tests.support.files import write
from vcptui.formats.memory import available_memory

MACHINE = 1000 * 1024
V1 = "36 32 0:33 {} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
V2 = "42 32 0:39 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw\n"
CASES = {
    "no cgroups": ("", "", {}, MACHINE),
    "v2, no limit": ("0::/a", V2, {"a/memory.max": "max\n"}, MACHINE),
    "v2 in a container": ("0::/", V2, {"memory.max": "900\n", "memory.current": "200\n"}, 700),
    "v2, the limit on a parent": (
        "0::/a/b/c",
        V2,
        {"a/memory.max": "900", "a/memory.current": "800", "a/b/memory.max": "500", "a/b/c/memory.max": "max"},
        100,
    ),
    "v2, cached files can be dropped": (
        "0::/a",
        V2,
        {"a/memory.max": "900", "a/memory.current": "900", "a/memory.stat": "anon 9\ninactive_file 500\nactive_file 1"},
        501,
    ),
    "v1 beside v2": (
        "4:memory:/a/b\n1:cpu:/\n0::/",
        V1.format("/") + V2,
        {
            "memory/a/memory.limit_in_bytes": "9223372036854771712",
            "memory/a/b/memory.limit_in_bytes": "900",
            "memory/a/b/memory.usage_in_bytes": "300",
            "memory/a/b/memory.stat": "total_inactive_file 100",
        },
        700,
    ),
    "v1, only the container's part mounted": (
        "4:memory:/docker/abc",
        V1.format("/docker/abc"),
        {"memory/memory.limit_in_bytes": "900", "memory/memory.usage_in_bytes": "950"},
        0,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_tightest_limit_counts(case, tmp_path):
    memberships, mounts, files, free = CASES[case]
    write("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 1000 kB\nHugePages_Total: 0\n")
    write("proc/self/cgroup", memberships), write("proc/self/mountinfo", mounts)
    for name, text in files.items():
        write(f"sys/fs/cgroup/{name}", text)
    assert available_memory(str(tmp_path)) == free


def test_nothing_is_known_without_proc(tmp_path):
    assert available_memory(str(tmp_path)) is None
