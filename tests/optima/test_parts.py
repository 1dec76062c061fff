"""Every part of an answer is right: small beside huge, tiny, zero, and far from the origin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddm
from ddm.runtime import settings
from ddm.runtime.checker.optimality import check_optimum
from tests.verdicts.test_verdicts import solved

T, LOG2 = 1.7e12, np.log(2)

# Each gives `x`, and the price of `k`, beside a term in `y` that is at its bound.
CHEAP = {
    "x^2; k: x >= 4": (4, 8),
    "exp(x) - 2 * x": (LOG2, None),
    "-log(x); k: x <= 3": (3, -1 / 3),
    "norm([x - 1, 1]) + 0.6 * x": (0.25, None),
    "abs(x - 2) + 0.5 * x; k: x <= 1": (1, -0.5),
    "log_sum_exp([x, 0]) - x / 3": (-LOG2, None),
    "-x; k: x^2 <= 4": (2, -0.25),
    "-x; k: [[2, x], [x, 2]] >> 0": (2, None),
    "quad_over_lin(2, x) + x": (2, None),
}
DEAR = ["1e12 * y", "1e12 * y^2", "1e12 * exp(y)", "1e12 * norm([y, 1])", "1e7 * y^4"]


@pytest.mark.parametrize("tie", ["", "; x + y <= 50"])
@pytest.mark.parametrize("dear", DEAR)
@pytest.mark.parametrize("cheap", CHEAP)
def test_a_cheap_part_beside_a_dear_one(cheap, dear, tie):
    result, (x, price) = solved(f"var x; var y >= 1; minimize {dear} + {cheap}{tie}"), CHEAP[cheap]
    assert result.status == "optimal"
    assert_allclose([result.variables["x"], result.variables["y"]], [x, 1], rtol=1e-4)
    assert price is None or result.duals["k"] == pytest.approx(price, rel=1e-4)


# The objective, and `x`.
KNOWN = {
    "var x; var y; minimize exp(x) - 2 * x + y; x + y >= 1e12": (
        1e12 + 3 - 3 * np.log(3),
        np.log(3),
    ),
    "var x; var y; var t; minimize t; y >= 1; 1e12 * y + exp(x) - 2 * x <= t": (1e12, LOG2),
    "var x; var y; minimize maximum(1e12 * y + (x - 3)^2, 0); y >= 1": (1e12, 3),
    "var x[2] >= 0; minimize sum(x^2); x >= [1e9, 1e-3]": (1e18, [1e9, 1e-3]),
    "var x[2]; minimize [1e12, 1e-12] @ inv_pos(x) + sum(x)": (2e6, [1e6, 1e-6]),
    "var x; minimize exp(x); x >= -50": (np.exp(-50), -50),
    "var x; minimize (x - 1)^2; x >= 1 + 1e-6": (1e-12, 1 + 1e-6),
    "var x[2]; minimize norm(x - [3, 4]); norm(x) <= 5 - 1e-6": (1e-6, [3, 4]),
    "var x; minimize 1e-30 * (exp(x) - 2 * x)": (1e-30 * (2 - 2 * LOG2), LOG2),
    "var x[41]; maximize x[40]; x[0] <= 1; x[1:] <= 3 * x[:-1]": (3.0**40, 3.0 ** np.arange(41)),
    "var x[41]; minimize x[40]; x[0] >= 1; x[1:] >= x[:-1] / 4": (4.0**-40, 0.25 ** np.arange(41)),
    "var x[3]; maximize sum(entr(x)) - [0, 9, 60] @ x; sum(x) == 1": (np.log1p(np.exp(-9)), None),
    "var x[2]; minimize log_sum_exp([1, 30] * x); x >= [1, -2]": (1, None),
}


@pytest.mark.parametrize("text", KNOWN)
def test_sizes_far_apart(text):
    result, (objective, x) = solved(text), KNOWN[text]
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=0)
    assert x is None or result.variables["x"] == pytest.approx(x, rel=1e-4, abs=0)


ZERO = {
    "var x; minimize exp(x) - x - 1": 0,
    "var x; minimize x - log(x) - 1": 1,
    "var x; maximize log(x); x <= 1": 1,
    "var x[2]; maximize sum(log(x)); sum(x) <= 2": [1, 1],
    "var x[3]; minimize sum((x[i] - 1)^(2 * i + 2) for i in range(3))": [1, 1, 1],
    "var x[2]; minimize sum(kl_div(x, [2, 3]))": [2, 3],
    "var x[2]; minimize norm([[1, 2], [3, 4], [5, 6]] @ x - [3, 7, 11])": [1, 1],
    "var x[2]; minimize sum_squares([[1, 2], [3, 4], [5, 6]] @ x - [3, 7, 11])": [1, 1],
    "var x[2]; minimize sum(abs(x - [1, 0])^1.5)": [1, 0],
    "var x[2]; minimize sum(huber(x - [1, 0]))": [1, 0],
    "var x[2]; maximize x[0]; norm(x + [1, 0]) <= 1": [0, 0],
    "var x; minimize lambda_max([[x, 1], [1, -x]]) - 1": 0,
    "var x[2, 2] symmetric; maximize log_det(x); trace(x) <= 2": np.eye(2),
    "var x[2]; minimize sum(cosh(x - 3)) - 2": [3, 3],
    "var x[2]; minimize sum(x^4)": [0, 0],
}


@pytest.mark.parametrize("text", ZERO)
def test_an_optimum_of_zero(text):
    result = solved(text)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-11))
    assert_allclose(result.variables["x"], ZERO[text], atol=1e-4)


# The objective, `x - T` and the price of `k`.
FAR = {
    "var x[2]; minimize x[1] - x[0]; x[0] <= T; k: x[1] >= T + 5": (5, [0, 5], 1),
    "var x[3] >= 0; minimize sum(x); x[0] >= T; k: diff(x) >= 2": (3 * T + 6, [0, 2, 4], [2, 1]),
    "var x; minimize (x - T)^2; k: x >= T + 3": (9, 3, 6),
    "var x; minimize 1e-24 * (x - T)^2; k: x >= T + 3": (9e-24, 3, 6e-24),
    "var x[2]; minimize sum_squares(x - T - [0, 1]); k: x[1] - x[0] >= 5": (8, [-2, 3], 4),
    "var x; minimize sum(abs(x - T - [1, 2, 7])); k: x >= T + 3": (7, 3, 1),
    "var x[2]; minimize norm(x - T); k: [3, 4] @ x >= 7 * T + 25": (5, [3, 4], 0.2),
    "var x[2]; maximize [3, 4] @ x; k: norm(x - T) <= 5": (7 * T + 25, [3, 4], 5),
    "var x[2]; maximize sum(log(x - T)); k: sum(x) <= 2 * T + 8": (np.log(16), [4, 4], 0.25),
    "var x; minimize exp(x - T) + exp(T + 2 - x); k: x >= T": (2 * np.e, 1, 0),
}


@pytest.mark.parametrize("text", FAR)
def test_variables_near_a_distant_origin(text):
    result, (objective, x, price) = solved(f"param T = {T}; {text}"), FAR[text]
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=0)
    assert_allclose(result.variables["x"] - T, x, atol=1e-3)
    assert_allclose(result.duals["k"], price, rtol=1e-4)


def pools_error(seed, depths, spreads):
    """The gain's relative error.

    Each pool gives `(sqrt(a) - sqrt(b / 0.997))^2`, where `a > b` are its two sides' worths.
    """
    rng = np.random.default_rng(seed)
    price, depth = 10.0 ** rng.uniform(-5, 4, 2), 10.0 ** rng.uniform(*depths, (2, 1))
    worth = depth * np.column_stack([np.ones(2), 1 / 0.997 + 10.0 ** rng.uniform(*spreads, 2)])
    trade = "0.997 * give[i] - take[i]"
    pool = [f"geo_mean(1 + ({trade}) / R[i]) >= 1", f"geo_mean(R[i] + {trade}) >= geo_mean(R[i])"]
    result = solved(
        "param R[2, 2], price[2]; var give[2, 2] >= 0, take[2, 2] >= 0; "
        f"maximize price @ sum(take - give, axis=0); {pool[seed % 2]} for i in range(2)",
        {"R": worth / price, "price": price},
    )
    best = np.sum((np.sqrt(worth[:, 1]) - np.sqrt(worth[:, 0] / 0.997)) ** 2)
    assert result.status == "optimal"
    return abs(result.objective / best - 1)


@pytest.mark.parametrize("seed", range(12))
def test_a_small_gain_from_deep_pools(seed):
    assert pools_error(seed, (4, 7.5), (-3.7, -2)) <= 1e-6


def test_boundary_points_keep_digits_where_terms_cancel(monkeypatch):
    def error():
        return np.linalg.norm([pools_error(seed, (6.5, 8), (-4.2, -3.5)) for seed in range(40)])

    with_them = error()
    monkeypatch.setattr(settings, "DEFAULTS", settings.DEFAULTS.without("boundary_points"))
    assert error() > 1.5 * with_them


CONE = "var x; var y; var z; norm([x, y]) <= z; z <= y; "
NO_INTERIOR = {
    CONE + "minimize -x; x <= 1; y == 1e7": 0,
    CONE + "minimize -x; x <= 1; y == 1e9": 0,
    CONE + "minimize -x; x <= 1": 0,
    CONE + "minimize -x": 0,
    CONE + "minimize -x; y == 1e9": 0,
    "var x; var v; var w; minimize -x; x^2 <= w - v; w <= v; v >= 1e10": 0,
    CONE + "minimize 0; x >= 1": None,
    "var y; minimize y; [[y + 1, y], [y, y - 1]] >> 0; y >= 1e7": None,
    "var y; minimize y; [[y + 1, y], [y, y - 1]] >> 0; y >= 1e10": None,
    "var x; var y; minimize y; norm([y + 1, 0]) <= x; x <= y; y >= 1.7e12": None,
    "var x; minimize 0; logistic(x - 1e12) <= x - 1e12 - 1": None,
    "var x; minimize 0; exp(x) <= 0": None,
}


@pytest.mark.parametrize("text", NO_INTERIOR)
def test_rounding_makes_no_point_feasible(text):
    """The optimum is given, or None if there is no feasible point."""
    result, best = solved(text), NO_INTERIOR[text]
    if result.status.is_claim:
        assert result.status == ("infeasible" if best is None else "optimal")
        assert best is None or result.objective == pytest.approx(best, abs=1e-6)


def test_a_relaxation_with_no_interior_is_solved():
    """The least bisection of a cycle: `sum(X) == 0` makes every feasible matrix singular."""
    cycle = 2 * np.eye(6) - np.roll(np.eye(6), 1, 0) - np.roll(np.eye(6), -1, 0)
    text = "param L[n, n]; var X[n, n] >> 0; minimize trace(L @ X); diag(X) == 1; sum(X) == 0"
    result = solved(text, {"L": cycle})
    assert (result.status, result.objective) == ("optimal", pytest.approx(6, rel=1e-6))


def test_values_lie_within_their_bounds_exactly():
    text = "var 0.1 <= x[4] <= 0.7; minimize sum_squares(x - [-1, 0.1, 0.7, 3]) + exp(sum(x)) / 1e9"
    x = solved(text).variables["x"]
    assert (x[0], x[3]) == (0.1, 0.7)
    assert np.all((x >= 0.1) & (x <= 0.7))


def test_neither_an_apex_nor_a_variable_of_its_own_gives_a_cone_room():
    """At `y = 1e9` this point and these prices hold to rounding. The true optimum is 0."""
    model = ddm.compile("var x\nvar y\nminimize -x\nnorm([x, y]) <= y")
    problem = model._instance(None).problem
    x, y = np.array([1.0, 1e9, 1e9]), np.array([1e9, 1e9, -1.0, -1e9])
    for interior in (None, np.zeros(3)):
        found = check_optimum(problem, x, y, 1e-8, interior=interior).residuals
        assert found._replace(has_room=True).excess(1e-8) <= 1
        assert not found.has_room
