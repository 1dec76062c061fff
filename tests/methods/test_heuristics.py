"""Each heuristic of the methods and the Newton systems, on a case that needs it.

The cases stay below the driver, whose other formulations would hide a missing heuristic.
"""

import logging
from itertools import islice

import numpy as np
import pytest
from scipy import sparse

import ddm
from ddm.runtime import settings
from ddm.runtime.arrays import largest
from ddm.runtime.kkt import Accuracy, NewtonSystem
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods import find_method
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines

ASKED = Accuracy(1e-8, 1e-8)


def problem_of(text, **data):
    return ddm.compile(text)._instance(data or None).problem


def cost(problem, method="mehrotra", tol=1e-8, most=100):
    """The factorizations until the gap and the residuals are below `tol`, or else infinity."""
    with np.errstate(all="ignore"):
        for each in islice(find_method(method)(problem), most):
            x, s, y = each.x / each.tau, each.s / each.tau, each.y / each.tau
            primal = largest(problem.A.times(x) + problem.b - s) / (1 + largest(s))
            slope = problem.c if problem.P is None else problem.c + problem.P @ x
            dual = largest(problem.A.transpose_times(y) - slope) / (1 + largest(y))
            if max(primal, dual, each.gap / (1 + abs(problem.objective(x)))) < tol:
                return each.factorizations
    return np.inf


def factored(A, weights, equalities=0):
    sets = HalfLines(len(weights)), Equalities(equalities)
    problem = Problem(np.zeros(A.shape[1]), Matrix(sparse.csr_array(A)), np.zeros(A.shape[0]), sets)
    system = NewtonSystem(problem)
    system.factor([sets[0].at(weights**-0.5).hessian, None])
    return system


def central_start():
    """The origin is the analytic centre of `I + diag(x) >> 0` and `I - diag(x) >> 0`."""
    text = "var x[70]\nminimize sum(x)\neye(70) + diag(x) >> 0\neye(70) - diag(x) >> 0"
    start = next(find_method("mehrotra")(problem_of(text)))
    assert max(largest(start.primal_residual), largest(start.dual_residual)) < 1e-9


def centring_retries():
    text = 'param D[m,n]\nvar X[m,n]\nminimize norm(X, "nuc")\nX[0] == D[0]\nX[:,1] == D[:,1]'
    for seed in range(3):
        assert cost(problem_of(text, D=np.random.default_rng(seed).normal(size=(4, 6)))) <= 25


def restored_room():
    text = "param c[n]\nvar x[n] >= 0\nminimize sum(x^3) + c @ x"
    assert cost(problem_of(text, c=np.tile([0.0, 2.0], 10)), tol=1e-12) <= 19


def rising_mu():
    """The optimum is at a closed end of the domain, where the slope is zero."""
    assert cost(problem_of("var x[20]\nminimize sum(x^1.5)")) <= 25


def larger_starts():
    problem = problem_of("var x[14] >= 1\nminimize x[13]\nx[1:] >= 3 * x[:-1]")
    assert cost(problem, "joint-scaling", 1e-6, most=200) < np.inf


def diagonal_shifts():
    """A third of the columns are sums of others."""
    rng = np.random.default_rng(0)
    A = rng.normal(size=(3000, 40))
    A = np.hstack([A, A[:, :20] + A[:, 20:]])
    dual = rng.normal(size=3000) @ A
    assert (
        largest(factored(A, np.ones(3000)).solve(dual, None, np.zeros(3000)).dy @ A - dual) < 1e-9
    )


def dense_qr():
    """Fewer rows than columns outweigh the others by more than a double's digits."""
    rng = np.random.default_rng(0)
    A, dual = rng.normal(size=(3000, 40)), rng.normal(size=40)
    system = factored(A, np.where(np.arange(3000) < 20, 1e22, 1.0))
    assert largest(system.solve(dual, None, np.zeros(3000), ASKED).dy @ A - dual) < 1e-8


def light_regularization():
    """A long chain of equations makes `x` linear, so the step is a fitted line."""
    size = 4000
    ones, times = sparse.eye_array(size, format="csr"), np.arange(size) / size
    A = sparse.vstack([ones, ones[2:] - 2 * ones[1:-1] + ones[:-2]])
    system, wave = factored(A, np.ones(size), size - 2), np.sin(3 * times)
    step = system.solve(-wave, None, np.zeros(A.shape[0]), Accuracy(1e-10, 1e-10))
    assert largest(step.dx - np.polyval(np.polyfit(times, wave, 1), times)) < 1e-5


def sparse_pivoting():
    """As at the end of a degenerate linear program, fewer weights are small than rows."""
    rng = np.random.default_rng(0)
    links = sparse.random_array((30, 60), density=0.1, rng=rng) + sparse.eye_array(30, 60)
    A, weights = sparse.vstack([sparse.eye_array(60), links]), np.tile([1e-12, 1e12, 1e12], 20)
    dual, primal = rng.normal(size=60) * np.sqrt(weights), rng.normal(size=90)
    step = factored(A, weights, 30).solve(dual, primal, np.zeros(90), Accuracy(1e4, 1e-8))
    assert largest(A @ step.dx - step.ds - primal) < 1e-6


def relaxed_accuracy():
    """Two equations conflict, so no factorization helps, and the search is not repeated."""
    system, counts = factored(np.ones((3, 1)), np.ones(1), 2), []
    for _ in range(3):
        system.solve(None, np.array([0.0, 1.0, -1.0]), np.zeros(3), ASKED)
        counts.append(system.factorizations)
        system.factor(system.scalings)
    assert np.diff(counts).tolist() == [1, 1]


CASES = [
    central_start,
    centring_retries,
    restored_room,
    rising_mu,
    larger_starts,
    diagonal_shifts,
    dense_qr,
    light_regularization,
    sparse_pivoting,
    relaxed_accuracy,
]


@pytest.mark.parametrize("case", CASES)
def test_the_heuristic_mends_its_case_and_logs_it(case, caplog):
    with caplog.at_level(logging.INFO, "ddm"):
        case()
    assert any(line.startswith(case.__name__.replace("_", " ")) for line in caplog.messages)


@pytest.mark.parametrize("case", CASES)
def test_the_case_fails_without_its_heuristic(case, monkeypatch):
    monkeypatch.setattr(settings, "DEFAULTS", settings.DEFAULTS.without(case.__name__))
    with pytest.raises((AssertionError, np.linalg.LinAlgError)):
        case()
