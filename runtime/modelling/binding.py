"""Gives each param its data, and checks its shape and its conditions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ddm.runtime.modelling.expression import Expr, Operand, extremes, wrap
from ddm.runtime.modelling.faults import ModelError, check_memory, entry_text, shape_text
from ddm.runtime.modelling.numbers import RELATIONS
from ddm.runtime.modelling.shaping import sizes

# In a declared shape: the name of a size, a value, or None for any length.
Length = str | Expr | float | None


class Binding:
    def __init__(self, arrays: Mapping[str, Any], size_names: Sequence[str]) -> None:
        self._arrays = arrays
        # Arrays from `ddm.runtime.io.data` know the file, row and column of each entry.
        self._datums: Mapping[str, Any] = getattr(arrays, "datums", {})
        self.sizes: dict[str, int] = {}
        self._size_sources: dict[str, str] = {}
        for name in size_names:
            if name in arrays:
                self.sizes[name] = sizes([self._given(name)])[0]
                self._size_sources[name] = "the data"

    def _given(self, name: str) -> Expr:
        value = self._arrays[name]
        is_sparse = bool(sparse.issparse(value))
        if is_sparse and value.ndim == 2:
            given = Expr(sparse.csr_array(value, dtype=float), is_mask=value.dtype == bool)
        else:
            try:
                dense = np.asarray(value.toarray() if is_sparse else value)
                numbers = dense.astype(float, casting="same_kind", copy=False)
                given = Expr(numbers, is_mask=dense.dtype == bool)
            except (TypeError, ValueError):
                raise ModelError(f"the data for `{name}` is not an array of real numbers") from None
        if np.isnan(extremes(given)[0]):
            entries = None if given.sparse is None else given.sparse.tocoo()
            k = int(np.argmax(np.isnan(given.offset if entries is None else entries.data)))
            if entries is not None:
                k = int(entries.row[k]) * given.shape[1] + int(entries.col[k])
            raise ModelError(f"`{name}` is NaN{self._place(name, k, given)}")
        return given

    def _place(self, name: str, flat: int, x: Expr) -> str:
        datum = self._datums.get(name)
        if datum is None or datum.rows is None or datum.value.shape != x.shape:
            return entry_text(flat, x.shape)
        return f" in {datum.place(np.unravel_index(flat, x.shape))}"

    def param(
        self, name: str, lengths: Sequence[Length], default: Callable[[], Operand] | None
    ) -> Expr:
        if name in self._arrays:
            value = self._given(name)
        elif default is None:
            raise ModelError(f"there is no data for `{name}`")
        else:
            value = wrap(default())
            if lengths and not value.ndim:
                return self._filled(name, value, lengths)
        if value.ndim > len(lengths) and sum(n != 1 for n in value.shape) <= len(lengths) <= 1:
            value = value.reshaped((value.size,) * len(lengths))
        if value.ndim != len(lengths):
            wanted = {0: "a single number", 1: "a vector", 2: "a matrix"}
            example = ", ".join("mnk"[: value.ndim])
            raise ModelError(
                f"`{name}` is declared as {wanted.get(len(lengths), f'{len(lengths)} axes')}, but "
                f"{self._origin(name)} has {shape_text(value.shape)}",
                f"declare its axes, as in `param {name}[{example}]`" if not lengths else None,
            )
        for axis, length in enumerate(lengths):
            self._match(name, value, axis, length)
        return value

    def _origin(self, name: str) -> str:
        datum = self._datums.get(name)
        if datum is not None and datum.rows is not None:
            return f"its data ({datum.origin})"
        return "its data" if name in self._arrays else "its default"

    def _filled(self, name: str, value: Expr, lengths: Sequence[Length]) -> Expr:
        for length in lengths:
            if isinstance(length, str) and length not in self.sizes:
                raise ModelError(
                    f"the size `{length}` is not known, since `{name}` has no data",
                    f"give `{name}` or `{length}` a value",
                )
        known = [self.sizes[n] if isinstance(n, str) else 1 if n is None else n for n in lengths]
        check_memory(np.prod(sizes(known), dtype=float))
        return Expr(np.full(sizes(known), value.offset), is_mask=value.is_mask)

    def _match(self, name: str, value: Expr, axis: int, length: Length) -> None:
        if length is None:
            return
        found = value.shape[axis]
        if isinstance(length, str):
            wanted = self.sizes.setdefault(length, found)
            source = self._size_sources.setdefault(length, f"`{name}`")
            reason = f"`{length}` is {wanted}, from {source}"
        else:
            wanted = sizes([length])[0]
            reason = f"{wanted} are declared"
        if found != wanted:
            parts = "entries" if value.ndim == 1 else ("rows", "columns", "layers")[min(axis, 2)]
            is_flipped = value.ndim == 2 and value.shape[1 - axis] == wanted
            raise ModelError(
                f"`{name}` has the wrong shape: {self._origin(name)} has {found} {parts}, "
                f"but {reason}",
                "is the matrix transposed?" if is_flipped else None,
            )

    def check(self, name: str, value: Expr, relation: str, limit: Expr) -> None:
        if value.sparse is not None and not limit.ndim:
            stored = value.sparse.data
            numbers = stored if stored.size == value.size else np.append(stored, 0.0)
            if np.all(RELATIONS[relation](numbers, limit.offset)):
                return
        try:
            limits = np.broadcast_to(limit.offset, value.shape)
        except ValueError:
            raise ModelError(
                f"this limit has {shape_text(limit.shape)}, but `{name}` {shape_text(value.shape)}"
            ) from None
        holds = RELATIONS[relation](value.offset, limits)
        if not holds.all():
            k = int(np.argmin(holds))
            raise ModelError(
                f"`{name}` must be {relation} {limits.flat[k]:.15g}, but it is "
                f"{value.offset.flat[k]:.15g}{self._place(name, k, value)}"
            )
