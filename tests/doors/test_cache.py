"""Whatever happens to the cache, the caller gets the text that `build` would give."""

import os
import subprocess
import sys

import pytest

import ddm
from ddm.codegen import bytecode, cache

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs owners and modes")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def entry(folder):
    cache.store("test", "key", "stored")
    (path,) = folder.iterdir()
    return path


def lookup():
    return cache.cached("test", "key", lambda: "built")


def python(code):
    return subprocess.Popen([sys.executable, "-c", f"from ddm.codegen import cache\n{code}"])


def test_a_hit_needs_the_same_kind_key_and_compiler(entry, monkeypatch):
    assert lookup() == "stored"
    assert cache.fetch("other", "key") is cache.fetch("test", "other") is None
    monkeypatch.setattr(cache, "generator_version", lambda: "the next release")
    assert lookup() == "built"


@pytest.mark.parametrize(
    "damage",
    [lambda raw: b"", lambda raw: raw[:-2], lambda raw: raw[:-1] + b"!", lambda raw: b"\xff" * 99],
    ids=["empty", "cut short", "changed", "garbage"],
)
def test_a_corrupt_entry_is_replaced(entry, damage):
    entry.write_bytes(damage(entry.read_bytes()))
    assert lookup() == "built"
    assert cache.fetch("test", "key") == "built"


def test_an_entry_under_another_name_is_a_miss(entry, folder):
    cache.store("test", "other", "another model")
    (other,) = set(folder.iterdir()) - {entry}
    other.replace(entry)
    assert lookup() == "built"


def test_two_processes_never_see_half_an_entry():
    code = (
        "texts = [letter * 200_000 for letter in 'ab']\n"
        "for turn in range(100):\n"
        "    cache.store('test', 'key', texts[turn % 2])\n"
        "    assert cache.fetch('test', 'key') in texts\n"
    )
    assert [process.wait(60) for process in [python(code), python(code)]] == [0, 0]


def test_a_killed_writer_blocks_nobody_and_is_cleared_away(folder):
    code = "import os\nos.replace = lambda *_, **__: os._exit(9)\ncache.store('test', 'key', 'x')"
    assert python(code).wait(60) == 9
    (left,) = folder.iterdir()
    os.utime(left, (0, 0))
    assert lookup() == "built"
    assert not left.exists()


def test_a_home_that_cannot_be_written(tmp_path, monkeypatch):
    # A file where a folder should be stops root too, which a mode does not.
    (tmp_path / "home").touch()
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "home" / "cache"))
    assert lookup() == lookup() == "built"


@posix
@pytest.mark.parametrize("mode", [0o720, 0o702])
@pytest.mark.parametrize("place", ["folder", "entry"])
def test_what_others_can_write_is_ignored(entry, place, mode):
    (entry.parent if place == "folder" else entry).chmod(mode)
    assert lookup() == "built"


@posix
def test_what_another_user_owns_is_ignored(entry, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    assert lookup() == "built"


@posix
def test_links_and_pipes_are_ignored(entry, tmp_path):
    entry.replace(tmp_path / "elsewhere")
    entry.symlink_to(tmp_path / "elsewhere")
    assert cache.fetch("test", "key") is None
    entry.unlink()
    os.mkfifo(entry)
    assert lookup() == "built"


def test_the_least_recently_used_go_first(entry, folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 2 * entry.stat().st_size)
    (folder / "notes.txt").write_text("not ours" * 100)
    cache.store("test", "second", "stored")
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    assert lookup() == "stored"
    cache.store("test", "third", "stored")
    assert (lookup(), cache.fetch("test", "second")) == ("stored", None)
    assert (folder / "notes.txt").exists()


def test_a_long_module_is_compiled_a_part_at_a_time(monkeypatch):
    monkeypatch.setattr("ddm.codegen.module.parts.LONGEST_PART", 200)
    sources = []
    monkeypatch.setattr(
        bytecode, "compile", lambda text, *rest: sources.append(text) or compile(text, *rest), False
    )
    rows = "".join(f"  x >= {least}\n" for least in range(30))
    model = ddm.compile(f"var x\nminimize x\nsubject to\n{rows}")
    assert model.solve().objective == pytest.approx(29)
    assert len(sources) > 3
