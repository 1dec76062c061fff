"""A model's generated module: found in the cache or compiled, then run and bound to data."""

from __future__ import annotations

import hashlib
import json
import os
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ddm.codegen import bytecode, cache
from ddm.errors import Error
from ddm.runtime.interrupts import never_lost
from ddm.runtime.io.text import MIB, read_bytes

if TYPE_CHECKING:
    from ddm.runtime.io.data import Found
    from ddm.runtime.options import Options
    from ddm.runtime.problem import Instance
    from ddm.runtime.result import Result

# The parser's limit on characters, at four bytes for each.
MAX_MODEL_BYTES = 64 * MIB


class Module(NamedTuple):
    """Generated source, and the path and digest of each file that the model imports."""

    source: str
    imports: list[tuple[str, str]]


class Compiled:
    """The part of a `Model` that the doors share. The underscores keep it from the user's view."""

    def __init__(self, text: str, file: str, folder: Path, module: Module) -> None:
        self._text, self._file, self._folder = text, file, folder
        self._module, self._seconds = module, 0.0
        names: dict[str, Any] = {"__name__": "ddm_model", "__file__": os.path.abspath(file)}
        bytecode.run(module.source, names)
        self._compiled = names["MODEL"]
        self.oracles: dict[str, Any] = names["oracles"]

    def _solve(self, data: object, options: Options) -> tuple[Instance, Result]:
        from ddm.runtime.solve import solve

        start = time.perf_counter()
        with never_lost():
            found = self._gather(data)
            instance = self._compiled.bind(found)
        loading = time.perf_counter() - start
        result = solve(instance, options).with_seconds(load=loading, compile=self._seconds)
        return instance, replace(result, notes=(*found.notes, *result.notes))

    def _gather(self, data: object) -> Found:
        from ddm.runtime.io.data import gather

        # Messages give the shorter path, as long as it still leads to the model's folder.
        written = Path(self._file).parent
        return gather(
            self._compiled, data, written if written.absolute() == self._folder else self._folder
        )

    def _instance(self, data: object = None) -> Instance:
        found = self._gather(data)
        instance: Instance = self._compiled.bind(found)
        return instance

    def _inputs(self, data: object = None) -> list[str]:
        from ddm.runtime.io.data.sources import default_path, files_in

        defaults = [default_path(each.path, self._folder) for each in self._compiled.data_files]
        imported = [path for path, _ in self._module.imports]
        return [self._file, *imported, *files_in([*defaults, data])]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._text, self._file, self._folder, self._module)


def module_of(text: str, file: str) -> Module:
    """A model's module, from the cache unless an import has changed. A miss loads the compiler."""
    key = json.dumps([file, os.path.abspath(file), text])
    if entry := cache.fetch("model", key):
        module = Module(*json.loads(entry))
        if all(_digest(path) == digest for path, digest in module.imports):
            return module
    from ddm.codegen.module import generate

    generated = generate(text, file)
    module = Module(generated.source, list(generated.imports))
    cache.store("model", key, json.dumps(module))
    return module


def _digest(path: str) -> str | None:
    try:
        return hashlib.sha256(read_bytes(path, MAX_MODEL_BYTES)).hexdigest()
    except Error:
        return None
