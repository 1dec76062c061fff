"""The quantities of the papers by plain dense algebra, apart from any method's own solves."""

from itertools import pairwise, takewhile

import numpy as np
from numpy.testing import assert_allclose
from scipy import linalg

from ddm.runtime.methods.papers.common.artificial import artificial_problem
from ddm.runtime.methods.papers.common.newton import Newton
from ddm.runtime.methods.papers.common.start import least_squares
from ddm.runtime.sets.linear import Equalities
from tests.methods.planted import solvable

# Runs are followed until mu is this small. Beyond it the dense checks lose their own digits.
LAST_MU = 1e-5


def infeasible_start(family, seed):
    fit = least_squares(Newton(solvable(family, seed)[0]))
    return fit.newton, fit.start(10.0)


def feasible_start(family, seed):
    artificial = artificial_problem(*infeasible_start(family, seed))
    return artificial.newton, artificial.start


def transitions(start, steps):
    """Each step beside the one before it, on a run that must reach `LAST_MU`."""
    run = [start]
    with np.errstate(all="ignore"):
        for step in takewhile(lambda _: run[-1].mu > LAST_MU, steps):
            run.append(step)
            assert len(run) < 500
    assert run[-1].mu <= LAST_MU
    return pairwise(run)


def matrix(newton):
    return newton.problem.A.to_sparse().toarray()


def hessian(local):
    return np.column_stack([local.hessian_times(unit) for unit in np.eye(len(local.u))])


def fenchel_gap(product, s, y):
    """`Phi(s) + Phi*(-y) + y.s`."""
    local = product.inside(s)
    conjugate = product.conjugate_point(y, local)
    return local.value - conjugate.value + y @ (s - conjugate.u)


def conic_proximity(product, s, y):
    """`nu log(s.y / nu) + F(s) + F*(y) + nu`."""
    return fenchel_gap(product, s, y * product.theta / (s @ y))


def newton_step(newton, s, cost):
    """The step in `s` and the decrement for `cost.x + Phi(s)`, with the equalities kept."""
    A, local = matrix(newton), newton.product.inside(s)
    free = linalg.null_space(A[newton.problem.rows_where(lambda each: type(each) is Equalities)])
    B, gradient = A @ free, free.T @ (cost - A.T @ local.centre)
    step = -np.linalg.solve(B.T @ hessian(local) @ B, gradient)
    return B @ step, np.sqrt(-gradient @ step)


def assert_close(found, expected, size, digits=8):
    assert_allclose(found, expected, rtol=0, atol=10.0**-digits * np.abs(size).max())


def assert_primal_feasible(newton, point):
    assert newton.product.at(point.s) is not None
    assert_close(matrix(newton) @ point.x + newton.problem.b, point.s, newton.problem.b)


def assert_dual_feasible(newton, point):
    assert newton.product.conjugate_point(point.y, newton.product.inside(point.s)) is not None
    A = matrix(newton)
    assert_close(A.T @ point.y, newton.problem.c, np.abs(A.T) @ np.abs(point.y))
