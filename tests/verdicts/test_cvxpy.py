import inspect

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers
from numpy.testing import assert_allclose

import ddm
from ddm.cvxpy import DDM

# Integers, multiple precision and native bounds.
LEFT_OUT = ("_mi_", "test_lp_7", "bound_attr", "bounds_attr")
CASES = {
    f"{group}.{name}": case
    for group, cases in vars(solver_test_helpers).items()
    if group.startswith("StandardTest")
    for name, case in inspect.getmembers(cases)
    if name.startswith("test_") and not any(word in name for word in LEFT_OUT)
}


@pytest.mark.parametrize("name", CASES)
def test_standard_case(name):
    CASES[name](solver=DDM())


def _problem(far=np.inf):
    rng = np.random.default_rng(0)
    x, S = cp.Variable(4), cp.Variable((3, 3), symmetric=True)
    fit = cp.sum_squares(rng.standard_normal((6, 4)) @ x - 1) + cp.log_sum_exp(x) - cp.log_det(S)
    constraints = [cp.trace(S) + cp.norm(x) <= 2, x <= [far, 0.1, 1, 1], S[0, 2] == x[0]]
    return cp.Problem(cp.Minimize(fit), constraints)


def test_agrees_with_clarabel_and_reports_statistics(capsys):
    ours, theirs = _problem(), _problem(far=10)
    ours.solve(solver=DDM(), verbose=True)
    theirs.solve(solver="CLARABEL")
    assert_allclose(ours.value, theirs.value, rtol=1e-7)
    for own, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert_allclose(own.dual_value, other.dual_value, atol=1e-3)
    statistics = ours.solver_stats
    assert statistics.solver_name == "DDM"
    assert statistics.num_iters == statistics.extra_stats.iterations > 0
    assert "iter objective bound" in " ".join(capsys.readouterr().out.split())


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_options():
    problem = _problem()
    problem.solve(solver=DDM(tol=1e-3), max_iters=2)
    assert (problem.status, problem.solver_stats.num_iters) == ("user_limit", 2)
    with pytest.raises(ddm.Error, match="did you mean `tol`"):
        problem.solve(solver=DDM(), toll=1e-3)


def test_problem_without_constraints():
    x = cp.Variable(2)
    assert_allclose(cp.Problem(cp.Minimize(cp.sum_squares(x) - x[0])).solve(solver=DDM()), -0.25)
    assert cp.Problem(cp.Maximize(x[0])).solve(solver=DDM()) == np.inf
