"""Each paper's own invariant, at every iteration of a run."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from ddm.runtime.methods.papers import (
    affine_potential,
    domain_driven,
    dual_gambit,
    joint_scaling,
    karmarkar,
    primal_path,
    surface,
    tau_path,
)
from ddm.runtime.methods.papers.common.projections import BoundedStep
from tests.methods.dense import (
    assert_close,
    assert_dual_feasible,
    assert_primal_feasible,
    conic_proximity,
    feasible_start,
    fenchel_gap,
    hessian,
    infeasible_start,
    matrix,
    newton_step,
    transitions,
)

SYMMETRIC = ["lp", "socp", "sdp"]
symmetric_cones = pytest.mark.parametrize("family", SYMMETRIC)
all_sets = pytest.mark.parametrize("family", [*SYMMETRIC, "epigraph", "exponential"])
pytestmark = pytest.mark.parametrize("seed", [0, 1])

# Of a barrier's value, as the methods and these tests find it by different sums.
ROUNDING = 1e-6


def omega(r):
    return r - np.log1p(r)


def proximity(newton, step):
    return fenchel_gap(newton.product, step.point.s, step.point.y / step.mu)


def assert_residuals_shrunk(newton, start, step, tau):
    for residual in (newton.primal_residual, newton.dual_residual):
        first = residual(start.point)
        assert_close(residual(step.point), first / tau, first, digits=10)


@all_sets
def test_domain_driven_stays_in_its_neighbourhoods(family, seed):
    newton, start = infeasible_start(family, seed)
    mu = start.mu
    for before, step in transitions(start, domain_driven.path_steps(newton, start)):
        assert_residuals_shrunk(newton, start, step, step.tau)
        assert -ROUNDING <= proximity(newton, step) <= domain_driven.PROXIMITY_LIMIT
        growth, mu = step.mu * step.tau**2 / mu, step.mu * step.tau**2
        if proximity(newton, before) <= domain_driven.CENTRED:
            assert growth >= 1 + 0.5 / np.sqrt(newton.product.theta)
        else:
            assert growth == pytest.approx(1, abs=1e-9)
            assert proximity(newton, step) < proximity(newton, before) - 0.01


@all_sets
def test_tau_path_stays_in_its_neighbourhoods(family, seed):
    newton, start = infeasible_start(family, seed)
    for before, step in transitions(start, tau_path.path_steps(newton, start)):
        assert_residuals_shrunk(newton, start, step, start.mu / step.mu)
        assert -ROUNDING <= proximity(newton, step) <= tau_path.PROXIMITY_LIMIT
        if proximity(newton, before) <= tau_path.CENTRED:
            assert step.mu < before.mu
        else:
            assert step.mu == before.mu
            assert proximity(newton, step) < proximity(newton, before)


def height_above_centre(newton, s):
    """`F(t, x)` less its least value over `x`, which damped Newton steps find."""
    centre, decrement = s, 1.0
    while decrement > 1e-3:
        step, decrement = newton_step(newton, centre, 0.0)
        centre = centre + step / (1 + decrement)
    return newton.product.inside(s).value - newton.product.inside(centre).value


@all_sets
def test_surface_has_a_valid_dual_bound_at_each_forecast(family, seed):
    newton, start = surface.surface_through(*infeasible_start(family, seed))
    A, product = matrix(newton), newton.product
    for before, step in transitions(start, surface.surface_steps(newton, start)):
        decrement = newton_step(newton, before.point.s, 0.0)[1] if before is not start else 0.0
        if step.test is None:
            fall = product.inside(before.point.s).value - product.inside(step.point.s).value
            assert decrement > surface.CENTRED and fall >= omega(decrement) - ROUNDING
        else:
            assert decrement <= surface.CENTRED + 1e-3
            assert_close(A.T @ step.point.y, 0.0, np.abs(A.T) @ np.abs(step.point.y))
            assert height_above_centre(newton, step.point.s) <= step.test <= surface.TEST_LIMIT
    assert_close(A.T @ product.inside(start.point.s).centre, 0.0, A)


def hull_proximity(product, nu, step):
    """(3.6) on the conic hull, whose conjugate is a maximum over one scale."""

    def negative(log_r):
        r = np.exp(log_r)
        return nu * (r - 1 - log_r) - fenchel_gap(product, step.point.s, r * step.point.y / step.mu)

    return -minimize_scalar(negative, bounds=(-1, 1)).fun


@all_sets
def test_dual_gambit_makes_the_centred_point_a_scaling_point(family, seed):
    newton, start = feasible_start(family, seed)
    product, c = newton.product, newton.problem.c
    for before, step in transitions(start, dual_gambit.gambit_steps(newton, start)):
        assert_primal_feasible(newton, step.point)
        local = product.inside(before.point.s)
        if step.gambit is None:
            barrier_fall = local.value - product.inside(step.point.s).value
            fall = c @ (before.point.x - step.point.x) / step.mu + barrier_fall
            assert fall >= omega(dual_gambit.CENTRED)
            continue
        pair = step.gambit
        assert_primal_feasible(newton, pair)
        assert_dual_feasible(newton, pair)
        assert_dual_feasible(newton, step.point)
        # On the hull at tau = 1 the Hessian takes (s, 1) to g + Phi''(s - w); on a cone to Phi'' s.
        image = before.mu * (local.centre + hessian(local) @ (pair.s - local.u))
        assert local.dual_norm(image - pair.y) <= 1e-5 * before.mu
        if product.non_conic_theta:
            found = hull_proximity(product, product.theta + product.non_conic_theta, step)
            assert found <= dual_gambit.PROXIMITY_LIMIT + dual_gambit.HULL_ACCURACY
            continue
        assert step.point.s @ step.point.y == pytest.approx(product.theta * step.mu, rel=1e-5)
        found = conic_proximity(product, step.point.s, step.point.y)
        if product.symmetric:
            rise = found - conic_proximity(product, pair.s, pair.y)
            assert rise == pytest.approx(dual_gambit.PROXIMITY_LIMIT, abs=1e-2)
        else:
            assert found <= dual_gambit.PROXIMITY_LIMIT + ROUNDING


@symmetric_cones
def test_joint_scaling_lowers_its_potential_from_the_scaling_point(family, seed):
    newton, start = feasible_start(family, seed)
    product = newton.product
    weight = product.theta + joint_scaling.GAMMA * np.sqrt(product.theta)

    def potential(point):
        barriers = product.inside(point.s).value + product.inside(point.y).value
        return weight * np.log(point.s @ point.y) + barriers

    for before, step in transitions(start, joint_scaling.scaled_steps(newton, start)):
        assert_primal_feasible(newton, step.point)
        assert_dual_feasible(newton, step.point)
        scaling = product.inside(step.scaling)
        error = scaling.dual_norm(hessian(scaling) @ before.point.s - before.point.y)
        assert error <= 1e-6 * scaling.dual_norm(before.point.y)
        assert potential(before.point) - potential(step.point) >= omega(np.sqrt(3) / 2)


@symmetric_cones
@pytest.mark.parametrize(
    ("steps", "weight"),
    [
        (karmarkar.projective_steps, lambda theta: theta + 1),
        (affine_potential.affine_steps, lambda theta: affine_potential.WEIGHT_RATIO * theta),
    ],
    ids=["karmarkar", "affine-potential"],
)
def test_a_primal_potential_falls_under_a_valid_rising_bound(steps, weight, family, seed):
    newton, start = feasible_start(family, seed)
    product, b, c = newton.product, newton.problem.b, newton.problem.c

    def bound(step):
        return c @ step.point.x - step.gap

    def potential(step):
        return weight(product.theta) * np.log(step.gap) + product.inside(step.point.s).value

    first = BoundedStep(start.point, start.mu, 0.0, start.point.s @ start.point.y)
    for before, step in transitions(first, steps(newton, start)):
        assert_primal_feasible(newton, step.point)
        assert_dual_feasible(newton, step.point)
        rounding = 1e-3 * step.gap
        assert bound(before) - rounding <= bound(step) <= -b @ step.point.y + rounding
        assert potential(before) - potential(step) >= 1 - np.log(2)


@symmetric_cones
def test_primal_path_keeps_the_decrement_within_a_quarter(family, seed):
    newton, start = feasible_start(family, seed)
    for before, step in transitions(start, primal_path.path_steps(newton, start)):
        assert_primal_feasible(newton, step.point)
        assert_dual_feasible(newton, step.point)
        assert newton_step(newton, step.point.s, newton.problem.c / step.mu)[1] <= 0.25
        assert before.mu / step.mu >= 1 + 3 / (8 * np.sqrt(newton.product.theta) + 2)


@all_sets
def test_the_artificial_start_is_feasible_and_central(family, seed):
    newton, start = feasible_start(family, seed)
    assert_primal_feasible(newton, start.point)
    assert_dual_feasible(newton, start.point)
    assert proximity(newton, start) == pytest.approx(0, abs=ROUNDING)
