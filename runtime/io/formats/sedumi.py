"""SeDuMi files: minimize `c.x` with `A x = b` and `x` in the cone that the struct `K` describes.

`x` holds the free variables, then the nonnegative ones, the Lorentz cones, the rotated ones, and
all `n^2` entries of each semidefinite matrix. Only the symmetric part of a matrix counts.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ddm.errors import Error, Span
from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.io.formats import cones
from ddm.runtime.io.formats.assembly import Assembly, Objective
from ddm.runtime.io.formats.matlab import read_variables
from ddm.runtime.io.formats.source import check_size
from ddm.runtime.io.text import shown
from ddm.runtime.problem import Instance
from ddm.runtime.sets.packing import packed_size


def read(raw: bytes, file: str) -> Instance:
    span = Span(file)
    found = read_variables(raw, file)
    name = next((name for name in ("A", "At") if name in found), None)
    if name is None or "b" not in found:
        raise Error(
            "this is not a SeDuMi problem, which holds `A` or `At`, `b`, `c` and `K`",
            span,
            "to use the file as a model's data, pass it with --data",
        )
    matrix = _matrix(found[name], name, span)
    b = _vector(found["b"], "b", span)
    c = _vector(found.get("c", found.get("C", np.zeros(1))), "c", span)
    sizes = _cone_sizes(found["K"], span) if "K" in found else {"l": [c.size]}
    width = sum(size**2 if kind == "s" else size for kind in sizes for size in sizes[kind])
    check_size(width, "variables", span)
    matrix = _oriented(matrix.T if name == "At" else matrix, b.size, width, span)
    b, c = _stretched(b, "b", matrix.shape[0], span), _stretched(c, "c", width, span)

    expand = _expansion(width, sizes.get("s", []))
    to = Assembly(file, expand.shape[1])
    rows = to.expressions(sparse.csr_array(matrix @ expand))
    cones.zero(to, rows, to.labels.add(b.size, lambda k: f"row {k + 1}"), b)
    _constrain(to, sizes)
    return to.instance(
        Objective(expand.T @ c), lambda x: {"x": expand @ x}, lambda prices: {"y": prices[rows]}
    )


def _matrix(value: Any, name: str, span: Span) -> Sparse:
    kind = getattr(value, "dtype", np.dtype(object)).kind
    if kind == "c":
        raise Error(f"`{name}` is complex, and ddm solves real problems only", span)
    if kind not in "biuf" or value.ndim > 2:
        raise Error(f"`{name}` is not a matrix of numbers", span)
    check_size(max(value.shape), f"rows or columns in `{name}`", span)
    # Big-endian integers have to be converted before scipy.sparse sees them.
    if hasattr(value, "tocsc"):
        stored = value.tocsc()
        parts = stored.data.astype(float), stored.indices.astype(int), stored.indptr.astype(int)
        matrix = sparse.csr_array(sparse.csc_array(parts, shape=value.shape))
    else:
        matrix = sparse.csr_array(np.atleast_2d(value).astype(float))
    if not np.isfinite(matrix.data).all():
        raise Error(f"`{name}` has an entry that is not finite", span)
    return matrix


def _vector(value: Any, name: str, span: Span) -> Array:
    matrix = _matrix(value, name, span)
    if min(matrix.shape) > 1:
        raise Error(f"`{name}` is {matrix.shape[0]} by {matrix.shape[1]}, not a vector", span)
    vector: Array = matrix.toarray().ravel()
    return vector


def _stretched(vector: Array, name: str, size: int, span: Span) -> Array:
    """A vector of this length. SeDuMi takes the scalar 0 for a vector of zeros."""
    if vector.size <= 1 and not vector.any():
        return np.zeros(size)
    if vector.size != size:
        raise Error(f"`{name}` has {vector.size} entries, but `A` and `K` call for {size}", span)
    return vector


def _oriented(matrix: Any, height: int, width: int, span: Span) -> Sparse:
    """`A`, turned if need be: SeDuMi takes it or its transpose under either name."""
    if matrix.shape[1] == width:
        return sparse.csr_array(matrix)
    if matrix.shape[0] == width:
        return sparse.csr_array(matrix.T)
    raise Error(
        f"`A` is {matrix.shape[0]} by {matrix.shape[1]}, but `K` describes {width} variables "
        f"and `b` has {height} entries",
        span,
    )


def _cone_sizes(struct: Any, span: Span) -> dict[str, list[int]]:
    fields = getattr(struct, "dtype", np.dtype(object)).names
    if fields is None or struct.size != 1:
        raise Error("`K` is not a struct with the fields f, l, q, r or s", span)
    sizes = {}
    for field in fields:
        name = f"K.{shown(field)}"
        values = _vector(struct[field].item(), name, span)
        if np.any(values < 0) or np.any(values != np.floor(values)):
            raise Error(f"`{name}` must hold whole numbers that are not negative", span)
        if field in ("f", "l", "q", "r", "s"):
            sizes[field] = [int(value) for value in values if value]
        elif values.any():
            raise Error(f"`{name}` is not supported: the cones are f, l, q, r and s", span)
    if 1 in sizes.get("r", []):
        raise Error("a rotated cone in `K.r` needs at least 2 entries", span)
    return sizes


def _expansion(width: int, orders: list[int]) -> Sparse:
    """The map to SeDuMi's `x` from our variables, which hold one scaled triangle of a matrix."""
    count = width - sum(order**2 for order in orders)
    columns, values = [np.arange(count)], [np.ones(count)]
    for order in orders:
        i, j = np.divmod(np.arange(order**2), order)
        columns.append(count + cones.triangle_place(i, j))
        values.append(np.where(i == j, 1.0, 1 / cones.ROOT_TWO))
        count += packed_size(order)
    parts = np.concatenate(values), np.concatenate(columns), np.arange(width + 1)
    return sparse.csr_array(parts, shape=(width, count))


def _cone_name(kind: str, place: int) -> str:
    return f"K.{kind}({place + 1})"


def _constrain(to: Assembly, sizes: dict[str, list[int]]) -> None:
    free = sum(sizes.get("f", []))
    start = free + sum(sizes.get("l", []))
    signs = to.labels.add(start - free, lambda k: f"x({free + k + 1}) >= 0")
    cones.at_least(to, to.variables[free:start], signs)
    for kind, add in (
        ("q", cones.lorentz),
        ("r", cones.rotated_lorentz),
        ("s", cones.semidefinite),
    ):
        given = np.array(sizes.get(kind, []), dtype=np.intp)
        lengths = given * (given + 1) // 2 if kind == "s" else given
        starts = start + np.cumsum(lengths) - lengths
        owners = to.labels.add(given.size, partial(_cone_name, kind))
        for length in np.unique(lengths):
            alike = lengths == length
            add(to, starts[alike] + np.arange(length)[:, None], owners[alike])
        start += int(lengths.sum())
