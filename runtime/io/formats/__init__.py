"""Problem files. Each reader turns a file's bytes into an `Instance` in the file's own form."""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING

from ddm.errors import Error, Span
from ddm.runtime.io.text import PathLike, read_bytes, reading, suffix_of

if TYPE_CHECKING:
    from ddm.runtime.problem import Instance

# Suffix to a module with `read(raw: bytes, file: str) -> Instance`, imported on first use.
READERS = {
    ".cbf": "ddm.runtime.io.formats.cbf",
    ".mps": "ddm.runtime.io.formats.mps",
    ".qps": "ddm.runtime.io.formats.mps",
    ".dat-s": "ddm.runtime.io.formats.sdpa",
    ".mat": "ddm.runtime.io.formats.sedumi",
}


def is_problem_file(path: PathLike) -> bool:
    return suffix_of(path) in READERS


def read_problem(path: PathLike) -> Instance:
    file = os.fspath(path)
    if not is_problem_file(file):
        raise Error(
            "the file's name does not say which format it has",
            Span(file),
            f"problem files end in {', '.join(READERS)}, with or without .gz",
        )
    with reading(file):
        instance: Instance = import_module(READERS[suffix_of(file)]).read(read_bytes(file), file)
    return instance
