"""The formulas of docs/results.md, in plain NumPy, give the residuals that a result reports."""

import numpy as np
import pytest
from scipy import sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.options import Options
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.solve import solve
from tests.verdicts.planted import as_instance

EPS = np.finfo(float).eps


def _ratio(errors, sizes):
    return np.max(np.abs(errors[errors != 0]) / sizes[errors != 0], initial=0.0)


def _beyond(error, rounding):
    return np.sign(error) * np.maximum(np.abs(error) - rounding, 0)


@pytest.mark.parametrize("steps", [2, 3, None])
@pytest.mark.parametrize("seed", range(3))
def test_the_residuals_of_a_linear_program(seed, steps):
    rng, equal = np.random.default_rng(seed), np.arange(12) < 2
    A, inside = rng.standard_normal((12, 5)), rng.uniform(1, 2, 12)
    b, c = inside * ~equal - A @ rng.standard_normal(5), A.T @ rng.uniform(1, 2, 12)
    problem = Problem(c, Matrix(sparse.csr_array(A)), b, (Equalities(2), HalfLines(10)))
    result = solve(as_instance(problem), Options(max_iterations=steps))
    x, y = result.certificate["x"], result.certificate["y"]

    u, r = A @ x + b, A.T @ y - c
    v = u - np.where(equal, 0, np.maximum(u, 0))
    T, S = abs(b) + abs(A) @ abs(x), abs(c) + abs(A).T @ abs(y)
    rho_rows, rho_columns = (16 + 5) * EPS / 2, (16 + 12) * EPS / 2
    m = x @ _beyond(r, rho_columns * S)
    g = abs(_beyond(np.array([y @ u - m, y @ v, m]), 2 * EPS * abs(y) @ T))
    gap = max(g[0], g[1] / 50, g[2] / 50) / abs(c @ x)
    found = {"primal": _ratio(v, T), "dual": _ratio(r, S), "gap": gap}

    assert result.residuals == pytest.approx(found, rel=1e-6, abs=4 * EPS)
    assert (result.status == "optimal") == (steps is None)
    if steps is None:
        assert np.all(abs(v) <= rho_rows * T) and np.all(abs(r) <= rho_columns * S)
        assert np.all((y == 0) | (abs(u) <= rho_rows * T))
    else:
        assert max(found.values()) > 1e-6
