"""The laws that every set with a barrier obeys, checked against finite differences."""

import numpy as np
from numpy.testing import assert_allclose

from ddm.runtime.sets.protocol import SymmetricCone


def interior_point(each, rng, margin=0.3):
    return each.interior(rng.standard_normal(each.dimension * each.count), margin)


def _close(found, expected, law, rtol=1e-6):
    assert_allclose(found, expected, rtol=0, atol=rtol * np.abs(expected).max(), err_msg=law)


def _short_step(local, rng):
    """Of length 1 in the local norm."""
    step = local.hessian.solve(rng.standard_normal(len(local.point)))
    return step / np.sqrt(step @ local.hessian.times(step))


def _derivative(each, u, step, read):
    h = 1e-4
    return (read(each.at(u + h * step)) - read(each.at(u - h * step))) / (2 * h)


def check_set(each, seed=0):
    rng = np.random.default_rng(seed)
    u = interior_point(each, rng)
    local = each.at(u)
    a, b = _short_step(local, rng), _short_step(local, rng)
    slope = _derivative(each, u, a, lambda at: at.value.sum())
    assert abs(local.gradient @ a - slope) < 1e-6, "gradient"
    _close(local.hessian.times(a), _derivative(each, u, a, lambda at: at.gradient), "Hessian")
    third = _derivative(each, u, a, lambda at: at.hessian.times(b))
    _close(local.third(a, b), third, "third derivative", 1e-5)
    _close(local.hessian.solve(local.hessian.times(a)), a, "inverse Hessian", 1e-9)
    _close(local.hessian.scaled(3.0).times(a), 3 * local.hessian.times(a), "scaled scaling", 1e-9)
    _close(each.conjugate_point(-local.gradient).point, u, "conjugate", 1e-8)
    if each.is_cone:
        assert_allclose(-local.gradient @ u, each.theta, err_msg="logarithmic homogeneity")
    _check_geometry(each, local, rng)
    _check_pair(each, local, a, b, rng)
    if isinstance(each, SymmetricCone):
        _check_symmetric(each, local, a, rng)


def _check_geometry(each, local, rng):
    u, y = local.point, -local.gradient
    assert np.array_equal(each.project(u), u), "a member is its own near point"
    _close(each.project_dual(y), y, "a dual member is its own near point", 1e-12)
    for _ in range(5):
        near = each.project(3 * rng.standard_normal(len(u)))
        dual = each.project_dual(3 * rng.standard_normal(len(u)))
        assert each.at(0.999 * near + 0.001 * u) is not None, "a near point is in the closure"
        assert each.conjugate_point(0.999 * dual + 0.001 * y) is not None, "likewise in the dual"
        assert dual @ near + each.support(dual).sum() >= -1e-9, "weak duality"
        assert each.at(u + 5 * each.project_recession(rng.standard_normal(len(u)))), "recession"


def _check_pair(each, local, a, b, rng):
    mu, tau = 0.7, 1.3
    s, y = tau * local.point, -mu * local.gradient / tau
    pair = each.scaled_point(s, y, tau, mu)
    _close(mu * pair.centre, y, "centre")
    _close(pair.scaling.times(a), mu * local.hessian.times(a) / tau**2, "scaling on the path")
    ds, dy = 3 * a, 3 * local.hessian.times(b)
    step = pair.max_step(ds, dy, 0.0)
    if step < np.inf:
        beyond = each.at((s + 1.01 * step * ds) / tau), each.conjugate_point(y + 1.01 * step * dy)
        assert None in beyond, "no step is longer than the longest"
    if each.is_cone:
        other = -each.at(local.point + 0.5 * b).gradient
        _close(
            each.scaled_point(s, other, tau, mu).scaling.times(s),
            other,
            "secant equation",
            1e-2,
        )


def _check_symmetric(each, local, a, rng):
    u, e = local.point, each.interior_point()
    _close(-each.at(e).gradient, e, "identity", 1e-12)
    values = each.eigenvalues(u, a)
    assert len(values) == each.theta
    change = each.at(u + a / 2).value.sum() - local.value.sum()
    assert_allclose(change, -np.log1p(values / 2).sum(), err_msg="eigenvalues")
    y = interior_point(each, rng)
    _close(each.at(each.scaling_point(u, y)).hessian.times(u), y, "scaling point", 1e-9)
    pair = each.scaled_point(u, y, 1.0, 1e-6)
    _close(pair.scaling.times(u), y, "Nesterov and Todd's scaling", 1e-9)
    direction = a - 2 * u
    assert each.at(u + 0.999 * pair.max_step(direction, 0 * y, 0.0) * direction), "exact step"
