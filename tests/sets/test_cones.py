import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.lorentz import Lorentz, RotatedLorentz
from ddm.runtime.sets.matrix_norm import MatrixFraction, MatrixNorm
from ddm.runtime.sets.packing import pack
from ddm.runtime.sets.semidefinite import Semidefinite
from tests.sets.laws import check_set, interior_point

CONES = [
    HalfLines(5),
    Lorentz(2, 3),
    Lorentz(6, 2),
    RotatedLorentz(3, 4),
    RotatedLorentz(7, 1),
    Semidefinite(1, 2),
    Semidefinite(4, 3),
    Semidefinite(33, 1),
    MatrixNorm(1, 1),
    MatrixNorm(3, 5),
    MatrixNorm(4, 2, 3),
    MatrixFraction(1, 3),
    MatrixFraction(2, 3, 4),
    MatrixFraction(3, 5),
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_laws(cone, seed):
    check_set(cone, seed)


def test_matrix_norm_barrier_is_karimis():
    rng = np.random.default_rng(0)
    U = rng.standard_normal((3, 7))
    Z = U @ U.T + np.diag([1.0, 2.0, 3.0])
    local = MatrixNorm(3, 7).at(np.concatenate([pack(Z), U.ravel(), [1.0]]))
    assert_allclose(local.value, -np.log(6.0))


@pytest.mark.parametrize("margin", [1.0, 1e-9])
@pytest.mark.parametrize("cone", [c for c in CONES if isinstance(c, MatrixNorm)], ids=repr)
def test_a_step_on_a_matrix_norm_ends_on_the_boundary(cone, margin):
    rng = np.random.default_rng(0)
    local = cone.at(interior_point(cone, rng, margin))
    s, y = local.point, -local.gradient
    pair, noise = cone.scaled_point(s, y, 1.0, 1.0), rng.standard_normal(len(s))
    ds, dy = noise - 10 * s, np.abs(y).max() * noise - 10 * y
    primal, dual = pair.max_step(ds, 0 * y, 0.0), pair.max_step(0 * s, dy, 0.0)
    assert cone.at(s + 0.99 * primal * ds) and not cone.at(s + 1.01 * primal * ds)
    assert cone._split(y + 0.99 * dual * dy, not cone.dual)
    assert not cone._split(y + 1.01 * dual * dy, not cone.dual)


def _rank_two(order, rng):
    a, b = rng.standard_normal((2, order))
    return pack(np.outer(a, a) - np.outer(b, b))


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("heavy", ["none", "dense", "banded", "low rank"])
@pytest.mark.parametrize(
    "cone", [Semidefinite(3, 20), Semidefinite(40, 1), Semidefinite(24, 2)], ids=repr
)
def test_semidefinite_gram(cone, heavy, inverse):
    rng = np.random.default_rng(1)
    size, order = cone.dimension * cone.count, cone.order
    B = np.zeros((size, 30))
    B[rng.integers(size, size=60), np.arange(60) % 30] = rng.standard_normal(60)
    for column in range(0, 30, 4):
        if heavy == "low rank":
            B[:, column] = np.transpose([_rank_two(order, rng) for _ in range(cone.count)]).ravel()
        elif heavy != "none":
            rows = size if heavy == "dense" else size // (2 + column % 3)
            B[:rows, column] = rng.standard_normal(rows)
    _check_gram(cone, B, inverse, rng)


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("density", [0.03, 1.0])
@pytest.mark.parametrize("cone", [MatrixNorm(4, 9, 2), MatrixFraction(4, 9)], ids=repr)
def test_matrix_norm_gram(cone, density, inverse):
    rng = np.random.default_rng(2)
    B = sparse.random_array((cone.dimension * cone.count, 12), density=density, rng=rng).toarray()
    _check_gram(cone, B + np.eye(*B.shape), inverse, rng)


def _check_gram(cone, B, inverse, rng):
    scaling = cone.at(interior_point(cone, rng)).hessian
    weigh = scaling.solve if inverse else scaling.times
    expected = np.array([weigh(column) for column in B.T]) @ B
    found = scaling.structure.gram(Matrix(sparse.csr_array(B)), inverse).form(scaling)
    assert_allclose(found, expected, atol=1e-11 * np.abs(expected).max())
