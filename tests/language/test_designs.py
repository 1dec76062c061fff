"""Optimal designs in raw units, against the same designs in coded ones."""

import itertools

import mpmath
import numpy as np
import pytest

from ddm.runtime.modelling import moments
from tests.language.support import instance, solved

HEAD = "param V[m, n], total = 1\nvar w[m] >= 0\nsum(w) == total\n"
D_OPTIMAL = HEAD + "maximize log_det(V.T @ diag(w) @ V)"
# Kiefer's design for a quadratic on the square: corners, midpoints of edges, and the centre.
KIEFER = np.array([0.145791, 0.080161, 0.096193])[[0, 1, 0, 1, 2, 1, 0, 1, 0]]
CODED_OPTIMUM = -4.4717764193


def quadratic(first, second):
    a, b = np.array(list(itertools.product(first, second))).T
    return np.column_stack([np.ones(len(a)), a, b, a * a, b * b, a * b])


@pytest.mark.parametrize("total", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("centres", "steps"),
    [((2, 2), (1, 1)), ((0.2, 200), (0.1, 100)), ((2e-9, 2e6), (1e-9, 1e6)), ((1001, 0), (1, 1e3))],
)
def test_a_grid_with_any_centre_and_step(centres, steps, total):
    V = quadratic(*(c + h * np.array([-1, 0, 1]) for c, h in zip(centres, steps, strict=True)))
    result = solved(D_OPTIMAL, {"V": V, "total": total})
    expected = CODED_OPTIMUM + 8 * np.log(steps).sum() + 6 * np.log(total)
    assert result.objective == pytest.approx(expected, rel=1e-7)
    assert np.divide(result.variables["w"], total) == pytest.approx(KIEFER, abs=1e-3)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_raw_powers_of_a_year_keep_their_digits(degree):
    """With as many points as terms the weights are equal, and the determinant is Vandermonde's."""
    years = 2000.0 + 5 * np.arange(degree + 1)
    logs = sum(np.log(b - a) for a, b in itertools.combinations(years, 2))
    result = solved(D_OPTIMAL, {"V": np.vander(years)})
    assert result.objective == pytest.approx(2 * logs - len(years) * np.log(len(years)), rel=1e-7)


def test_data_whose_zeros_are_rounded():
    t = np.arange(12) * np.pi / 6
    V = np.column_stack([np.ones(12), np.sin(t), np.cos(t), np.sin(2 * t), np.cos(2 * t)])
    assert solved(D_OPTIMAL, {"V": V}).objective == pytest.approx(4 * np.log(0.5), rel=1e-7)


def test_the_variance_of_a_prediction_on_an_off_centre_grid():
    """Extrapolating a parabola to 4 from 1, 2 and 3 has the weights 1, -3 and 3."""
    text = HEAD + "minimize matrix_frac([16, 4, 1], V.T @ diag(w) @ V)"
    assert solved(text, {"V": np.vander([1.0, 2, 3])}).objective == pytest.approx(49, rel=1e-7)


@pytest.mark.parametrize("centre", [2, 101, 2001])
def test_an_a_optimal_design_far_from_the_origin(centre):
    """By the equivalence theorem, no point has `|M^-1 v|^2` above the trace of `M^-1`."""
    V = quadratic(centre + np.array([-1.0, 0, 1]), [20, 25, 30])
    result = solved(HEAD + "minimize matrix_frac(eye(n), V.T @ diag(w) @ V)", {"V": V})
    with mpmath.workdps(50):
        points = mpmath.matrix(V.tolist())
        inverse = (points.T * mpmath.diag(list(result.variables["w"])) * points) ** -1
        trace = float(sum(inverse[k, k] for k in range(6)))
        gains = np.array((points * inverse).tolist(), dtype=float) ** 2
    assert result.objective == pytest.approx(trace, rel=1e-7)
    assert gains.sum(axis=1).max() == pytest.approx(trace, rel=1e-2)


def test_a_wrong_change_of_basis_fails_the_check_as_written(monkeypatch):
    def violation():
        built = instance(D_OPTIMAL, {"V": quadratic([1, 2, 3], [1, 2, 3])})
        return built.as_written(built.write_variables({"w": np.full(9, 1 / 9)})).violation

    assert violation() < 1e-14
    monkeypatch.setattr(moments, "doubled_product", lambda left, right: 1.01 * left @ right)
    assert violation() > 1e-6
