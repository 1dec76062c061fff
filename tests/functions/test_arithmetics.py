"""Each arithmetic's own claim about its error, against mpmath."""

import mpmath
import numpy as np
import pytest

from ddm.runtime.functions.floats import bounded, wide_functions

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
    m = wide_functions.Arithmetic(bits)
    with mpmath.workprec(bits + 100):
        for x in ARGUMENTS[name]:
            # The round trip makes the argument a ball too.
            ball = apply(m, name, m.exact(x) / 3 * 3)
            true = mpmath.ldexp(reference(name, mpmath.mpf(x)), -ball.exponent)
            assert abs(true - ball.middle) <= ball.radius, x
            assert ball.has_bits(bits - 45), x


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


def test_an_undefined_operation_spoils_only_what_depends_on_it():
    m = wide_functions.Arithmetic(128)
    zero = m.exact(0)
    assert (zero * m.log(zero)).is_unknown
    assert (m.exp(1 / zero) + 1).is_unknown
    assert float(m.log(m.exp(m.exact(1e300)))) == 1e300
