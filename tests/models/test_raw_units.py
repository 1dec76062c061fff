"""Data in raw units gives the answer that the same data gives in natural ones."""

import mpmath
import numpy as np
import pytest

import ddm

LEAST_SQUARES = "param X[m,n], y[m]\nvar w[n]\nminimize sum_squares(X @ w - y)"
SMOOTHER = """param y[n], lam > 0
var x[n]
minimize sum_squares(x - y) + lam * sum_squares(diff(x, 2))"""


def optimum(text, **data):
    result = ddm.compile(text).solve(data)
    assert result.status == "optimal"
    return result.objective


def close(value, rel=1e-7):
    return pytest.approx(float(value), rel=rel, abs=0)


def covariance(seed, spread, samples=30):
    """A tame matrix, and deviations from `10^-spread` to `10^spread` in any order."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(samples, 4))
    return points.T @ points / samples, rng.permutation(np.logspace(-spread, spread, 4))


@pytest.mark.parametrize("rows", [100, 2000])
@pytest.mark.parametrize(
    ("first", "last", "columns"),
    [(20240101, 20240131, 2), (2459000, 2459030, 2), (1.7e9, 1.7e9 + 86400, 2), (2015, 2025, 3)],
)
def test_least_squares_on_dates(first, last, columns, rows):
    rng = np.random.default_rng(0)
    t = rng.integers(first, last, rows) * 1.0
    centred = np.vander((t - t.mean()) / t.std(), columns)
    y = centred @ rng.normal(size=columns) + rng.normal(size=rows)
    best = np.linalg.lstsq(centred, y)[1][0]
    assert optimum(LEAST_SQUARES, X=np.vander(t, columns), y=y) == close(best)


@pytest.mark.parametrize(
    "objective",
    [
        "sum((a + b * t - y)^2)",
        "sum((a + b * t[i] - y[i])^2 for i in range(m))",
        "sum(power(a + b * t - y, two))",
        "quad_over_lin(a + b * t - y, 1)",
        "quad_form(a + b * t - y, eye(m))",
        " + ".join(f"square(a + b * t[{i}] - y[{i}])" for i in range(8)),
    ],
)
def test_each_way_to_write_the_squares(objective):
    days, y = np.arange(8.0), np.random.default_rng(1).normal(size=8)
    best = np.linalg.lstsq(np.vander(days, 2), y)[1][0]
    text = f"param t[m], y[m], two\nvar a, b\nminimize {objective}"
    assert optimum(text, t=20240101 + days, y=y, two=2) == close(best)


@pytest.mark.parametrize(("lam", "size"), [(14400, 1e-4), (129600, 1e-3), (1.1e11, 1.0)])
def test_a_stiff_smoother(lam, size):
    y = size * np.cumsum(np.random.default_rng(0).normal(size=120))
    stacked = np.vstack([np.eye(120), lam**0.5 * np.diff(np.eye(120), 2, axis=0)])
    best = np.linalg.lstsq(stacked, np.pad(y, (0, 118)))[1][0]
    assert optimum(SMOOTHER, y=y, lam=lam) == close(best, 1e-6)


def test_squares_that_are_safe_add_no_variables():
    rng = np.random.default_rng(0)
    for text, data, width in [
        (SMOOTHER, {"y": rng.normal(size=300), "lam": 100}, 300),
        (LEAST_SQUARES, {"X": rng.normal(size=(50, 3)) * [1e-6, 1, 1e6], "y": np.ones(50)}, 3),
    ]:
        assert ddm.compile(text)._instance(data).problem.A.shape == (0, width)


def test_a_form_whose_large_shift_cancels():
    """The shift is nearly in the kernel, so the constant is small and its terms are not."""
    weights = np.array([[0.7, -0.7], [-0.7, 0.7]])
    text = "param W[2,2], c[2]\nvar x[2]\nminimize quad_form(x - c, W) + x[0] - x[1]\nx[0] == c[0]"
    assert optimum(text, W=weights, c=[1e6 + 0.25, 1e6]) == close(0.25 - 1 / 2.8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spread", [4, 6])
@pytest.mark.parametrize(
    ("statements", "power"),
    [
        ("minimize matrix_frac(x, S)\nx == mu", 1),
        ("minimize quad_form(x, inv(S))\nx == mu", 1),
        ("maximize mu @ x\nnorm(sqrtm(S) @ x) <= 1", 0.5),
        ("maximize mu @ x\nquad_form(x, S) <= 1", 0.5),
        ("var P[n,n] symmetric\nminimize matrix_frac(x, P)\nx == mu\nP << S", 1),
    ],
)
def test_a_covariance_in_mixed_units(statements, power, spread, seed):
    (tame, units), mean = covariance(seed, spread), np.array([1.0, -2.0, 0.5, 1.5])
    text = f"param S[n,n], mu[n]\nvar x[n]\n{statements}"
    found = optimum(text, S=tame * np.outer(units, units), mu=mean * units)
    assert found == close((mean @ np.linalg.solve(tame, mean)) ** power)


def of_data(expression, matrix):
    return optimum(f"param S[n,n]\nvar x\nminimize {expression}\nx == 0", S=matrix)


@pytest.mark.parametrize("seed", range(3))
def test_functions_of_such_a_covariance(seed):
    tame, units = covariance(seed, 6)
    matrix = tame * np.outer(units, units)
    with mpmath.workdps(80):
        values, vectors = mpmath.eigsy(mpmath.matrix(matrix))
        root = vectors * mpmath.diag(values.apply(mpmath.sqrt)) * vectors.T
    k = int(units.argmin())
    assert of_data("lambda_min(S)", matrix) == close(values[0], 1e-12)
    assert of_data("lambda_max(-S)", matrix) == close(-values[0], 1e-12)
    assert of_data("log_det(S)", matrix) == close(sum(map(mpmath.log, values)), 1e-12)
    assert of_data(f"sqrtm(S)[{k}, {k}]", matrix) == close(root[k, k], 1e-12)
    batched = f"sum(sqrtm(i * i * S)[{k}, {k}] for i in range(3))"
    assert of_data(batched, matrix) == close(3 * root[k, k], 1e-12)


def test_the_root_of_a_singular_covariance():
    tame, units = covariance(0, 6, samples=2)
    for k in range(4):
        found = of_data(f"sum_squares(sqrtm(S)[{k}, :])", tame * np.outer(units, units))
        assert found == close(tame[k, k] * units[k] ** 2, 1e-12)


def test_an_inverse_with_other_units_for_rows_than_for_columns():
    tame, down = np.random.default_rng(0).normal(size=(4, 4)), np.array([1e9, 1e-9, 1, 1e4])
    across = np.array([1e-7, 1, 1e10, 1e3])
    right = np.linalg.inv(tame)[2, 0] / (across[2] * down[0])
    assert of_data("inv(S)[2, 0]", tame * np.outer(down, across)) == close(right, 1e-12)


def test_units_make_no_singular_matrix_invertible():
    tame, units = covariance(0, 6, samples=3)
    with pytest.raises(ddm.Error, match="no inverse"):
        of_data("inv(S)[0, 0]", tame * np.outer(units, units))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spread", [2, 6])
@pytest.mark.parametrize(
    ("statements", "sign", "shift"),
    [("maximize log_det(K) - trace(S @ K)", -1, -4), ("maximize log_det(K)\nK << S", 1, 0)],
)
def test_a_determinant_in_mixed_units(statements, sign, shift, spread, seed):
    tame, units = covariance(seed, spread)
    units *= 1e3
    log_det = np.linalg.slogdet(tame)[1] + 2 * np.log(units).sum()
    text = f"param S[n,n]\nvar K[n,n] symmetric\n{statements}"
    assert optimum(text, S=tame * np.outer(units, units)) == close(sign * log_det + shift)


@pytest.mark.parametrize(
    "moments", ["Y.T @ diag(p) @ Y", "sum(p[i] * outer(Y[i], Y[i]) for i in range(m))"]
)
def test_a_design_on_calendar_years(moments):
    """A parabola's design puts a third on each end and on the middle."""
    text = f"param Y[m,n]\nvar p[m] >= 0\nmaximize log_det({moments})\nsum(p) == 1"
    found = optimum(text, Y=np.vander(np.arange(2000.0, 2021.0), 3))
    assert found == close(2 * np.log(10 * 10 * 20) - 3 * np.log(3), 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_singular_form_in_mixed_units(seed):
    tame, units = covariance(seed, 6, samples=2)
    mean = tame @ np.array([1.0, -2.0, 0.5, 1.5])
    text = "param S[n,n], mu[n]\nvar x[n]\nmaximize mu @ x\nquad_form(x, S) <= 1"
    found = optimum(text, S=tame * np.outer(units, units), mu=mean * units)
    assert found == close(
        (mean @ np.linalg.pinv(tame, hermitian=True, rcond=1e-10) @ mean) ** 0.5, 1e-6
    )


def logistic_on_powers(first, last, columns):
    """The result on raw powers of a year, and the optimum by Newton's method on centred ones."""
    rng = np.random.default_rng(0)
    t = rng.uniform(first, last, 400)
    centred = np.vander((t - t.mean()) / t.std(), columns)
    signs = np.sign(centred @ rng.normal(size=columns) + 2 * rng.logistic(size=400))
    w, signed = np.zeros(columns), signs[:, None] * centred
    for _ in range(30):
        p = 1 / (1 + np.exp(signed @ w))
        w += np.linalg.solve(signed.T * (p * (1 - p)) @ signed, signed.T @ p)
    model = ddm.compile("param X[m,n]\nvar w[n]\nminimize sum(logistic(-X @ w))")
    result = model.solve({"X": signs[:, None] * np.vander(t, columns)})
    return result, np.logaddexp(0, -signed @ w).sum()


@pytest.mark.parametrize("powers", [(2015, 2025, 3), (2022, 2025, 3), (1950, 2025, 4)])
def test_a_logistic_fit_on_years_and_their_powers(powers):
    result, best = logistic_on_powers(*powers)
    assert result.status == "optimal"
    assert result.objective == close(best)


def test_columns_too_collinear_for_float64_give_no_wrong_optimum():
    result, best = logistic_on_powers(2015, 2025, 4)
    assert result.status in ("optimal", "inaccurate")
    assert result.objective == close(best, 1e-6)
