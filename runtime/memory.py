"""How much memory there is, so that a problem too large is refused before it is allocated."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ddm.errors import Error

GIB = 2**30
# No machine that runs Python lacks this much, so smaller requests are not examined.
ALWAYS_AFFORDABLE = 2**26
# Assumed where the system does not say how much memory it has.
DEFAULT_MEMORY = 16 * GIB

_MOUNT = re.compile(
    r"(?m)^\S+ \S+ \S+ (?P<top>\S+) (?P<point>\S+) .* - (?P<kind>cgroup2?) \S+ (?P<options>\S+)$"
)
# For each version of control groups, the controller that lists a process's group, and its limit.
_LIMIT_FILES = {"cgroup": ("memory", "memory.limit_in_bytes"), "cgroup2": ("", "memory.max")}


def fits_in_memory(needed: float) -> bool:
    return needed <= ALWAYS_AFFORDABLE or needed <= memory()


def require_memory(needed: float, what: str) -> None:
    if not fits_in_memory(needed):
        raise Error(
            f"{what} needs about {needed / GIB:,.1f} GiB of memory, "
            f"but there are {memory() / GIB:,.1f} GiB"
        )


def memory() -> int:
    """The bytes that this process may use: the least of the machine's and of any limit on it."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.virtual_memory().total)
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(_granted_memory(), cap) if cap > 0 else _granted_memory()


@functools.cache
def _granted_memory() -> int:
    installed = DEFAULT_MEMORY
    with contextlib.suppress(AttributeError, OSError, ValueError):
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([installed, *cgroup_limits(Path("/"))])


def cgroup_limits(root: Path) -> Iterator[int]:
    """The memory limits of this process's control group and of each above it, in both versions.

    `root` is that of the file system. The files are described in cgroups(7) and proc(5).
    """
    groups: dict[str, PurePosixPath] = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        if entry := re.fullmatch(r"\d+:([^:]*):(.*)", line):
            groups |= dict.fromkeys(entry[1].split(","), PurePosixPath(entry[2]))
    for mount in _MOUNT.finditer(_text(root / "proc/self/mountinfo")):
        controller, file = _LIMIT_FILES[mount["kind"]]
        if controller not in groups or controller not in ("", *mount["options"].split(",")):
            continue
        # A container mounts its own group, and may yet be told the host's path for it.
        top, group = _unescaped(mount["top"]), groups[controller]
        inner = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
        point = root / _unescaped(mount["point"]).lstrip("/")
        for folder in (inner, *inner.parents):
            # A group without a limit says `max`.
            if (limit := _text(point / folder / file).strip()).isdecimal():
                yield int(limit)
        # Version 1 also states the limit of the groups above, which a container cannot see.
        statistics = _text(point / inner / "memory.stat")
        yield from map(int, re.findall(r"(?m)^hierarchical_memory_limit (\d+)$", statistics))


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)
