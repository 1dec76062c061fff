"""The check of a point on the model as written, against values worked out by hand."""

import numpy as np
import pytest

from tests.language.support import instance

EPS = np.finfo(float).eps


def check(text, data=None, **values):
    built = instance(text, data)
    return built.as_written(built.write_variables(values))


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_a_violation_is_relative_to_the_entrys_own_terms(unit):
    text = """param u
        var x, y
        maximize 2 * x + y
        subject to
          large: y <= 1e15
          small: 3 * x <= 2 * u"""
    found = check(text, {"u": unit}, x=unit, y=1e15 + 1)
    assert found.violation == pytest.approx(1 / 5)
    assert (found.objective, found.place) == (2 * unit + (1e15 + 1), "small")


def test_only_the_users_variables_are_read():
    built = instance("var x[2]\nminimize sum(abs(x))\nsubject to\n  norm(x) <= 5")
    x = built.write_variables({"x": [3, -4]})
    x[x == 0] = np.nan
    found = built.as_written(x)
    assert (found.objective, found.violation, found.place) == (7, 0, "")


def test_magnitudes_replace_the_values_in_the_sizes():
    built = instance("var x >= 0\nminimize x")
    assert built.as_written(np.array([-1e-9])).violation == 1
    assert built.as_written(np.array([-1e-9]), np.array([10.0])).violation == pytest.approx(1e-10)


def test_an_exact_fit_has_the_rounding_of_its_residuals():
    A, x = np.random.default_rng(0).integers(-9, 9, (60, 12)), np.arange(12.0)
    text = "param A[m, n], b[m]\nvar x[n]\nminimize sum_squares(A @ x - b)"
    found = check(text, {"A": A, "b": A @ x}, x=x)
    least = np.sum((EPS * (np.abs(A) @ x)) ** 2)
    assert found.objective == 0
    assert least < found.rounding < 16 * least


FUNCTIONS = """
    sum(abs(x)) sum(x^2) sum(exp(x)) -sum(log(x)) sum(x^p) -sum(x^(1/p)) max(x) -min(x)
    norm(x) norm(x,3) norm(x,inf) -norm(x,0.5) -geo_mean(x) log_sum_exp(x) sum(pos(x))
    sum_largest(x,1.5) quad_over_lin(x,x[0]) quad_form(x,eye(2)+1) sum(huber(x,1))
    rel_entr(x[1],x[0]) kl_div(x[1],x[0]) perspective(exp,x[1],x[0]) exp(norm(x))
    lambda_max(diag(x)+1) -log_det(diag(x)+1) matrix_frac(x,diag(x)+1)
    norm(diag(x)+1,2) norm(diag(x)+1,"nuc")
"""


@pytest.mark.parametrize("function", FUNCTIONS.split())
def test_a_function_has_its_value_on_data_and_a_size_of_its_own_order(function):
    x, head = np.array([0.7, 2.3]), "param p = 2.5\nvar t\n"
    exact = check(f"{head}param x[2]\nminimize t + {function}", {"x": x}, t=0).objective
    text = f"{head}var x[2]\nminimize {function}\nsubject to\n  limit: {function} <= t"
    found = check(text, x=x, t=exact - 1e-9)
    assert abs(found.objective - exact) <= found.rounding < 200 * EPS * max(abs(exact), 1)
    assert 1e-11 < found.violation * max(abs(exact), 1) < 1e-9
    assert found.place == "limit"
    assert check(text, x=x, t=exact + 1e-9).violation == 0


@pytest.mark.parametrize(
    "constraint",
    [
        "sqrt(x - 1) >= 1",
        "log(x - 1) >= 0",
        "inv_pos(x - 1) <= 1",
        "quad_over_lin(1, x - 1) <= 1",
        "geo_mean([x - 1, 1]) >= 1",
        "log_det([[x, 1], [1, 1]]) >= 0",
        "matrix_frac([1, 0], [[x, 1], [1, 1]]) <= 1",
        "(x - 1)^2 <= -1",
        "lambda_min(diag([1e12, x])) >= 2",
    ],
)
def test_a_steep_slope_excuses_no_violation(constraint):
    assert check(f"var x\nsubject to\n  {constraint}", x=1 + 1e-13).violation > 0.02


def test_a_minimum_within_rounding_is_found():
    text = "function f(z) = cosh(z)\nvar x\nsubject to\n  f(x - 1e9) <= 1"
    assert check(text, x=1e9 + 1e-3).violation < 1e-11


@pytest.mark.parametrize(
    "function", ["sqrt(x - 1)", "entr(x - 1)", "geo_mean([x - 1, 2])", "0 * log(x - 1)"]
)
def test_a_closed_domain_is_measured_and_then_clipped(function):
    found = check(f"var x\nmaximize {function}", x=1 - 2e-12)
    assert (found.objective, found.place) == (0, "line 2")
    assert found.violation == pytest.approx(1e-12, rel=1e-3)


@pytest.mark.parametrize("x", [0.0, -1e-300, np.nan])
def test_an_open_domain_is_not_clipped(x):
    assert check("var x\nmaximize log(x)", x=x).violation == np.inf


@pytest.mark.parametrize("function", ["sum(minimum(x, [1, inf]))", "min([x[0] + 1, inf, 7])"])
def test_a_limit_that_is_infinite_does_not_count(function):
    found = check(f"var x[2]\nmaximize {function}", x=[3, 3])
    assert (found.objective, found.violation) == (4, 0)
    assert found.rounding < 20 * EPS


def test_a_matrix_inequality_is_judged_in_the_units_of_its_diagonal():
    text = "var X[2, 2] symmetric\nsubject to\n  X >> 0"
    assert check(text, X=[[1e12, 1.5], [1.5, 1e-12]]).violation == pytest.approx(0.5)
    assert check(text, X=[[1, 1e-20], [1e-20, 0]]).violation == 1
    assert check(text, X=[[1, 0], [0, 0]]).violation == 0


def test_products_in_matrix_inequalities_are_evaluated_as_written():
    gram = "var U[2, 1]\nsubject to\n  U @ U.T << eye(2)"
    assert check(gram, U=[[2], [0]]).violation == pytest.approx(3 / 9)
    tall = "param L[3, 1]\nvar M[1, 1]\nsubject to\n  eye(3) + L @ M @ L.T >> 0"
    assert check(tall, {"L": [[2], [0], [0]]}, M=[[-1]]).violation == pytest.approx(3 / 5)


def test_a_family_taken_member_by_member_is_checked():
    text = "var x[3]\nsubject to\n  each: norm(x[:i + 1]) <= 9 for i in range(3)"
    assert check(text, x=[1, 1, 1]).violation == 0
    assert check(text, x=[1, 1, 20]).place == "each"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "no value"),
        ({"X": np.eye(2), "y": 1}, "no variable `y`"),
        ({"X": [1, 2]}, "shape"),
        ({"X": [[1, 2], [3, 4]]}, "not symmetric"),
        ({"X": {"a": 1}}, "not an array"),
    ],
)
def test_variables_that_do_not_fit_are_refused(values, words):
    with pytest.raises(ValueError, match=words):
        instance("var X[2, 2] symmetric\nminimize trace(X)").write_variables(values)
