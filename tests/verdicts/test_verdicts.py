"""Models on which a solver is tempted to give a wrong verdict."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddm
from ddm.runtime.verify import verify


def solved(text, data=None, **options):
    model = ddm.compile(text.replace("; ", "\n"))
    result = model.solve(data, **options)
    verification = verify(model._instance(data), json.loads(result.to_json()))
    assert verification.accepted, verification.findings
    return result


XY = "var x; var y; "
OPTIMAL = {
    "var x; minimize sum((x - [-1000, 0, 1000])^4)": 2e12,
    XY + "minimize y; subject to; x^2 <= y; x >= 1e6": 1e12,
    XY + "minimize y; subject to; sum_squares(x) <= y; x >= 1e7": 1e14,
    XY + "maximize 1e6 * x - y; subject to; sum_squares(x) <= y": 2.5e11,
    "var x; minimize exp(x); subject to; x >= 30": np.exp(30),
    "var x; minimize x; subject to; x >= 1e13": 1e13,
    "var x; maximize x; subject to; x <= 1e15; x >= 1": 1e15,
    "var x; maximize log(x); subject to; x <= 1e12": np.log(1e12),
    "var x; maximize log(x) - 1e-9 * x": np.log(1e9) - 1,
    XY + "minimize x + y; subject to; -1e20 <= x <= 1e20; 1 <= y <= 1e30; x >= y": 2,
    XY + "minimize y; subject to; x - y >= 1; 1.000001 * y - x >= 0": 1e6,
    XY + "minimize x; subject to; x + y == 1; 2 * x + 2 * y == 2; 3 <= y <= 3": -2,
    XY + "minimize 1e9 + x; subject to; x == 2": 1e9 + 2,
    XY + "minimize (x - 1)^2; subject to; exp(y) <= 2": 0,
    XY + "minimize x; subject to; x >= 0; exp(-y) <= 1 + x": 0,
    "var x; minimize huber(pos(x), 1)": 0,
    "var x; minimize 3": 3,
    "var x[3]; maximize sum(x); subject to; sum_squares(x) <= 3e18": 3e9,
    "var x; minimize x; subject to; x >= 1e9 + 9e-11 * x^2": 1e9 / 0.9,
    XY + "minimize quad_over_lin(x, y); subject to; x >= 1e6; y <= 1e-6": 1e18,
    "var x; minimize x; subject to; [[x, 1e9], [1e9, 1]] >> 0": 1e18,
    "var x; minimize (x - 1e8)^2": 0,
    "var x[3]; minimize sum(x^1.5); subject to; -2 <= x <= 2": 0,
    "var x[2]; maximize sum(sqrt(x)); subject to; x[0] <= 0; x[1] <= 4": 2,
}
INFEASIBLE = [
    XY + "minimize -x - y; subject to; 0 <= x <= -2",
    XY + "subject to; x - y >= 1; x - y <= 0.999; 0 <= x <= 1e12; 0 <= y <= 1e12",
    XY + "subject to; 1e-7 * x >= 2e-7; 1e7 * x <= 1e7; 1e9 * y == 3e9",
    XY + "subject to; x + y == 1; 2 * x + 2 * y == 2.0001",
    XY + "minimize exp(y); subject to; x == 1; x == 2",
    XY + "maximize log(y); subject to; exp(x) <= -1",
    "var x; minimize -log(x); subject to; x <= -1",
    "var x; minimize x; subject to; 0 * x >= 1",
    "var x[2]; minimize sum(exp(x)); subject to; sum(x) >= 11; x <= 5",
    "var x[2]; minimize sum(exp(exp(x))); subject to; sum(x) >= 3; x <= 1",
    "var x[2]; minimize sum(x^8); subject to; sum(x) >= 10.01; x <= 5",
    "var x[2]; minimize sum_squares(x); subject to; sum(x) >= 10.0001; x <= 5",
    "var x[2]; minimize sum(x); subject to; sum(exp(x)) <= 100; sum(x) >= 11",
    "var x[2]; maximize sum(log(x)); subject to; sum(x) == 1; x >= 0.51",
    "var x[2]; minimize sum(inv_pos(1 - x)); subject to; sum(x) == 2.1",
    XY + "subject to; [[x, 2], [2, y]] >> 0; x <= 1; y <= 1",
]
UNBOUNDED = [
    "var x; minimize x",
    "var x; maximize log(x)",
    "var x; maximize sqrt(x)",
    "var x; maximize log(log(x))",
    XY + "maximize x; subject to; exp(x) <= y",
    XY + "maximize x; subject to; x^2 <= y",
    XY + "maximize x; subject to; sum_squares(x) <= y",
    XY + "minimize (x - y)^2 - x",
    XY + "minimize 1e-7 * y + 1e3 * x; subject to; x >= 1; y <= 0",
]
UNATTAINED = {
    "var x; minimize inv_pos(x)": 0,
    "var x; minimize exp(x) + 2": 2,
    "var x; minimize -sum(log(normcdf([1, 2, 30] * x)))": 0,
    "var x[2]; minimize log_sum_exp(x) - x[0]": 0,
    "var x; minimize sqrt(1 + x^2) - x": 0,
    XY + "maximize -exp(-x) - (y - 1)^2 + y": 1.25,
    XY + "minimize y; subject to; inv_pos(x) <= y - 3": 3,
}
WEAKLY_INFEASIBLE = [
    "var x; subject to; exp(x) <= 0",
    "var x[2] >= 0; minimize sum(inv_pos([3, 5] - x)); subject to; sum(x) == 8",
    XY + "minimize y; subject to; inv_pos(x) <= y; y <= 0",
    "var x; subject to; [[x, 1], [1, 0]] >> 0",
]


@pytest.mark.parametrize("text", OPTIMAL)
def test_optimal(text):
    result = solved(text)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMAL[text], rel=1e-6, abs=1e-6)


def test_a_tiny_objective_is_not_taken_for_zero():
    result = solved("var x[2] >= 0; minimize [1, 8] @ x^-2; subject to; sum(x) <= 3e5")
    assert_allclose(result.variables["x"], [1e5, 2e5], rtol=1e-3)


@pytest.mark.parametrize("text", INFEASIBLE)
def test_infeasible(text):
    result = solved(text)
    assert result.status == "infeasible"
    assert result.iterations <= 50


@pytest.mark.parametrize("text", UNBOUNDED)
def test_unbounded(text):
    assert solved(text).status == "unbounded"


@pytest.mark.parametrize("text", UNATTAINED)
def test_unattained(text):
    result = solved(text)
    assert (result.status, result.certificate["runaway"]) == ("unattained", ["x"])
    assert result.objective == pytest.approx(UNATTAINED[text], abs=1e-6)


@pytest.mark.parametrize("text", WEAKLY_INFEASIBLE)
def test_weakly_infeasible(text):
    assert solved(text).status in ("ill_posed", "infeasible")


@pytest.mark.parametrize("overlap", [0, 20])
def test_separable_logistic_regression(overlap):
    """With an overlap, only one group of rows is separable, by its own coefficient."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 3))
    labels = np.sign(X @ [1, -2, 0.5])
    labels[:overlap] = rng.choice([-1, 1], overlap)
    group = labels * (np.arange(60) >= 50) * bool(overlap)
    text = (
        "param X[m, n], k[m], g[m]; var w[n]; var v; minimize sum(logistic(-k * (X @ w + g * v)))"
    )
    result = solved(text, {"X": X, "k": labels, "g": group})
    assert result.status == "unattained"
    assert result.certificate["runaway"] == (["v"] if overlap else ["w"])
    assert "not attained" in result.hint
    assert result.objective == pytest.approx(result.bound, abs=1e-6)


def test_conflict_is_irreducible():
    rules = "a: x >= 2; b: y >= x; idle: x + y >= -5; c: y <= 1; twin: y <= 1.5; far: x <= 9"
    certificate = solved(XY + "subject to; " + rules).certificate
    assert certificate["conflict"] in (["a", "b", "c"], ["a", "b", "twin"])
    assert certificate["irreducible"]


def test_presolve_gives_back_prices():
    rules = "pin: x == 2; loose: y >= 0; tight: 2 * y >= 2 * x; low: z >= 1; high: z <= 1"
    result = solved(XY + "var z; minimize x^2 + 3 * y - z; subject to; " + rules)
    found = [result.duals[name] for name in ("pin", "loose", "tight", "low", "high")]
    assert_allclose(found, [7, 0, 1.5, 0, -1], atol=1e-6)


FIT = "var x[3]; minimize log_sum_exp(x) + sum_squares(x - [1, 2, 3])"


def _interrupt(progress):
    if progress.iteration > 2:
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"max_iterations": 3}, "iteration_limit"),
        ({"callback": lambda progress: progress.iteration > 2}, "interrupted"),
        ({"callback": _interrupt}, "interrupted"),
    ],
)
def test_an_early_ending_keeps_the_best_point(options, status):
    result = solved(FIT, **options)
    assert result.status == status
    assert result.hint
    assert result.objective > solved(FIT).objective


def test_no_step_is_begun_that_cannot_end_in_time():
    result = solved(FIT, time_limit=0)
    assert (result.status, result.iterations) == ("time_limit", 0)
    assert "time limit" in result.hint


@pytest.mark.parametrize(
    "options", [{"tol": 0}, {"tol": "1"}, {"max_iterations": 1.5}, {"time_limit": -1}, {"toll": 1}]
)
def test_bad_options(options):
    with pytest.raises(ddm.Error, match=next(iter(options))):
        solved(FIT, **options)


PLAN = "param k = 1\nvar x[2]\nminimize sum(exp(x))\nsubject to\n need: sum(x) >= k\n x <= 5"


@pytest.mark.parametrize(
    ("k", "path", "value"),
    [
        (1, ["objective"], 3.2),
        (1, ["bound"], 3.3),
        (1, ["variables", "x"], [0.4, 0.6]),
        (1, ["duals", "need"], 1.7),
        (1, ["status"], "infeasible"),
        (1, ["status"], "unbounded"),
        (1, ["status"], "unattained"),
        (1, ["certificate", "x"], [0.0] * 4),
        (1, ["certificate", "y"], "none"),
        (1, ["certificate", "tol"], 1e-15),
        (1, ["certificate", "data"], None),
        (11, ["status"], "optimal"),
        (11, ["certificate", "conflict"], ["need"]),
    ],
)
def test_a_tampered_result_is_rejected(k, path, value):
    model = ddm.compile(PLAN)
    saved = holder = json.loads(model.solve({"k": k}).to_json())
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    assert not verify(model._instance({"k": k}), saved).accepted


def test_a_result_for_other_data_is_rejected():
    model = ddm.compile(PLAN)
    saved = json.loads(model.solve({"k": -30}).to_json())
    assert not verify(model._instance({"k": -30.000001}), saved).accepted


def test_an_unfinished_result_cannot_pass_for_optimal():
    model = ddm.compile(PLAN)
    saved = json.loads(model.solve(max_iterations=3).to_json())
    assert not verify(model._instance(None), saved | {"status": "optimal"}).accepted


def test_a_family_of_matrix_norm_sets_reaches_the_tolerance():
    points = np.random.default_rng(0).normal(size=(2, 300))
    text = (
        "param p[2, m]; var c[2, 1]; var S[2, 2] symmetric; minimize trace(S); let d = p - c; "
        "subject to; d[:, i:i + 1] @ d[:, i:i + 1].T << S for i in range(m)"
    )
    result = solved(text, {"p": points})
    offsets = points - result.variables["c"]
    radii = np.sum(offsets * np.linalg.solve(result.variables["S"], offsets), axis=0)
    assert (result.status, radii.max()) == ("optimal", pytest.approx(1, abs=1e-6))


def test_a_geometric_program_in_natural_units():
    """As the beam is cut finer, its weight falls to a limit. Epigraphs alone stall on it."""
    model = ddm.load(Path(__file__).parents[2] / "examples" / "cantilever.ddm")
    coarse, fine = (model.solve({"n": n, "length": 2 / n}) for n in (50, 200))
    assert (coarse.status, fine.status) == ("optimal", "optimal")
    assert 0.999 < fine.objective / coarse.objective < 1


def test_variables_are_sharp_at_the_default_tolerance():
    model = ddm.compile("param k\nvar x[2] >= 0.5\nmaximize [1, 3] @ log(x)\nsum(x) <= k")
    for k in range(4, 24):
        assert_allclose(model.solve({"k": k}).variables["x"], [k / 4, 3 * k / 4], rtol=1e-4)
