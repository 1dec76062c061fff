import math
import threading

import pytest
import sympy
from sympy import oo

from ddm.dsl.functions import balls, derived
from ddm.dsl.functions.proofs import proved_sign
from ddm.dsl.functions.sympy_budget import bounded
from ddm.dsl.functions.text import variable
from tests.functions.declared import declarations, declare, derivatives

GIVEN = declarations("given.ddm")
CONCAVE = {"throughput", "product_log", "coverage"}
INF, NAN = math.inf, math.nan
z = variable()


def of(formula, arguments="z"):
    return declare(f"function f({arguments}) = {formula}")


def number(expression, **constants):
    if expression is None:
        return math.nan
    values = {s: sympy.sympify(constants[s.name]) for s in expression.free_symbols}
    return float(balls.number(expression, values))


@pytest.mark.parametrize("name", GIVEN)
def test_curvature(name):
    function = declare(GIVEN[name])
    assert function.curvature == ("concave" if name in CONCAVE else "convex")
    # Where its two formulas cross has no closed form, so it is searched for.
    assert function.evidence.proved == (name != "kinked")


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [
        ("xlogx", (0, True, 0, -INF, NAN), (INF, False, INF, INF, NAN)),
        ("softplus", (-INF, False, 0, 0, 0), (INF, False, INF, 1, 0)),
        ("log_cosh", (-INF, False, INF, -1, -math.log(2)), (INF, False, INF, 1, -math.log(2))),
        ("log_exprel", (-INF, False, -INF, 0, NAN), (INF, False, INF, 1, NAN)),
        ("delay", (0, True, 0, 1, NAN), (1, False, INF, INF, NAN)),
        ("energy", (0, False, INF, -INF, NAN), (INF, False, math.log(2), 0, math.log(2))),
        ("throughput", (0, True, 0, INF, NAN), (INF, False, 1, 0, 1)),
    ],
)
def test_ends(name, lower, upper):
    function = declare(GIVEN[name])
    for end, expected in ((function.lower, lower), (function.upper, upper)):
        found = (number(end.at), end.closed, *map(number, (end.value, end.slope, end.intercept)))
        assert found == pytest.approx(expected, rel=1e-15, nan_ok=True)


@pytest.mark.parametrize(
    ("formula", "sign", "whole", "left", "right", "even"),
    [
        ("exp(z)", "nonnegative", "increasing", "increasing", "increasing", False),
        ("-log(z)", "unknown", "decreasing", "decreasing", "decreasing", False),
        ("cosh(z) - 1", "nonnegative", "unknown", "decreasing", "increasing", True),
        ("cosh(z) - 1.000001", "unknown", "unknown", "decreasing", "increasing", True),
        ("(z - 1)^2", "nonnegative", "unknown", "decreasing", "unknown", False),
        ("exp(z) - 2 * z", "nonnegative", "unknown", "decreasing", "unknown", False),
        ("exp(z) - 3 * z", "unknown", "unknown", "decreasing", "unknown", False),
        ("sqrt(1 - z^2)", "nonnegative", "unknown", "increasing", "decreasing", True),
        ("-abs(z)", "nonpositive", "unknown", "increasing", "decreasing", True),
    ],
)
def test_shape(formula, sign, whole, left, right, even):
    f = of(formula)
    halves = (f.monotonicity_on_nonpositive, f.monotonicity_on_nonnegative)
    assert (f.sign, f.monotonicity, halves, f.even) == (sign, whole, (left, right), even)


def test_removable_singularities_belong_to_the_domain():
    assert [piece.removable for piece in of("(exp(z) - 1) / z").pieces] == [(0,)]
    assert [piece.removable for piece in of("(z^3 - 1) / (z - 1)").pieces] == [(1,)]
    assert of("1 if z == 0 else z / tanh(z)").curvature == "convex"


def test_a_kink_without_a_written_condition():
    (join,) = of("sqrt(z^4 + z^2)").joins
    assert (join.at, join.left_slope, join.right_slope, join.kink) == (0, -1, 1, True)


def test_pieces_that_move_with_a_constant():
    huber = of("z^2 if abs(z) <= k else 2 * k * abs(z) - k^2 for k > 0", "z, k")
    assert [(number(join.at, k0=3), join.kink) for join in huber.joins] == [(-3, False), (3, False)]
    assert (number(huber.upper.slope, k0=3), number(huber.upper.intercept, k0=3)) == (6, -9)
    assert huber.evidence.proved and huber.even and huber.upper.attained


def test_limits_that_change_with_a_constant():
    power = of("z^p for p >= 1", "z, p")
    assert [number(power.lower.slope, k0=p) for p in (1, 2)] == [1, 0]
    logistic = of("log(1 + exp(-y * z))", "z, y")
    assert [number(logistic.upper.slope, k0=y) for y in (-2, 0, 2)] == [2, 0, 0]


def test_conditions_that_follow_from_the_formula():
    assert [c.text for c in of("z / (c - z) for 0 <= z < c", "z, c").conditions] == ["c > 0"]
    (assumed,) = of("log(1 + k * z)", "z, k").conditions
    assert assumed.text.startswith("k > 0, assumed")


def test_pieces_that_swap_with_the_sign_of_a_constant():
    text = "function f(z, y) = max(0, 1 - y * z)^2"
    assert declare(text).evidence.proved and declare(text).monotonicity == "unknown"
    assert [c.text for c in declare(text).conditions] == ["y != 0"]
    assert derivatives(text)([-3, -3, 3, 3], [1, -1, 1, -1])[0].tolist() == [16, 0, 0, 16]


def test_an_order_of_pieces_that_only_the_samples_show_is_asked_of_the_data():
    f = of("max(z - k, 0)^2 for 0 <= z <= 1e9, k > 0", "z, k")
    assert [number(c.expression, k0=2 * 10**9) > 0 for c in f.conditions] == [True, False]


def test_an_earlier_function_brings_its_domain():
    f = declare("function g(z) = z / (1 - z) for 0 <= z < 1\nfunction f(z) = g(z / 4) + z^2")
    assert (f.lower.at, f.upper.at, f.curvature) == (0, 4, "convex")


@pytest.mark.parametrize(
    ("arguments", "formula"),
    [
        ("z", "loggamma(z) - z * log(z)"),
        ("z, a", "loggamma(z) - loggamma(z + a) for a > 0"),
    ],
)
def test_what_was_only_checked_says_so(arguments, formula):
    evidence = of(formula, arguments).evidence
    assert not evidence.proved
    assert evidence.text.startswith("checked, not proved")


@pytest.mark.parametrize(
    "formula",
    [
        z**2 - sympy.Rational(1, 10**40),
        sympy.exp(z) - 1 - z - sympy.Rational(1, 10**30),
        1 + sympy.Rational(1001, 1000) * sympy.sin(z),
        (z - 10**6) ** 2 * sympy.exp(z) - 1,
    ],
)
def test_no_proof_of_a_sign_that_changes(formula):
    assert proved_sign(formula, z, -oo, oo) is None


def test_derived_functions():
    softplus = declare(GIVEN["softplus"])
    opposite = derived.negated(softplus)
    assert (opposite.curvature, opposite.sign, opposite.upper.slope) == (
        "concave",
        "nonpositive",
        -1,
    )
    height = derived.minus_line(softplus, softplus.upper.slope, softplus.upper.intercept)
    assert (height.upper.value, height.lower.slope) == (0, -1)


def test_work_is_bounded_in_any_thread():
    results = []

    def hopeless():
        results.append(
            bounded(lambda: sympy.expand((z + sympy.sin(z) + sympy.exp(z) + 1) ** 90), 5000)
        )

    thread = threading.Thread(target=hopeless)
    thread.start()
    thread.join()
    assert results == [None]
    assert bounded(lambda: sympy.expand((z + 1) ** 2)) == z**2 + 2 * z + 1
