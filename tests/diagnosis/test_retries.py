"""Each retry of the search for proofs has a model that gets no verdict without it."""

import numpy as np
import pytest

import ddm
from ddm.runtime import settings
from ddm.runtime.budget import Budget
from ddm.runtime.checker.limits import Limit
from ddm.runtime.diagnosis.feasibility import _run
from ddm.runtime.options import Options
from ddm.runtime.solve import solve
from tests.diagnosis.models import XY, XYZ, instance_of, rescaled, verified
from tests.verdicts.planted import as_instance

DESIGN = "var w[2] >= 0; maximize log_det([[w[0] + w[1], w[0]], [w[0], w[0]]]); w[1] <= 1"
LATE = "var x[2] >= 1e12; var z; maximize z; x[1] >= x[0] + 1; x[1] <= x[0] + 0.9"
PARABOLA = XY + "maximize y; norm([x - 1, 2 * y]) <= x + 1"


def _written(text):
    return lambda: instance_of(text)


def _disguised(text, disguise, seed):
    return lambda: as_instance(disguise(instance_of(text).problem, np.random.default_rng(seed)))


def _without_interior(seed):
    """Inequalities that add up to `0 >= 0`, but for the rounding of their constants."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((4, 8))
    A = np.vstack([A, -A.sum(axis=0)])
    model = ddm.compile("param A[m, n], b[m]\nvar x[n]\nmaximize x[0]\nA @ x >= b")
    return model._instance({"A": A, "b": A @ rng.standard_normal(8)})


NEEDS = {
    "finer_cuts": (
        _written("var x[40]; x[0] >= 1; x[1:] >= 2 * x[:-1]; sum(x) <= 9e10"),
        "infeasible",
    ),
    "deep_cut": (_disguised(PARABOLA, rescaled, 2), "unbounded"),
    "hidden_conflicts": (
        _written("var x[2] >= 1.7e12; x[1] >= x[0] + 2; x[1] <= x[0] + 1"),
        "infeasible",
    ),
    "snapping": (_written("var x; [[x, x], [x, x - 1]] >> 0"), "infeasible"),
    "points_on_faces": (lambda: _without_interior(0), "unbounded"),
    "free_variables": (
        _written("var x[2]; minimize sum(exp(exp(x))); sum(x) >= 3; x <= 1"),
        "infeasible",
    ),
    "whole_feasibility": (_disguised("var x; maximize log(log(x))", rescaled, 0), "unbounded"),
    "second_origin": (_written(LATE), "infeasible"),
    "conic_directions": (
        _written(XYZ + "maximize log(z); norm([x, y]) <= z; z <= 2 * x"),
        "unbounded",
    ),
    "single_variables": (_written(DESIGN), "unbounded"),
    "idle_variables": (
        _written(XY + "minimize y; [[x - 1e10, 1], [1, y - 1e10]] >> 0"),
        "unattained",
    ),
    "far_optima": (_written("var x; minimize norm([x, 1]) - x + 3"), "unattained"),
}


@pytest.mark.parametrize("name", NEEDS)
def test_a_retry_is_needed(name):
    make, status = NEEDS[name]
    tol = 1e-2 if name == "far_optima" else 1e-8
    assert verified(make(), tol=tol).status == status
    without = settings.DEFAULTS.without(name)
    assert solve(make(), Options(tol=tol, max_iterations=150), without).status != status


def test_a_second_origin_makes_no_conflict_of_rounding():
    """From 0.3, the bounds are `0 >= x >= 5e-17`."""
    limit = Limit.of(instance_of("var x; 0.1 + 0.2 <= x <= 0.3").problem)
    with np.errstate(all="ignore"):
        found = _run(limit, np.array([0.3]), Budget(Options(), settings.DEFAULTS))
    assert found.status != "infeasible"
