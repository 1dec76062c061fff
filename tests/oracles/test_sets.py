"""The geometry and the steps of epigraphs and perspectives, against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ddm.runtime.sets.epigraph import Epigraph, geometry
from ddm.runtime.sets.neighbourhood import is_central
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.sets.perspective.cones import exponential_cone, power_cone
from tests.oracles.loaded import CASES, oracle_of
from tests.sets.laws import check_set, interior_point

NAMES = ["exponential", "xlogx", "softplus", "delay", "kinked", "abs_three_halves", "coverage"]


def _epigraph(name, count):
    text, *constants = CASES[name]
    return Epigraph(oracle_of(text), count, tuple(constants))


def _graph(each):
    """Points of the graph, dense on [-12, 12]."""
    z = np.linspace(max(each.curve.lower.at, -12), min(each.curve.upper.at, 12), 48001)
    with np.errstate(all="ignore"):
        return z, each.curve.value(z)


@pytest.mark.parametrize("cone", [exponential_cone(5), power_cone([0.05, 0.3, 0.5, 0.9])])
def test_cones_obey_the_laws(cone):
    check_set(cone)
    assert cone.theta == 3 * cone.count


@pytest.mark.parametrize(
    "cone", [exponential_cone(40), power_cone(np.linspace(0.05, 0.95, 40)), power_cone([0.3] * 40)]
)
@pytest.mark.parametrize("blocks", [None, np.array([7, 7, 31])])
def test_closed_dual_slack_is_the_general_one(cone, blocks):
    y = -cone.at(interior_point(cone, np.random.default_rng(5))).gradient.reshape(3, -1)
    y = y if blocks is None else y[:, blocks]
    with np.errstate(all="ignore"):
        general = Perspective.dual_slack(cone, y, blocks, None)
    assert_allclose(cone.dual_slack(y, blocks, None), general, rtol=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_ratio_of_barriers_follows_their_values(name):
    rng, each = np.random.default_rng(6), _epigraph(name, 30)
    first, second = (each.at(interior_point(each, rng)) for _ in range(2))
    ratio = first.local.ratio_to(second.local)
    assert_allclose(np.log(ratio), first.value - second.value, atol=1e-12)


@pytest.mark.parametrize(
    ("product", "central"),
    [(1.0, True), (4e-4, True), (3e-4, False), (25.0, True), (1e6, True), (np.nan, False)],
)
def test_only_small_products_leave_the_neighbourhood(product, central):
    products = np.array([1.0, product])
    assert is_central(products - 1, 1 / products) == central


def test_a_large_proximity_needs_a_large_product():
    assert is_central(np.array([29.0]), np.ones(1))
    assert not is_central(np.array([31.0]), np.ones(1))
    assert not is_central(np.array([25.0]), np.exp([6.0]))


@pytest.mark.parametrize("name", NAMES)
def test_near_is_the_projection(name):
    each, u = _epigraph(name, 30), 2 * np.random.default_rng(0).standard_normal((2, 30))
    z, value = _graph(each)
    least = np.hypot(z[:, None] - u[0], np.maximum(value[:, None] - u[1], 0)).min(axis=0)
    near = each.project(u.ravel()).reshape(2, -1)
    assert_allclose(np.hypot(*(near - u)), least, rtol=1e-2, atol=1e-3)
    with np.errstate(all="ignore"):
        assert np.all(each.curve.value(near[0]) <= near[1])


@pytest.mark.parametrize("name", NAMES)
def test_support_is_the_supremum(name):
    each = _epigraph(name, 20)
    y = -each.at(interior_point(each, np.random.default_rng(1))).gradient.reshape(2, -1)
    z, value = _graph(each)
    brute = (-np.outer(z, y[0]) - np.outer(value, y[1])).max(axis=0)
    found = each.support(y.ravel())
    assert np.all(found >= brute - 1e-12)
    assert_allclose(found, brute, atol=2e-3)


def test_support_on_the_edges_of_the_dual_domain():
    y = np.array([[0.0, -2.0, -2.1, 1.0, 0.0, -1.0], [2.0, 2.0, 2.0, 2.0, 0.0, 0.0]])
    assert_array_equal(
        _epigraph("softplus", 6).support(y.ravel()), [0, 0, np.inf, np.inf, 0, np.inf]
    )
    assert_array_equal(_epigraph("delay", 2).support(np.array([-3.0, 3.0, 0.0, 0.0])), [3, 0])


@pytest.mark.parametrize(
    ("cone", "point", "dual", "distance"),
    [
        (exponential_cone(1), [-1e-9, -1.0, 1.0], False, 1e-9),
        (exponential_cone(1), [0.0, 1e-9, 1.0], False, 1e-9),
        (power_cone([2 / 3]), [-1e-9, 1e-3, 1.0], False, 2e-9),
        (exponential_cone(1), [20.0, -1.0, -1e-9], True, 2e-9),
        (power_cone([1 / 3]), [1.0, 1e-3, 0.0], True, 1e-9),
    ],
)
def test_a_point_just_outside_a_face_is_near(cone, point, dual, distance):
    near = (cone.project_dual if dual else cone.project)(np.array(point))
    assert 0 < np.abs(near - point).max() <= 10 * distance


@pytest.mark.parametrize("kind", [Epigraph, Perspective])
@pytest.mark.parametrize("name", NAMES)
def test_longest_step_is_tight(name, kind):
    rng, each = np.random.default_rng(2), kind(oracle_of(CASES[name][0]), 200)
    local = each.at(interior_point(each, rng))
    s, y = local.point, -local.gradient
    ds, dy = rng.standard_normal((2, len(s)))
    step = each.scaled_point(s, y, 1.0, 1.0).max_step(ds, dy, 0.0)
    for share, inside in ((0.98, True), (1.001, False)):
        found = each.at(s + share * step * ds), each.conjugate_point(y + share * step * dy)
        assert (None not in found) == inside


def test_quadratic_perspective_has_nesterov_and_todd_scaling():
    """`z^2 <= y t` is a symmetric cone, so `W` must also take the conjugate point to the centre."""
    rng, cone = np.random.default_rng(3), Perspective(oracle_of(CASES["square"][0]), 6)
    s, y = interior_point(cone, rng), -cone.at(interior_point(cone, rng)).gradient
    pair = cone.scaled_point(s, y, 1.0, 1.0)
    assert_allclose(pair.scaling.times(s), y, rtol=1e-9)
    conjugate = cone.conjugate_point(y)
    exact = type(pair)(cone, pair.local, conjugate, s, y, 1.0)
    assert_allclose(exact.scaling.times(conjugate.point), pair.centre, atol=1e-12)


def test_chunks_and_joins_change_nothing(monkeypatch):
    rng, oracle = np.random.default_rng(4), oracle_of(CASES["huber"][0])
    k = np.r_[np.full(4, 2.0), rng.uniform(0.5, 2, 7)]
    whole = Epigraph(oracle, 11, (k,))
    s = interior_point(whole, rng)
    y, (ds, dy) = -whole.at(interior_point(whole, rng)).gradient, rng.standard_normal((2, 22))

    def results(each):
        pair = each.scaled_point(s, y, 1.0, 1.0)
        parts = pair.scaling.times(ds), pair.centre, pair.correction(ds, dy, 0.1), each.support(y)
        return np.concatenate([*parts, each.project(ds), each.project_dual(dy)])

    expected = results(whole)
    monkeypatch.setattr(geometry, "CHUNK_BLOCKS", 3)
    joined = Epigraph(oracle, 4, (2.0,)).join([whole.take(np.arange(4, 11))])
    assert_allclose(results(joined), expected, rtol=1e-12)
