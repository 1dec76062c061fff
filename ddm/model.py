"""A model's text goes in; a `Model`, which is its compiled module ready to solve, comes out."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ddm.compiled import MAX_MODEL_BYTES, Compiled, module_of
from ddm.errors import Error
from ddm.runtime.interrupts import never_lost
from ddm.runtime.io.text import PathLike, decode, read_text

if TYPE_CHECKING:
    from ddm.runtime.result import Result

UNNAMED = "<model>"


class Model(Compiled):
    """A compiled model. `ddm.load` and `ddm.compile` make one; it solves data of any size."""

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

    def _repr_html_(self) -> str:
        from ddm.report.listing import source_listing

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
    with never_lost():
        model = Model(text, file, Path(file).parent.absolute(), module_of(text, file))
    model._seconds = time.perf_counter() - start
    return model
