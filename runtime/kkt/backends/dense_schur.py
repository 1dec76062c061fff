"""The Newton system reduced to a dense one in the kept columns and the links of a partition.

Direct blocks give `H = P + A' W A`, which is diagonal on the separable columns `d`. On inverse
blocks `dy = e - B lambda`, where `lambda` is the links' `dy` and `e` comes from the pivots'
columns. With `k` the kept columns and `L` the links' rows of `A`, what remains is

    [ H_kk - H_kd H_dd^-1 H_dk    -C'                          ] [ dx_k   ]
    [ C                           B' W^-1 B + L_d H_dd^-1 L_d' ] [ lambda ]

with `C = L_k - L_d H_dd^-1 H_dk`. Keeping every column gives the normal equations, and keeping
none gives the Schur complement in the equalities.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.kkt.backends import dense_qr
from ddm.runtime.kkt.backends.dense_factor import Cholesky, PivotedLu
from ddm.runtime.kkt.equations import Equations, Rows, Scalings, Selection, Step, Weighing
from ddm.runtime.kkt.gram import MatrixGram, RowGram
from ddm.runtime.kkt.partition import Partition
from ddm.runtime.kkt.squares import Squares
from ddm.runtime.matrix import Matrix, add_block, as_slice, columns_of
from ddm.runtime.settings import Settings

# Pivoting keeps a dense factor stable, so it needs little regularization.
REGULARIZATION = 1e-13


class _Side:
    """`B' W B` or `B' W^-1 B` over some blocks."""

    def __init__(self, B: Matrix, rows: Rows, inverse: bool) -> None:
        self.plain = Selection(rows, ~rows.matrices)
        self.matrix_grams = MatrixGram.each(B, rows, inverse)
        self.B = B.take_rows(self.plain.indices) if self.matrix_grams else B
        self.squares = Squares(self.plain.rows, inverse)
        self.gram = RowGram(self.B)

    def add_matrix_sets(self, total: Array, scalings: Scalings) -> None:
        for gram in self.matrix_grams:
            add_block(total, gram.columns, gram.columns, gram.form(scalings))


def _slack_coefficients(links: Matrix, partition: Partition, inverse_rows: Indices) -> Matrix:
    """`B`, with a row for each row of an inverse block and a column for each link."""
    shape = len(inverse_rows), len(partition.links)
    by_pivot = links.transposed().take_rows(partition.pivot_columns)
    pivot_at = np.searchsorted(inverse_rows, partition.pivot_rows)
    entries = by_pivot.sparse.tocoo()
    own = np.flatnonzero(partition.inverse[partition.links])
    data = np.concatenate([entries.data / partition.pivots[entries.row], np.full(len(own), -1.0)])
    i = np.concatenate([pivot_at[entries.row], np.searchsorted(inverse_rows, partition.links[own])])
    divided = by_pivot.scaled(1 / partition.pivots, np.ones(shape[1]))
    panels = tuple(replace(panel, rows=pivot_at[panel.rows]) for panel in divided.panels)
    return Matrix(sparse.csr_array((data, (i, np.concatenate([entries.col, own]))), shape), panels)


class DenseSchur:
    """The dense back end. It falls back on QR where that is affordable."""

    def __init__(self, equations: Equations, partition: Partition, settings: Settings) -> None:
        self._equations, self._partition, self._settings = equations, partition, settings
        self._qr: dense_qr.DenseQr | None = None
        self.fall_backs = ("dense_qr",) if dense_qr.is_affordable(equations) else ()
        self.primal_is_exact = bool(partition.direct.all())
        kept, separable = partition.kept, partition.separable
        self._kept, self._separable = as_slice(kept), as_slice(separable)
        self._link_rows = as_slice(partition.links)
        self._direct = Selection(equations.rows, partition.direct)
        self._inverse = Selection(equations.rows, partition.inverse)
        self._A = equations.A.take_rows(self._direct.indices)
        self._columns = _Side(self._A.take_columns(kept), self._direct.rows, inverse=False)
        links = equations.A.take_rows(partition.links)
        self._kept_links = links.take_columns(kept).to_dense()
        self._kept_P = 0.0 if equations.P is None else equations.P[kept][:, kept].toarray()
        self._coupled = False
        if len(separable):
            self._separable_links = links.take_columns(separable)
            self._separable_gram = RowGram(self._separable_links.transposed())
            plain = self._A.sparse[self._columns.plain.indices]
            self._separable_A = sparse.csr_array(plain[:, separable])
            self._separable_squares = sparse.csr_array(self._separable_A.power(2).T)
            self._separable_P = 0.0 if equations.P is None else equations.P.diagonal()[separable]
            self._coupled = bool(self._columns.B.used_columns().size and self._separable_A.nnz)
        if self._inverse.rows.size:
            self._B = _slack_coefficients(links, partition, self._inverse.indices)
            self._slacks = _Side(self._B, self._inverse.rows, inverse=True)
            self._pivot_at = as_slice(np.searchsorted(self._inverse.indices, partition.pivot_rows))
        self._factor: Cholesky | PivotedLu | None = None
        self._W = self._inverse_W = Weighing(Rows([]), [])
        self._diagonal = np.zeros(0)
        self._coupling: Sparse | None = None

    @property
    def matrix_flops(self) -> float:
        """The cost of the sets of matrices, which a partition alone cannot tell."""
        sides = [self._columns, self._slacks] if self._inverse.rows.size else [self._columns]
        return sum(gram.flops for side in sides for gram in side.matrix_grams)

    def factor(self, scalings: Scalings, fall_back: str | None) -> None:
        self._qr = dense_qr.DenseQr(self._equations, scalings) if fall_back == "dense_qr" else None
        if self._qr is not None:
            return
        self._W = self._direct.weighing(scalings)
        self._inverse_W = self._inverse.weighing(scalings, inverse=True)
        size, width = self._partition.size, len(self._partition.kept)
        matrix = np.zeros((size, size))
        M, C, N = matrix[:width, :width], matrix[width:, :width], matrix[width:, width:]
        M += self._kept_P
        C += self._kept_links
        T, weights = self._columns.squares.at(self._columns.plain.scalings(self._W.scalings))
        if len(self._partition.separable):
            T, weights = self._eliminate_separable(T, weights, C)
            self._separable_gram.add_to(N, None, 1 / self._diagonal)
        self._columns.gram.add_to(M, T, weights)
        self._columns.add_matrix_sets(M, self._W.scalings)
        if self._inverse.rows.size:
            plain_scalings = self._slacks.plain.scalings(self._inverse_W.scalings)
            self._slacks.gram.add_to(N, *self._slacks.squares.at(plain_scalings))
            self._slacks.add_matrix_sets(N, self._inverse_W.scalings)
        matrix[:width, width:] = -C.T
        if 0 < width < size:
            self._factor = PivotedLu(matrix, REGULARIZATION)
        elif size:
            self._factor = Cholesky(matrix, REGULARIZATION, self._settings.diagonal_shifts)

    def _eliminate_separable(
        self, T: Sparse | None, weights: Array, C: Array
    ) -> tuple[Sparse | None, Array]:
        """Find `H_dd`, update `C`, and give the squares that make up the Schur complement `M`."""
        transformed = self._separable_A if T is None else sparse.csr_array(T @ self._separable_A)
        squares = self._separable_squares if T is None else transformed.power(2).T
        self._diagonal = np.maximum(squares @ weights + self._separable_P, REGULARIZATION**2)
        if not self._coupled:
            return T, weights
        transform = sparse.eye_array(len(weights), format="csr") if T is None else T
        # H_dk is this matrix times the direct rows of the kept columns.
        self._coupling = sparse.csr_array(transformed.T @ sparse.diags_array(weights) @ transform)
        if len(C):
            scaled = self._separable_links.to_sparse() @ sparse.diags_array(1 / self._diagonal)
            left, B = sparse.csr_array(scaled @ self._coupling), self._columns.B
            C -= (left @ B.sparse).toarray()
            for panel in B.panels:
                C[:, panel.column_selection] -= panel.after(columns_of(left, panel.row_selection))
        stacked = sparse.csr_array(sparse.vstack([transform, self._coupling], format="csr"))
        return stacked, np.concatenate([weights, -1 / self._diagonal])

    def solve(self, dual: Array, primal: Array, centre: Array | None) -> Step:
        if self._qr is not None:
            return self._qr.solve(dual, primal, centre)
        partition, direct, inverse = self._partition, self._direct, self._inverse
        pull = self._W(primal[direct.index])
        if centre is not None:
            pull += centre[direct.index]
        g, h = self._A.transpose_times(pull) - dual, primal[self._link_rows]
        dx = np.zeros(len(dual))
        if self.primal_is_exact:
            self._solve_reduced(g, h, dx)
            return Step(dx, *self._direct_parts(dx, primal, centre))
        step = Step(dx, np.zeros(len(primal)), np.empty(len(primal)))
        if inverse.rows.size:
            e = np.zeros(inverse.rows.size)
            e[self._pivot_at] = dual[partition.pivot_columns] / partition.pivots
            slack_centre = np.zeros(len(e)) if centre is None else centre[inverse.index]
            known = self._inverse_W(slack_centre - e)
            known[self._pivot_at] += primal[partition.pivot_rows]
            h = h - self._B.transpose_times(known)
        multipliers = self._solve_reduced(g, h, step.dx)
        step.dy[self._link_rows] = multipliers
        if inverse.rows.size:
            dy = e - self._B.times(multipliers)
            ds = self._inverse_W(slack_centre - dy)
            step.ds[inverse.index], step.dy[inverse.index] = ds, dy
            moved = ds[self._pivot_at] + primal[partition.pivot_rows]
            step.dx[partition.pivot_columns] = moved / partition.pivots
        step.ds[direct.index], step.dy[direct.index] = self._direct_parts(dx, primal, centre)
        return step

    def _direct_parts(self, dx: Array, primal: Array, centre: Array | None) -> tuple[Array, Array]:
        """`ds` and `dy` on the direct rows."""
        rows = self._direct.index
        ds = self._A.times(dx)
        ds -= primal[rows]
        dy = self._W(ds)
        return ds, np.subtract(0.0 if centre is None else centre[rows], dy, out=dy)

    def solve_normal(self, right: Array) -> Array | None:
        """`H^-1 right`, if these are the normal equations."""
        if self._qr is not None or not self.primal_is_exact:
            return None
        dx = np.zeros(len(right))
        self._solve_reduced(right, np.zeros(0), dx)
        return dx

    def _solve_reduced(self, g: Array, h: Array, dx: Array) -> Array:
        """Solve `H dx - L' lambda = g`, `L dx + B' W^-1 B lambda = h`; fill `dx`, give `lambda`."""
        kept_side, width = g[self._kept], len(self._partition.kept)
        separable = len(self._partition.separable)
        if separable:
            alone = g[self._separable] / self._diagonal
            h = h - self._separable_links.times(alone)
            if self._coupling is not None:
                kept_side = kept_side - self._columns.B.transpose_times(alone @ self._coupling)
        solution = np.concatenate([kept_side, h])
        if self._factor is not None:
            solution = self._factor.solve(solution)
        dx[self._kept], multipliers = solution[:width], solution[width:]
        if separable:
            force = g[self._separable] + self._separable_links.transpose_times(multipliers)
            if self._coupling is not None:
                force -= self._coupling @ self._columns.B.times(solution[:width])
            dx[self._separable] = force / self._diagonal
        return multipliers
