"""Seeded random problems, built around a known answer or certificate."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import Lorentz
from ddm.runtime.sets.packing import to_rows
from ddm.runtime.sets.perspective.cones import exponential_cone
from ddm.runtime.sets.semidefinite import Semidefinite


class Planted(NamedTuple):
    """`y` is normal to the set at `s`. The last two are inside the recession cone and its dual."""

    set: object
    s: np.ndarray
    y: np.ndarray
    recession: np.ndarray
    dual_inside: np.ndarray


def equalities(rng, count):
    zeros = np.zeros(count)
    return Planted(Equalities(count), zeros, rng.normal(size=count), zeros, zeros)


def _symmetric(cone, s, y):
    return Planted(cone, s, y, cone.interior_point(), cone.interior_point())


def half_lines(rng, count):
    active = np.arange(count) % 3 == 0
    sizes = rng.uniform(0.1, 2, count)
    return _symmetric(HalfLines(count), sizes * ~active, sizes * active)


def lorentz(rng, dimension, count):
    z = rng.normal(size=(dimension - 1, count))
    t = np.linalg.norm(z, axis=0)
    y = np.vstack([t, -z]) * rng.uniform(0.1, 2, count)
    return _symmetric(Lorentz(dimension, count), np.vstack([t, z]).ravel(), y.ravel())


def semidefinite(rng, order, count):
    bases = np.linalg.qr(rng.normal(size=(count, order, order))).Q
    spectra = half_lines(rng, order)
    s, y = (to_rows(bases * spectrum @ bases.mT) for spectrum in (spectra.s, spectra.y))
    return _symmetric(Semidefinite(order, count), s, y)


def epigraphs(rng, count):
    """`exp(z) <= t`."""
    z, price = rng.normal(size=count), rng.uniform(0.1, 2, count)
    s, y = np.append(z, np.exp(z)), np.append(-price * np.exp(z), price)
    inside = np.repeat([-1.0, 1.0], count)
    return Planted(Epigraph(exponential_cone(1).oracle, count), s, y, inside, inside)


def exponential_cones(rng, count):
    z, price = rng.normal(size=count), rng.uniform(0.1, 2, count)
    s = np.vstack([np.ones(count), z, np.exp(z)]) * rng.uniform(0.1, 2, count)
    y = np.vstack([(z - 1) * np.exp(z), -np.exp(z), np.ones(count)]) * price
    inside = np.repeat([1.0, -1.0, 1.0], count)
    return Planted(exponential_cone(count), s.ravel(), y.ravel(), inside, inside)


SYMMETRIC = {
    "lp": lambda rng, k: [equalities(rng, 2 * k), half_lines(rng, 24 * k)],
    "qp": lambda rng, k: [equalities(rng, 2 * k), half_lines(rng, 12 * k)],
    "socp": lambda rng, k: [equalities(rng, k), half_lines(rng, 6 * k), lorentz(rng, 4, 3 * k)],
    "sdp": lambda rng, k: [equalities(rng, k), half_lines(rng, 3 * k), semidefinite(rng, 5, k)],
}
FAMILIES = SYMMETRIC | {
    "epigraph": lambda rng, k: [equalities(rng, k), half_lines(rng, 6 * k), epigraphs(rng, 6 * k)],
    "exponential": lambda rng, k: [half_lines(rng, 6 * k), exponential_cones(rng, 5 * k)],
}


def _parts(family, seed, size):
    """All the planted sets as one record, a matrix and a point."""
    rng = np.random.default_rng(seed)
    sets, *vectors = zip(*FAMILIES[family](rng, size), strict=True)
    whole = Planted(sets, *map(np.concatenate, vectors))
    return rng, whole, rng.normal(size=(len(whole.s), 10 * size)), rng.normal(size=10 * size)


def _problem(c, A, b, whole, P=None):
    return Problem(c, Matrix(sparse.csr_array(A)), b, whole.set, P)


def solvable(family, seed, size=1):
    """A problem and its optimal value."""
    rng, whole, A, x = _parts(family, seed, size)
    root = rng.normal(size=(len(x) // 2 if family == "qp" else 0, len(x)))
    P = root.T @ root
    c = A.T @ whole.y - P @ x
    quadratic = sparse.csr_array(P) if family == "qp" else None
    return _problem(c, A, whole.s - A @ x, whole, quadratic), c @ x + x @ P @ x / 2


def infeasible(family, seed):
    """`A'y = 0` and `b.y + support(y) = -1` for an interior `y`, and the dual is feasible."""
    rng, whole, A, _ = _parts(family, seed, 1)
    ray, b = whole.y + whole.dual_inside, rng.normal(size=len(A))
    A -= np.outer(ray, ray @ A) / (ray @ ray)
    problem = _problem(A.T @ whole.y, A, b, whole)
    support = sum(each.support(ray[rows]).sum() for each, rows in problem.parts)
    return _problem(problem.c, A, b - ray * (1 + b @ ray + support) / (ray @ ray), whole)


def unbounded(family, seed):
    """Feasible, with `A d` inside the recession cone and `c.d = -1`."""
    rng, whole, A, x = _parts(family, seed, 1)
    ray, c = rng.normal(size=(2, len(x)))
    A += np.outer(whole.recession - A @ ray, ray) / (ray @ ray)
    c -= ray * (1 + c @ ray) / (ray @ ray)
    return _problem(c, A, whole.s + whole.recession - A @ x, whole)


def as_instance(problem):
    owners = np.zeros(len(problem.b), dtype=np.intp)
    return Instance(problem, False, lambda x: {"x": x}, lambda y: {"all": y}, owners, ["all"], [0])
