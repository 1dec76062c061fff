"""The fit of magnitudes: what it finds, what it refuses, and when it is spared."""

from dataclasses import replace

import numpy as np
import pytest

import ddm
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.transforms.magnitudes import fit_magnitudes


def problem_of(text):
    return ddm.compile(text.replace("; ", "\n"))._instance(None).problem


def test_a_high_power_is_not_taken_for_an_exponential():
    """Its curvature underflows near zero, which looks like a bend."""
    result = ddm.compile("var x\nmaximize x\nx^20 <= 1e50").solve()
    assert result.objective == pytest.approx(10**2.5, rel=1e-7)
    assert result.iterations <= 20


def test_sizes_that_would_overflow_are_refused():
    assert fit_magnitudes(problem_of("var x; minimize x^4; x >= 1e50")) is None


def test_empty_sets_change_nothing():
    problem = problem_of("var x; minimize x^4; x >= 1e9")
    empty = [each.take(np.arange(0)) for each in problem.sets]
    padded = replace(problem, sets=(HalfLines(0), *empty, *problem.sets))
    plain, found = fit_magnitudes(problem).units, fit_magnitudes(padded).units
    assert np.array_equal(found.rows, plain.rows)
    assert found.variables[0] == plain.variables[0] == pytest.approx(1e9, rel=0.5)


def test_a_problem_with_no_rows_keeps_finite_units():
    units = fit_magnitudes(problem_of("var x; minimize 1e9 * x^2 - x")).units
    assert units.variables == pytest.approx([1e-9], rel=0.7)


@pytest.mark.parametrize(
    ("loss", "draw"),
    [
        ("sum(logistic(-y * (X @ w)))", lambda rng, z: np.sign(z + rng.logistic(size=len(z)))),
        ("sum(exp(X @ w)) - y @ X @ w", lambda rng, z: rng.poisson(np.exp(z))),
        ("sum(exp(X @ w)) - y @ X @ w", lambda rng, z: rng.poisson(1e5 * np.exp(z))),
    ],
    ids=["logistic", "small counts", "large counts"],
)
def test_a_regression_on_raw_columns_needs_no_fit(loss, draw, monkeypatch):
    monkeypatch.setattr("ddm.runtime.transforms.formulations.fit_magnitudes", pytest.fail)
    rng = np.random.default_rng(0)
    Z = np.column_stack([np.ones(200), rng.normal(size=(200, 3))])
    data = {"X": Z * [1, 1e5, 1e-4, 1e7], "y": draw(rng, Z @ [0.2, 0.3, -0.4, 0.1])}
    result = ddm.compile(f"param X[m, n], y[m]\nvar w[n]\nminimize {loss}").solve(data)
    assert result.status == "optimal"
