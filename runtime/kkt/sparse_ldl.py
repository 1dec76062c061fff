"""The Newton system as one sparse quasi-definite matrix, ordered once and refactored in place.

    [ P + delta    (T A)'          ] [ dx ]   [ -dual                      ]
    [ T A          -(D^-1 + delta) ] [ z  ] = [ T (primal + W^-1 centre)   ],    dy = -T' z

where `W = T' D T`. For a Lorentz cone `D^-1` is diagonal plus rank one, through one more node.
A set of matrices gives its own `T` and `D^-1`, or its `A' W A` where that has fewer entries.
"""

from __future__ import annotations

import numpy as np
import qdldl
from scipy import sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.kkt import frames
from ddm.runtime.kkt.gram import MatrixGram
from ddm.runtime.kkt.layout import Group, Kind, Layout, Rows, Scalings, Selection, Step, Weighing
from ddm.runtime.kkt.sparse_lu import PivotedSparse
from ddm.runtime.sets.lorentz.algebra import LorentzScaling
from ddm.runtime.sets.protocol import MatrixScaling, Scaling
from ddm.runtime.sets.scalings import DiagonalScaling, TriangularScaling

# Each setting's delta, and whether it pivots. Pivots in a fixed order are safe while delta^2 is
# above rounding, but such a delta hides the small singular values of a long chain of equations.
SETTINGS = ((3e-8, False), (1e-14, False), (1e-15, True), (1e-6, False))

# Pivoting can fill the whole matrix, so a larger one gets this delta instead.
LARGEST_PIVOTED = 6000
MIDDLE_DELTA = 1e-10


def matrix_entries(layout: Layout, place: int) -> tuple[int, bool]:
    """The entries that a set of matrices adds, and whether it adds them as `A' W A`."""
    group = layout.rows.groups[place]
    assert group.matrix_set is not None
    touched = layout.A.take_rows(layout.rows.grid(place).ravel()).used_columns()
    entries = int(layout.lengths[0][layout.rows.slices[place]].sum())
    as_gram, as_blocks = len(touched) ** 2 // 2, group.matrix_set.sparse_entries + entries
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
    settings = len(SETTINGS)
    primal_is_exact = False

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        condensed = np.zeros(layout.rows.size, dtype=bool)
        for place, group in enumerate(layout.rows.groups):
            if group.kind is Kind.MATRIX and matrix_entries(layout, place)[1]:
                condensed[layout.rows.slices[place]] = True
        self._nodes, self._condensed = (Selection(layout.rows, m) for m in (~condensed, condensed))
        self._grams: list[MatrixGram] = []
        if condensed.any():
            self._outer = layout.A.take_rows(self._condensed.indices)
            self._grams = MatrixGram.each(self._outer, self._condensed.rows, inverse=False)
        self._frame: frames.Refillable | None = None
        self._size = layout.columns + self._nodes.rows.size
        self._upper, self._assembly = self._triplets().finish(self._size)
        self._solver: qdldl.Solver | None = None
        self._pivoted: PivotedSparse | None = None
        self._inverse_W = self._outer_W = Weighing(Rows([]), [])

    def _triplets(self) -> _Triplets:
        """The values are 1, delta, the entries of `T`, each group's own, and the Grams."""
        triplets, layout, rows = _Triplets(), self._layout, self._nodes.rows
        one, delta = (int(value) for value in triplets.reserve(2))
        width = layout.columns
        if layout.P is not None:
            P = sparse.triu(layout.P, format="coo")
            triplets.add(P.row.astype(np.intp), P.col.astype(np.intp), P.data, one)
        A = (layout.A.take_rows(self._nodes.indices) if self._grams else layout.A).to_sparse()
        # A bound is eliminated first and safely, so it needs no regularization.
        bounds = (np.diff(A.indptr) <= 1) & ~rows.of_kind(Kind.EQUALITY)
        every = np.arange(self._size)
        triplets.add(every, every, np.concatenate([np.ones(width), bounds - 1.0]), delta)
        if all(g.kind in (Kind.EQUALITY, Kind.DIAGONAL) for g in rows.groups):
            entries = A.tocoo()
            triplets.add(
                entries.col.astype(np.intp), width + entries.row.astype(np.intp), entries.data, one
            )
        else:
            patterns = [_frame_pattern(group) for group in rows.groups]
            i, k = (
                np.concatenate(
                    [p.ravel() + own.start for p, own in zip(side, rows.slices, strict=True)]
                )
                for side in zip(*patterns, strict=True)
            )
            self._frame = frames.Refillable(i, k, (rows.size, rows.size))
            entries, values = A[k].tocoo(), triplets.reserve(len(k))
            columns = entries.col.astype(np.intp)
            triplets.add(columns, width + i[entries.row], entries.data, values[entries.row])
        for place, group in enumerate(rows.groups):
            self._add_group(triplets, group, width + rows.grid(place))
        for gram in self._grams:
            i, j = np.triu_indices(len(gram.columns))
            triplets.add_values(gram.columns[i], gram.columns[j])
        return triplets

    def _add_group(self, triplets: _Triplets, group: Group, nodes: Indices) -> None:
        if group.matrix_set is not None:
            triplets.add_values(
                *(nodes.ravel()[k] for k in group.matrix_set.sparse_pattern().middle)
            )
        elif group.kind is not Kind.EQUALITY:
            triplets.add_values(nodes, nodes)
        if group.kind in (Kind.LORENTZ, Kind.ROTATED):
            extra = np.arange(self._size, self._size + group.count)
            self._size += group.count
            triplets.add_values(np.vstack([nodes[1:], extra]), np.tile(extra, (len(nodes), 1)))

    def factor(self, metrics: Scalings, setting: int) -> None:
        self._inverse_W = self._nodes.weighing(metrics, inverse=True)
        self._outer_W = self._condensed.weighing(metrics)
        regularization, pivoting = SETTINGS[setting]
        if pivoting and self._size > LARGEST_PIVOTED:
            regularization, pivoting = MIDDLE_DELTA, False
        values = [np.array([1.0, regularization])]
        forms = list(map(_form, self._nodes.rows.groups, self._inverse_W.metrics))
        if self._frame is not None:
            values.append(np.concatenate([frame.ravel() for frame, _ in forms]))
            self._frame.fill(values[-1])
        values += [own.ravel() for _, own in forms]
        for gram in self._grams:
            values.append(gram.form(self._outer_W.metrics)[np.triu_indices(len(gram.columns))])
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

    def _solve_nodes(self, dual: Array, primal: Array, centre: Array | None) -> Step:
        assert self._solver is not None
        rows, width = self._nodes.rows, len(dual)
        if centre is not None:
            primal = primal + self._inverse_W(centre)
        right = np.zeros(self._size)
        right[:width] = -dual
        nodes = slice(width, width + rows.size)
        right[nodes] = primal if self._frame is None else np.asarray(self._frame.matrix @ primal)
        solution = (self._pivoted or self._solver).solve(right)
        z: Array = solution[nodes]
        if self._frame is not None:
            z = np.asarray(self._frame.transposed @ z)
        ds = self._inverse_W(z if centre is None else centre + z)
        return Step(solution[:width], ds, -z)


def _frame_pattern(group: Group) -> frames.Pattern:
    if group.matrix_set is not None:
        return group.matrix_set.sparse_pattern().frame
    return frames.spread(group, *frames.block_pattern(group))


def _form(group: Group, metric: Scaling | None) -> tuple[Array, Array]:
    """The entries of `T`, and the group's own in the matrix."""
    if metric is None:
        return np.ones(group.size), np.zeros(0)
    if isinstance(metric, DiagonalScaling):
        return np.ones(group.size), -1 / metric.weights
    if isinstance(metric, TriangularScaling):
        return frames.triangular_entries(metric), -1 / metric.weights
    if isinstance(metric, LorentzScaling):
        corner, first_row = frames.lorentz_corner(metric.axis)
        values = np.empty((2, *metric.axis.shape))
        values[0] = -1 / metric.weight
        values[0, 0] /= corner
        values[1, :-1], values[1, -1] = metric.axis[1:] * np.sqrt(2 / metric.weight), 1.0
        return frames.lorentz_entries(first_row, metric.chart.balance), values
    assert isinstance(metric, MatrixScaling)
    frame, inverse = metric.sparse_form()
    return frame, -inverse
