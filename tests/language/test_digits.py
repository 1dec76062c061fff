"""Lowerings keep their digits where large terms cancel."""

import mpmath
import numpy as np
import pytest

from tests.language.support import instance, solved

ORTHONORMAL = np.linalg.qr(np.random.default_rng(0).normal(size=(400, 2)))[0]


@pytest.mark.parametrize(
    "squares",
    [
        "(x[0] - T)^2 + (x[1] - T)^2",
        "sum_squares(x - T)",
        "quad_form(x - T, eye(2))",
        "sum_squares(Q @ (x - T))",
    ],
)
@pytest.mark.parametrize(("centre", "weight"), [(50, 1), (2.0**20, 1e-12), (1.7e12, 1e-24)])
def test_a_square_is_not_multiplied_out_where_its_terms_cancel(squares, centre, weight):
    text = f"param T, k, Q[m, 2]\nvar x[2]\nminimize k * ({squares})"
    problem = instance(text, {"T": centre, "k": weight, "Q": ORTHONORMAL}).problem
    assert problem.constant == 0
    assert not problem.c.any()


@pytest.mark.parametrize(("level", "is_expanded"), [(0, True), (1.7e12, False)])
def test_smoothing_is_multiplied_out_unless_the_level_dwarfs_the_noise(level, is_expanded):
    text = "param y[n]\nvar x[n]\nminimize sum_squares(x - y) + 10 * sum_squares(diff(x))"
    problem = instance(text, {"y": level + np.random.default_rng(0).normal(size=300)}).problem
    assert (len(problem.c) == 300) == is_expanded
    assert (problem.P.nnz > len(problem.c)) == (problem.constant != 0) == is_expanded


def test_a_small_distance_from_an_ordinary_point():
    result = solved("var x[2]\nminimize sum_squares(x - 50)\naway: x[0] >= 50 + 2^-20")
    assert result.objective == pytest.approx(2.0**-40, rel=1e-6, abs=0)
    assert result.duals["away"] == pytest.approx(2.0**-19, rel=1e-5, abs=0)


def test_a_dense_hinge_with_terms_that_are_far_from_active():
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(200, 5)), rng.normal(size=200)
    text = "param A[m, n], b[m]\nvar x[n]\nminimize sum(pos(A @ x - b))"
    without = solved(text, {"A": A[20:], "b": b[20:]}).objective
    b[:20] = 1e12
    assert solved(text, {"A": A, "b": b}).objective == pytest.approx(without, rel=1e-7)


def test_the_slope_of_an_unnamed_line_beside_a_huge_constant():
    text = "param T > 0\nvar x\nminimize (x + T)^2 - x^2"
    assert instance(text, {"T": 1.7e12}).problem.c == pytest.approx([3.4e12], rel=1e-11)


def test_the_divergence_of_huge_counts_that_are_close():
    x, y = 1e12 + 1e6, 1e12
    with mpmath.workdps(40):
        exact = float(x * mpmath.log(mpmath.mpf(x) / y) - x + y)
    built = instance("param y\nvar x\nminimize kl_div(x, y)", {"y": y})
    found = built.as_written(built.write_variables({"x": x}))
    assert abs(found.objective - exact) <= found.rounding < 1e-8 * exact
