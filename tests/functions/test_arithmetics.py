"""Each arithmetic's own claim about its error, against mpmath."""

import math
import threading

import flint
import mpmath
import numpy as np
import pytest

from ddm.dsl.functions import balls
from ddm.runtime.functions.floats import bounded, wide

ANY = (-40.0, -3.7, -0.4, -1e-9, 1e-30, 0.02, 0.9, 1.3, 5.5, 21.0)
POSITIVE = (1e-30, 0.02, 0.9, 1.0001, 2.2, 5.5, 21.0, 130.0)
UNIT = (-0.9999, -0.4, 1e-20, 0.3, 0.99)
ARGUMENTS = {
    **dict.fromkeys(["exp", "expm1", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"], ANY),
    **dict.fromkeys(["asinh", "erf", "erfc", "log_normcdf"], ANY),
    **dict.fromkeys(["log", "sqrt", "gamma", "loggamma"], POSITIVE),
    **dict.fromkeys(["log1p", "asin", "acos", "atanh"], UNIT),
    **{f"polygamma{order}": POSITIVE for order in range(5)},
    "erfcx": (*ANY[1:], 1e4),
    "acosh": (1.0001, 3.0, 1e30),
    "lambertw": (-0.3678, -0.2, *POSITIVE, 1e300),
}
REFERENCES = {
    "erfcx": lambda x: mpmath.exp(x * x) * mpmath.erfc(x),
    "log_normcdf": lambda x: (
        mpmath.log1p(-mpmath.ncdf(-x)) if x > 0 else mpmath.log(mpmath.ncdf(x))
    ),
}


def apply(m, name, u):
    return m.polygamma(int(name[-1]), u) if name.startswith("polygamma") else getattr(m, name)(u)


def reference(name, x):
    if name.startswith("polygamma"):
        return mpmath.psi(int(name[-1]), x)
    return (REFERENCES.get(name) or getattr(mpmath, name))(x)


@pytest.mark.parametrize("bits", [128, 384])
@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_wide_ball_is_narrow_and_holds_the_truth(name, bits):
    with wide.precision(bits) as m, mpmath.workprec(bits + 100):
        for x in ARGUMENTS[name]:
            # The round trip makes the argument a ball too.
            ball = apply(m, name, m.exact(x) / 3 * 3)
            middle, radius = (
                mpmath.mpf(tuple(map(int, each.man_exp()))) for each in (ball.mid(), ball.rad())
            )
            assert abs(reference(name, mpmath.mpf(x)) - middle) <= radius, x
            assert wide.has_bits(ball, bits - 45), x


@pytest.mark.parametrize("m", [bounded.DOUBLE, bounded.LONG], ids=["double", "long"])
@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_bound_covers_the_error(name, m):
    generator = np.random.default_rng(0)
    x = np.repeat(ARGUMENTS[name], 4) * generator.uniform(0.99995, 1, 4 * len(ARGUMENTS[name]))
    with np.errstate(all="ignore"):
        result = apply(m, name, m.exact(x) / 3 * 3)
    with mpmath.workprec(150):
        for point, value, error in zip(x, result.value, result.error, strict=True):
            true = reference(name, mpmath.mpf(point))
            top, bottom = value.as_integer_ratio()
            assert abs(mpmath.mpf(top) / bottom - true) <= float(error) + 5e-324, point
            assert float(error) <= 1e-9 * abs(true) + 1e-300, point


@pytest.mark.parametrize("name", ["erfc", "erfcx", "log_normcdf"])
def test_a_bound_covers_the_worst_of_many_points(name):
    x = (np.random.default_rng(0).uniform(-1, 1, (400, 2)) * [1, 25]).ravel()
    result = apply(bounded.DOUBLE, name, bounded.DOUBLE.exact(x))
    with mpmath.workprec(100):
        for point, value, error in zip(x, result.value, result.error, strict=True):
            assert abs(reference(name, mpmath.mpf(point)) - value) <= error, point


def test_an_undefined_operation_spoils_only_what_depends_on_it():
    with wide.precision(128) as m:
        zero = m.exact(0)
        for undefined in (zero * m.log(zero), m.exp(1 / zero) + 1, m.sin(1 / zero)):
            assert not undefined.is_finite()
        assert float(m.choose(1, 2, m.log(zero))) == 2


def test_an_exponent_has_no_limit():
    with wide.precision(128) as m:
        for name in ("exp", "expm1", "sinh", "cosh"):
            assert float(m.log(getattr(m, name)(1e300))) == 1e300
        assert float(m.erfcx(1e300)) == pytest.approx(1e-300 / np.sqrt(np.pi), rel=1e-15, abs=0)
        assert float(m.log(m.erfc(2.0**300))) == -(2.0**600)
        assert float(m.loggamma(1e300)) == pytest.approx(math.lgamma(1e300), rel=1e-15)
        for name in ("expm1", "sinh", "tanh"):
            assert float(m.log(getattr(m, name)(m.exp(-1e30)))) == -1e30
        vast = m.exp(1e30)
        assert float(m.polygamma(3, vast) * vast * vast * vast) == 2
        assert float(m.gamma(vast)) == math.inf
        assert float(1 / m.exp(m.exp(1e300))) == float(m.exp(-m.exp(1e300))) == 0


@pytest.mark.parametrize("other", [wide.precision, balls.precision], ids=["solve", "compile"])
def test_another_thread_cannot_change_the_precision(other):
    usual, entered, done = flint.ctx.prec, threading.Event(), threading.Event()

    def coarse():
        with other(8):
            entered.set()
            done.wait()

    thread = threading.Thread(target=coarse)
    with wide.precision(384) as m:
        thread.start()
        entered.wait(0.1)
        third = m.ratio(1, 3)
        done.set()
    thread.join()
    assert wide.has_bits(third, 380) and flint.ctx.prec == usual
