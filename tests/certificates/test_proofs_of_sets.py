"""Laws of the rigorous tests of membership, on every set."""

from fractions import Fraction

import numpy as np
import pytest

from ddm.runtime.sets.enclosure import Enclosure
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.lorentz import Lorentz, RotatedLorentz
from ddm.runtime.sets.matrix_norm import MatrixFraction, MatrixNorm
from ddm.runtime.sets.perspective.cones import exponential_cone, power_cone
from ddm.runtime.sets.semidefinite import Semidefinite
from tests.diagnosis.models import instance_of
from tests.sets.laws import interior_point
from tests.sets.new_sets import Paraboloid

SETS = {
    "half-line": lambda: HalfLines(1),
    "lorentz": lambda: Lorentz(4, 1),
    "rotated": lambda: RotatedLorentz(4, 1),
    "semidefinite": lambda: Semidefinite(3, 1),
    "large semidefinite": lambda: Semidefinite(20, 1),
    "matrix norm": lambda: MatrixNorm(2, 3),
    "matrix fraction": lambda: MatrixFraction(2, 3),
    "exponential": lambda: exponential_cone(1),
    "power": lambda: power_cone([0.3]),
    "logistic": lambda: instance_of("var x; minimize logistic(x)").problem.sets[-1],
    "logarithm": lambda: instance_of("var x; maximize log(x)").problem.sets[-1],
    "defaults": lambda: Paraboloid(1),
}


def enclosed(each, v, doubt=0.0):
    v = v / np.sqrt(each.multiplicities())
    exact = Enclosure.of(v, 0 * v, lambda places: [Fraction(v[k]) for k in places])
    return exact.doubted(doubt * np.abs(v)).part(slice(0, len(v)), each.dimension)


def beside_boundary(is_interior, inside, rng):
    """Points 1e-7 inside and outside the boundary, on a random line from an interior point."""
    step = rng.standard_normal(len(inside))
    step = 1e3 * (step if not is_interior(inside + 1e3 * step) else -step)
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if is_interior(inside + middle * step) else (low, middle)
    return inside + low * (1 - 1e-7) * step, inside + low * (1 + 1e-7) * step


@pytest.mark.parametrize("name", SETS)
def test_membership_agrees_with_the_barrier(name):
    each, rng = SETS[name](), np.random.default_rng(0)
    for _ in range(4):
        start = interior_point(each, rng)
        inside, outside = beside_boundary(lambda u: each.at(u) is not None, start, rng)
        assert each.contains(enclosed(each, inside)).all()
        assert not each.contains(enclosed(each, outside)).any()
        assert each.dimension == 1 or not each.contains(enclosed(each, inside, 2.0)).any()


@pytest.mark.parametrize("name", SETS)
def test_the_support_is_bounded_inside_the_dual_domain_alone(name):
    each, rng = SETS[name](), np.random.default_rng(0)
    for _ in range(4):
        y = -each.at(interior_point(each, rng)).gradient
        bound, support = each.support_bound(enclosed(each, y)), each.support(y)
        assert support <= bound <= support + 1e-9 * (1 + abs(support))
        inside, outside = beside_boundary(lambda v: (each.project_dual(v) == v).all(), y, rng)
        assert each.support_bound(enclosed(each, inside)) < np.inf
        assert each.support_bound(enclosed(each, outside)) == np.inf


@pytest.mark.parametrize("name", SETS)
def test_a_polyhedron_recedes(name):
    each, rng = SETS[name](), np.random.default_rng(0)
    shape, weights = each.polyhedron(), np.sqrt(each.multiplicities())
    for v in rng.standard_normal((40, each.dimension)) + 1:
        v = np.where(shape.zero.ravel(), 0.0, v)
        recedes = np.allclose(each.project_recession(v * weights), v * weights, atol=1e-12)
        in_polyhedron = (shape.forms @ v >= 0).all()
        assert recedes == in_polyhedron if shape.is_whole else recedes >= in_polyhedron
