"""The Newton system as one sparse quasi-definite matrix, ordered once and refactored in place.

    [ P + delta    (T A)'          ] [ dx ]   [ -dual                      ]
    [ T A          -(D^-1 + delta) ] [ z  ] = [ T (primal + W^-1 centre)   ],    dy = -T' z

where `W = T' D T`, as each scaling's structure gives it. `D^-1` may take extra nodes. A set of
matrices gives its `A' W A` instead, where that has fewer entries.
"""

from __future__ import annotations

import numpy as np
import qdldl
from scipy import sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.kkt.backends.sparse_lu import PivotedSparse
from ddm.runtime.kkt.equations import Equations, Group, Rows, Scalings, Selection, Step, Weighing
from ddm.runtime.kkt.gram import MatrixGram
from ddm.runtime.kkt.squares import Refillable
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.sets.structure import Pattern, SparsePattern

# Pivots in a fixed order are safe while delta^2 is above rounding, but such a delta hides the
# small singular values of a long chain of equations.
DELTA = 3e-8
FALL_BACK_DELTAS = {"light_regularization": 1e-14, "sparse_pivoting": 1e-15}

# Pivoting can fill the whole matrix, which at this order takes a gigabyte. Larger ones do without.
LARGEST_PIVOTED = 10_000


def matrix_entries(equations: Equations, place: int) -> tuple[int, bool]:
    """The entries that a set of matrices adds, and whether it adds them as `A' W A`."""
    group = equations.rows.groups[place]
    assert group.matrices is not None
    touched = equations.A.take_rows(equations.rows.grid(place).ravel()).used_columns()
    entries = int(equations.lengths[0][equations.rows.slices[place]].sum())
    as_gram, as_blocks = (
        len(touched) ** 2 // 2,
        group.count * group.matrices.sparse_entries + entries,
    )
    return min(as_gram, as_blocks), as_gram < as_blocks


class _Triplets:
    """The matrix's upper triangle, as a linear map from the values that change."""

    def __init__(self) -> None:
        self._parts: list[tuple[Indices, Indices, Array, Indices]] = []
        self.values = 0

    def add(self, i: Indices, j: Indices, coefficients: Array, values: Indices | int) -> None:
        """Entry `(i, j)` gains `coefficients` times the given values."""
        self._parts.append((i, j, coefficients, np.broadcast_to(values, i.shape)))

    def reserve(self, count: int) -> Indices:
        self.values += count
        return np.arange(self.values - count, self.values)

    def add_values(self, i: Indices, j: Indices) -> None:
        self.add(i.ravel(), j.ravel(), np.ones(i.size), self.reserve(i.size))

    def finish(self, size: int) -> tuple[sparse.csc_array, sparse.csc_array]:
        i, j, coefficients, values = (np.concatenate(p) for p in zip(*self._parts, strict=True))
        places, entry = np.unique(j.astype(np.int64) * size + i, return_inverse=True)
        starts = np.searchsorted(places, np.arange(size + 1) * size)
        upper = sparse.csc_array((np.zeros(len(places)), places % size, starts), (size, size))
        return upper, sparse.csc_array((coefficients, (entry, values)), (len(places), self.values))


class SparseLdl:
    """The sparse back end. The unknowns `z` are its nodes, and a Gram matrix takes none."""

    primal_is_exact = False

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        condensed = np.zeros(equations.rows.size, dtype=bool)
        for place, group in enumerate(equations.rows.groups):
            if group.matrices and matrix_entries(equations, place)[1]:
                condensed[equations.rows.slices[place]] = True
        self._nodes, self._condensed = (
            Selection(equations.rows, m) for m in (~condensed, condensed)
        )
        self._grams: list[MatrixGram] = []
        if condensed.any():
            self._outer = equations.A.take_rows(self._condensed.indices)
            self._grams = MatrixGram.each(self._outer, self._condensed.rows, inverse=False)
        self._transform: Refillable | None = None
        self._size = equations.columns + self._nodes.rows.size
        self._upper, self._assembly = self._triplets().finish(self._size)
        pivoting = ("sparse_pivoting",) if self._size <= LARGEST_PIVOTED else ()
        self.fall_backs = ("light_regularization", *pivoting)
        self._solver: qdldl.Solver | None = None
        self._pivoted: PivotedSparse | None = None
        self._inverse_W = self._outer_W = Weighing(Rows([]), [])

    def _triplets(self) -> _Triplets:
        """The matrix as a map from its values: 1, delta, `T`, the middles and the Grams."""
        triplets, equations, rows = _Triplets(), self._equations, self._nodes.rows
        one, delta = (int(value) for value in triplets.reserve(2))
        width = equations.columns
        if equations.P is not None:
            P = sparse.triu(equations.P, format="coo")
            triplets.add(P.row.astype(np.intp), P.col.astype(np.intp), P.data, one)
        A = (equations.A.take_rows(self._nodes.indices) if self._grams else equations.A).to_sparse()
        # A bound is eliminated first and safely, so it needs no regularization.
        bounds = (np.diff(A.indptr) <= 1) & ~rows.equalities
        every = np.arange(self._size)
        triplets.add(every, every, np.concatenate([np.ones(width), bounds - 1.0]), delta)
        patterns = [_pattern(group) for group in rows.groups]
        if all(g.is_diagonal for g in rows.groups):
            entries = A.tocoo()
            triplets.add(
                entries.col.astype(np.intp), width + entries.row.astype(np.intp), entries.data, one
            )
        else:
            parts = list(zip(rows.groups, rows.slices, patterns, strict=True))
            i, k = (
                np.concatenate([g.spread(p.transform[side]) + own.start for g, own, p in parts])
                for side in (0, 1)
            )
            self._transform = Refillable(i, k, (rows.size, rows.size))
            entries, values = A[k].tocoo(), triplets.reserve(len(k))
            columns = entries.col.astype(np.intp)
            triplets.add(columns, width + i[entries.row], entries.data, values[entries.row])
        for place, pattern in enumerate(patterns):
            self._add_middle(triplets, pattern, width + rows.grid(place))
        for gram in self._grams:
            i, j = np.triu_indices(len(gram.columns))
            triplets.add_values(gram.columns[i], gram.columns[j])
        return triplets

    def _add_middle(self, triplets: _Triplets, pattern: SparsePattern, nodes: Indices) -> None:
        extra = self._size + np.arange(pattern.extra * nodes.shape[1])
        self._size += len(extra)
        nodes = np.vstack([nodes, extra.reshape(pattern.extra, nodes.shape[1])])
        triplets.add_values(nodes[pattern.middle.rows], nodes[pattern.middle.columns])

    def factor(self, scalings: Scalings, fall_back: str | None) -> None:
        self._inverse_W = self._nodes.weighing(scalings, inverse=True)
        self._outer_W = self._condensed.weighing(scalings)
        regularization = FALL_BACK_DELTAS[fall_back] if fall_back else DELTA
        pivoting = fall_back == "sparse_pivoting"
        values = [np.array([1.0, regularization])]
        forms = list(map(_values, self._nodes.rows.groups, self._inverse_W.scalings))
        if self._transform is not None:
            values.append(np.concatenate([entries.ravel() for entries, _ in forms]))
            self._transform.fill(values[-1])
        values += [-middle.ravel() for _, middle in forms]
        for gram in self._grams:
            values.append(gram.form(self._outer_W.scalings)[np.triu_indices(len(gram.columns))])
        self._upper.data[:] = self._assembly @ np.concatenate(values)
        self._pivoted = PivotedSparse(self._upper) if pivoting else None
        if pivoting:
            return
        if self._solver is not None:
            # This fails silently on a zero pivot, which the caller's residual then shows.
            self._solver.update(self._upper, upper=True)
            return
        try:
            self._solver = qdldl.Solver(self._upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError("a pivot of the Newton system is zero") from error

    @property
    def upper(self) -> sparse.csc_array:
        """The matrix's upper triangle. Its pattern is fixed, and holds the whole diagonal."""
        return self._upper

    def column_counts(self) -> Array:
        """The entries in each column of the last factor."""
        assert self._solver is not None
        return np.array(np.diff(self._solver.factors()[0].indptr), dtype=float)

    def solve(self, dual: Array, primal: Array, centre: Array | None) -> Step:
        if not self._grams:
            return self._solve_nodes(dual, primal, centre)
        inner, outer, rows = self._nodes.index, self._condensed.index, self._condensed.rows
        pull = np.zeros(rows.size) if centre is None else centre[outer]
        dy = pull + self._outer_W(primal[outer])
        dual = dual - self._outer.transpose_times(dy)
        part = self._solve_nodes(dual, primal[inner], None if centre is None else centre[inner])
        step = Step(part.dx, np.empty(len(primal)), np.empty(len(primal)))
        ds = self._outer.times(part.dx) - primal[outer]
        step.ds[inner], step.ds[outer] = part.ds, ds
        step.dy[inner], step.dy[outer] = part.dy, pull - self._outer_W(ds)
        return step

    def solve_normal(self, right: Array) -> None:
        """The normal equations are never formed."""

    def _solve_nodes(self, dual: Array, primal: Array, centre: Array | None) -> Step:
        assert self._solver is not None
        rows, width = self._nodes.rows, len(dual)
        if centre is not None:
            primal = primal + self._inverse_W(centre)
        right = np.zeros(self._size)
        right[:width] = -dual
        nodes = slice(width, width + rows.size)
        right[nodes] = (
            primal if self._transform is None else np.asarray(self._transform.matrix @ primal)
        )
        solution = (self._pivoted or self._solver).solve(right)
        z: Array = solution[nodes]
        if self._transform is not None:
            z = np.asarray(self._transform.transposed @ z)
        ds = self._inverse_W(z if centre is None else centre + z)
        return Step(solution[:width], ds, -z)


def _pattern(group: Group) -> SparsePattern:
    if group.structure is not None:
        return group.structure.sparse_pattern()
    first = np.arange(1)
    return SparsePattern(Pattern(first, first), Pattern(first[:0], first[:0]))


def _values(group: Group, scaling: Scaling | None) -> tuple[Array, Array]:
    """The entries of `T` and of the middle matrix."""
    return (np.ones(group.size), np.zeros(0)) if scaling is None else scaling.sparse_values()
