"""All that a worker needs to turn a scenario into a row. It travels whole, so no disk is shared."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ddm.compiled import Compiled
from ddm.errors import Error
from ddm.runtime.io.data.datum import listed
from ddm.runtime.io.data.sources import overridden
from ddm.runtime.options import Options
from ddm.runtime.solve import solve
from ddm.sweep.scenarios import Scenario

Row: TypeAlias = dict[str, Any]
Task: TypeAlias = tuple[int, Scenario]

FAILED = "error"
_OWN_COLUMNS = ("scenario", "status", "objective", "bound", "iterations", "reason")


@dataclass(frozen=True)
class Job:
    model: Compiled
    data: dict[str, Any]
    keep: tuple[str, ...]
    options: Options

    @classmethod
    def of(
        cls,
        model: Compiled,
        data: object,
        cases: Sequence[Scenario],
        keep: Collection[str] | None,
        options: Mapping[str, Any],
    ) -> Job:
        names = [*model._compiled.variables, *model._compiled.constraints]
        kept = tuple(names if keep is None else [keep] if isinstance(keep, str) else keep)
        for name in set(kept).difference(names):
            raise Error(
                f"the model has no variable or constraint `{name}`", help=f"it has {listed(names)}"
            )
        # What every scenario sets needs no other source.
        swept = {name: value for name, value in cases[0].items() if all(name in c for c in cases)}
        found = model._gather(overridden(data, swept))
        return cls(model, dict(found), kept, Options.from_keywords(options))

    def digests(self, cases: Sequence[Scenario]) -> dict[str, str]:
        """A digest of each thing that the rows depend on."""
        imported = [digest for _, digest in self.model._module.imports]
        options = self.options
        chosen = (options.tol, options.max_iterations, options.time_limit, options.method)
        return {
            "model": _digest([self.model._text, *imported]),
            "scenarios": _digest(part for case in cases for part in ["", *_parts(case)]),
            "data": _digest(_parts(self.data)),
            "options": _digest([repr(chosen), *self.keep]),
        }

    def row(self, task: Task) -> Row:
        try:
            result = solve(self.model._compiled.bind(self.data | task[1]), self.options)
        except Error as error:
            return failed(task, "; ".join(each.message for each in error.diagnostics))
        except Exception as error:  # One scenario's fault must not cost the others.
            return failed(task, f"{type(error).__name__}: {error}")
        if result.status == "interrupted":
            raise KeyboardInterrupt
        row = _start(task)
        row |= {"status": result.status.value, "iterations": result.iterations}
        row |= {"objective": _finite(result.objective), "bound": _finite(result.bound)}
        row["reason"] = None if result.status == "optimal" else result.hint or result.status.value
        for prefix, values in (("", result.variables), ("duals.", result.duals)):
            row.update(_cells({prefix + k: v for k, v in values.items() if k in self.keep}))
        return row


def failed(task: Task, reason: str) -> Row:
    return _start(task) | {"status": FAILED, "reason": reason}


def _start(task: Task) -> Row:
    index, scenario = task
    given = {name: value for name, value in scenario.items() if not sparse.issparse(value)}
    inputs = {name: float(value) for name, value in _entries(given)}
    return {"scenario": index, **inputs, **dict.fromkeys(_OWN_COLUMNS[1:])}


def _entries(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        for index, entry in np.ndenumerate(value):
            if index:
                yield f"{name}[{' '.join(map(str, index))}]", entry
            else:
                yield (f"model.{name}" if name in _OWN_COLUMNS else name), entry


def _cells(values: Mapping[str, Any]) -> Iterator[tuple[str, float | None]]:
    return ((name, _finite(entry)) for name, entry in _entries(values))


def _finite(value: Any) -> float | None:
    return None if value is None or not np.isfinite(value) else float(value)


def _parts(values: Mapping[str, Any]) -> Iterator[str | bytes]:
    for name, value in sorted(values.items()):
        yield f"{name}{value.shape}"
        is_sparse = isinstance(value, sparse.csr_array)
        for array in (value.data, value.indices, value.indptr) if is_sparse else (value,):
            yield np.asarray(array, dtype=float).tobytes()


def _digest(parts: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        raw = part.encode() if isinstance(part, str) else part
        digest.update(len(raw).to_bytes(8))
        digest.update(raw)
    return digest.hexdigest()
