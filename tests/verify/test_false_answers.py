"""The checker rejects answers that are wrong by a little in one entry, and those of 0.2.1."""

import json

import numpy as np
import pytest

import ddm
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.answer import result_of
from ddm.runtime.certificates.fingerprint import LOWERING, fingerprint, matches
from ddm.runtime.checker.optimality import check_optimum, in_dual_domain, written_check
from ddm.runtime.options import Options
from ddm.runtime.outcome import Outcome
from ddm.runtime.result import Status
from ddm.runtime.settings import Settings
from ddm.runtime.solve import solve
from ddm.runtime.transforms.protocol import Point
from ddm.runtime.transforms.rotated_cones import RotatedCones, with_rotated_cones
from ddm.runtime.verify import verify
from tests.optima.planted import DISGUISES, planted
from tests.verify.samples import FALSE, TRUE, edited, instance, saved

TOL = 1e-8
# The share of itself to which each variable and price must be right.
LITTLE = 1e-4

XY = "var x; var y; "
# Each has one optimum and one set of prices, and each entry matters to first order.
MODELS = {
    "linear": XY + "maximize 3 * x + 2 * y; x + y <= 4; x <= 1.5; y >= 0",
    "quadratic": XY + "minimize x^2 + 2 * y^2 - x; x + y == 3; y >= 1.5",
    "lorentz": XY + "minimize x + 2 * y; norm([x, y]) <= 1",
    "rotated": XY + "minimize x + 3 * y; quad_over_lin(2, y) <= x",
    "semidefinite": XY + "minimize x + 4 * y; [[x, 1], [1, y]] >> 0",
    "matrix_norm": XY + "maximize x + 2 * y; norm([[x, 1, y], [y, 0.5, 1]], 2) <= 3",
    "matrix_fraction": "var u[2, 1]; maximize sum(u); u @ u.T << [[2, 1], [1, 3]]",
    "epigraph": XY + "minimize exp(x) - 2 * log(y); y <= x + 1",
    "perspective": XY + "minimize perspective(exp, x, y) - x; x >= 1; y <= 0.5",
    "power": XY + "maximize geo_mean([x, y], [1, 3]); x + 2 * y <= 5",
    "determinant": XY + "maximize log_det([[x, 1], [1, y]]); x + 2 * y <= 5",
    "small_variable": XY + "minimize x + y; x >= 1e12; y >= 0.001",
    "small_price": XY + "minimize 1e12 * y + x^2; y >= 1; x >= 4",
    "small_cone": XY + "var z; minimize 1e12 * z + x + 2 * y; z >= 1; norm([x, y]) <= 1",
}


def bound(text):
    return with_rotated_cones(ddm.compile(text.replace("; ", "\n"))._instance(None))


def verdict_on(model, x, y):
    """Of a result that calls this point optimal, and whose numbers are all the point's own."""
    y, found = check_optimum(model.problem, x, y, TOL, written_check(model))
    result = result_of(
        model, Outcome(Status.OPTIMAL, x, y, found), Budget(Options(), Settings(), 1)
    )
    return verify(model, json.loads(result.to_json()))


def assert_exceeds(verdict):
    assert not verdict.accepted and "residuals exceed" in verdict.findings[0]


def moved(v, k, step):
    return v + step * np.eye(len(v))[k]


@pytest.mark.parametrize("name", MODELS)
def test_one_wrong_entry_spoils_an_optimum(name):
    model = bound(MODELS[name])
    x, y = map(solve(model).certificate.get, "xy")
    assert verdict_on(model, x, y).accepted
    for k in range(len(x)):
        for sign in (1, -1):
            assert_exceeds(verdict_on(model, moved(x, k, sign * LITTLE * (x[k] or 1)), y))
    # The dual of an empty row is in no column.
    for k in np.flatnonzero(model.problem.A.magnitudes_times(np.ones(len(x)))):
        wrong = moved(y, k, LITTLE * (y[k] or 1))
        # A step out of the dual domain may be taken back whole, and then no price is wrong.
        if not np.allclose(in_dual_domain(model.problem, wrong), y, LITTLE / 100, 0):
            assert_exceeds(verdict_on(model, x, wrong))


@pytest.mark.parametrize("step", [0.1, -0.1])
@pytest.mark.parametrize(
    "text",
    [
        XY + "minimize y; x >= 1.7e12; y >= x + 1",
        XY + "minimize (y - x - 3)^2 + x; x >= 1.7e12; y <= x + 1",
        XY + "minimize x + 2 * y; norm([x - 1.7e12, y - 1.7e12]) <= 1",
    ],
)
def test_a_distant_origin_excuses_no_tenth(text, step):
    model = bound(text)
    x, y = map(solve(model).certificate.get, "xy")
    assert verdict_on(model, x, y).accepted
    for k in (0, 1):
        assert_exceeds(verdict_on(model, moved(x, k, step), y))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("disguise", DISGUISES)
def test_one_wrong_entry_spoils_a_planted_optimum(disguise, seed):
    rng = np.random.default_rng(seed)
    p = DISGUISES[disguise](planted(rng), rng)
    problem, share = p.problem, LITTLE + 1000 * p.blur

    def passes(x, y):
        return check_optimum(problem, x, y, TOL).residuals.excess(TOL) <= 1

    assert passes(p.x, p.y)
    for k in rng.permutation(len(p.x))[:6]:
        assert not passes(moved(p.x, k, rng.choice([-1, 1]) * share * p.x_units[k]), p.y)
    for k in rng.permutation(np.flatnonzero(p.y))[:6]:
        assert not passes(p.x, moved(p.y, k, rng.choice([-1, 1]) * share * p.y_units[k]))


@pytest.mark.parametrize(
    ("text", "status", "key", "steps"),
    [
        (XY + "x + y >= 3; x <= 1; y <= 1", "infeasible", "y", [LITTLE] * 3),
        (XY + "minimize -x; x == 2 * y + 1; y >= 0", "unbounded", "ray", [LITTLE] * 2),
        (XY + "minimize -x; x == 2 * y + 1; y >= 0", "unbounded", "x", [LITTLE] * 2),
        (XY + "minimize exp(-x) + y; y == 2", "unattained", "limit_x", [0, LITTLE]),
        (XY + "minimize exp(-x) + y; y == 2", "unattained", "limit_y", [LITTLE]),
        (XY + "minimize exp(-x) + y; y == 2", "unattained", "point", [0, LITTLE]),
    ],
)
def test_one_wrong_entry_spoils_a_saved_proof(text, status, key, steps):
    model = bound(text)
    result = json.loads(solve(model).to_json())
    assert result["status"] == status and verify(model, result).accepted
    vector = np.array(result["certificate"][key])
    for k in np.flatnonzero(steps):
        wrong = moved(vector, k, steps[k] * (np.abs(vector).max() or 1))
        accepted, (finding,) = verify(model, edited(result, f"certificate.{key}", wrong.tolist()))
        assert not accepted and "what the certificate gives" not in finding


@pytest.mark.parametrize("path", ["conflict", "conflict_lines"])
def test_an_edited_conflict_is_rejected(path):
    model = instance(TRUE, "conflict")
    result = edited(json.loads(solve(model).to_json()), f"certificate.{path}", lambda old: old[1:])
    assert verify(model, result) == (False, (f"`{path}` is not what the certificate gives",))


@pytest.mark.parametrize(
    "name",
    [
        "cancelling_lmi",
        "cheap_and_unbounded",
        "cheap_beside_dear",
        "cone_without_interior",
        "huge_counts",
        "lopsided_cone",
        "lopsided_cones",
        "price_beside_huge_cost",
        "small_beside_huge",
        "timestamps",
    ],
)
def test_the_checker_rejects_the_vectors_of_a_false_result(name):
    model, result = instance(FALSE, name), saved(FALSE, name)
    certificate = result["certificate"]
    assert matches(model.problem, certificate["data"])
    if rotation := RotatedCones.apply(model.problem, model.owners):
        certificate["data"] = fingerprint(rotation.problem)
        if "y" in certificate:
            point = Point(np.zeros(len(model.problem.c)), np.array(certificate["y"]))
            certificate["y"] = rotation.forward(point).y.tolist()
    accepted, (finding,) = verify(model, edited(result, "certificate.lowering", LOWERING))
    reasons = "residuals exceed", "does not show", "not feasible", "a direction leaves"
    assert not accepted and any(each in finding for each in reasons), finding
