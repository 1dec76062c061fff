"""The memory limit is read from mock trees of the files that Linux gives."""

import os
import sys
from types import SimpleNamespace

import pytest

from ddm.runtime import memory

V2 = "30 24 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 25 0:28 {0} /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "34 25 0:29 {0} /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n"
)
NO_LIMIT = 2**63 - 4096
TREES = {
    "a container": ("0::/", V2.format("/"), {"memory.max": 500}, 500),
    "a batch job's step": (
        "0::/slurm/job_7/step_0",
        V2.format("/"),
        {
            "slurm/memory.max": 900,
            "slurm/job_7/memory.max": 500,
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_8/memory.max": 100,
        },
        500,
    ),
    "version 1": (
        "5:cpu,cpuacct:/other\n4:memory:/job/task\n0::/",
        V1.format("/"),
        {
            "memory/job/memory.limit_in_bytes": 500,
            "memory/job/task/memory.limit_in_bytes": NO_LIMIT,
            "memory/other/memory.limit_in_bytes": 100,
        },
        500,
    ),
    "a version 1 container": (
        "4:memory:/docker/a b/inner",
        V1.format(r"/docker/a\040b"),
        {"memory/memory.limit_in_bytes": 900, "memory/inner/memory.limit_in_bytes": 500},
        500,
    ),
    "a limit above the container": (
        "4:memory:/pod/box",
        V1.format("/pod/box"),
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/memory.stat": "cache 1\nhierarchical_memory_limit 500\nrss 2",
        },
        500,
    ),
    "no limit": ("0::/user", V2.format("/"), {"user/memory.max": "max"}, None),
    "no groups": ("", "", {}, None),
}


@pytest.mark.parametrize("name", TREES)
def test_the_least_limit_above_the_process_counts(tmp_path, name):
    groups, mounts, limits, least = TREES[name]
    files = {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
    files |= {f"sys/fs/cgroup/{path}": limit for path, limit in limits.items()}
    for path, content in files.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{content}\n", newline="\n")
    assert min(memory.cgroup_limits(tmp_path), default=None) == least


@pytest.mark.skipif(os.name != "posix", reason="Windows has no control groups")
def test_a_group_limits_the_process(monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limits", lambda root: [2**28])
    monkeypatch.setattr(memory, "_granted_memory", memory._granted_memory.__wrapped__)
    assert memory.fits_in_memory(2**28) and not memory.fits_in_memory(2**28 + 1)


def test_windows_is_asked_for_its_memory(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=64 * memory.GIB))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = memory.memory()
    assert found == 64 * memory.GIB
