"""A compiled model: its declarations, and the entry points that bind data to it and solve."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ddm.errors import Error, Span
from ddm.runtime.modelling.collector import seldom_collecting
from ddm.runtime.modelling.faults import ModelError

if TYPE_CHECKING:
    from ddm.runtime.abi.model import Model
    from ddm.runtime.problem import Instance
    from ddm.runtime.result import Result


class Param(NamedTuple):
    """A param's declaration.

    `sizes` has one item for each axis: the size as typed, or `?` if it is the default's.
    """

    name: str
    sizes: tuple[str, ...]
    has_default: bool
    span: Span


class DataFile(NamedTuple):
    path: str
    span: Span


@dataclass(frozen=True, eq=False)
class Compiled:
    """A compiled model, ready for its data.

    `module` is the compiled module's path, and `folder` leads from its folder to the model's.
    """

    file: str
    module: str
    folder: str
    build: Callable[[Model], None]
    params: tuple[Param, ...]
    sizes: tuple[str, ...]
    data_files: tuple[DataFile, ...]
    variables: tuple[str, ...]
    constraints: tuple[str, ...]

    def missing(self, arrays: Mapping[str, Any]) -> list[str]:
        return [each.name for each in self.params if not (each.has_default or each.name in arrays)]

    def bind(self, arrays: Mapping[str, Any]) -> Instance:
        """Reads no file. The arrays are never written to, and large ones are not copied."""
        from ddm.runtime.abi.model import Model
        from ddm.runtime.modelling.binding import Binding

        if not self.variables:
            raise Error("the model has no variables", Span(self.file), "declare one with `var`")
        known = {*self.sizes, *(each.name for each in self.params)}
        if unknown := [name for name in arrays if name not in known]:
            raise Error(f"the model has no param `{unknown[0]}`", Span(self.file))
        model = None
        try:
            with np.errstate(all="ignore"), seldom_collecting():
                model = Model(self.file, Binding(arrays, self.sizes))
                self.build(model)
                return model.finish()
        except ModelError as fault:
            span = Span(self.file) if model is None else model.span
            raise Error(str(fault), span, fault.help) from None
        except MemoryError:
            span = Span(self.file) if model is None else model.span
            raise Error("the model does not fit in memory with this data", span) from None

    def instance(self, data: object = None) -> Instance:
        from ddm.runtime.io.data import gather

        return self.bind(gather(self, data, Path(self.module).parent / self.folder))

    def solve(self, data: object = None, **options: Any) -> Result:
        from ddm.runtime.options import Options
        from ddm.runtime.solve import solve

        chosen = Options.from_keywords(options)
        start = time.perf_counter()
        instance = self.instance(data)
        loading = time.perf_counter() - start
        return solve(instance, chosen).with_seconds(load=loading, compile=0.0)
