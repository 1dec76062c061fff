"""Problems over every set with a planted optimum or certificate, and ways to disguise them."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

import ddm
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import Lorentz, RotatedLorentz
from ddm.runtime.sets.matrix_norm import MatrixFraction, MatrixNorm
from ddm.runtime.sets.perspective.cones import exponential_cone, power_cone
from ddm.runtime.sets.semidefinite import Semidefinite
from tests.sets.laws import interior_point


@cache
def _epigraph(formula):
    model = ddm.compile(f"function f(z) = {formula}\nvar x[3]\nminimize sum(f(x))")
    return next(each for each in model._instance(None).problem.sets if isinstance(each, Epigraph))


def some_sets(rng):
    makers = [
        lambda: HalfLines(8),
        lambda: Lorentz(4, 2),
        lambda: RotatedLorentz(4, 2),
        lambda: Semidefinite(3, 2),
        lambda: MatrixNorm(2, 3),
        lambda: MatrixFraction(2, 3),
        lambda: exponential_cone(3),
        lambda: power_cone(np.array([0.3, 0.5, 0.8])),
        lambda: _epigraph("exp(z)"),
        lambda: _epigraph("log(1 + exp(z))"),
        lambda: _epigraph("z * log(z)"),
        lambda: _epigraph("-log(z)"),
    ]
    chosen = rng.choice(len(makers), rng.integers(1, 4), replace=False)
    return (HalfLines(4), *(makers[k]() for k in chosen), Equalities(int(rng.integers(3))))


def _pair(each, rng):
    """An interior point and a dual interior one."""
    if isinstance(each, Equalities):
        return np.zeros(each.count), rng.standard_normal(each.count)
    return interior_point(each, rng), -each.at(interior_point(each, rng)).gradient


def planted(status, rng):
    """Both sides of an `optimal` problem have an interior, and so has each certificate."""
    sets = some_sets(rng)
    u, y = (np.concatenate(side) for side in zip(*(_pair(each, rng) for each in sets), strict=True))
    width = int(rng.integers(3, 8))
    A = rng.standard_normal((len(u), width)) * (rng.random((len(u), width)) < rng.uniform(0.4, 1))
    x, P = rng.standard_normal(width), None
    problem = Problem(A.T @ y, Matrix(sparse.csr_array(A)), u - A @ x, sets)
    if status == "optimal":
        if rng.random() < 0.3:
            root = rng.standard_normal((2, width))
            P = sparse.csr_array(root.T @ root)
        return replace(problem, P=P)
    if status == "infeasible":
        A -= np.outer(y, y @ A) / (y @ y)
        support = sum(each.support(y[rows]).sum() for each, rows in problem.parts)
        b = u - y * (y @ u + support + 1) / (y @ y)
        return Problem(rng.standard_normal(width), Matrix(sparse.csr_array(A)), b, sets)
    image = [
        u[rows] if each.is_cone else each.project_recession(u[rows] + 1)
        for each, rows in problem.parts
    ]
    ray = rng.standard_normal(width)
    A += np.outer(np.concatenate(image) - A @ ray, ray) / (ray @ ray)
    c = problem.c - ray * (problem.c @ ray + 1) / (ray @ ray)
    return Problem(c, Matrix(sparse.csr_array(A)), u - A @ x, sets)


def disguised(problem, rng, decades=6):
    """The problem with repeated rows, unused variables and other units; and the objective's."""

    def factors(count):
        return 10.0 ** rng.uniform(-decades, decades, count)

    first, rows = problem.parts[int(rng.integers(len(problem.sets)))]
    A, sets = problem.A.to_dense(), (*problem.sets, first)
    A, b = np.pad(np.vstack([A, A[rows]]), ((0, 0), (0, 2))), np.append(problem.b, problem.b[rows])
    down = np.concatenate(
        [np.tile(factors(each.count) ** each.is_cone, each.dimension) for each in sets]
    )
    across, (scale,) = factors(A.shape[1]), factors(1)
    P = problem.P
    if P is not None:
        P = sparse.csr_array(scale * np.pad(P.toarray(), (0, 2)) * np.outer(across, across))
    A = Matrix(sparse.csr_array(down[:, None] * A * across))
    return Problem(scale * np.pad(problem.c, (0, 2)) * across, A, down * b, sets, P), scale


def as_instance(problem):
    sizes = [each.dimension * each.count for each in problem.sets]
    owners = np.repeat(np.arange(len(sizes)), sizes)
    labels = [f"set {k}" for k in range(len(sizes))]
    names = (lambda x: {"x": x}), (lambda y: {"y": y})
    return Instance(problem, False, *names, owners, labels, [0] * len(sizes))
