"""Small models with no optimum, their near misses, and disguises that change no verdict."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

import ddm
from ddm.runtime.matrix import Matrix
from ddm.runtime.options import Options
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.solve import solve
from ddm.runtime.verify import verify
from tests.verdicts.planted import as_instance, disguised

XY, XYZ = "var x; var y; ", "var x; var y; var z; "
PROVED = ("infeasible", "unbounded", "unattained")

# Each certificate lies on the boundary of a dual domain.
INFEASIBLE = [
    XYZ + "norm([x, y]) <= z; z <= x - 1",
    XYZ + "norm([x, y]) <= z; 5 * z <= 3 * x + 4 * y - 1",
    "var x; [[x, x], [x, x - 1]] >> 0",
    "var x; logistic(x) <= x - 1",
    "var x; huber(x, 1) <= x - 2",
    "var x; maximize log(x); x <= -1",
    XY + "quad_over_lin(x, y) <= 1; y <= -1",
]

# No ray improves.
UNBOUNDED = [
    "var x; maximize log(log(x))",
    XY + "maximize x; sum_squares(x) <= y",
    XY + "maximize geo_mean([x, y]); x >= 1; 0 <= y <= 1",
    "var x[5]; maximize geo_mean(x); sum(x[1:]) <= 1",
    XY + "maximize perspective(sqrt, x, y); 0 <= y <= 1",
    XY + "maximize perspective(sqrt, x, y); 0 <= x <= 1",
    XY + "minimize rel_entr(x, y); 1 <= x <= 2",
    XY + "maximize y; [[x, y], [y, 1]] >> 0",
    XY + "maximize y; norm([x - 1, 2 * y]) <= x + 1",
    "var X[3, 3] symmetric; maximize log_det(X); X[0, 0] <= 1; X[1, 1] <= 2",
    "var w[2] >= 0; maximize log_det([[w[0] + w[1], w[0]], [w[0], w[0]]]); w[1] <= 1",
    "var U[2, 3]; var Z[2, 2] symmetric; maximize U[0, 0]; U @ U.T << Z",
    XYZ + "maximize log(z); norm([x, y]) <= z; z <= 2 * x",
]

UNATTAINED = {
    "var x; minimize exp(x) + 2": 2,
    "var x; minimize inv_pos(x)": 0,
    "var x; minimize logistic(x) - x": 0,
    "var x[2]; minimize log_sum_exp(x) - x[0]": 0,
    XY + "minimize y; geo_mean([x, y]) >= 1": 0,
    XY + "minimize quad_over_lin(x, y) + x; x >= 1": 1,
    XY + "minimize y; [[x, 1], [1, y]] >> 0": 0,
    "var x; minimize norm([x, 1]) - x + 3": 3,
    XY + "maximize y; exp(-x) + exp(y) <= 1": 0,
    XY + "minimize (y - 1)^2; exp(x) + y <= 0": 1,
}

# Each has an optimum, which a small change would take away.
ATTAINED = [
    "var x; minimize maximum(1, 0.999999 + exp(-x))",
    "var x; minimize maximum(1, 0.999999999999 + exp(-x))",
    "var x; minimize maximum(1, 0.999999999999 + inv_pos(x))",
    "var x; minimize exp(-x) + 1e-14 * x",
    "var x; minimize exp(-x); x <= 100",
    "var x; minimize huber(pos(x), 1)",
    XY + "minimize y; quad_over_lin(x, y) <= 1",
    XYZ + "minimize y; [[x, z], [z, y]] >> 0",
    XY + "maximize log(x + 1); norm([x, y]) <= y",
    XY + "maximize x; [[y, x], [x, 0]] >> 0",
    XY + "maximize geo_mean([x, y]); y <= 0",
    XY + "maximize perspective(sqrt, x, y); y <= 0",
    XY + "maximize log(x); x <= 1e15 * y; y <= 1",
    XY + "minimize y; x - y >= 1; 1.0000000001 * y - x >= 0",
    XY + "minimize x; norm([x - y, 2]) <= x + y; 1e7 * y <= 1",
    XY + "minimize x; [[x + y + 2, x - y], [x - y, x + y - 2]] >> 0; 1e9 * y <= 1",
]


@cache
def instance_of(text):
    return ddm.compile(text.replace("; ", "\n"))._instance(None)


def verified(instance, **options):
    """The result of a solve. If it is one of the proved verdicts, `verify` has accepted it."""
    result = solve(instance, Options(**options))
    if result.status in PROVED:
        verification = verify(instance, json.loads(result.to_json()))
        assert verification.accepted, verification.findings
    return result


def rescaled(problem, rng):
    """Rows, variables and the objective each in units that differ by up to 1e12."""
    return disguised(problem, rng)[0]


def moved(problem, rng):
    """The origin moved by up to 1e12."""
    shift = np.round(rng.uniform(-1, 1, len(problem.c)) * 10.0 ** rng.integers(6, 13))
    c = problem.c if problem.P is None else problem.c + problem.P @ shift
    return replace(problem, c=c, b=problem.b + problem.A.times(shift))


def _with_dear_variable(problem, tie):
    """One more variable `v >= 1` with the cost `1e12`, which enters the rows by `tie`."""
    A = np.block([[problem.A.to_dense(), tie[:, None]], [0 * problem.c, 1.0]])
    P = problem.P if problem.P is None else sparse.csr_array(np.pad(problem.P.toarray(), (0, 1)))
    cost = 1e12 * (np.abs(problem.c).max() or 1.0)
    b, sets = np.append(problem.b - tie, -1.0), (*problem.sets, HalfLines(1))
    return Problem(np.append(problem.c, cost), Matrix(sparse.csr_array(A)), b, sets, P)


def beside_a_large_term(problem, rng):
    return _with_dear_variable(problem, np.zeros(len(problem.b)))


def tied_to_a_dear_variable(problem, rng):
    """The model's first variable is replaced by its sum with the dear one."""
    tied = _with_dear_variable(problem, problem.A.to_dense()[:, 0])
    return tied if problem.P is None else beside_a_large_term(problem, rng)


DISGUISES = (rescaled, moved, beside_a_large_term, tied_to_a_dear_variable)


def status_in_disguise(problem, disguise, rng):
    """At a tolerance from 1e-2 down."""
    tol = 10.0 ** -int(rng.integers(2, 11))
    return verified(as_instance(disguise(problem, rng)), tol=tol, max_iterations=120).status
