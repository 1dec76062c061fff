"""The shortcuts of large semidefinite blocks, against plain dense formulas."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.packing import pack, to_blocks, to_rows
from ddm.runtime.sets.semidefinite import Semidefinite, lanczos
from tests.sets.laws import check_set, interior_point

CONES = [Semidefinite(5, 3), Semidefinite(40, 2), Semidefinite(70, 2), Semidefinite(205, 2)]


def pair_on(cone, rng):
    s, y = interior_point(cone, rng, 3.0), interior_point(cone, rng, 3.0)
    return s, y, cone.scaled_point(s, y, 1.0, 1.0)


def longest_step(cone, *lines):
    least = min(
        linalg.eigvalsh(step, point)[0]
        for line in lines
        for point, step in zip(*(to_blocks(v, cone.order) for v in line), strict=True)
    )
    return -1 / least


def test_a_large_block_obeys_the_laws():
    check_set(Semidefinite(125, 2))


@pytest.mark.parametrize("density", [0.005, 1.0])
@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_the_scaling_is_a_congruence(cone, density):
    rng = np.random.default_rng(0)
    u = interior_point(cone, rng)
    v = rng.standard_normal(len(u)) * (rng.random(len(u)) < density + 5 / len(u))
    U, V = to_blocks(u, cone.order), to_blocks(v, cone.order)
    scaling, G = cone.at(u).hessian.scaled(3.0), np.linalg.inv(U)
    assert_allclose(scaling.times(v), 3 * to_rows(G @ V @ G), atol=1e-10)
    assert_allclose(scaling.solve(v), to_rows(U @ V @ U) / 3, atol=1e-8)
    assert_allclose(
        scaling.root_transpose_times(scaling.root_times(v)), scaling.times(v), atol=1e-10
    )


@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_a_step_reaches_the_boundary(cone):
    rng = np.random.default_rng(1)
    s, y, pair = pair_on(cone, rng)
    for primal_size, dual_size in ((1.0, 0.1), (0.1, 1.0)):
        ds, dy = primal_size * rng.standard_normal(len(s)), dual_size * rng.standard_normal(len(s))
        ratio = pair.max_step(ds, dy, 0.0) / longest_step(cone, (s, ds), (y, dy))
        assert 1 - 1e-10 < ratio < 1.005


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_a_predictor_needs_only_its_primal_step(cone, sign):
    rng = np.random.default_rng(2)
    s, y, pair = pair_on(cone, rng)
    ds = rng.standard_normal(len(s)) + 3 * sign * s
    dy = -y - pair.scaling.times(ds)
    line, plain = pair.direction(ds, dy, 0.0, affine=True), pair.correction(ds, dy, 0.0)
    assert line.max_step() == pytest.approx(longest_step(cone, (s, ds), (y, dy)), rel=5e-3)
    assert_allclose(line.correction(), plain, atol=1e-9 * np.abs(plain).max())
    assert s @ plain == pytest.approx(-ds @ dy)


@pytest.mark.parametrize("values", [[0.0], [2.0], [-1.0, 3.0]])
def test_lanczos_ends_on_an_invariant_subspace(values):
    diagonal = np.resize(values, 50)
    found = lanczos.extremes(lambda v: diagonal * v, 50, both=True)
    assert_allclose(found, [min(values), max(values)], atol=1e-12)


def test_the_scaling_keeps_its_own_norm_near_the_boundary():
    """A step along the face of a nearly singular matrix, whose image `G V G` cancels."""
    rng = np.random.default_rng(3)
    Q = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    U, V = Q * [1, 2, 3, 1e-11, 2e-11, 3e-11] @ Q.T, Q * [1, -1, 2, 0, 0, 0] @ Q.T
    cone = Semidefinite(6, 1)
    image = to_blocks(cone.at(pack(U)).hessian.times(pack(V)), 6)[0]
    with mpmath.workdps(50):
        exact = mpmath.matrix(U) * mpmath.matrix(image) * mpmath.matrix(U)
    assert_allclose(np.array(exact.tolist(), dtype=float), V, atol=1e-3)


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("heavy", ["none", "dense", "low rank"])
@pytest.mark.parametrize("entries", [1, 3])
@pytest.mark.parametrize(
    "cone", [Semidefinite(4, 2), Semidefinite(2, 900), Semidefinite(70, 1), Semidefinite(70, 2)]
)
def test_each_kind_of_coefficient_gives_the_schur_complement(cone, entries, heavy, inverse):
    rng = np.random.default_rng(4)
    size, width = cone.dimension * cone.count, 60
    B = np.zeros((size, width))
    places = rng.integers(size, size=entries * width), np.arange(entries * width) % width
    B[places] = rng.standard_normal(entries * width)
    for column in range(2, width, 7) if heavy != "none" else ():
        factors = rng.standard_normal((cone.count, cone.order, 30 if heavy == "dense" else 2))
        B[:, column] = to_rows(factors @ factors.swapaxes(1, 2))
    scaling = cone.at(interior_point(cone, rng)).hessian.scaled(0.3)
    expected = np.array([(scaling.solve if inverse else scaling.times)(v) for v in B.T]) @ B
    found = scaling.structure.gram(Matrix(sparse.csr_array(B)), inverse).form(scaling)
    sizes = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert_allclose(found / sizes, expected / sizes, atol=1e-11)
