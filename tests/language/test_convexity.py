"""The edges of the rules: what they must accept with its true optimum, and what they must not."""

import math

import numpy as np
import pytest

from tests.language.support import compiled, message, solved

ACCEPTED = [
    # A term of weight zero keeps its domain, and nothing else.
    ("var x; minimize 0 * log(x - 2) + x", 2),
    ("param w = [0, 1]; var x[2]; maximize w @ log(x) - sum(x)", -1),
    ("param w = [-1, -2]; var x[2]; minimize w @ log(x) + sum(x)", 3 - 2 * math.log(2)),
    ("var x; var y; let e = exp(x + y); minimize 2 * e - e - x + y^2", 0.75),
    # Odd powers and quotients take their branch from the bounds.
    ("var x[2]; minimize sum(x^3); floor: x >= 1", 2),
    ("var x <= -1; maximize x^3", -1),
    ("var x <= -2; maximize x + 1 / x", -2.5),
    ("var x; minimize x + 4 / x; floor: x >= 0.1", 4),
    ("var x; minimize x + x^-1", 2),
    ("var x; minimize x^0 + (x^1 - 1)^2", 1),
    ("param c = 1; var x; var y; minimize (abs(x) + abs(y) + c)^1.5", 1),
    # Unnamed functions.
    ("var x; minimize x * log(x) + (1 - x) * log(1 - x)", -math.log(2)),
    ("var x; minimize x^x", math.exp(-1 / math.e)),
    ("var x; let c = 1 + (x - 3)^2; minimize sqrt(c)", 1),
    ("var x; minimize (x^2 if abs(x) <= 1 else 2 * abs(x) - 1) + x", -0.25),
    ("var x; maximize x / (1 + x) - x / 4; x >= 0", 0.25),
    ("param c = [4, 9]; var x[2]; minimize sum(sqrt(c + (x - 1)^2))", 5),
    ("param c = 4; var x; minimize log(1 + c * exp(x)) - x / 2", math.log(4)),
    ("param c = [2, 2]; var x[2] <= c; minimize sum(x / (c - x)); sum(x) == 2", 2),
    ("var x; minimize sqrt(x - 1)^2", 0),
    ("var x[3]; minimize sum((x[i] - 1)^(2 * i + 2) for i in range(3))", 0),
    ("var x; minimize 1 / (x - 1)^-1", 0),
    ("var x; minimize x^4 + x^3 + x^2; cap: x <= 3", 0),
    (
        "param y = [0, 1]; var b; let p = 1 / (1 + exp(-b)); "
        "maximize sum(y * log(p) + (1 - y) * log(1 - p))",
        -2 * math.log(2),
    ),
    ("var y[3]; 0 <= y <= 2; maximize 3 * geo_mean(sqrt(y))", 18**0.5),
    (
        "param y = [1, 5]; param e[2] > 0 = [1, 2]; var b; let mu = e * exp(b); "
        "maximize sum(y * log(mu) - mu)",
        11 * math.log(2) - 6,
    ),
    ("var x; minimize x; log(3 * exp(2 * x)) == 0", -math.log(3) / 2),
    # Matrices.
    ("var X[2, 2] >> 0; minimize trace(X); X[0, 1] == 1", 2),
    ("var x[2]; var t; minimize t; [[t * eye(2), x], [x, t]] >> 0; sum(x) == 2", 2**0.5),
    ("var x[2]; var Z[2, 2] symmetric; minimize trace(Z); outer(x, x) << Z; sum(x) == 2", 2),
    ("var x[2]; maximize quad_form(x, [[-1, 0], [0, 0]]) - sum_squares(x - 1)", -0.5),
    # Data at the edge of a domain, and empty arrays.
    ("var p[3]; minimize sum(kl_div(p, [0.2, 0, 0.8])); sum(p) == 2", 2 * math.log(2) - 1),
    ("var x[0]; var y; minimize norm(x) + sum(exp(x)) + y^2; x[i] >= 0 for i in range(0)", 0),
    ("var x[3]; minimize sum(max(x[j] for j in range(i + 1)) for i in range(3)); sum(x) == 3", 3),
    ("var x[2]; maximize sum(minimum(x, [1, inf]) - x^2 / 4)", 1.75),
]
DELAY = "function delay(z) = z / (1 - z) for 0 <= z < 1; "
REFUSED = [
    (DELAY + "var x[2]; minimize delay(sum_squares(x) - 1)", "at least 0"),
    (DELAY + "param c = -1; var x[2]; minimize delay(norm(x) + c)", "leave the domain"),
    ("function f(z) = z^2 for z >= 1; var x[2]; minimize f(norm(x))", "at least 1"),
    ("param p = 1.5; var x[2]; minimize (norm(x) - 1)^p", "leave the domain"),
    ("param p = 0.5; var x; minimize x^p", "cannot be shown convex"),
    ("param p = 0.5; var x[2]; minimize norm(x, p)", "cannot be shown convex"),
    ("param p = 2; var x; minimize sqrt(1 + x^p) + x / 2", "at best concave"),
    ("param p = 2; var x; minimize 1 / x^p", "divisor is positive"),
    ("var x; minimize x^3; floor: x >= -1", "base is nonnegative"),
    ("var x; var y; minimize 0 * (x * y)", "both factors"),
    ("param c = -1; var x; minimize c * x * log(x)", "`c * x * log(x)` needs c > 0"),
    ("param c = [2, 3]; var x[2]; minimize sum(x / (c - x))", "divisor must be positive"),
    ("param A = [[1, -1], [0, 1]]; var x[2]; A @ exp(x) <= 1", "weight -1"),
    ("param c = 1; var x; c * exp(x) == 2", "affine"),
    ("var x[2]; minimize sum(diff(exp(x)))", "cannot be shown convex"),
    ("var x; var y; minimize perspective(exp, x, log(y))", "must be affine"),
    ("var X[2, 2]; minimize lambda_max(X)", "not symmetric"),
    ("var x; var y; [[1e12 * x, y], [0, 1]] >> 0", "not symmetric"),
]


def lines(text):
    return text.replace("; ", "\n")


@pytest.mark.parametrize(("text", "optimum"), ACCEPTED)
def test_accepted_model_has_its_true_optimum(text, optimum):
    assert solved(lines(text)).objective == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_unsound_model_is_refused(text, cause):
    assert cause in message(lines(text))


def test_dense_weights_are_checked_too():
    text = "param W[m, n]\nvar x[n]\nminimize max(W @ exp(x)) - sum(x)"
    weights = np.ones((40, 30))
    assert solved(text, {"W": weights}).objective == pytest.approx(30, abs=1e-6)
    weights[17, 4] = -1e-3
    assert "weight -0.001 at [4]" in message(text, {"W": weights})


@pytest.mark.parametrize(
    ("text", "conflict"),
    [
        ("var x; low: x >= 1; high: exp(x) <= 1; other: x >= -4", {"low", "high"}),
        ("var x; let e = exp(x); x >= 2; cap: e <= 1", {"line 3", "cap"}),
        ("var x >= 2; let e = exp(x); cap: e <= 1; minimize e", {"line 1", "line 2", "cap"}),
        ("var x; never: x <= -inf", {"never"}),
    ],
)
def test_conflict_names_the_statements(text, conflict):
    result = compiled(lines(text)).solve()
    assert result.status == "infeasible"
    assert set(result.certificate["conflict"]) == conflict


def test_a_built_in_function_composes_like_the_librarys():
    result = solved("var x, y\nminimize cosh(abs(x - 1) + y^2 + 2)")
    assert result.objective == pytest.approx(math.cosh(2))
