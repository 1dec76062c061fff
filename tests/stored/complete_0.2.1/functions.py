"""A convex model, compiled by ddm.

    solve(data, **options)   solves it; `data` maps the names of params to arrays of any size
    instance(data)           gives the problem in Domain-Driven form, without solving it
    oracles                  has each function's derivatives, barrier and conjugate

`build` states the model. Each `at` is a line and two columns of the model, for messages.
"""

from math import inf
import numpy as np
from ddm.runtime import floats
from ddm.runtime import oracles as rules
from ddm.runtime.modelling import v1


# function   own(z) = exp(z)
# set        f(z) <= t
# rule       the model's own barrier
# barrier    -log(t) - log(-z + log(t))
# theta      2
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _own_oracle_derivatives_form0(m, z, order):
    f0 = m.exp(z)
    if order == 0:
        return (f0,)
    f1 = f0
    if order == 1:
        return f0, f1
    f2 = f0
    if order == 2:
        return f0, f1, f2
    f3 = f0
    return f0, f1, f2, f3


def _own_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_own_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_own_oracle_derivatives_form0],
        _own_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (0, 0, 0, 0)),
            (608.8740428813932, (None, None, None, None)),
        ],
    ),
)


# The swapped axes' curve, with z for the height: -log(z)
def _own_oracle_inverse_form0(m, z, order):
    f0 = -m.log(z)
    if order == 0:
        return (f0,)
    f1 = -1 / z
    if order == 1:
        return f0, f1
    v2 = z * z
    f2 = 1 / v2
    if order == 2:
        return f0, f1, f2
    f3 = -2 / (v2 * z)
    return f0, f1, f2, f3


def _own_oracle_inverse_places(m):
    return [0, np.inf, 1]


_own_oracle_inverse = floats.Derivatives(
    floats.Piece(
        [_own_oracle_inverse_form0],
        _own_oracle_inverse_places,
        [
            (0.0, (None, None, None, None)),
            (5e-324, (0, None, None, None)),
            (1.424047269444609e-306, (0, 0, None, None)),
            (1.909335227187253e-152, (0, 0, 0, None)),
            (7.143671195514219e-102, (0, 0, 0, 0)),
            (1.3998404638611276e+101, (0, 0, 0, None)),
            (5.237424972633827e+151, (0, 0, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _own_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.log(slope)),
        )


# The x that minimizes barrier + a x + b w, where w is the height above the curve's x.
def _own_oracle_stationary(a, b):
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    zero = np.zeros(np.broadcast(a, b).shape)
    with np.errstate(all="ignore"):
        return (
            zero + ((b + 1)/a),
        )


# t, and its derivatives in z and t up to the third.
def _own_oracle_log0(z, t):
    z = np.asarray(z, dtype=float)
    t = np.asarray(t, dtype=float)
    zero = np.zeros(np.broadcast(z, t).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (t),
            zero + (0),
            zero + (1),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
        )


# -z + log(t), and its derivatives in z and t up to the third.
def _own_oracle_log1(z, t):
    z = np.asarray(z, dtype=float)
    t = np.asarray(t, dtype=float)
    zero = np.zeros(np.broadcast(z, t).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (-z + np.log(t)),
            zero + (-1),
            zero + (np.float_power(t, -1)),
            zero + (0),
            zero + (0),
            zero + (-1/t**2),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (2/np.float_power(t, 3)),
        )


def _own_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=0, slope=0, intercept=0),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Swapped(
            inverse=_own_oracle_inverse,
            side=-1,
            floor=0,
            weight=1,
            stationary=_own_oracle_stationary,
        ),
    )


own_oracle = rules.Oracle(
    name='own',
    formula='own(z) = exp(z)',
    convex=True,
    grade='proved',
    formulas=_own_oracle_derivatives,
    layout=_own_oracle_layout,
    slope_inverse=_own_oracle_slope_inverse,
    own=rules.Own(numbers=lambda : (2, 1, 1), logs=(_own_oracle_log0, _own_oracle_log1)),
    conic=True,
)


# function   rested(z) = z^2
# set        f(z) <= t
# rule       the model's own barrier
# barrier    1 - log(t - z^2)
# theta      1
# grade      checked numerically: the bound on the third derivative holds at 4,514 points
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _rested_oracle_derivatives_form0(m, z, order):
    f0 = z * z
    if order == 0:
        return (f0,)
    f1 = z * 2
    if order == 1:
        return f0, f1
    f2 = 2
    if order == 2:
        return f0, f1, f2
    f3 = 0
    return f0, f1, f2, f3


def _rested_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_rested_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_rested_oracle_derivatives_form0],
        _rested_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (None, None, 0, 0)),
            (-2.2471164185778946e+307, (None, 0, 0, 0)),
            (-5.237424972633827e+151, (0, 0, 0, 0)),
            (5.237424972633827e+151, (None, 0, 0, 0)),
            (2.2471164185778946e+307, (None, None, 0, 0)),
        ],
    ),
)


# The z at which f' has this slope.
def _rested_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (slope/2),
        )


# The x that minimizes barrier + a x + b w, where w is the height above the curve's x.
def _rested_oracle_stationary(a, b):
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    zero = np.zeros(np.broadcast(a, b).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (-a/(2*b)),
        )


# t - z^2, and its derivatives in z and t up to the third.
def _rested_oracle_log0(z, t):
    z = np.asarray(z, dtype=float)
    t = np.asarray(t, dtype=float)
    zero = np.zeros(np.broadcast(z, t).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (t - z**2),
            zero + (-2*z),
            zero + (1),
            zero + (-2),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
        )


# 1, and its derivatives in z and t up to the third.
def _rested_oracle_rest(z, t):
    z = np.asarray(z, dtype=float)
    t = np.asarray(t, dtype=float)
    zero = np.zeros(np.broadcast(z, t).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (1),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
            zero + (0),
        )


def _rested_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(stationary=_rested_oracle_stationary),
    )


rested_oracle = rules.Oracle(
    name='rested',
    formula='rested(z) = z^2',
    convex=True,
    grade='checked numerically',
    formulas=_rested_oracle_derivatives,
    layout=_rested_oracle_layout,
    slope_inverse=_rested_oracle_slope_inverse,
    own=rules.Own(numbers=lambda : (1, 1), logs=(_rested_oracle_log0,), rest=_rested_oracle_rest),
    conic=True,
)


# function   even(z) = z^4
# set        f(z) <= t
# rule       the function is even, and bounds |z| by its inverse
# barrier    -log(t) - log(sqrt(t) - z^2)
# theta      3
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _even_oracle_derivatives_form0(m, z, order):
    v0 = z * z
    f0 = v0 * v0
    if order == 0:
        return (f0,)
    f1 = v0 * z * 4
    if order == 1:
        return f0, f1
    f2 = v0 * 12
    if order == 2:
        return f0, f1, f2
    f3 = z * 24
    return f0, f1, f2, f3


def _even_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_even_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_even_oracle_derivatives_form0],
        _even_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (None, None, None, None)),
            (-7.022238808055922e+305, (None, None, None, 0)),
            (-5.237424972633827e+151, (None, None, 0, 0)),
            (-1.3998404638611276e+101, (None, 0, 0, 0)),
            (-4.523128485832664e+74, (0, 0, 0, 0)),
            (4.523128485832664e+74, (None, 0, 0, 0)),
            (1.3998404638611276e+101, (None, None, 0, 0)),
            (5.237424972633827e+151, (None, None, None, 0)),
            (7.022238808055922e+305, (None, None, None, None)),
        ],
    ),
)


# The swapped axes' curve, with z for the height: -z^(1/4)
def _even_oracle_inverse_form0(m, z, order):
    f0 = -m.power(z, 0.25)
    if order == 0:
        return (f0,)
    f1 = -0.25 / m.power(z, 0.75)
    if order == 1:
        return f0, f1
    f2 = 0.1875 / m.power(z, 1.75)
    if order == 2:
        return f0, f1, f2
    f3 = -0.328125 / m.power(z, 2.75)
    return f0, f1, f2, f3


def _even_oracle_inverse_places(m):
    return [0, np.inf]


_even_oracle_inverse = floats.Derivatives(
    floats.Piece(
        [_even_oracle_inverse_form0],
        _even_oracle_inverse_places,
        [
            (0.0, (0, None, None, None)),
            (5e-324, (0, 0, None, None)),
            (1.5793650827938261e-176, (0, 0, 0, None)),
            (1.663265562503184e-111, (0, 0, 0, 0)),
            (6.012269011901013e+110, (0, 0, 0, None)),
            (6.331658277711476e+175, (0, 0, None, None)),
        ],
    ),
)


def _even_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Swapped(inverse=_even_oracle_inverse, side=0, floor=0, weight=1),
    )


even_oracle = rules.Oracle(
    name='even',
    formula='even(z) = z^4',
    convex=True,
    grade='proved',
    formulas=_even_oracle_derivatives,
    layout=_even_oracle_layout,
    conic=True,
)


# function   steep(z) = z^70
# set        f(z) <= t
# rule       the function is even, and bounds |z| by its inverse
# barrier    -log(t) - log(t^(1/35) - z^2)
# theta      3
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _steep_oracle_derivatives_form0(m, z, order):
    v0 = m.choose(z, z, -z)
    f0 = m.power(v0, 70)
    if order == 0:
        return (f0,)
    v2 = m.power(v0, 68)
    f1 = v2 * z * 70
    if order == 1:
        return f0, f1
    f2 = v2 * 4830
    if order == 2:
        return f0, f1, f2
    f3 = m.power(v0, 66) * z * 328440
    return f0, f1, f2, f3


def _steep_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_steep_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_steep_oracle_derivatives_form0],
        _steep_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (None, None, None, None)),
            (-32768.0, (None, None, None, 0)),
            (-16384.0, (0, 0, 0, 0)),
            (-3.0517578125e-05, (0, 0, 0, None)),
            (3.0517578125e-05, (0, 0, 0, 0)),
            (16384.0, (None, None, None, 0)),
            (32768.0, (None, None, None, None)),
        ],
    ),
)


# The swapped axes' curve, with z for the height: -z^(1/70)
def _steep_oracle_inverse_form0(m, z, order):
    f0 = -m.power(z, m.ratio(1, 70))
    if order == 0:
        return (f0,)
    f1 = m.ratio(-1, 70) / m.power(z, m.ratio(69, 70))
    if order == 1:
        return f0, f1
    f2 = m.ratio(69, 4900) / m.power(z, m.ratio(139, 70))
    if order == 2:
        return f0, f1, f2
    f3 = m.ratio(-9591, 343000) / m.power(z, m.ratio(209, 70))
    return f0, f1, f2, f3


def _steep_oracle_inverse_places(m):
    return [0, np.inf]


_steep_oracle_inverse = floats.Derivatives(
    floats.Piece(
        [_steep_oracle_inverse_form0],
        _steep_oracle_inverse_places,
        [
            (0.0, (0, None, None, None)),
            (8.487983164e-314, (0, 0, None, None)),
            (7.458340731200207e-155, (0, 0, 0, None)),
            (2.7904965607477417e-104, (0, 0, 0, 0)),
            (1.3998404638611276e+101, (0, 0, 0, None)),
            (1.3407807929942597e+154, (0, 0, None, None)),
        ],
    ),
)


def _steep_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Swapped(inverse=_steep_oracle_inverse, side=0, floor=0, weight=1),
    )


steep_oracle = rules.Oracle(
    name='steep',
    formula='steep(z) = z^70',
    convex=True,
    grade='proved',
    formulas=_steep_oracle_derivatives,
    layout=_steep_oracle_layout,
    conic=True,
)


# function   kinked(z) = max(0, z + z^2) for z > -1
# set        f(z) <= t
# rule       the height above the function and its continuation past each kink, and the distance to
#            each end of its domain
# barrier    -log(t - (z^2 if z > 0 else 0)) - log(t - (z^2 + z if z > 0 else z)) - log(z + 1)
# theta      3
# grade      not self-concordant: the second derivative is not continuous at z = 0
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _kinked_oracle_derivatives_piece0_form0(m, z, order):
    f0 = 0
    if order == 0:
        return (f0,)
    f1 = f0
    if order == 1:
        return f0, f1
    f2 = f0
    if order == 2:
        return f0, f1, f2
    f3 = f0
    return f0, f1, f2, f3


def _kinked_oracle_derivatives_piece0_places(m):
    return [-1, 0]


def _kinked_oracle_derivatives_piece1_form0(m, z, order):
    f0 = z + z * z
    if order == 0:
        return (f0,)
    f1 = 1 + z * 2
    if order == 1:
        return f0, f1
    f2 = 2
    if order == 2:
        return f0, f1, f2
    f3 = 0
    return f0, f1, f2, f3


def _kinked_oracle_derivatives_piece1_places(m):
    return [0, np.inf, -1]


_kinked_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_kinked_oracle_derivatives_piece0_form0],
        _kinked_oracle_derivatives_piece0_places,
        [
            (-1.0, (0, 0, 0, 0)),
        ],
    ),
    floats.Piece(
        [_kinked_oracle_derivatives_piece1_form0],
        _kinked_oracle_derivatives_piece1_places,
        [
            (0.0, (0, 0, 0, 0)),
            (5.237424972633827e+151, (None, 0, 0, 0)),
            (2.2471164185778946e+307, (None, None, 0, 0)),
        ],
    ),
)


# The z at which f' has this slope.
def _kinked_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.where(slope - 1 > 0, slope/2 - 0.5, 0)),
        )


def _kinked_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-1, value=0, slope=0),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(weights=(1, 0), smooth=False),
        kinks=(rules.Kink(0, 0, 1),),
    )


kinked_oracle = rules.Oracle(
    name='kinked',
    formula='kinked(z) = max(0, z + z^2) for z > -1',
    convex=True,
    grade='not self-concordant',
    formulas=_kinked_oracle_derivatives,
    layout=_kinked_oracle_layout,
    slope_inverse=_kinked_oracle_slope_inverse,
)


# function   hinge(z) = pos(z)^2
# set        f(z) <= t
# rule       the height above the function and each asymptote and a tangent on each side without an
#            asymptote
# barrier    -log(t) - log(t - (z if z > 0 else 0)^2) - log(t - 2.0*z + 1.0)
# theta      3
# grade      not self-concordant: the second derivative is not continuous at z = 0
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _hinge_oracle_derivatives_piece0_form0(m, z, order):
    f0 = 0
    if order == 0:
        return (f0,)
    f1 = f0
    if order == 1:
        return f0, f1
    f2 = f0
    if order == 2:
        return f0, f1, f2
    f3 = f0
    return f0, f1, f2, f3


def _hinge_oracle_derivatives_piece0_places(m):
    return [-np.inf, 0]


def _hinge_oracle_derivatives_piece1_form0(m, z, order):
    f0 = z * z
    if order == 0:
        return (f0,)
    f1 = z * 2
    if order == 1:
        return f0, f1
    f2 = 2
    if order == 2:
        return f0, f1, f2
    f3 = 0
    return f0, f1, f2, f3


def _hinge_oracle_derivatives_piece1_places(m):
    return [0, np.inf]


_hinge_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_hinge_oracle_derivatives_piece0_form0],
        _hinge_oracle_derivatives_piece0_places,
        [
            (-1.7976931348623157e+308, (0, 0, 0, 0)),
        ],
    ),
    floats.Piece(
        [_hinge_oracle_derivatives_piece1_form0],
        _hinge_oracle_derivatives_piece1_places,
        [
            (0.0, (0, 0, 0, 0)),
            (5.237424972633827e+151, (None, 0, 0, 0)),
            (2.2471164185778946e+307, (None, None, 0, 0)),
        ],
    ),
)


# The z at which f' has this slope.
def _hinge_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.where(slope > 0, slope/2, 0)),
        )


def _hinge_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=0, slope=0, intercept=0, attained=True),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(asymptotes=(True, False), tangents=(False, True), smooth=False),
    )


hinge_oracle = rules.Oracle(
    name='hinge',
    formula='hinge(z) = pos(z)^2',
    convex=True,
    grade='not self-concordant',
    formulas=_hinge_oracle_derivatives,
    layout=_hinge_oracle_layout,
    slope_inverse=_hinge_oracle_slope_inverse,
)


# function   censored(z, c, w) = -w * log(normcdf(z - c)) for w > 0
# names      below, k0 is c, k1 is w
# set        f(z) <= t
# rule       the height above the function and each asymptote and a tangent on each side without an
#            asymptote
# barrier    -log(t) - log(k1*log(normcdf(-k0 + z)) + t) - log(-left_intercept - left_slope*z + t)
# theta      3
# grade      not self-concordant: at z = 5.09008, t = 3.16372, c = 5/2, w = 3/10, the third
#            derivative is 2.2056 times its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _censored_oracle_derivatives_form0(m, z, k0, k1, order):
    v0 = z - k0
    f0 = m.log_normcdf(v0) * (-1 * k1)
    if order == 0:
        return (f0,)
    v2 = v0 * v0
    v3 = m.exp(v2 * -0.5)
    v4 = k0 - z
    v5 = m.sqrt(2)
    v6 = m.erfc(v4 * (0.5 * v5)) * 0.5
    v7 = m.sqrt(m.pi())
    f1 = v3 / v6 * (-0.5 / v7 * k1 * v5)
    if order == 1:
        return f0, f1
    v9 = v5 * v7
    v10 = v6 * v6
    v11 = -0.5 / m.pi() * k1
    f2 = (v4 * v6 * v9 - v3) / v10 * v3 * v11
    if order == 2:
        return f0, f1, f2
    v13 = m.exp(-v2) * (v5 / v7) + v4 * v4 * v10 * v9
    v14 = v13 - v10 * v9 - v4 * v3 * v6 - (2 * k0 - z * 2) * v3 * v6
    f3 = v14 / (v10 * v6) * v3 * v11
    return f0, f1, f2, f3


def _censored_oracle_derivatives_form1(m, z, k0, k1, order):
    v0 = z - k0
    v1 = m.sqrt(2)
    v2 = 0.5 * v1
    v3 = v0 * v0
    v4 = m.exp(v3 * -0.5)
    v5 = m.log1p(m.erfcx(v0 * v2) * v4 * -0.5)
    f0 = v5 * (-1 * k1)
    if order == 0:
        return (f0,)
    v7 = k0 - z
    v8 = v7 * v7
    v9 = v8 * 0.5
    v10 = v3 * 0.5
    v11 = m.exp(v9 - v10)
    v12 = v7 * v2
    v13 = m.erfcx(v12)
    v14 = m.sqrt(m.pi())
    f1 = v11 / v13 * (-1 / v14 * k1 * v1)
    if order == 1:
        return f0, f1
    v16 = m.erfc(v12) * 0.5
    v17 = v1 * v14
    v18 = (v7 * v16 * v17 - v4) / (v16 * v16)
    f2 = v18 * v4 * (-0.5 / m.pi() * k1)
    if order == 2:
        return f0, f1, f2
    v20 = v13 * v13
    v21 = m.exp(v10 - v9)
    v22 = v11 * (4 / v14 * v1) + v8 * v20 * v21 * v17
    v23 = v22 - v7 * v13 * 2 - (2 * k0 - z * 2) * v13 * 2
    v24 = (v23 - v20 * v21 * v17) / (v20 * v13)
    f3 = v24 * m.exp(v8 - v3) * (-1 / m.pi() * k1)
    return f0, f1, f2, f3


def _censored_oracle_derivatives_places(m, k0, k1):
    return [-np.inf, np.inf, k0]


def _censored_oracle_derivatives_frame(m, k0, k1):
    return [k0, 1, -1 * k1, 0, 0]


def _censored_oracle_derivatives_standard_form0(m, z, order):
    f0 = m.log_normcdf(z)
    if order == 0:
        return (f0,)
    v1 = m.sqrt(2)
    v2 = m.sqrt(m.pi())
    v3 = m.erfcx(z * (-0.5 * v1))
    f1 = v1 / v2 / v3
    if order == 1:
        return f0, f1
    v5 = z * v3
    v6 = v1 * v2
    v7 = v3 * v3
    v8 = 1 / m.pi()
    f2 = -((2 + v5 * v6) / v7 * v8)
    if order == 2:
        return f0, f1, f2
    v10 = 4 / v2 * v1 + v5 * 6 + z * z * v7 * v6
    f3 = (v10 - v7 * v6) / (v7 * v3) * v8
    return f0, f1, f2, f3


def _censored_oracle_derivatives_standard_form1(m, z, order):
    v0 = m.sqrt(2)
    v1 = m.erfcx(z * (0.5 * v0))
    v2 = z * z
    v3 = m.exp(v2 * -0.5)
    v4 = v1 * v3
    f0 = m.log1p(v4 * -0.5)
    if order == 0:
        return (f0,)
    v6 = v4 - 2
    v7 = m.sqrt(m.pi())
    f1 = v3 / v6 * (-1 / v7 * v0)
    if order == 1:
        return f0, f1
    v9 = z * v1
    v10 = v0 * v7
    v11 = v9 * v3 * v10 - v3 * 2 - z * (2 * v0 * v7)
    v12 = v6 * v6
    v13 = 1 / m.pi()
    f2 = v11 / v12 * v3 * v13
    if order == 2:
        return f0, f1, f2
    v15 = 4 * v0 * v7
    v16 = -4 * v0 * v7 + z * v3 * 12 + v2 * v15
    v17 = m.exp(-v2)
    v18 = v16 + v17 * (4 / v7 * v0) + v4 * v15
    v19 = v1 * v1
    v20 = v18 + v2 * v19 * v17 * v10 - v9 * v17 * 6
    v21 = v20 - v19 * v17 * v10 - v2 * v1 * v3 * v15
    f3 = -(v21 / (v12 * v6) * v3 * v13)
    return f0, f1, f2, f3


def _censored_oracle_derivatives_standard_places(m):
    return [-np.inf, np.inf]


_censored_oracle_derivatives_standard = floats.Derivatives(
    floats.Piece(
        [_censored_oracle_derivatives_standard_form0, _censored_oracle_derivatives_standard_form1],
        _censored_oracle_derivatives_standard_places,
        [
            (-1.7976931348623157e+308, (None, None, None, None)),
            (-4.185580496821357e+298, (None, 0, None, None)),
            (-5.237424972633827e+151, (0, 0, None, None)),
            (-53.81737057623773, (0, 0, 0, None)),
            (-2.378414230005442, (0, 0, 0, 0)),
            (19.027313840043536, (1, 1, 1, 1)),
            (304.4370214406966, (1, 1, 1, None)),
            (65536.0, (1, 1, None, None)),
            (5.237424972633827e+151, (None, None, None, None)),
        ],
    ),
)


_censored_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_censored_oracle_derivatives_form0, _censored_oracle_derivatives_form1],
        _censored_oracle_derivatives_places,
        standard=floats.Standard(_censored_oracle_derivatives_frame, _censored_oracle_derivatives_standard),
    ),
)


def _censored_oracle_layout(k0, k1):
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=0, slope=0, intercept=0),
        rule=rules.Direct(asymptotes=(False, True), tangents=(True, False)),
    )


censored_oracle = rules.Oracle(
    name='censored',
    formula='censored(z, c, w) = -w * log(normcdf(z - c)) for w > 0',
    convex=True,
    grade='not self-concordant',
    formulas=_censored_oracle_derivatives,
    layout=_censored_oracle_layout,
    constants=('c', 'w'),
    common_theta=3.0,
    conditions=(('w > 0', lambda k0, k1: k1 > 0),),
)


# function   circular(z) = z^2 * 4 + sin(z) + cos(z) + atan(z) + tanh(z) + asinh(z)
# set        f(z) <= t
# rule       the height above the function and a tangent on each side without an asymptote
# barrier    -log(t - 7.25384920307*z - 0.12268040883) - log(t + 0.181838657957*z + 0.0997597447847)
#            - log(t - 4*z^2 - sin(z) - cos(z) - tanh(z) - asinh(z) - atan(z))
# theta      3
# grade      not self-concordant: at z = 0.31813, t = 318.824, the third derivative is 2.4953 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _circular_oracle_derivatives_form0(m, z, order):
    v0 = z * z
    v1 = m.cos(z)
    v2 = v0 * 4 + m.asinh(z) + m.atan(z) + v1
    v3 = m.sin(z)
    v4 = m.tanh(z)
    f0 = v2 + v3 + v4
    if order == 0:
        return (f0,)
    v6 = 1 + v0
    v7 = m.sqrt(v6)
    v8 = v4 * v4
    v9 = 1 + 1 / v6 + 1 / v7 + z * 8 + v1 - v8
    f1 = v9 - v3
    if order == 1:
        return f0, f1
    v11 = v6 * v7
    v12 = v6 * v6
    v13 = 8 - v1 - v3 - z / v11 - z / v12 * 2
    v14 = 1 - v8
    f2 = v13 - v14 * v4 * 2
    if order == 2:
        return f0, f1, f2
    v16 = v0 / (v12 * v7) * 3 + v8 * v14 * 4 + v0 / (v12 * v6) * 8
    f3 = v16 + v3 - 1 / v11 - v1 - 2 / v12 - v14 * v14 * 2
    return f0, f1, f2, f3


def _circular_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_circular_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_circular_oracle_derivatives_form0],
        _circular_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (None, None, None, None)),
            (-5.237424972633827e+151, (0, 0, None, None)),
            (-4.523128485832664e+74, (0, 0, 0, None)),
            (-3.7414441915671115e+50, (0, 0, 0, 0)),
            (3.7414441915671115e+50, (0, 0, 0, None)),
            (4.523128485832664e+74, (0, 0, None, None)),
            (5.237424972633827e+151, (None, None, None, None)),
        ],
    ),
)


def _circular_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(tangents=(True, True)),
    )


circular_oracle = rules.Oracle(
    name='circular',
    formula='circular(z) = z^2 * 4 + sin(z) + cos(z) + atan(z) + tanh(z) + asinh(z)',
    convex=True,
    grade='not self-concordant',
    formulas=_circular_oracle_derivatives,
    layout=_circular_oracle_layout,
)


# function   secant(z) = tan(z) for 0 <= z <= 1
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(1 - z) - log(t - tan(z))
# theta      3
# grade      checked numerically: the third derivative of the function is compatible with the
#            barrier of its domain, at every point tried
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _secant_oracle_derivatives_form0(m, z, order):
    f0 = m.tan(z)
    if order == 0:
        return (f0,)
    v1 = f0 * f0
    f1 = 1 + v1
    if order == 1:
        return f0, f1
    f2 = f1 * f0 * 2
    if order == 2:
        return f0, f1, f2
    f3 = f1 * (1 + v1 * 3) * 2
    return f0, f1, f2, f3


def _secant_oracle_derivatives_places(m):
    return [0, 1]


_secant_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_secant_oracle_derivatives_form0],
        _secant_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
        ],
    ),
)


# The z at which f' has this slope.
def _secant_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.arctan(np.sqrt(slope - 1))),
        )


def _secant_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=1),
        upper=rules.End(at=1, value=1.5574077246549023, slope=3.4255188208147596),
        rule=rules.Direct(weights=(1, 1)),
    )


secant_oracle = rules.Oracle(
    name='secant',
    formula='secant(z) = tan(z) for 0 <= z <= 1',
    convex=True,
    grade='checked numerically',
    formulas=_secant_oracle_derivatives,
    layout=_secant_oracle_layout,
    slope_inverse=_secant_oracle_slope_inverse,
)


# function   arcs(z) = asin(z) for 0 <= z <= 1
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(1 - z) - log(t - asin(z))
# theta      3
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _arcs_oracle_derivatives_form0(m, z, order):
    f0 = m.asin(z)
    if order == 0:
        return (f0,)
    v1 = -((1 + z) * (z - 1))
    v2 = m.sqrt(v1)
    f1 = 1 / v2
    if order == 1:
        return f0, f1
    v4 = v1 * v2
    f2 = z / v4
    if order == 2:
        return f0, f1, f2
    f3 = 1 / v4 + z * z / (v1 * v1 * v2) * 3
    return f0, f1, f2, f3


def _arcs_oracle_derivatives_places(m):
    return [0, 1]


_arcs_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_arcs_oracle_derivatives_form0],
        _arcs_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (1.0, (0, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _arcs_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.sqrt(1 - 1/slope**2)),
        )


def _arcs_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=1),
        upper=rules.End(at=1, value=1.5707963267948966, slope=np.inf),
        rule=rules.Direct(weights=(1, 1)),
    )


arcs_oracle = rules.Oracle(
    name='arcs',
    formula='arcs(z) = asin(z) for 0 <= z <= 1',
    convex=True,
    grade='proved',
    formulas=_arcs_oracle_derivatives,
    layout=_arcs_oracle_layout,
    slope_inverse=_arcs_oracle_slope_inverse,
)


# function   cosine(z) = acos(z) for 0 <= z <= 1
# set        f(z) >= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(1 - z) - log(-t + acos(z))
# theta      3
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _cosine_oracle_derivatives_form0(m, z, order):
    f0 = m.acos(z)
    if order == 0:
        return (f0,)
    v1 = -((1 + z) * (z - 1))
    v2 = m.sqrt(v1)
    f1 = -1 / v2
    if order == 1:
        return f0, f1
    v4 = v1 * v2
    f2 = -(z / v4)
    if order == 2:
        return f0, f1, f2
    f3 = z * z / (v1 * v1 * v2) * -3 - 1 / v4
    return f0, f1, f2, f3


def _cosine_oracle_derivatives_places(m):
    return [0, 1]


_cosine_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_cosine_oracle_derivatives_form0],
        _cosine_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (1.0, (0, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _cosine_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.sqrt(1 - 1/slope**2)),
        )


def _cosine_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=1.5707963267948966, slope=-1),
        upper=rules.End(at=1, value=0, slope=-np.inf),
        rule=rules.Direct(weights=(1, 1)),
    )


cosine_oracle = rules.Oracle(
    name='cosine',
    formula='cosine(z) = acos(z) for 0 <= z <= 1',
    convex=False,
    grade='proved',
    formulas=_cosine_oracle_derivatives,
    layout=_cosine_oracle_layout,
    slope_inverse=_cosine_oracle_slope_inverse,
)


# function   area(z) = acosh(z)
# set        f(z) >= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(-t + acosh(z)) - log(z - 1)
# theta      2
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _area_oracle_derivatives_form0(m, z, order):
    f0 = m.acosh(z)
    if order == 0:
        return (f0,)
    v1 = 1 + z
    v2 = m.sqrt(v1)
    v3 = z - 1
    v4 = m.sqrt(v3)
    f1 = 1 / v2 / v4
    if order == 1:
        return f0, f1
    f2 = -(z / (v1 * v2) / (v3 * v4))
    if order == 2:
        return f0, f1, f2
    v7 = (4 + z * z * 8) / (v1 * v1 * v2) * 0.25
    f3 = v7 / (v3 * v3 * v4)
    return f0, f1, f2, f3


def _area_oracle_derivatives_places(m):
    return [1, np.inf]


_area_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_area_oracle_derivatives_form0],
        _area_oracle_derivatives_places,
        [
            (1.0, (0, None, None, None)),
            (1.0000000000000002, (0, 0, 0, 0)),
            (6.610559687902486e+122, (0, 0, 0, None)),
            (5.016456510113119e+204, (0, 0, None, None)),
        ],
    ),
)


def _area_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=1, value=0, slope=np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=0),
        rule=rules.Direct(weights=(1, 0)),
    )


area_oracle = rules.Oracle(
    name='area',
    formula='area(z) = acosh(z)',
    convex=False,
    grade='proved',
    formulas=_area_oracle_derivatives,
    layout=_area_oracle_layout,
)


# function   rapidity(z) = atanh(z) for z >= 0
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(1 - z) - log(t - atanh(z))
# theta      3
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _rapidity_oracle_derivatives_form0(m, z, order):
    f0 = m.atanh(z)
    if order == 0:
        return (f0,)
    v1 = 1 + z
    v2 = z - 1
    f1 = -1 / v1 / v2
    if order == 1:
        return f0, f1
    v4 = v1 * v1
    v5 = v2 * v2
    f2 = z / v4 * 2 / v5
    if order == 2:
        return f0, f1, f2
    f3 = (1 + z * z * 3) / (v4 * v1) * -2 / (v5 * v2)
    return f0, f1, f2, f3


def _rapidity_oracle_derivatives_places(m):
    return [0, 1]


_rapidity_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_rapidity_oracle_derivatives_form0],
        _rapidity_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (1.0, (None, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _rapidity_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.sqrt(1 - 1/slope)),
        )


def _rapidity_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=1),
        upper=rules.End(at=1, value=np.inf, slope=np.inf),
        rule=rules.Direct(weights=(1, 1)),
    )


rapidity_oracle = rules.Oracle(
    name='rapidity',
    formula='rapidity(z) = atanh(z) for z >= 0',
    convex=True,
    grade='proved',
    formulas=_rapidity_oracle_derivatives,
    layout=_rapidity_oracle_layout,
    slope_inverse=_rapidity_oracle_slope_inverse,
)


# function   chain(z) = sinh(z)^2 + z^2 / 3
# set        f(z) <= t
# rule       the height above the function and a tangent on each side without an asymptote
# barrier    -log(t - 2.90476691277*z + 1.32174942993) - log(t + 2.90476691277*z + 1.32174942993) -
#            log(t - z^2/3 - sinh(z)^2)
# theta      3
# grade      not self-concordant: at z = -1.01, t = 101.758, the third derivative is 3.1042 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _chain_oracle_derivatives_form0(m, z, order):
    v0 = m.sinh(z)
    f0 = v0 * v0 + z * z * m.ratio(1, 3)
    if order == 0:
        return (f0,)
    v2 = m.cosh(z)
    v3 = v2 * v0
    f1 = z * m.ratio(2, 3) + v3 * 2
    if order == 1:
        return f0, f1
    f2 = v2 * v2 * 4 - m.ratio(4, 3)
    if order == 2:
        return f0, f1, f2
    f3 = v3 * 8
    return f0, f1, f2, f3


def _chain_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_chain_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_chain_oracle_derivatives_form0],
        _chain_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (None, None, None, None)),
            (-304.4370214406966, (0, 0, 0, 0)),
            (304.4370214406966, (None, None, None, None)),
        ],
    ),
)


def _chain_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(tangents=(True, True)),
    )


chain_oracle = rules.Oracle(
    name='chain',
    formula='chain(z) = sinh(z)^2 + z^2 / 3',
    convex=True,
    grade='not self-concordant',
    formulas=_chain_oracle_derivatives,
    layout=_chain_oracle_layout,
)


# function   rising(z) = sinh(z) for z >= 0
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(t - sinh(z))
# theta      2
# grade      not self-concordant: at z = 12.8262, t = 1.01859e+07, the third derivative is 2.366
#            times its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _rising_oracle_derivatives_form0(m, z, order):
    f0 = m.sinh(z)
    if order == 0:
        return (f0,)
    f1 = (1 + m.exp(z * -2)) * m.exp(z) * 0.5
    if order == 1:
        return f0, f1
    f2 = f0
    if order == 2:
        return f0, f1, f2
    f3 = f1
    return f0, f1, f2, f3


def _rising_oracle_derivatives_places(m):
    return [0, np.inf]


_rising_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_rising_oracle_derivatives_form0],
        _rising_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (608.8740428813932, (None, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _rising_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.arccosh(slope)),
        )


def _rising_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=1),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(weights=(1, 0)),
    )


rising_oracle = rules.Oracle(
    name='rising',
    formula='rising(z) = sinh(z) for z >= 0',
    convex=True,
    grade='not self-concordant',
    formulas=_rising_oracle_derivatives,
    layout=_rising_oracle_layout,
    slope_inverse=_rising_oracle_slope_inverse,
)


# function   error(z) = erf(z) for z >= 0
# set        f(z) >= t
# rule       the height above the function and each asymptote, and the distance to each end of its
#            domain
# barrier    -log(z) - log(1 - t) - log(-t + erf(z))
# theta      3
# grade      not self-concordant: at z = 2.54504, t = 0.899681, the third derivative is 2.2497 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _error_oracle_derivatives_form0(m, z, order):
    f0 = m.erf(z)
    if order == 0:
        return (f0,)
    v1 = z * z
    v2 = m.exp(-v1)
    v3 = m.sqrt(m.pi())
    f1 = v2 * (2 / v3)
    if order == 1:
        return f0, f1
    f2 = z * v2 * (-4 / v3)
    if order == 2:
        return f0, f1, f2
    f3 = v1 * v2 * (8 / v3) - v2 * (4 / v3)
    return f0, f1, f2, f3


def _error_oracle_derivatives_places(m):
    return [0, np.inf]


_error_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_error_oracle_derivatives_form0],
        _error_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (5e-324, (None, 0, 0, 0)),
            (2.3891548633682403e-299, (0, 0, 0, 0)),
            (90.50966799187809, (0, 0, 0, None)),
            (16384.0, (0, 0, None, None)),
            (5.237424972633827e+151, (0, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _error_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.sqrt(-np.log(1.772453850905516*slope/2))),
        )


def _error_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=1.1283791670955126),
        upper=rules.End(at=np.inf, value=1, slope=0, intercept=1),
        rule=rules.Direct(weights=(1, 0), asymptotes=(False, True)),
    )


error_oracle = rules.Oracle(
    name='error',
    formula='error(z) = erf(z) for z >= 0',
    convex=False,
    grade='not self-concordant',
    formulas=_error_oracle_derivatives,
    layout=_error_oracle_layout,
    slope_inverse=_error_oracle_slope_inverse,
)


# function   tail(z) = erfc(z) for z >= 0
# set        f(z) <= t
# rule       the height above the function and each asymptote, and the distance to each end of its
#            domain
# barrier    -log(t) - log(z) - log(t - erfc(z))
# theta      3
# grade      not self-concordant: at z = 2.54504, t = 0.100319, the third derivative is 2.2497 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _tail_oracle_derivatives_form0(m, z, order):
    v0 = z * z
    v1 = m.exp(-v0)
    f0 = m.erfcx(z) * v1
    if order == 0:
        return (f0,)
    v3 = m.sqrt(m.pi())
    f1 = v1 * (-2 / v3)
    if order == 1:
        return f0, f1
    v5 = 4 / v3
    f2 = z * v1 * v5
    if order == 2:
        return f0, f1, f2
    f3 = v1 * v5 - v0 * v1 * (8 / v3)
    return f0, f1, f2, f3


def _tail_oracle_derivatives_places(m):
    return [0, np.inf]


_tail_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_tail_oracle_derivatives_form0],
        _tail_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (90.50966799187809, (0, 0, 0, None)),
            (16384.0, (0, 0, None, None)),
            (5.237424972633827e+151, (None, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _tail_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.sqrt(-np.log(-1.772453850905516*slope/2))),
        )


def _tail_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=1, slope=-1.1283791670955126),
        upper=rules.End(at=np.inf, value=0, slope=0, intercept=0),
        rule=rules.Direct(weights=(1, 0), asymptotes=(False, True)),
    )


tail_oracle = rules.Oracle(
    name='tail',
    formula='tail(z) = erfc(z) for z >= 0',
    convex=True,
    grade='not self-concordant',
    formulas=_tail_oracle_derivatives,
    layout=_tail_oracle_layout,
    slope_inverse=_tail_oracle_slope_inverse,
)


# function   factorial(z) = gamma(z)
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(t - gamma(z))
# theta      2
# grade      not self-concordant: at z = 6.4131, t = 10246.5, the third derivative is 2.2914 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _factorial_oracle_derivatives_form0(m, z, order):
    f0 = m.gamma(z)
    if order == 0:
        return (f0,)
    v1 = m.polygamma(0, z)
    f1 = f0 * v1
    if order == 1:
        return f0, f1
    v3 = v1 * v1
    v4 = m.polygamma(1, z)
    f2 = (v3 + v4) * f0
    if order == 2:
        return f0, f1, f2
    v6 = v3 * v1 + v1 * v4 * 3 + m.polygamma(2, z)
    f3 = v6 * f0
    return f0, f1, f2, f3


def _factorial_oracle_derivatives_places(m):
    return [0, np.inf]


_factorial_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_factorial_oracle_derivatives_form0],
        _factorial_oracle_derivatives_places,
        [
            (0.0, (None, None, None, None)),
            (1.424047269444609e-306, (0, None, None, None)),
            (1.909335227187253e-152, (0, 0, None, None)),
            (7.143671195514219e-102, (0, 0, 0, None)),
            (2.210859150104178e-75, (0, 0, 0, 0)),
            (152.2185107203483, (None, None, None, None)),
        ],
    ),
)


def _factorial_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(weights=(1, 0)),
    )


factorial_oracle = rules.Oracle(
    name='factorial',
    formula='factorial(z) = gamma(z)',
    convex=True,
    grade='not self-concordant',
    formulas=_factorial_oracle_derivatives,
    layout=_factorial_oracle_layout,
)


# function   product(z) = lambertw(z) for z >= 0
# set        f(z) >= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(-t + lambertw(z))
# theta      2
# grade      checked numerically: the third derivative of the function is compatible with the
#            barrier of its domain, at every point tried
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _product_oracle_derivatives_form0(m, z, order):
    f0 = m.lambertw(z)
    if order == 0:
        return (f0,)
    v1 = 1 + f0
    f1 = m.exp(-f0) / v1
    if order == 1:
        return f0, f1
    v3 = v1 * v1
    v4 = (2 + f0) / (v3 * v1) * m.exp(f0 * -2)
    f2 = -v4
    if order == 2:
        return f0, f1, f2
    v6 = (9 + f0 * f0 * 2 + f0 * 8) / (v3 * v3 * v1)
    f3 = v6 * m.exp(f0 * -3)
    return f0, f1, f2, f3


def _product_oracle_derivatives_places(m):
    return [0, np.inf]


_product_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_product_oracle_derivatives_form0],
        _product_oracle_derivatives_places,
        [
            (0.0, (0, 0, 0, 0)),
            (5e-324, (None, 0, 0, 0)),
            (2.3891548633682403e-299, (0, 0, 0, 0)),
        ],
    ),
)


def _product_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=1),
        upper=rules.End(at=np.inf, value=np.inf, slope=0),
        rule=rules.Direct(weights=(1, 0)),
    )


product_oracle = rules.Oracle(
    name='product',
    formula='product(z) = lambertw(z) for z >= 0',
    convex=False,
    grade='checked numerically',
    formulas=_product_oracle_derivatives,
    layout=_product_oracle_layout,
)


# function   bose(z) = -log(1 - exp(-z))
# set        f(z) <= t
# rule       the height above the function and each asymptote, and the distance to each end of its
#            domain
# barrier    -log(t) - log(z) - log(t + log(1 - exp(-z)))
# theta      3
# grade      not self-concordant: at z = 10.1802, t = 0.00320019, the third derivative is 2.2259
#            times its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _bose_oracle_derivatives_form0(m, z, order):
    v0 = -z
    v1 = m.exp(v0)
    f0 = -m.log1p(-v1)
    if order == 0:
        return (f0,)
    v3 = m.expm1(v0)
    f1 = v1 / v3
    if order == 1:
        return f0, f1
    v5 = v3 * v3
    f2 = v1 / v5
    if order == 2:
        return f0, f1, f2
    f3 = (1 + v1) / (v5 * v3) * v1
    return f0, f1, f2, f3


def _bose_oracle_derivatives_form1(m, z, order):
    v0 = -z
    v1 = m.expm1(v0)
    f0 = -m.log(-v1)
    if order == 0:
        return (f0,)
    v3 = m.exp(v0)
    f1 = v3 / v1
    if order == 1:
        return f0, f1
    v5 = v1 * v1
    f2 = v3 / v5
    if order == 2:
        return f0, f1, f2
    f3 = (1 + v3) / (v5 * v1) * v3
    return f0, f1, f2, f3


def _bose_oracle_derivatives_places(m):
    return [0, np.inf]


_bose_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_bose_oracle_derivatives_form0, _bose_oracle_derivatives_form1],
        _bose_oracle_derivatives_places,
        [
            (0.0, (None, None, None, None)),
            (1.424047269444609e-306, (1, 0, None, None)),
            (1.909335227187253e-152, (1, 0, 0, None)),
            (7.143671195514219e-102, (1, 1, 1, 1)),
            (3.814697265625e-06, (0, 0, 0, 0)),
        ],
    ),
)


# The z at which f' has this slope.
def _bose_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.log(1 - 1/slope)),
        )


def _bose_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=0, slope=0, intercept=0),
        rule=rules.Direct(weights=(1, 0), asymptotes=(False, True)),
    )


bose_oracle = rules.Oracle(
    name='bose',
    formula='bose(z) = -log(1 - exp(-z))',
    convex=True,
    grade='not self-concordant',
    formulas=_bose_oracle_derivatives,
    layout=_bose_oracle_layout,
    slope_inverse=_bose_oracle_slope_inverse,
)


# function   powered(z, p) = z^p for z >= 0, p > 1
# names      below, k0 is p
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(t - z^k0)
# theta      2
# grade      not self-concordant: at z = 0.801638, t = 3.21873, p = 13, the third derivative is
#            2.0387 times its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _powered_oracle_derivatives_form0(m, z, k0, order):
    f0 = m.power(z, k0)
    if order == 0:
        return (f0,)
    v1 = k0 - 1
    f1 = m.power(z, v1) * k0
    if order == 1:
        return f0, f1
    v3 = k0 - 2
    v4 = k0 * v1
    f2 = m.power(z, v3) * v4
    if order == 2:
        return f0, f1, f2
    f3 = m.power(z, k0 - 3) * (v4 * v3)
    return f0, f1, f2, f3


def _powered_oracle_derivatives_places(m, k0):
    return [0, np.inf]


_powered_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_powered_oracle_derivatives_form0],
        _powered_oracle_derivatives_places,
    ),
)


# The z at which f' has this slope.
def _powered_oracle_slope_inverse(slope, k0):
    slope = np.asarray(slope, dtype=float)
    k0 = np.asarray(k0, dtype=float)
    zero = np.zeros(np.broadcast(slope, k0).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.float_power(slope/k0, np.float_power(k0 - 1, -1))),
        )


def _powered_oracle_layout(k0):
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=0),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(weights=(1, 0)),
    )


powered_oracle = rules.Oracle(
    name='powered',
    formula='powered(z, p) = z^p for z >= 0, p > 1',
    convex=True,
    grade='not self-concordant',
    formulas=_powered_oracle_derivatives,
    layout=_powered_oracle_layout,
    constants=('p',),
    common_theta=2.0,
    conditions=(('p > 1', lambda k0: k0 - 1 > 0),),
    slope_inverse=_powered_oracle_slope_inverse,
)


# function   sampled(z, k) = loggamma(z) - loggamma(z + k) for z > 0, k > 0
# names      below, k0 is k
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(t - loggamma(z) + loggamma(k0 + z))
# theta      2
# grade      checked numerically: the third derivative of the function is compatible with the
#            barrier of its domain, at every point tried
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _sampled_oracle_derivatives_form0(m, z, k0, order):
    v0 = k0 + z
    f0 = m.loggamma(z) - m.loggamma(v0)
    if order == 0:
        return (f0,)
    f1 = m.polygamma(0, z) - m.polygamma(0, v0)
    if order == 1:
        return f0, f1
    f2 = m.polygamma(1, z) - m.polygamma(1, v0)
    if order == 2:
        return f0, f1, f2
    f3 = m.polygamma(2, z) - m.polygamma(2, v0)
    return f0, f1, f2, f3


def _sampled_oracle_derivatives_places(m, k0):
    return [0, np.inf, -1 * k0, 1 - k0, 1]


_sampled_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_sampled_oracle_derivatives_form0],
        _sampled_oracle_derivatives_places,
    ),
)


def _sampled_oracle_layout(k0):
    return rules.Layout(
        lower=rules.End(at=0, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=-np.inf, slope=0),
        rule=rules.Direct(weights=(1, 0)),
    )


sampled_oracle = rules.Oracle(
    name='sampled',
    formula='sampled(z, k) = loggamma(z) - loggamma(z + k) for z > 0, k > 0',
    convex=True,
    grade='checked numerically',
    formulas=_sampled_oracle_derivatives,
    layout=_sampled_oracle_layout,
    constants=('k',),
    common_theta=2.0,
    conditions=(('k > 0', lambda k0: k0 > 0),),
    bends_against=_sampled_oracle_derivatives.bends_against,
)


# function   loggamma(z) = loggamma(z) for z > 0
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(t - loggamma(z))
# theta      2
# grade      checked numerically: the third derivative of the function is compatible with the
#            barrier of its domain, at every point tried
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _loggamma_oracle_derivatives_form0(m, z, order):
    f0 = m.loggamma(z)
    if order == 0:
        return (f0,)
    f1 = m.polygamma(0, z)
    if order == 1:
        return f0, f1
    f2 = m.polygamma(1, z)
    if order == 2:
        return f0, f1, f2
    f3 = m.polygamma(2, z)
    return f0, f1, f2, f3


def _loggamma_oracle_derivatives_places(m):
    return [0, np.inf, 1]


_loggamma_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_loggamma_oracle_derivatives_form0],
        _loggamma_oracle_derivatives_places,
        [
            (0.0, (None, None, None, None)),
            (1.424047269444609e-306, (0, 0, None, None)),
            (1.909335227187253e-152, (0, 0, 0, None)),
            (7.143671195514219e-102, (0, 0, 0, 0)),
            (0.99993896484375, (None, 0, 0, 0)),
            (1.00006103515625, (0, 0, 0, 0)),
            (2.0458691299350887e+149, (0, 0, 0, None)),
            (4.185580496821357e+298, (0, 0, None, None)),
            (2.7430620343968443e+303, (None, 0, None, None)),
        ],
    ),
)


def _loggamma_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Direct(weights=(1, 0)),
    )


loggamma_oracle = rules.Oracle(
    name='loggamma',
    formula='loggamma(z) = loggamma(z) for z > 0',
    convex=True,
    grade='checked numerically',
    formulas=_loggamma_oracle_derivatives,
    layout=_loggamma_oracle_layout,
)


# function   logistic(z) = log(1 + exp(z))
# set        f(z) <= t
# rule       the height above the function and each asymptote
# barrier    -log(t) - log(t - z) - log(t - log(exp(z) + 1))
# theta      3
# grade      not self-concordant: at z = -2.02, t = 10.1246, the third derivative is 2.2052 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _logistic_oracle_derivatives_form0(m, z, order):
    v0 = m.exp(z)
    f0 = m.log1p(v0)
    if order == 0:
        return (f0,)
    v2 = 1 + v0
    f1 = v0 / v2
    if order == 1:
        return f0, f1
    v4 = v2 * v2
    f2 = v0 / v4
    if order == 2:
        return f0, f1, f2
    f3 = -(v0 / (v4 * v2) * m.expm1(z))
    return f0, f1, f2, f3


def _logistic_oracle_derivatives_form1(m, z, order):
    v0 = m.exp(-z)
    v1 = 1 + v0
    f0 = z + m.log(v1)
    if order == 0:
        return (f0,)
    f1 = 1 / v1
    if order == 1:
        return f0, f1
    v4 = v1 * v1
    f2 = v0 / v4
    if order == 2:
        return f0, f1, f2
    f3 = -((1 - v0) / (v4 * v1) * v0)
    return f0, f1, f2, f3


def _logistic_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_logistic_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_logistic_oracle_derivatives_form0, _logistic_oracle_derivatives_form1],
        _logistic_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (0, 0, 0, 0)),
            (215.2694823049509, (1, 1, 1, 1)),
        ],
    ),
)


# The z at which f' has this slope.
def _logistic_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.log(slope/(1 - slope))),
        )


def _logistic_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=0, slope=0, intercept=0),
        upper=rules.End(at=np.inf, value=np.inf, slope=1, intercept=0),
        rule=rules.Direct(asymptotes=(True, True)),
    )


logistic_oracle = rules.Oracle(
    name='logistic',
    formula='logistic(z) = log(1 + exp(z))',
    convex=True,
    grade='not self-concordant',
    formulas=_logistic_oracle_derivatives,
    layout=_logistic_oracle_layout,
    slope_inverse=_logistic_oracle_slope_inverse,
)


# function   exp(z) = exp(z)
# set        f(z) <= t
# rule       the axes are swapped
# barrier    -log(t) - log(-z + log(t))
# theta      2
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y*log(-(y + 1)/eta) - y - log(y) + log(-(y + 1)/eta) - 2


def _exp_oracle_derivatives_form0(m, z, order):
    f0 = m.exp(z)
    if order == 0:
        return (f0,)
    f1 = f0
    if order == 1:
        return f0, f1
    f2 = f0
    if order == 2:
        return f0, f1, f2
    f3 = f0
    return f0, f1, f2, f3


def _exp_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_exp_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_exp_oracle_derivatives_form0],
        _exp_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (0, 0, 0, 0)),
            (608.8740428813932, (None, None, None, None)),
        ],
    ),
)


# The swapped axes' curve, with z for the height: -log(z)
def _exp_oracle_inverse_form0(m, z, order):
    f0 = -m.log(z)
    if order == 0:
        return (f0,)
    f1 = -1 / z
    if order == 1:
        return f0, f1
    v2 = z * z
    f2 = 1 / v2
    if order == 2:
        return f0, f1, f2
    f3 = -2 / (v2 * z)
    return f0, f1, f2, f3


def _exp_oracle_inverse_places(m):
    return [0, np.inf, 1]


_exp_oracle_inverse = floats.Derivatives(
    floats.Piece(
        [_exp_oracle_inverse_form0],
        _exp_oracle_inverse_places,
        [
            (0.0, (None, None, None, None)),
            (5e-324, (0, None, None, None)),
            (1.424047269444609e-306, (0, 0, None, None)),
            (1.909335227187253e-152, (0, 0, 0, None)),
            (7.143671195514219e-102, (0, 0, 0, 0)),
            (1.3998404638611276e+101, (0, 0, 0, None)),
            (5.237424972633827e+151, (0, 0, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _exp_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.log(slope)),
        )


# The x that minimizes barrier + a x + b w, where w is the height above the curve's x.
def _exp_oracle_stationary(a, b):
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    zero = np.zeros(np.broadcast(a, b).shape)
    with np.errstate(all="ignore"):
        return (
            zero + ((b + 1)/a),
        )


def _exp_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=0, slope=0, intercept=0),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Swapped(
            inverse=_exp_oracle_inverse,
            side=-1,
            floor=0,
            weight=1,
            stationary=_exp_oracle_stationary,
        ),
    )


exp_oracle = rules.Oracle(
    name='exp',
    formula='exp(z) = exp(z)',
    convex=True,
    grade='proved',
    formulas=_exp_oracle_derivatives,
    layout=_exp_oracle_layout,
    slope_inverse=_exp_oracle_slope_inverse,
    conic=True,
)


# function   entr(z) = -z * log(z)
# set        f(z) >= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(-t - z*log(z))
# theta      2
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _entr_oracle_derivatives_form0(m, z, order):
    v0 = m.log(z)
    f0 = -(z * v0)
    if order == 0:
        return (f0,)
    f1 = -v0 - 1
    if order == 1:
        return f0, f1
    f2 = -1 / z
    if order == 2:
        return f0, f1, f2
    f3 = 1 / (z * z)
    return f0, f1, f2, f3


def _entr_oracle_derivatives_places(m):
    return [0, np.inf, 1]


_entr_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_entr_oracle_derivatives_form0],
        _entr_oracle_derivatives_places,
        [
            (0.0, (None, None, None, None)),
            (5e-324, (0, 0, None, None)),
            (1.424047269444609e-306, (0, 0, 0, None)),
            (1.909335227187253e-152, (0, 0, 0, 0)),
            (5.237424972633827e+151, (0, 0, 0, None)),
            (2.7430620343968443e+303, (None, 0, 0, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _entr_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.exp(-slope - 1)),
        )


def _entr_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=np.inf),
        upper=rules.End(at=np.inf, value=-np.inf, slope=-np.inf),
        rule=rules.Direct(weights=(1, 0)),
    )


entr_oracle = rules.Oracle(
    name='entr',
    formula='entr(z) = -z * log(z)',
    convex=False,
    grade='proved',
    formulas=_entr_oracle_derivatives,
    layout=_entr_oracle_layout,
    slope_inverse=_entr_oracle_slope_inverse,
    conic=True,
)


oracles = {
    'own': own_oracle, 'rested': rested_oracle, 'even': even_oracle, 'steep': steep_oracle,
    'kinked': kinked_oracle, 'hinge': hinge_oracle, 'censored': censored_oracle,
    'circular': circular_oracle, 'secant': secant_oracle, 'arcs': arcs_oracle,
    'cosine': cosine_oracle, 'area': area_oracle, 'rapidity': rapidity_oracle,
    'chain': chain_oracle, 'rising': rising_oracle, 'error': error_oracle,
    'tail': tail_oracle, 'factorial': factorial_oracle, 'product': product_oracle,
    'bose': bose_oracle, 'powered': powered_oracle, 'sampled': sampled_oracle,
    'loggamma': loggamma_oracle, 'logistic': logistic_oracle, 'exp': exp_oracle,
    'entr': entr_oracle,
}


def build(model):
    own = v1.Function(
        'own', oracles['own'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    rested = v1.Function(
        'rested', oracles['rested'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    even = v1.Function(
        'even', oracles['even'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    steep = v1.Function(
        'steep', oracles['steep'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    kinked = v1.Function(
        'kinked', oracles['kinked'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    hinge = v1.Function(
        'hinge', oracles['hinge'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    censored = v1.Function(
        'censored', oracles['censored'], sign='nonnegative',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    circular = v1.Function(
        'circular', oracles['circular'], sign='unknown',
        monotonicity=('unknown', 'increasing', 'unknown'),
    )
    secant = v1.Function(
        'secant', oracles['secant'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    arcs = v1.Function(
        'arcs', oracles['arcs'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    cosine = v1.Function(
        'cosine', oracles['cosine'], sign='nonnegative',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    area = v1.Function(
        'area', oracles['area'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    rapidity = v1.Function(
        'rapidity', oracles['rapidity'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    chain = v1.Function(
        'chain', oracles['chain'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    rising = v1.Function(
        'rising', oracles['rising'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    error = v1.Function(
        'error', oracles['error'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    tail = v1.Function(
        'tail', oracles['tail'], sign='nonnegative',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    factorial = v1.Function(
        'factorial', oracles['factorial'], sign='nonnegative',
        monotonicity=('unknown', 'unknown', 'unknown'),
    )
    product = v1.Function(
        'product', oracles['product'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    bose = v1.Function(
        'bose', oracles['bose'], sign='nonnegative',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    powered = v1.Function(
        'powered', oracles['powered'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    sampled = v1.Function(
        'sampled', oracles['sampled'], sign='unknown',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    loggamma = v1.Function(
        'loggamma', oracles['loggamma'], sign='unknown',
        monotonicity=('unknown', 'unknown', 'unknown'),
    )
    logistic = v1.Function(
        'logistic', oracles['logistic'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    exp = v1.Function(
        'exp', oracles['exp'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    entr = v1.Function(
        'entr', oracles['entr'], sign='unknown', monotonicity=('unknown', 'unknown', 'unknown'),
    )

    model.line(27, 'var z, t[20], s[5]')
    z = model.variable('z', at=(27, 5, 6))
    t = model.variable('t', 20, at=(27, 8, 9))
    s = model.variable('s', 5, at=(27, 15, 16))

    model.line(28, 'maximize sum(s) - sum(t)')
    model.maximize(
        model.sum(s, at=(28, 10, 16)) - model.sum(t, at=(28, 19, 25)), at=(28, 10, 25),
    )

    model.line(30, '  point: z == 0.5')
    model.constrain('point', z, '==', 0.5, at=(30, 10, 18))

    model.line(31, '  t[0] >= own(z)')
    model.constrain(None, t[0], '>=', model.apply(own, z, at=(31, 11, 17)), at=(31, 3, 17))

    model.line(32, '  t[1] >= rested(z)')
    model.constrain(
        None, t[1], '>=', model.apply(rested, z, at=(32, 11, 20)), at=(32, 3, 20),
    )

    model.line(33, '  t[2] >= even(z) + steep(-1.01)')
    model.constrain(
        None, t[2], '>=',
        model.apply(even, z, at=(33, 11, 18)) + model.apply(steep, -1.01, at=(33, 21, 33)),
        at=(33, 3, 33),
    )

    model.line(34, '  t[3] >= kinked(z)')
    model.constrain(
        None, t[3], '>=', model.apply(kinked, z, at=(34, 11, 20)), at=(34, 3, 20),
    )

    model.line(35, '  t[4] >= hinge(z)')
    model.constrain(
        None, t[4], '>=', model.apply(hinge, z, at=(35, 11, 19)), at=(35, 3, 19),
    )

    model.line(36, '  t[5] >= censored(z, 1, 2)')
    model.constrain(
        None, t[5], '>=', model.apply(censored, z, 1, 2, at=(36, 11, 28)), at=(36, 3, 28),
    )

    model.line(37, '  t[6] >= circular(z)')
    model.constrain(
        None, t[6], '>=', model.apply(circular, z, at=(37, 11, 22)), at=(37, 3, 22),
    )

    model.line(38, '  t[7] >= secant(z)')
    model.constrain(
        None, t[7], '>=', model.apply(secant, z, at=(38, 11, 20)), at=(38, 3, 20),
    )

    model.line(39, '  t[8] >= arcs(z)')
    model.constrain(None, t[8], '>=', model.apply(arcs, z, at=(39, 11, 18)), at=(39, 3, 18))

    model.line(40, '  t[9] >= rapidity(z)')
    model.constrain(
        None, t[9], '>=', model.apply(rapidity, z, at=(40, 11, 22)), at=(40, 3, 22),
    )

    model.line(41, '  t[10] >= chain(z)')
    model.constrain(
        None, t[10], '>=', model.apply(chain, z, at=(41, 12, 20)), at=(41, 3, 20),
    )

    model.line(42, '  t[11] >= rising(z)')
    model.constrain(
        None, t[11], '>=', model.apply(rising, z, at=(42, 12, 21)), at=(42, 3, 21),
    )

    model.line(43, '  t[12] >= tail(z)')
    model.constrain(
        None, t[12], '>=', model.apply(tail, z, at=(43, 12, 19)), at=(43, 3, 19),
    )

    model.line(44, '  t[13] >= factorial(z)')
    model.constrain(
        None, t[13], '>=', model.apply(factorial, z, at=(44, 12, 24)), at=(44, 3, 24),
    )

    model.line(45, '  t[14] >= bose(z)')
    model.constrain(
        None, t[14], '>=', model.apply(bose, z, at=(45, 12, 19)), at=(45, 3, 19),
    )

    model.line(46, '  t[15] >= powered(z, 2.5)')
    model.constrain(
        None, t[15], '>=', model.apply(powered, z, 2.5, at=(46, 12, 27)), at=(46, 3, 27),
    )

    model.line(47, '  t[16] >= loggamma(z)')
    model.constrain(
        None, t[16], '>=', model.apply(loggamma, z, at=(47, 12, 23)), at=(47, 3, 23),
    )

    model.line(48, '  t[17] >= logistic(z)')
    model.constrain(
        None, t[17], '>=', model.apply(logistic, z, at=(48, 12, 23)), at=(48, 3, 23),
    )

    model.line(49, '  t[18] >= exp(z)')
    model.constrain(None, t[18], '>=', model.apply(exp, z, at=(49, 12, 18)), at=(49, 3, 18))

    model.line(50, '  t[19] >= sampled(z, 2)')
    model.constrain(
        None, t[19], '>=', model.apply(sampled, z, 2, at=(50, 12, 25)), at=(50, 3, 25),
    )

    model.line(51, '  s[0] <= cosine(z)')
    model.constrain(
        None, s[0], '<=', model.apply(cosine, z, at=(51, 11, 20)), at=(51, 3, 20),
    )

    model.line(52, '  s[1] <= area(z + 1)')
    model.constrain(
        None, s[1], '<=', model.apply(area, z + 1, at=(52, 11, 22)), at=(52, 3, 22),
    )

    model.line(53, '  s[2] <= error(z)')
    model.constrain(
        None, s[2], '<=', model.apply(error, z, at=(53, 11, 19)), at=(53, 3, 19),
    )

    model.line(54, '  s[3] <= product(z)')
    model.constrain(
        None, s[3], '<=', model.apply(product, z, at=(54, 11, 21)), at=(54, 3, 21),
    )

    model.line(55, '  s[4] <= entr(z)')
    model.constrain(None, s[4], '<=', model.apply(entr, z, at=(55, 11, 18)), at=(55, 3, 18))


FILE = 'functions.ddm'
MODEL = v1.Compiled(
    file=FILE, module=globals().get('__file__', ''), folder='.', build=build, params=(),
    sizes=(), data_files=(), variables=('z', 't', 's'), constraints=('point',),
)
instance = MODEL.instance
solve = MODEL.solve
