"""Generated text, kept between runs in the user's cache folder.

The cache only ever saves time: whatever goes wrong with it is a miss. An entry is one file, written
under a temporary name and renamed, so no process waits for another or sees half an entry. Its first
line is a digest of its key and text, which exposes a damaged or misplaced entry. Entries are code
that will run, so a folder or file that another user could have written is ignored.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import platformdirs

FOLDER_VARIABLE = "DDM_CACHE_DIR"
# Entries are tens of kilobytes, so this keeps thousands. The least recently used go first.
MAX_BYTES = 256 * 2**20
# No write takes this long, so an older temporary file was left by a killed process.
ABANDONED_AFTER_SECONDS = 3600
# The compiler runs the runtime too, as when it chooses a function's forms and grades its barrier.
_GENERATOR_PACKAGES = ("grammar", "dsl", "codegen", "runtime")
# platformdirs raises RuntimeError for a user with no home.
_FAULTS = (OSError, UnicodeError, RuntimeError)
_ENTRY, _PARTIAL = ".ddm-entry", ".ddm-partial"


def cached(kind: str, key: str, build: Callable[[], str]) -> str:
    """The text that `build` returns, which must depend on nothing but `key` and ddm's source."""
    text = fetch(kind, key)
    if text is None:
        text = build()
        store(kind, key, text)
    return text


def fetch(kind: str, key: str) -> str | None:
    name = _entry_name(kind, key)
    with contextlib.suppress(*_FAULTS), _private_folder() as (path, descriptor):
        opener = functools.partial(_open_plainly, folder=descriptor)
        with open(path / name, "rb", opener=opener) as entry:
            status = os.fstat(entry.fileno())
            if not (stat.S_ISREG(status.st_mode) and _is_private(status)):
                return None
            digest, _, body = entry.read(min(status.st_size, MAX_BYTES)).partition(b"\n")
        if digest == _digest(name.encode(), body).encode():
            with contextlib.suppress(OSError):
                os.utime(path / name, dir_fd=descriptor)
            return body.decode()
    return None


def store(kind: str, key: str, text: str) -> None:
    name = _entry_name(kind, key)
    with contextlib.suppress(*_FAULTS), _private_folder() as (path, descriptor):
        body = text.encode()
        partial = path / f"{os.urandom(12).hex()}{_PARTIAL}"
        try:
            with open(
                partial, "xb", opener=functools.partial(_open_plainly, folder=descriptor)
            ) as entry:
                entry.write(_digest(name.encode(), body).encode() + b"\n" + body)
            os.replace(partial, path / name, src_dir_fd=descriptor, dst_dir_fd=descriptor)
        except BaseException:
            os.unlink(partial, dir_fd=descriptor)
            raise
        _prune(path, descriptor)


def folder() -> Path:
    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen or platformdirs.user_cache_dir("ddm", appauthor=False))


@functools.cache
def generator_version() -> str:
    """A digest of the compiler's own source, so that no edit of it meets a stale entry."""
    root = Path(__file__).parent.parent
    files = sorted(
        path
        for package in _GENERATOR_PACKAGES
        for path in (root / package).rglob("*")
        if path.suffix in (".py", ".lark", ".ddm")
    )
    return _digest(*(path.read_bytes() for path in files))


def _digest(*parts: bytes) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(len(part).to_bytes(8))
        digest.update(part)
    return digest.hexdigest()


def _entry_name(kind: str, key: str) -> str:
    digest = _digest(generator_version().encode(), key.encode(errors="surrogatepass"))
    return f"{kind}-{digest[:40]}{_ENTRY}"


@contextlib.contextmanager
def _private_folder() -> Iterator[tuple[Path, int | None]]:
    """The folder as a path to join names to, and the descriptor that the path is relative to.

    Working through a descriptor means that the folder cannot be swapped once it has been checked.
    """
    path = folder()
    if path.parts[:1] == ("~",):
        raise FileNotFoundError("this user has no home folder")
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    if sys.platform == "win32":
        # Windows reports no owner or mode, but closes a user's profile to other users.
        if not path.resolve().is_relative_to(Path.home().resolve()):
            raise PermissionError(path)
        yield path, None
    else:
        descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            if not _is_private(os.fstat(descriptor)):
                raise PermissionError(path)
            yield Path(), descriptor
        finally:
            os.close(descriptor)


def _is_private(status: os.stat_result) -> bool:
    if sys.platform == "win32":
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _open_plainly(path: str, flags: int, folder: int | None) -> int:
    """Follows no link and waits on no pipe."""
    flags |= getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    return os.open(path, flags, 0o600, dir_fd=folder)


def _prune(path: Path, descriptor: int | None) -> None:
    with os.scandir(path if descriptor is None else descriptor) as listing:
        files = [
            (each.stat(), each.name) for each in listing if each.name.endswith((_ENTRY, _PARTIAL))
        ]
    kept = 0
    for status, name in sorted(files, key=lambda file: -file[0].st_mtime):
        kept += status.st_size
        is_old = time.time() - status.st_mtime > ABANDONED_AFTER_SECONDS
        if kept > MAX_BYTES or (is_old and name.endswith(_PARTIAL)):
            os.unlink(path / name, dir_fd=descriptor)
