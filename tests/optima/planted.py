"""Problems over every set with a planted, unique optimum and unique prices, and their disguises.

A disguise carries the optimum along, with the unit in which each variable and price is of size 1.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from tests.sets.laws import interior_point
from tests.verdicts.planted import some_sets

EPSILON = np.finfo(float).eps


@dataclass(frozen=True)
class Planted:
    """`blur` is the share of their units by which rounding has moved the problem's constants."""

    A: np.ndarray
    b: np.ndarray
    c: np.ndarray
    P: np.ndarray
    sets: tuple
    x: np.ndarray
    y: np.ndarray
    x_units: np.ndarray
    y_units: np.ndarray
    blur: float = 0.0

    @property
    def problem(self):
        P = sparse.csr_array(self.P) if self.P.any() else None
        return Problem(self.c, Matrix(sparse.csr_array(self.A)), self.b, self.sets, P)


def _boundary_pair(one, rng):
    """A smooth point of one block's boundary, and its normal of length 1."""
    while True:
        inside, step = interior_point(one, rng), rng.standard_normal(one.dimension)
        low, high = 0.0, 2.0
        if one.at(inside + high * step) is not None:
            continue
        while high - low > 1e-13:
            middle = (low + high) / 2
            low, high = (low, middle) if one.at(inside + middle * step) is None else (middle, high)
        point = inside + (low - 1e-13) * step
        normal = -one.at(point).gradient
        normal /= np.linalg.norm(normal)
        if min(np.abs(point).min(), np.abs(normal).min()) > 1e-3:
            return point, normal


def _pair(each, rng):
    """Complementary points of a set, and the number of its blocks that bind."""
    if isinstance(each, Equalities):
        return np.zeros(each.count), rng.standard_normal(each.count), each.count
    binding = rng.random(each.count) < 0.6
    u, y = (
        interior_point(each, rng).reshape(each.dimension, -1),
        np.zeros((each.dimension, each.count)),
    )
    for k in np.flatnonzero(binding):
        if isinstance(each, HalfLines):
            u[0, k], y[0, k] = 0.0, 1.0
        else:
            u[:, k], y[:, k] = _boundary_pair(each.take(np.array([k])), rng)
        y[:, k] *= rng.uniform(0.5, 2)
    return u.ravel(), y.ravel(), int(binding.sum())


def planted(rng):
    """The optimum is a vertex, or else the objective is strongly convex."""
    while True:
        sets = some_sets(rng)
        u, y, binding = zip(*(_pair(each, rng) for each in sets), strict=True)
        u, y, quadratic = np.concatenate(u), np.concatenate(y), rng.random() < 0.5
        width = sum(binding) + quadratic * int(rng.integers(3))
        A, x = np.round(16 * rng.standard_normal((len(u), width))) / 16, rng.standard_normal(width)
        problem = Problem(x, Matrix(sparse.csr_array(A)), u, sets)
        normals = [
            y[rows][k :: each.count] @ A[rows][k :: each.count]
            for each, rows in problem.parts
            for k in range(each.count)
            if y[rows][k :: each.count].any()
        ]
        if width > 1 and normals and np.linalg.svd(normals, compute_uv=False).min() > 0.1:
            break
    P = np.diag(rng.integers(1, 4, width) * float(quadratic))
    return Planted(A, u - A @ x, A.T @ y - P @ x, P, sets, x, y, np.ones(width), np.ones(len(y)))


def _scaled(p, down, across, scale):
    x, y = 1 / across, scale / down
    data = down[:, None] * p.A * across, down * p.b, scale * p.c * across
    P = scale * p.P * np.outer(across, across)
    return Planted(*data, P, p.sets, x * p.x, y * p.y, x * p.x_units, y * p.y_units, p.blur)


def rescaled(p, rng):
    """Each cone, each variable and the objective gets a unit of its own, up to 1e12 apart."""

    def factors(count):
        return 10.0 ** rng.uniform(-6, 6, count)

    down = [np.tile(factors(each.count) ** each.is_cone, each.dimension) for each in p.sets]
    return _scaled(p, np.concatenate(down), factors(len(p.x)), factors(1)[0] ** 2)


def shifted(p, rng):
    """The origin moves by up to 1e12, in some variables or in all."""
    size = 10.0 ** rng.uniform(3, 12)
    shift = np.round(size * rng.uniform(-1, 1, len(p.x))) * (
        rng.random(len(p.x)) < rng.choice([0.5, 1])
    )
    moved = replace(p, b=p.b - p.A @ shift, c=p.c - p.P @ shift, x=p.x + shift)
    return replace(moved, blur=EPSILON * size)


def beside_a_larger(p, rng):
    """Another planted problem is added, whose objective is up to 1e12 times larger."""
    other = planted(rng)
    weight = 10.0 ** rng.choice([12, rng.uniform(3, 12)])
    other = _scaled(other, np.ones(len(other.y)), np.ones(len(other.x)), weight)
    A, P = linalg.block_diag(p.A, other.A), linalg.block_diag(p.P, other.P)
    names = "b", "c", "x", "y", "x_units", "y_units"
    joined = {name: np.append(getattr(p, name), getattr(other, name)) for name in names}
    return Planted(A=A, P=P, sets=p.sets + other.sets, **joined)


def tied_to_a_dear(p, rng):
    """A variable `d >= 1` that costs up to 1e12 enters every row."""
    cost, column = 10.0 ** rng.choice([12, rng.uniform(3, 12)]), rng.integers(-2, 3, len(p.b)) * 1.0
    A = np.block([[p.A, column[:, None]], [np.zeros(len(p.x)), 1.0]])
    b, c = np.append(p.b - column, -1.0), np.append(p.c, cost + column @ p.y)
    vectors = map(np.append, (p.x, p.y, p.x_units, p.y_units), (1.0, cost, 1.0, cost))
    return Planted(A, b, c, np.pad(p.P, (0, 1)), (*p.sets, HalfLines(1)), *vectors)


DISGUISES = {
    "plain": lambda p, rng: p,
    "rescaled": rescaled,
    "shifted": shifted,
    "beside_a_larger": beside_a_larger,
    "tied_to_a_dear": tied_to_a_dear,
}


def faults(result, p, tol):
    """The parts of a claim that are wrong. Variables and prices may err by a few roots of `tol`."""
    if result.status != "optimal":
        return ["status"] * (result.status in ("infeasible", "unbounded", "unattained"))
    best, terms = p.x @ p.P @ p.x / 2 + p.c @ p.x, np.abs(p.c) @ np.abs(p.x)
    allowed = 3 * np.sqrt(tol) + 1e3 * p.blur
    right = {
        "objective": abs(result.objective - best)
        <= 2 * tol * abs(best) + 1e-12 * terms + 1e3 * p.blur,
        "x": np.all(np.abs(result.variables["x"] - p.x) <= allowed * p.x_units),
        "y": np.all(np.abs(result.duals["y"] - p.y) <= allowed * p.y_units),
    }
    return [name for name, holds in right.items() if not holds]
