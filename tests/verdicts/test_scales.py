"""Functions whose arguments and heights are far from 1, against closed forms."""

import numpy as np
import pytest

import ddm


def solved(text, **data):
    result = ddm.compile(text).solve(data)
    assert result.status == "optimal"
    assert result.iterations <= 40
    return result


@pytest.mark.parametrize("size", [1e-9, 1.0, 1e6])
def test_a_ball_of_any_size(size):
    result = solved("param r\nvar x[2]\nmaximize sum(x)\nsum(x^4) <= r", r=2 * size**4)
    assert result.objective == pytest.approx(2 * size, rel=1e-7, abs=0)


@pytest.mark.parametrize("total", [1e-12, 1e-6, 1e6, 1e12])
def test_a_budget_of_any_size(total):
    weights = np.array([1.0, 2.0, 5.0])
    text = "param a[n], total\nvar x[n]\nminimize a @ inv_pos(x)\nsum(x) == total"
    result = solved(text, a=weights, total=total)
    assert result.objective == pytest.approx(np.sqrt(weights).sum() ** 2 / total, rel=1e-7, abs=0)


@pytest.mark.parametrize("height", [1e-12, 1e12])
@pytest.mark.parametrize("width", [1e-12, 1e12])
def test_a_function_declared_in_any_units(width, height):
    slopes = np.array([-1.0, 0.5, 3.0])
    text = (
        f"function f(z) = {height} * cosh(z / {width})\n"
        "param c[n]\nvar x[n]\nminimize sum(f(x)) - c @ x"
    )
    result = solved(text, c=slopes * height / width)
    best = np.sum(np.hypot(1, slopes) - slopes * np.arcsinh(slopes))
    assert result.objective == pytest.approx(height * best, rel=1e-7, abs=0)
    assert result.variables["x"] == pytest.approx(width * np.arcsinh(slopes), rel=1e-3, abs=0)


@pytest.mark.parametrize("stiffness", [1e6, 1e9, 1e12])
def test_a_stiff_form_does_not_hide_a_cost(stiffness):
    text = "param W[2,2]\nvar x[2]\nminimize quad_form(x, W) - sum(x)\nx <= 1"
    result = solved(text, W=stiffness * np.array([[1.0, -1.0], [-1.0, 1.0]]))
    assert result.objective == pytest.approx(-2, rel=1e-6)


@pytest.mark.parametrize("mean", [10, 1e6, 1e10])
def test_a_group_with_no_counts_beside_large_ones(mean):
    groups = np.repeat(np.arange(3), 10)
    X = np.column_stack([np.ones(30), groups == 1, groups == 2])
    counts = np.random.default_rng(0).poisson(mean, 30) * (groups != 2)
    text = "param X[m,n], k[m]\nvar w[n]\nminimize sum(exp(X @ w)) - k @ X @ w"
    result = ddm.compile(text).solve({"X": X, "k": counts})
    means = counts.reshape(3, 10).mean(axis=1)[:2]
    assert result.status == "unattained"
    assert result.bound == pytest.approx(10 * means @ (1 - np.log(means)), rel=1e-7)


@pytest.mark.parametrize(("height", "rate"), [(1, 1e-3), (1, 1e3), (1e9, 1)])
def test_a_constraint_that_holds_only_in_the_limit_is_never_met(height, rate):
    model = ddm.compile("param a > 0, b\nvar x\nminimize a * exp(b * x)\nexp(x) <= 0")
    assert model.solve({"a": height, "b": rate}).status == "ill_posed"


@pytest.mark.parametrize("width", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("height", [1e-12, 1e12])
def test_a_perspective_of_any_size(width, height):
    """Equal ratios are best, so the sum is the perspective at the totals."""
    result = solved(
        f"function rate(z) = {height} * log(1 + z / {width})\n"
        "param power[n]\nvar share[n]\nmaximize sum(perspective(rate, power, share))\n"
        "sum(share) == 2",
        power=width * np.array([1.0, 2.0, 5.0]),
    )
    assert result.objective == pytest.approx(2 * height * np.log(5), rel=1e-7, abs=0)
    assert result.variables["share"] == pytest.approx([0.25, 0.5, 1.25], rel=1e-3)


def test_infinite_curvature_at_a_join_costs_no_search_for_units(monkeypatch):
    monkeypatch.setattr("ddm.runtime.transforms.formulations.fit_magnitudes", pytest.fail)
    result = solved("function f(z) = abs(z)^1.5\nvar x\nminimize f(x - 1) + f(x + 1)")
    assert result.objective == pytest.approx(2)
