"""Generated float64 code against mpmath, and against ball arithmetic where mpmath cannot go."""

import math

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

from ddm.codegen import floats
from ddm.dsl.functions import balls
from tests.functions.declared import declarations, declare, derivatives
from tests.functions.reference import Reference

GIVEN = declarations("given.ddm")
PROMISE = 1e-11
# The promise at the least normal float64.
FLOOR = 2.3e-319
INF = math.inf
WITH_CONSTANTS = {
    "exp(z) - k * z": (0.0, 3.0, 1e6),
    "log(1 + exp(z)) - k * z": (0.0, 0.3, 1.0),
    "k^2 * (sqrt(1 + (z / k)^2) - 1) for k > 0": (1e-6, 1.345, 1e6),
    "(z^k - 1) / k for 0 < k < 1": (1e-9, 0.5, 0.999999),
    "(exp(k * z) - 1) / z for k > 0": (1e-4, 2.0),
    "-log(normcdf((z - k) / 3)) * k^2 + k * z": (-2.0, 1000.0),
    "z / (k - z) for 0 <= z < k": (0.1, 1e9),
    "abs(z)^k for k >= 1": (1.0, 1.5, 7.0),
    "z^2 if abs(z) <= k else 2 * k * abs(z) - k^2 for k > 0": (0.01, 5.0),
}


def points(piece, values, exponents):
    """On both sides of zero and of each end, at the distances 10^exponents."""
    low, high = (float(balls.number(end, values)) for end in (piece.low, piece.high))
    distances = 10.0 ** np.asarray(exponents)
    anchors = [anchor for anchor in {0.0, low, high} if math.isfinite(anchor)]
    z = np.unique([anchor + side * distances for anchor in anchors for side in (1, -1)])
    return z[(z > low) & (z < high) & (z != 0)]


def assert_matches_balls(function, piece, values, z, found):
    taylor = balls.Taylor(piece.formula, function.variable, values)
    assert not np.isnan(found).any()
    for x, column in zip(z.tolist(), np.transpose(found), strict=True):
        for n, ball in enumerate(taylor.derivatives(x, precisions=balls.PRECISIONS[:3])):
            if balls.fixes_float(ball):
                assert column[n] == pytest.approx(float(ball), rel=PROMISE, abs=FLOOR), (x, n)


@pytest.mark.parametrize("name", GIVEN)
def test_ordinary_range_against_mpmath(name):
    exponents = np.random.default_rng(0).uniform(-9, 0.7, 6)
    z = np.concatenate([points(piece, {}, exponents) for piece in declare(GIVEN[name]).pieces])
    reference = Reference(GIVEN[name])
    expected = np.transpose([reference.derivatives(x, 220) for x in z])
    # Differences leave about 1e-60 where a derivative is exactly zero.
    assert_allclose(derivatives(GIVEN[name])(z), expected, rtol=PROMISE, atol=1e-55)


@pytest.mark.parametrize("name", GIVEN)
def test_whole_domain(name):
    function, generator = declare(GIVEN[name]), np.random.default_rng(1)
    exponents = [*generator.uniform(-16, 9, 25), *generator.uniform(0, 3, 10), -300, -80, 80, 300]
    for piece in function.pieces:
        z = points(piece, {}, exponents)
        assert_matches_balls(function, piece, {}, z, derivatives(GIVEN[name])(z))


@pytest.mark.parametrize("name", ["log_exprel", "energy", "bit_errors", "pseudo_huber"])
def test_remote_tables(name):
    function = declare(GIVEN[name])
    z = points(function.pieces[0], {}, np.linspace(-320, 308, 90))
    assert_matches_balls(function, function.pieces[0], {}, z, derivatives(GIVEN[name])(z))


@pytest.mark.parametrize("formula", WITH_CONSTANTS)
def test_constants_as_scalars_and_by_row(formula):
    text = f"function f(z, k) = {formula}"
    function, f = declare(text), derivatives(text)
    exponents = [*np.random.default_rng(2).uniform(-12, 5, 12), -200, 200]
    for k in WITH_CONSTANTS[formula]:
        values = {function.constants[0]: sympy.Rational(k)}
        for piece in function.pieces:
            z = points(piece, values, exponents)
            # One row with another constant keeps the batch from counting as uniform.
            by_row = np.array(f(np.append(z, z[0]), [*[k] * z.size, k * 1.0000001]))[:, :-1]
            for found in (f(z, k), by_row):
                assert_matches_balls(function, piece, values, z, found)


@pytest.mark.parametrize(
    ("formula", "z"),
    [
        ("-log(normcdf(z + 1) - normcdf(z - 1))", [-300, -12, 0.01, 12, 300]),
        ("sqrt(1 + (z - 1e6)^2)", [1e6 - 3, 1e6 + 1e-3, 1e6 + 50]),
        ("sqrt(z^2 - 2e6 * z + 1e12 + 1)", [1e6 - 3, 1e6 + 1e-3, 1e6 + 50]),
        ("z^(2^20)", [-1.00001, 0.99999]),
        ("lambertw(z)", [-0.36787910203021423, -0.3678794411]),
        ("z * (exp(1e-9 / z) - 1) for z > 0", [3e-11, 1e-7, 1, 1e9]),
    ],
)
def test_features_far_from_one(formula, z):
    text = f"function f(z) = {formula}"
    # At z = 300 the difference of the two tails is about 1e-19400.
    mirrored = [-abs(x) if "normcdf" in formula else x for x in z]
    expected = np.transpose([Reference(text).derivatives(x, 200) for x in mirrored])
    expected[1::2] *= np.sign(z) * np.sign(mirrored)
    assert_allclose(derivatives(text)(z), expected, rtol=PROMISE)


@pytest.mark.parametrize(
    ("name", "z", "expected"),
    [
        ("xlogx", 0, (0, -INF, INF, -INF)),
        ("binary_entropy", 1, (0, INF, INF, INF)),
        ("exprel", 0, (1, 1 / 2, 1 / 3, 1 / 4)),
        ("log_exprel", 0, (0, 1 / 2, 1 / 12, 0)),
        ("abs_three_halves", 0, (0, 0, INF, -INF)),
        ("throughput", 0, (0, INF, -INF, INF)),
        ("product_log", 0, (0, 1, -2, 9)),
        ("exponential", 710, (INF, INF, INF, INF)),
        ("softplus", 1e308, (1e308, 1, 0, 0)),
    ],
)
def test_limits(name, z, expected):
    assert_allclose(derivatives(GIVEN[name])(z), expected, rtol=1e-14)


def test_rows_with_their_own_locations_and_scales_share_tables(monkeypatch):
    text = "function f(z, m, s) = -log(normcdf((z - m) / s)) for s > 0"
    monkeypatch.delattr("ddm.runtime.functions.floats.pieces.exactly")
    z, m, s = np.random.default_rng(3).uniform([-60, 1, 0.5], [-5, 2, 3], (5, 3)).T
    expected = [Reference(text, row[1:]).derivatives(row[0]) for row in zip(z, m, s, strict=True)]
    assert_allclose(derivatives(text)(z, m, s), np.transpose(expected), rtol=PROMISE)


def test_a_difference_that_no_precision_resolves_is_rewritten():
    f = derivatives("function f(z) = -log(1 / (1 + exp(-z)) - 1 / (1 + exp(1 - z)))")
    assert_allclose(f(1e5), (1e5 - math.log(math.e - 1), 1, 0, 0), rtol=1e-15)


def test_shapes_orders_and_ownership():
    f = derivatives("function f(z, k) = exp(z) - k * z")
    z = np.array([[0.5], [np.nan]])
    assert [result.shape for result in f(z, [1.0, 2.0, 3.0], order=1)] == [(2, 3)] * 2
    assert [result.shape for result in f(np.empty((0, 2)), 1.0)] == [(0, 2)] * 4
    results = f(z, 2.0)
    assert np.isnan(results[0][1, 0])
    assert not np.shares_memory(results[2], results[3])


def test_the_same_function_gives_the_same_source():
    text = GIVEN["log_cosh"]
    first, second = (floats.derivatives_source(declare(t), "f") for t in (text, text + " "))
    assert first == second
