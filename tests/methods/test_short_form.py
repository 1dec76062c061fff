"""Lemma 15 of Nesterov (2025) through the language, against the long form solved by Clarabel."""

from itertools import islice, pairwise
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddm
from benchmarks.low_rank_tables import random_data
from ddm.runtime.methods.papers import dual_gambit
from ddm.runtime.methods.papers.common.newton import Newton
from ddm.runtime.modelling.congruent import Congruent

EXAMPLE = Path(__file__).parents[2] / "examples" / "low_rank_interpolation.ddm"
RANK, ORDER = 4, 9
RNG = np.random.default_rng(0)
A, B = RNG.uniform(-1, 2, (RANK, ORDER)), RNG.uniform(0.5, 2, RANK)
ROOT = RNG.normal(size=(ORDER, ORDER))
DEFINITE = ROOT @ ROOT.T + np.eye(ORDER)


def model_with(constraint):
    head = "param A[m, n], b[m], C[n, n]\nvar y[m]\nmaximize b @ y\nsubject to\n  lmi: "
    return ddm.compile(head + constraint)


def orders(model, data):
    return [each.order for each in model._instance(data).problem.sets if hasattr(each, "order")]


def assert_solves_the_long_form(model, constant):
    y = cp.Variable(RANK)
    lmi = A.T @ cp.diag(y) @ A << constant
    value = cp.Problem(cp.Maximize(B @ y), [lmi]).solve(solver=cp.CLARABEL)
    result = model.solve({"A": A, "b": B, "C": constant})
    assert result.objective == pytest.approx(value, rel=1e-6)
    price = result.duals["lmi"]
    sign = np.sign(np.trace(price))
    assert_allclose(sign * np.einsum("ij,jk,ik->i", A, price, A), B, rtol=1e-6)
    assert sign * np.sum(price * constant) == pytest.approx(value, rel=1e-6)
    assert np.linalg.eigvalsh(sign * price)[0] > -1e-9


@pytest.mark.parametrize(
    "constraint",
    [
        "A.T @ diag(y) @ A << C",
        "C - A.T @ diag(y) @ A >> 0",
        "0.5 * (A.T @ (2 * diag(y - 1)) @ A) + A.T @ A << C",
        "(A.T @ diag(y) @ A + A.T @ diag(y) @ A) / 2 << C",
        "sum(y[i] * outer(A[i], A[i]) for i in range(m)) << C",
    ],
)
def test_the_order_falls_to_the_rank_however_it_is_written(constraint):
    model = model_with(constraint)
    assert orders(model, {"A": A, "b": B, "C": DEFINITE}) == [RANK]
    assert_solves_the_long_form(model, DEFINITE)


def test_a_constant_that_is_singular_off_the_factor_keeps_the_long_form():
    model, constant = model_with("A.T @ diag(y) @ A << C"), A.T @ A
    data = {"A": A, "b": B, "C": constant}
    assert orders(model, data) == [ORDER]
    assert model.solve(data).objective == pytest.approx(B.sum(), rel=1e-6)
    assert model.solve(data | {"C": -DEFINITE}).status == "infeasible"


def test_coefficients_of_low_rank_without_a_common_range_keep_the_long_form():
    arrow = "sum(y[i] * (outer(A[i], C[0]) + outer(C[0], A[i])) for i in range(m)) << C"
    assert orders(model_with(arrow), {"A": A, "b": B, "C": DEFINITE}) == [ORDER]


def test_an_asymmetric_constant_is_still_refused():
    with pytest.raises(ddm.Error, match="not symmetric"):
        model_with("A.T @ diag(y) @ A << C").solve({"A": A, "b": B, "C": np.triu(DEFINITE)})


def test_a_written_product_never_takes_its_long_form(monkeypatch):
    monkeypatch.delattr(Congruent, "__getattr__")
    scaled = model_with("C - 2 * (A.T @ diag(y) @ A) + 1 >> 0")
    assert orders(scaled, {"A": A, "b": B, "C": DEFINITE}) == [RANK]
    rng = np.random.default_rng(1)
    data = {"A": rng.uniform(-1, 2, (64, 600)), "b": rng.uniform(-1, 2, 64)}
    problem = ddm.load(EXAMPLE)._instance(data).problem
    assert [each.order for each in problem.sets] == [64, 64]
    assert problem.A.to_sparse().nnz == 2 * 64


@pytest.mark.parametrize("error", [0.0, 3.0])
def test_a_dual_gambit_corrector_needs_no_dual_step_unless_its_solve_is_poor(error, monkeypatch):
    data = random_data(32, 64, 0)
    newton = Newton(ddm.load(EXAMPLE)._instance(data).problem)
    start, exact, full = dual_gambit.analytic_start(newton), newton.solve_normal, []
    centring = newton.factored_centring
    monkeypatch.setattr(newton, "solve_normal", lambda right: (1 + error) * exact(right))
    monkeypatch.setattr(newton, "factored_centring", lambda *on: full.append(1) or centring(*on))
    steps = [start, *islice(dual_gambit.gambit_steps(newton, start), 25)]
    for before, step in pairwise(steps):
        if step.gambit is None:
            values = [newton.product.inside(each.point.s).value for each in (before, step)]
            fall = newton.problem.c @ (before.point.x - step.point.x) / step.mu - np.diff(values)
            assert fall >= dual_gambit.CENTRED - np.log1p(dual_gambit.CENTRED)
    predictors = sum(step.gambit is not None for step in steps[1:])
    assert len(full) == (25 if error else predictors)


def test_the_default_starts_feasible_at_the_analytic_centre_of_large_blocks():
    model, data = ddm.load(EXAMPLE), random_data(80, 160, 0)
    result = model.solve(data)
    assert result.status == "optimal"
    assert max(result.history[0].primal, result.history[0].dual) < 1e-10
    gambit = model.solve(data, method="dual-gambit")
    assert result.objective == pytest.approx(gambit.objective, rel=1e-6)


def test_a_central_start_still_finds_a_ray():
    data = random_data(80, 160, 0)
    data["A"][-1] = data["A"][0]
    assert ddm.load(EXAMPLE).solve(data).status == "unbounded"
