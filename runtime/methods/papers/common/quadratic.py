"""A quadratic objective as a rotated Lorentz cone, since the papers minimize a linear function."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods.papers.common.fenchel import Fenchel
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.problem import Problem
from ddm.runtime.sets.lorentz import RotatedLorentz
from ddm.runtime.sets.protocol import SymmetricCone
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.settings import Settings
from ddm.runtime.square_root import square_root

# The relative gap below which an iterate may be an answer, and is worth a second factorization.
NEAR_OPTIMUM = 1e-5


class Lifted:
    """Minimize `c.x + t` with `(t, 1, F x)` in the cone, beside the first constraints."""

    def __init__(self, problem: Problem, quadratic: Sparse, settings: Settings) -> None:
        if (root := square_root(quadratic)) is None:
            raise np.linalg.LinAlgError("the objective is not convex")
        heads = sparse.csr_array([[1.0], [0.0]])
        whole = sparse.block_array([[problem.A.sparse, None], [None, heads], [root, None]])
        self.problem = Problem(
            np.append(problem.c, 1.0),
            Matrix(sparse.csr_array(whole), problem.A.panels),
            np.concatenate([problem.b, [0.0, 1.0], np.zeros(root.shape[0])]),
            (*problem.sets, RotatedLorentz(2 + root.shape[0], 1)),
        )
        self.first = Newton(problem, settings)
        self._quadratic = quadratic

    def read(self, step: Step, gap: float) -> Triple:
        """The point of the first problem.

        The cone's multiplier matches `F x` only to the square root of the gap, and leaves that
        much in the dual residual. One projection in the local scaling removes it.
        """
        rows = self.first.product.size
        point = Triple(step.point.x[:-1], step.point.s[:rows], step.point.y[:rows])
        if gap > NEAR_OPTIMUM * max(1.0, abs(float(self.problem.c @ step.point.x))):
            return point
        if (scalings := self._scalings(point, step.mu)) is None:
            return point
        self.first.factor(scalings)
        residual: Array = self.first.dual_residual(point) - self._quadratic @ point.x
        projected = point + self.first.solve(dual=-residual)
        return (
            projected
            if Fenchel.of(self.first.product, projected.s, projected.y / step.mu)
            else point
        )

    def _scalings(self, point: Triple, mu: float) -> list[Scaling | None] | None:
        """Nesterov and Todd's scaling where there is one: it also serves far from the path."""
        product = self.first.product
        if (pair := Fenchel.of(product, point.s, point.y / mu)) is None:
            return None
        middle = point.s.copy()
        for each, rows, *_ in product.factors:
            if isinstance(each, SymmetricCone):
                middle[rows] = each.scaling_point(point.s[rows], pair.y[rows])
        local = product.at(middle)
        return None if local is None else local.scalings(mu)
