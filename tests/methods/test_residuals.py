"""The residuals that the default method passes on, against those formed from the data."""

from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.methods import mehrotra_steps
from ddm.runtime.methods.mehrotra import mehrotra
from ddm.runtime.problem import Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.perspective.cones import exponential_cone
from tests.methods.planted import FAMILIES, solvable


def poisson(seed, rows=600, columns=40):
    """`exp(X w + b) <= t` and `w >= 0`, large enough for dense normal equations."""
    rng = np.random.default_rng(seed)
    X, counts = rng.normal(size=(rows, columns)) / 6, rng.poisson(2.0, rows)
    A = sparse.vstack([sparse.block_diag([X, np.eye(rows)]), sparse.eye(columns, columns + rows)])
    c = np.append(-counts @ X, np.ones(rows))
    b = np.append(rng.normal(size=rows), np.zeros(rows + columns))
    sets = Epigraph(exponential_cone(1).oracle, rows), HalfLines(columns)
    return Problem(c, Matrix(sparse.csr_array(A)), b, sets, None)


def assert_residuals_are_true(problem):
    A = problem.A.to_dense()
    for point in islice(mehrotra(problem), 10):
        formed = A @ point.x + point.tau * problem.b - point.s
        terms = abs(A) @ abs(point.x) + point.tau * abs(problem.b) + abs(point.s)
        assert abs(point.primal_residual - formed).max() <= 1e-13 * terms.max()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_the_primal_residual_is_true_in_every_family(family, seed):
    assert_residuals_are_true(solvable(family, seed)[0])


@pytest.mark.parametrize("seed", range(3))
def test_a_carried_residual_is_true_and_is_formed_again(seed, monkeypatch):
    carry, carried = mehrotra_steps.Point.carry, []

    def watched(point, factor):
        carried.append(carry(point, factor))
        return carried[-1]

    monkeypatch.setattr(mehrotra_steps.Point, "carry", watched)
    assert_residuals_are_true(poisson(seed))
    assert abs(carried[0].residual).max() > 1e-3
    assert any(each is None for each in carried)
