"""`|(f - r, z)| <= f + r` becomes a rotated cone, and the user sees no sign of that."""

import json

import cvxpy as cp
import numpy as np
import pytest

import ddm
from ddm.cvxpy import DDM
from ddm.runtime.sets.lorentz import RotatedLorentz
from ddm.runtime.transforms.rotated_cones import RotatedCones, with_rotated_cones
from ddm.runtime.verify import verify


def solved(text, turned):
    """`turned` is the number of cones that must be rotated."""
    model = ddm.compile(text.replace("; ", "\n"))
    instance, result = model._instance(None), model.solve()
    sets = with_rotated_cones(instance).problem.sets
    assert sum(each.count for each in sets if isinstance(each, RotatedLorentz)) == turned
    assert verify(instance, json.loads(result.to_json())).accepted
    return result


# Each says that `f r >= 1`.
@pytest.mark.parametrize("cap", [0.5, 1e-7])
@pytest.mark.parametrize(
    "cone",
    [
        "norm([f - r, 2]) <= f + r",
        "norm([2, r - f]) <= f + r",
        "f + r >= norm([1.2, f - r, 1.6])",
        "norm([f - r, 2]) - f <= r",
        "norm([3 * f - r / 3, 2]) <= 3 * f + r / 3",
        "2 * norm([f - r, 2]) <= 2 * f + 2 * r",
        "3 * norm([f - r, 2]) <= 3 * f + 3 * r",
        "49 * norm([f - r, 2]) <= 49 * (f + r)",
        "norm([f - r, 2]) / 10 <= (f + r) / 10",
    ],
)
def test_each_way_to_write_it(cone, cap):
    result = solved(f"var f, r; minimize f; {cone}; cap: r <= {cap}", 1)
    assert result.objective == pytest.approx(1 / cap, rel=1e-7)
    assert result.duals["cap"] == pytest.approx(-1 / cap**2, rel=1e-4)


def test_a_family_keeps_its_prices_beside_a_plain_cone():
    """With a slack `s`, the cone says `(2 f + s) (2 r + s) >= 4`."""
    result = solved(
        "param c = [0.5, 2, 0.1]; var f[3], r[3], x, y; minimize sum(f) + x; "
        "plain: norm([x, y]) <= 2; "
        "product: norm([f[i] - r[i], 2]) <= f[i] + r[i] for i in range(3); cap: r <= c",
        3,
    )
    c = np.array([0.5, 2, 0.1])
    assert result.variables["f"] == pytest.approx(1 / c)
    assert result.duals["product"] == pytest.approx(-(1 + 1 / c**2) / 2, rel=1e-4)
    assert result.duals["cap"] == pytest.approx(-1 / c**2, rel=1e-4)
    assert result.duals["plain"] == pytest.approx(-1, rel=1e-4)


def test_a_factor_on_both_sides_divides_the_price():
    text = "var f, r; minimize f; k: {0} * norm([f - r, 2]) <= {0} * (f + r); r <= 0.5"
    assert solved(text.format(3), 1).duals["k"] == pytest.approx(-2.5 / 3, rel=1e-4)


def test_a_cap_that_division_would_round_is_left_alone():
    result = solved("var f, r; minimize f + r; 3 * norm([f - r, 2]) <= 3 * f + 3 * r + 1", 0)
    assert result.objective == pytest.approx(5 / 3)


def test_a_cone_that_does_not_bind_has_no_price():
    result = solved("var f, r; minimize f + r; k: norm([f - r, 2]) <= f + r; f >= 3; r >= 2", 1)
    assert (result.objective, result.duals["k"]) == (pytest.approx(5), 0)


def test_a_conflict_names_the_cone():
    result = solved(
        "var f, r; spare: f >= 1; product: norm([f - r, 2]) <= f + r; "
        "slow: f <= 1e6; small: r <= 1e-7",
        1,
    )
    assert sorted(result.certificate["conflict"]) == ["product", "slow", "small"]
    assert result.certificate["conflict_lines"] == [3, 4, 5]


def test_a_bound_on_a_sum_of_norms_is_left_alone():
    result = solved("var f, r; minimize f + r; norm([f - r, 2]) + norm([f - r, 1]) <= f + r", 0)
    assert result.objective == pytest.approx(3)


def test_a_rotated_problem_is_not_rotated_again():
    model = ddm.compile("var f, r\nminimize f\nnorm([f - r, f + r - 1]) <= f + r")
    once = with_rotated_cones(model._instance(None))
    assert RotatedCones.apply(once.problem, once.owners) is None


@pytest.mark.parametrize("cap", [2.0, 1e7])
@pytest.mark.parametrize(
    ("atom", "value", "slope"),
    [
        (cp.inv_pos, lambda c: 1 / c, lambda c: 1 / c**2),
        (lambda x: -cp.sqrt(x), lambda c: -(c**0.5), lambda c: 0.5 / c**0.5),
        (lambda x: cp.power(x, -2), lambda c: c**-2, lambda c: 2 / c**3),
    ],
    ids=["inv_pos", "sqrt", "power"],
)
def test_the_cones_of_cvxpy(atom, value, slope, cap):
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(atom(x)), [x <= cap])
    assert problem.solve(solver=DDM()) == pytest.approx(value(cap), rel=1e-6, abs=0)
    assert problem.constraints[0].dual_value == pytest.approx(slope(cap), rel=1e-4, abs=0)
