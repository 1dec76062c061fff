"""A problem with one more variable and a few more half-lines, solved through the first one.

The new column and rows are dense. Inside the Newton system they would hide its structure, so
they are eliminated around it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array
from ddm.runtime.kkt import Accuracy
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods.papers.common.newton import Newton, Triple, beyond_rounding
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.product import Product
from ddm.runtime.sets.scalings import Scaling


class Bordered(Newton):
    """Minimize `cost.(x, w)` with `A x + b + column w` in the sets, `rows (x, w) + offsets >= 0`.

    `weights` multiply the barriers of the new half-lines.
    """

    def __init__(
        self,
        inner: Newton,
        cost: Array,
        column: Array,
        rows: Array,
        offsets: Array,
        weights: Sequence[float] | None = None,
    ) -> None:
        first = inner.problem
        widened = sparse.hstack([first.A.sparse, sparse.csr_array(column[:, None])])
        whole = sparse.csr_array(sparse.vstack([widened, sparse.csr_array(rows)]))
        added = [HalfLines(1)] * len(rows) if weights else [HalfLines(len(rows))]
        self.problem = Problem(
            cost, Matrix(whole, first.A.panels), np.append(first.b, offsets), (*first.sets, *added)
        )
        self.product = Product(self.problem.sets, weights and [*[1.0] * len(first.sets), *weights])
        self.factored_rows, self.factored_columns = first.A.shape
        self.settings = inner.settings
        self._inner, self._column, self._rows = inner, column, rows
        # The unknowns of the border are dw and the new rows' dy. Each that reaches the first
        # problem has a response there.
        self._responses: dict[int, Triple] = {}
        self._curvatures = np.ones(len(rows))
        self._schur = np.eye(1 + len(rows))

    def factor(self, scalings: Sequence[Scaling | None]) -> None:
        places = len(self._inner.problem.sets)
        self._inner.factor(scalings[:places])
        ones = np.ones(len(self._rows) // (len(scalings) - places))
        self._curvatures = np.concatenate([each.times(ones) for each in scalings[places:] if each])
        self._responses = {0: self._inner.solve(primal=-self._column)} | {
            1 + k: self._inner.solve(dual=-row[:-1])
            for k, row in enumerate(self._rows)
            if row[:-1].any()
        }
        self._schur = np.diag(np.append(0.0, 1 / self._curvatures))
        self._schur[0, 1:] = self._schur[1:, 0] = self._rows[:, -1]
        for unknown, response in self._responses.items():
            self._schur[:, unknown] += self._seen_by_border(response)

    def solve_normal(self, right: Array) -> None:
        """The border is eliminated through dual steps, so none can be spared."""

    def _seen_by_border(self, inner: Triple) -> Array:
        return np.append(self._column @ inner.y, self._rows[:, :-1] @ inner.x)

    def _solve(self, dual: Array, primal: Array, centre: Array, noise: Accuracy) -> Triple:
        """Large responses may cancel, so what the first pass leaves gets a second."""
        first, A = self._eliminated(dual, primal, centre, noise), self.problem.A
        dual_terms = A.transpose_magnitudes_times(first.y)
        primal_terms = A.magnitudes_times(first.x) + np.abs(first.s)
        dual_left = beyond_rounding(
            dual - A.transpose_times(first.y), dual_terms, self.factored_columns
        )
        primal_left = beyond_rounding(
            primal - A.times(first.x) + first.s, primal_terms, self.factored_rows
        )
        if not (dual_left.residual.any() or primal_left.residual.any()):
            return first
        noise = Accuracy(noise.dual + dual_left.noise, noise.primal + primal_left.noise)
        return first + self._eliminated(dual_left.residual, primal_left.residual, 0 * centre, noise)

    def _eliminated(self, dual: Array, primal: Array, centre: Array, noise: Accuracy) -> Triple:
        size = len(self._column)
        inner = self._inner.solve(dual[:-1], primal[:size], centre[:size], noise)
        target = np.append(dual[-1], primal[size:] + centre[size:] / self._curvatures)
        border = _solve_balanced(self._schur, target - self._seen_by_border(inner))
        for unknown, response in self._responses.items():
            inner = inner + border[unknown] * response
        ds = (centre[size:] - border[1:]) / self._curvatures
        return Triple(
            np.append(inner.x, border[0]), np.append(inner.s, ds), np.append(inner.y, border[1:])
        )

    def restricted(self, point: Triple) -> Triple:
        """The part of a point that belongs to the first problem."""
        size = len(self._column)
        return Triple(point.x[:-1], point.s[:size], point.y[:size])


def _solve_balanced(schur: Array, target: Array) -> Array:
    """Solve `[[-a, b'], [b, C]]`, with `C` positive definite, whatever the scale of its rows."""
    scale = 1 / np.sqrt(np.abs(np.diag(schur)[1:]))
    scale = np.append(1 / np.sqrt(abs(schur[0, 0]) + np.sum((schur[0, 1:] * scale) ** 2)), scale)
    return np.asarray(scale * np.linalg.solve(schur * np.outer(scale, scale), scale * target))
