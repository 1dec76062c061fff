"""Each switch of the transforms and the driver has a model that a solve misses without it."""

import logging
from dataclasses import fields

import pytest

import ddm
from ddm.runtime.options import Options
from ddm.runtime.settings import Settings
from ddm.runtime.solve import solve
from tests.diagnosis.test_retries import NEEDS
from tests.methods.test_heuristics import CASES

YEARS = "param t = 2000 + arange(30); var w[4]; "
CUBIC = "w[0] + w[1] * t + w[2] * t^2 + w[3] * t^3"
FIXED = "param T = 1e12; var s, x; minimize exp(x + s - T) - 2 * x; "

# Each model, and the factorizations within which it must be solved.
MODELS = {
    "equilibration": (
        "var x[2] >= 0; maximize [1e-9, 2e9] @ x; [1e-9, 1e9] @ x <= 1; x[1] <= 5e-10",
        15,
    ),
    "cone_scaling": ("var x, y; minimize quad_over_lin(x, y); x >= 1e6; y <= 1e-6", 20),
    "magnitudes": ("var x[2]; maximize sum(x); sum(x^4) <= 2e36", 20),
    "determinant_scaling": (
        "var X[2, 2] symmetric; maximize log_det(X) - 1e14 * trace([[2, 1], [1, 3]] @ X)",
        18,
    ),
    "parallel_rows": (FIXED + "s >= T; s <= T", 30),
    "fixed_variables": (FIXED + "s == T", 30),
    "distant_rows": (
        "var x, y; minimize x + 2 * y; x + y >= 1; x - y <= 3; x <= 1e30; y <= 1e30",
        15,
    ),
    "collinear_columns": (YEARS + f"minimize norm({CUBIC} - (t - 2010)^4 / 1e4, 1)", 14),
    "slow_runs": ("var x; maximize x; log(x) >= 1; x^0.1 >= 0.5; x^1.1 <= 500 * x", 90),
    "larger_faces": ("var x; minimize x^10; x >= 900", 37),
    "refinement": ("var x, y; minimize exp(x) + y^4; x >= -30", 60),
}


def is_solved(name, settings):
    text, most = MODELS[name]
    result = solve(ddm.compile(text.replace("; ", "\n"))._instance(None), Options(), settings)
    return result.status == "optimal" and result.iterations <= most


@pytest.mark.parametrize("name", MODELS)
def test_the_switch_mends_its_model_and_logs_it(name, caplog):
    with caplog.at_level(logging.INFO, "ddm"):
        assert is_solved(name, Settings())
    assert any(line.startswith(name.replace("_", " ")) for line in caplog.messages)


@pytest.mark.parametrize("name", MODELS)
def test_the_model_fails_without_its_switch(name):
    assert not is_solved(name, Settings().without(name))


def test_every_switch_has_a_case():
    # `boundary_points` adds digits, and so is tested with the parts of an optimum.
    cases = ["boundary_points", *MODELS, *NEEDS, *(case.__name__ for case in CASES)]
    assert sorted(cases) == sorted(each.name for each in fields(Settings))
