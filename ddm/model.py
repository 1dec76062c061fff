"""A model's text goes in; a `Model`, which is its compiled module ready to solve, comes out."""

from __future__ import annotations

import builtins
import hashlib
import json
import marshal
import os
import sys
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ddm.codegen import cache
from ddm.errors import Error
from ddm.runtime.io.text import MIB, PathLike, decode, read_bytes, read_text

if TYPE_CHECKING:
    from ddm.runtime.io.data import Found
    from ddm.runtime.options import Options
    from ddm.runtime.problem import Instance
    from ddm.runtime.result import Result

# The parser's limit on characters, at four bytes for each.
MAX_MODEL_BYTES = 64 * MIB
UNNAMED = "<model>"


class Module(NamedTuple):
    """Generated source, and the path and digest of each file that the model imports."""

    source: str
    imports: list[tuple[str, str]]


class Model:
    """A compiled model. `ddm.load` and `ddm.compile` make one; it solves data of any size."""

    def __init__(self, text: str, file: str, folder: Path, module: Module) -> None:
        self._text, self._file, self._folder = text, file, folder
        self._module, self._seconds = module, 0.0
        names: dict[str, Any] = {"__name__": "ddm_model", "__file__": os.path.abspath(file)}
        exec(_bytecode(module.source), names)
        self._compiled = names["MODEL"]
        self.oracles: dict[str, Any] = names["oracles"]

    def solve(self, data: object = None, **options: Any) -> Result:
        """Solves the model with `data`, which overrides its own data name by name.

        `data` is a dict, a pandas or polars frame, a path, a `ddm.Data`, or a list of these. The
        options are `tol`, `max_iterations`, `time_limit`, `method`, and `callback`, which is called
        with each iteration's progress and stops the solve by returning a true value.
        """
        from ddm.runtime.options import Options

        return self._solve(data, Options.from_keywords(options))[1]

    def sweep(
        self,
        grid: Mapping[str, Any] | None = None,
        scenarios: object = None,
        *,
        data: object = None,
        keep: Collection[str] | None = None,
        output: PathLike | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[int, int], object] | None = None,
        **options: Any,
    ) -> list[dict[str, Any]]:
        """Solves each scenario at each point of the grid, and returns a row for each.

        `grid` maps params to lists of values. `scenarios` is a list of dicts, a frame or a path.
        The rest are the options of `ddm sweep`; `progress(done, total)` follows each scenario.
        """
        from ddm.sweep import sweep

        return sweep(self, grid, scenarios, data, keep, output, jobs, scheduler, progress, options)

    def _solve(self, data: object, options: Options) -> tuple[Instance, Result]:
        from ddm.runtime.solve import solve

        start = time.perf_counter()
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
        return Model, (self._text, self._file, self._folder, self._module)

    def _repr_html_(self) -> str:
        from ddm.report.fragments import source_listing

        return source_listing(self._text)

    def __repr__(self) -> str:
        params = ", ".join(each.name for each in self._compiled.params)
        variables = ", ".join(self._compiled.variables)
        return f"<ddm.Model {self._file}: params ({params}), variables ({variables})>"


def load(path: PathLike, *, encoding: str | None = None) -> Model:
    """Compiles the model in a `.ddm` file. Its `data` and `import` files are found beside it."""
    if not isinstance(path, str | os.PathLike):
        raise Error(f"`ddm.load` takes the path of a model, not a {type(path).__name__}")
    file = os.fspath(path)
    if "\n" in file:
        raise Error("`ddm.load` takes the path of a model", help="for its text, use `ddm.compile`")
    return build(read_model(file, encoding), file)


def compile(text: str) -> Model:
    """Compiles a model's text. Its `data` and `import` files are found in the working folder."""
    if not isinstance(text, str):
        raise Error(
            f"`ddm.compile` takes a model's text, not a {type(text).__name__}",
            help="for a file, use `ddm.load`",
        )
    return build(decode(text.encode(errors="replace"), UNNAMED, "utf-8"), UNNAMED)


def read_model(file: str, encoding: str | None = None) -> str:
    return read_text(file, MAX_MODEL_BYTES, encoding)


def build(text: str, file: str) -> Model:
    start = time.perf_counter()
    model = Model(text, file, Path(file).parent.absolute(), module_of(text, file))
    model._seconds = time.perf_counter() - start
    return model


def module_of(text: str, file: str) -> Module:
    """From the cache if it is there and no import has changed; only a miss loads the compiler."""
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


def _bytecode(source: str) -> Any:
    """Python takes longer to compile the module of a long model than to run it."""

    def build() -> str:
        return marshal.dumps(builtins.compile(source, "<compiled model>", "exec")).hex()

    return marshal.loads(bytes.fromhex(cache.cached("bytecode", sys.version + source, build)))


def _digest(path: str) -> str | None:
    try:
        return hashlib.sha256(read_bytes(path, MAX_MODEL_BYTES)).hexdigest()
    except Error:
        return None
