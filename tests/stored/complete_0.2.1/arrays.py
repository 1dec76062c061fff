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


# function   power(z) = abs(z)^3
# set        f(z) <= t
# rule       the function is even, and bounds |z| by its inverse
# barrier    -log(t) - log(t^(2/3) - z^2)
# theta      3
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _power_oracle_derivatives_piece0_form0(m, z, order):
    v0 = z * z
    f0 = -(v0 * z)
    if order == 0:
        return (f0,)
    f1 = v0 * -3
    if order == 1:
        return f0, f1
    f2 = z * -6
    if order == 2:
        return f0, f1, f2
    f3 = -6
    return f0, f1, f2, f3


def _power_oracle_derivatives_piece0_places(m):
    return [-np.inf, 0]


def _power_oracle_derivatives_piece1_form0(m, z, order):
    v0 = z * z
    f0 = v0 * z
    if order == 0:
        return (f0,)
    f1 = v0 * 3
    if order == 1:
        return f0, f1
    f2 = z * 6
    if order == 2:
        return f0, f1, f2
    f3 = 6
    return f0, f1, f2, f3


def _power_oracle_derivatives_piece1_places(m):
    return [0, np.inf]


_power_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_power_oracle_derivatives_piece0_form0],
        _power_oracle_derivatives_piece0_places,
        [
            (-1.7976931348623157e+308, (None, None, None, 0)),
            (-2.2471164185778946e+307, (None, None, 0, 0)),
            (-5.237424972633827e+151, (None, 0, 0, 0)),
            (-1.3998404638611276e+101, (0, 0, 0, 0)),
        ],
    ),
    floats.Piece(
        [_power_oracle_derivatives_piece1_form0],
        _power_oracle_derivatives_piece1_places,
        [
            (0.0, (0, 0, 0, 0)),
            (1.3998404638611276e+101, (None, 0, 0, 0)),
            (5.237424972633827e+151, (None, None, 0, 0)),
            (2.2471164185778946e+307, (None, None, None, 0)),
        ],
    ),
)


# The swapped axes' curve, with z for the height: -z^(1/3)
def _power_oracle_inverse_form0(m, z, order):
    f0 = -m.power(z, m.ratio(1, 3))
    if order == 0:
        return (f0,)
    f1 = m.ratio(-1, 3) / m.power(z, m.ratio(2, 3))
    if order == 1:
        return f0, f1
    f2 = m.ratio(2, 9) / m.power(z, m.ratio(5, 3))
    if order == 2:
        return f0, f1, f2
    f3 = m.ratio(-10, 27) / m.power(z, m.ratio(8, 3))
    return f0, f1, f2, f3


def _power_oracle_inverse_places(m):
    return [0, np.inf]


_power_oracle_inverse = floats.Derivatives(
    floats.Piece(
        [_power_oracle_inverse_form0],
        _power_oracle_inverse_places,
        [
            (0.0, (0, None, None, None)),
            (5e-324, (0, 0, None, None)),
            (9.413749473058141e-184, (0, 0, 0, None)),
            (2.5379418373156492e-116, (0, 0, 0, 0)),
            (3.940200619639448e+115, (0, 0, 0, None)),
            (1.0622759856335342e+183, (0, 0, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _power_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        v0 = 0.5773502691896257
        return (
            zero + (np.where(slope > 0, np.sqrt(slope)*v0, -v0*np.sqrt(-slope))),
        )


def _power_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=rules.Swapped(inverse=_power_oracle_inverse, side=0, floor=0, weight=1),
    )


power_oracle = rules.Oracle(
    name='power',
    formula='power(z) = abs(z)^3',
    convex=True,
    grade='proved',
    formulas=_power_oracle_derivatives,
    layout=_power_oracle_layout,
    slope_inverse=_power_oracle_slope_inverse,
    conic=True,
)


# function   power(z) = z^(-1) for z > 0
# set        f(z) <= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(t - 1/z)
# theta      2
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  2*eta*y/(-sqrt(4*eta*y + 1) - 1) - sqrt(4*eta*y + 1)/2 - log(-eta) + log((-sqrt(4*eta*y
#            + 1) - 1)/(2*y)) - 3/2


def _power_2_oracle_derivatives_form0(m, z, order):
    f0 = 1 / z
    if order == 0:
        return (f0,)
    v1 = z * z
    f1 = -1 / v1
    if order == 1:
        return f0, f1
    f2 = 2 / (v1 * z)
    if order == 2:
        return f0, f1, f2
    f3 = -6 / (v1 * v1)
    return f0, f1, f2, f3


def _power_2_oracle_derivatives_places(m):
    return [0, np.inf]


_power_2_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_power_2_oracle_derivatives_form0],
        _power_2_oracle_derivatives_places,
        [
            (0.0, (None, None, None, None)),
            (1.424047269444609e-306, (0, None, None, None)),
            (1.909335227187253e-152, (0, 0, None, None)),
            (7.143671195514219e-102, (0, 0, 0, None)),
            (2.210859150104178e-75, (0, 0, 0, 0)),
            (4.523128485832664e+74, (0, 0, 0, None)),
            (1.3998404638611276e+101, (0, 0, None, None)),
            (5.237424972633827e+151, (0, None, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _power_2_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.float_power(-slope, -0.5)),
        )


# The x that minimizes barrier + a x + b w, where w is the height above the curve's x.
def _power_2_oracle_stationary(a, b):
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    zero = np.zeros(np.broadcast(a, b).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (-(-np.sqrt(4*a*b + 1) - 1)/(2*a)),
        )


def _power_2_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=np.inf, slope=-np.inf),
        upper=rules.End(at=np.inf, value=0, slope=0, intercept=0),
        rule=rules.Direct(weights=(1, 0), stationary=_power_2_oracle_stationary),
    )


power_2_oracle = rules.Oracle(
    name='power',
    formula='power(z) = z^(-1) for z > 0',
    convex=True,
    grade='proved',
    formulas=_power_2_oracle_derivatives,
    layout=_power_2_oracle_layout,
    slope_inverse=_power_2_oracle_slope_inverse,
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


# function   log(z) = log(z)
# set        f(z) >= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(-t + log(z))
# theta      2
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  eta*log(-(eta + 1)/y) - eta - log(eta) + log(-(eta + 1)/y) - 2


def _log_oracle_derivatives_form0(m, z, order):
    f0 = m.log(z)
    if order == 0:
        return (f0,)
    f1 = 1 / z
    if order == 1:
        return f0, f1
    v2 = z * z
    f2 = -1 / v2
    if order == 2:
        return f0, f1, f2
    f3 = 2 / (v2 * z)
    return f0, f1, f2, f3


def _log_oracle_derivatives_places(m):
    return [0, np.inf, 1]


_log_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_log_oracle_derivatives_form0],
        _log_oracle_derivatives_places,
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
def _log_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.float_power(slope, -1)),
        )


# The x that minimizes barrier + a x + b w, where w is the height above the curve's x.
def _log_oracle_stationary(a, b):
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    zero = np.zeros(np.broadcast(a, b).shape)
    with np.errstate(all="ignore"):
        return (
            zero + ((b + 1)/a),
        )


def _log_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=-np.inf, slope=np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=0),
        rule=rules.Direct(weights=(1, 0), stationary=_log_oracle_stationary),
    )


log_oracle = rules.Oracle(
    name='log',
    formula='log(z) = log(z)',
    convex=False,
    grade='proved',
    formulas=_log_oracle_derivatives,
    layout=_log_oracle_layout,
    slope_inverse=_log_oracle_slope_inverse,
    conic=True,
)


# function   f(z, a) = z / (a - z) for a >= 0, a - z > 0
# names      below, k0 is a
# set        f(z) <= t
# rule       the height above the function and each asymptote, and the distance to each end of its
#            domain
# barrier    -log(k0 - z) - log(t + 1) - log(t - z/(k0 - z))
# theta      3
# grade      checked numerically: the bound on the third derivative holds at 79,913 points
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _line_54_oracle_derivatives_form0(m, z, k0, order):
    v0 = k0 - z
    f0 = z / v0
    if order == 0:
        return (f0,)
    v2 = v0 * v0
    f1 = k0 / v2
    if order == 1:
        return f0, f1
    f2 = 2 * k0 / (v2 * v0)
    if order == 2:
        return f0, f1, f2
    f3 = 6 * k0 / (v2 * v2)
    return f0, f1, f2, f3


def _line_54_oracle_derivatives_places(m, k0):
    return [-np.inf, k0]


def _line_54_oracle_derivatives_frame(m, k0):
    return [k0, -1, k0, 0, -1]


def _line_54_oracle_derivatives_standard_form0(m, z, order):
    f0 = 1 / z
    if order == 0:
        return (f0,)
    v1 = z * z
    f1 = -1 / v1
    if order == 1:
        return f0, f1
    f2 = 2 / (v1 * z)
    if order == 2:
        return f0, f1, f2
    f3 = -6 / (v1 * v1)
    return f0, f1, f2, f3


def _line_54_oracle_derivatives_standard_places(m):
    return [0, np.inf]


_line_54_oracle_derivatives_standard = floats.Derivatives(
    floats.Piece(
        [_line_54_oracle_derivatives_standard_form0],
        _line_54_oracle_derivatives_standard_places,
        [
            (0.0, (None, None, None, None)),
            (1.424047269444609e-306, (0, None, None, None)),
            (1.909335227187253e-152, (0, 0, None, None)),
            (7.143671195514219e-102, (0, 0, 0, None)),
            (2.210859150104178e-75, (0, 0, 0, 0)),
            (4.523128485832664e+74, (0, 0, 0, None)),
            (1.3998404638611276e+101, (0, 0, None, None)),
            (5.237424972633827e+151, (0, None, None, None)),
        ],
    ),
)


_line_54_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_line_54_oracle_derivatives_form0],
        _line_54_oracle_derivatives_places,
        standard=floats.Standard(_line_54_oracle_derivatives_frame, _line_54_oracle_derivatives_standard),
    ),
)


def _line_54_oracle_layout(k0):
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=-1, slope=0, intercept=-1),
        upper=rules.End(
            at=k0,
            value=np.where(k0 > 0, np.inf, -1),
            slope=np.where(k0 > 0, np.inf, 0),
        ),
        rule=rules.Direct(weights=(0, 1), asymptotes=(True, False)),
    )


line_54_oracle = rules.Oracle(
    name='f',
    formula='f(z, a) = z / (a - z) for a >= 0, a - z > 0',
    convex=True,
    grade='checked numerically',
    formulas=_line_54_oracle_derivatives,
    layout=_line_54_oracle_layout,
    constants=('a',),
    common_theta=3.0,
    conditions=(('a >= 0', lambda k0: k0 >= 0),),
)


# function   f(z, b) = sqrt(b + z^2)
# names      below, k0 is b
# set        f(z) <= t
# rule       the function is even, and bounds |z| by its inverse
# barrier    -log(-sqrt(k0) + t) - log(-k0 + t^2 - z^2)
# theta      3
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _line_55_oracle_derivatives_form0(m, z, k0, order):
    v0 = k0 + z * z
    f0 = m.sqrt(v0)
    if order == 0:
        return (f0,)
    f1 = z / f0
    if order == 1:
        return f0, f1
    f2 = k0 / (v0 * f0)
    if order == 2:
        return f0, f1, f2
    f3 = z / (v0 * v0 * f0) * (-3 * k0)
    return f0, f1, f2, f3


def _line_55_oracle_derivatives_places(m, k0):
    return [-np.inf, np.inf]


_line_55_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_line_55_oracle_derivatives_form0],
        _line_55_oracle_derivatives_places,
    ),
)


# The swapped axes' curve, with z for the height: -sqrt(-k0 + z^2)
def _line_55_oracle_inverse_form0(m, z, k0, order):
    v0 = z * z - k0
    v1 = m.sqrt(v0)
    f0 = -v1
    if order == 0:
        return (f0,)
    f1 = -(z / v1)
    if order == 1:
        return f0, f1
    f2 = k0 / (v0 * v1)
    if order == 2:
        return f0, f1, f2
    f3 = z / (v0 * v0 * v1) * (-3 * k0)
    return f0, f1, f2, f3


def _line_55_oracle_inverse_places(m, k0):
    return [m.sqrt(k0), np.inf]


_line_55_oracle_inverse = floats.Derivatives(
    floats.Piece(
        [_line_55_oracle_inverse_form0],
        _line_55_oracle_inverse_places,
    ),
)


def _line_55_oracle_layout(k0):
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-1, intercept=0),
        upper=rules.End(at=np.inf, value=np.inf, slope=1, intercept=0),
        rule=rules.Swapped(inverse=_line_55_oracle_inverse, side=0, floor=np.sqrt(k0), weight=1),
    )


line_55_oracle = rules.Oracle(
    name='f',
    formula='f(z, b) = sqrt(b + z^2)',
    convex=True,
    grade='proved',
    formulas=_line_55_oracle_derivatives,
    layout=_line_55_oracle_layout,
    constants=('b',),
    common_theta=3.0,
    conditions=(('b > 0, assumed since its sign changes the pieces', lambda k0: k0 > 0),),
)


# function   huber(z, M) = z^2 if abs(z) <= M else 2 * M * abs(z) - M^2 for M > 0
# names      below, k0 is M
# set        f(z) <= t
# rule       the height above the function and each asymptote
# barrier    -log(t - (-k0^2 + 2*k0*abs(z) if -k0 + abs(z) > 0 else z^2)) - log(k0^2 - 2*k0*z + t) -
#            log(k0^2 + 2*k0*z + t)
# theta      3
# grade      not self-concordant: the second derivative is not continuous at z = -M
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _huber_oracle_derivatives_piece0_form0(m, z, k0, order):
    v0 = -2 * k0
    f0 = z * v0 - k0 * k0
    if order == 0:
        return (f0,)
    f1 = v0
    if order == 1:
        return f0, f1
    f2 = 0
    if order == 2:
        return f0, f1, f2
    f3 = f2
    return f0, f1, f2, f3


def _huber_oracle_derivatives_piece0_places(m, k0):
    return [-np.inf, -1 * k0, -0.5 * k0]


def _huber_oracle_derivatives_piece1_form0(m, z, k0, order):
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


def _huber_oracle_derivatives_piece1_places(m, k0):
    return [-1 * k0, k0]


def _huber_oracle_derivatives_piece2_form0(m, z, k0, order):
    v0 = 2 * k0
    f0 = z * v0 - k0 * k0
    if order == 0:
        return (f0,)
    f1 = v0
    if order == 1:
        return f0, f1
    f2 = 0
    if order == 2:
        return f0, f1, f2
    f3 = f2
    return f0, f1, f2, f3


def _huber_oracle_derivatives_piece2_places(m, k0):
    return [k0, np.inf, 0.5 * k0]


_huber_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_huber_oracle_derivatives_piece0_form0],
        _huber_oracle_derivatives_piece0_places,
    ),
    floats.Piece(
        [_huber_oracle_derivatives_piece1_form0],
        _huber_oracle_derivatives_piece1_places,
    ),
    floats.Piece(
        [_huber_oracle_derivatives_piece2_form0],
        _huber_oracle_derivatives_piece2_places,
    ),
)


# The z at which f' has this slope.
def _huber_oracle_slope_inverse(slope, k0):
    slope = np.asarray(slope, dtype=float)
    k0 = np.asarray(k0, dtype=float)
    zero = np.zeros(np.broadcast(slope, k0).shape)
    with np.errstate(all="ignore"):
        v0 = 2*k0
        return (
            zero + (np.where(slope - v0 > 0, k0, np.where(slope + v0 > 0, slope/2, -k0))),
        )


def _huber_oracle_layout(k0):
    return rules.Layout(
        lower=rules.End(at=-np.inf, value=np.inf, slope=-2*k0, intercept=-k0**2, attained=True),
        upper=rules.End(at=np.inf, value=np.inf, slope=2*k0, intercept=-k0**2, attained=True),
        rule=rules.Direct(asymptotes=(True, True), smooth=False),
    )


huber_oracle = rules.Oracle(
    name='huber',
    formula='huber(z, M) = z^2 if abs(z) <= M else 2 * M * abs(z) - M^2 for M > 0',
    convex=True,
    grade='not self-concordant',
    formulas=_huber_oracle_derivatives,
    layout=_huber_oracle_layout,
    constants=('M',),
    common_theta=3.0,
    conditions=(('M > 0', lambda k0: k0 > 0),),
    slope_inverse=_huber_oracle_slope_inverse,
)


# function   sqrt(z) = sqrt(z)
# set        f(z) >= t
# rule       the height above the function, and the distance to each end of its domain
# barrier    -log(z) - log(-t + sqrt(z))
# theta      2
# grade      proved: the third derivative of the function is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _sqrt_oracle_derivatives_form0(m, z, order):
    f0 = m.sqrt(z)
    if order == 0:
        return (f0,)
    f1 = 0.5 / f0
    if order == 1:
        return f0, f1
    f2 = -0.25 / (z * f0)
    if order == 2:
        return f0, f1, f2
    f3 = 0.375 / (z * z * f0)
    return f0, f1, f2, f3


def _sqrt_oracle_derivatives_places(m):
    return [0, np.inf]


_sqrt_oracle_derivatives = floats.Derivatives(
    floats.Piece(
        [_sqrt_oracle_derivatives_form0],
        _sqrt_oracle_derivatives_places,
        [
            (0.0, (0, None, None, None)),
            (5e-324, (0, 0, None, None)),
            (1.9934389902195135e-205, (0, 0, 0, None)),
            (1.512731216738015e-123, (0, 0, 0, 0)),
            (6.610559687902486e+122, (0, 0, 0, None)),
            (5.016456510113119e+204, (0, 0, None, None)),
        ],
    ),
)


# The z at which f' has this slope.
def _sqrt_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (1/(4*slope**2)),
        )


def _sqrt_oracle_layout():
    return rules.Layout(
        lower=rules.End(at=0, value=0, slope=np.inf),
        upper=rules.End(at=np.inf, value=np.inf, slope=0),
        rule=rules.Direct(weights=(1, 0)),
    )


sqrt_oracle = rules.Oracle(
    name='sqrt',
    formula='sqrt(z) = sqrt(z)',
    convex=False,
    grade='proved',
    formulas=_sqrt_oracle_derivatives,
    layout=_sqrt_oracle_layout,
    slope_inverse=_sqrt_oracle_slope_inverse,
    conic=True,
)


oracles = {
    'exp': exp_oracle, 'power': power_oracle, 'power_2': power_2_oracle,
    'entr': entr_oracle, 'log': log_oracle, 'line_54': line_54_oracle,
    'line_55': line_55_oracle, 'huber': huber_oracle, 'sqrt': sqrt_oracle,
}


def build(model):
    exp = v1.Function(
        'exp', oracles['exp'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    power = v1.Function(
        'power', oracles['power'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    power_2 = v1.Function(
        'power_2', oracles['power_2'], sign='nonnegative',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    entr = v1.Function(
        'entr', oracles['entr'], sign='unknown', monotonicity=('unknown', 'unknown', 'unknown'),
    )
    log = v1.Function(
        'log', oracles['log'], sign='unknown',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    line_54 = v1.Function(
        'z / (a - z) for a >= 0, a - z > 0', oracles['line_54'], sign='unknown',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    line_55 = v1.Function(
        'sqrt(b + z^2)', oracles['line_55'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    huber = v1.Function(
        'huber', oracles['huber'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    sqrt = v1.Function(
        'sqrt', oracles['sqrt'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )

    model.line(3, 'param a[n] > 0, b[k] = [3, 1, 2], p = 1.5')
    a = model.param('a', 'n', at=(3, 7, 8))
    n = model.size('n')
    model.condition('a', a, '>', 0, at=(3, 12, 15))
    b = model.param('b', 'k', default=lambda: model.array([3, 1, 2]), at=(3, 17, 18))
    k = model.size('k')
    p = model.param('p', default=lambda: 1.5, at=(3, 35, 36))

    model.line(4, 'param C = [[2, 1, 0], [1, 3, 1], [0, 1, 4]]')
    C = model.param(
        'C', None, None, default=lambda: model.array([[2, 1, 0], [1, 3, 1], [0, 1, 4]]),
        at=(4, 7, 8),
    )

    model.line(5, 'var 0 <= x[n] <= 9, S[n, n] symmetric, U[2, 1], Z[2, 2] symmetric, y[k], e[17], t[24], s[8]')
    x = model.variable('x', n, at=(5, 10, 11))
    model.bound(x, '>=', 0, at=(5, 5, 9))
    model.bound(x, '<=', 9, at=(5, 15, 19))
    S = model.variable('S', n, n, symmetric=True, at=(5, 21, 22))
    U = model.variable('U', 2, 1, at=(5, 40, 41))

    model.line(11, '  U == 1')
    model.bound(U, '==', 1, at=(11, 3, 9))

    model.line(5, 'var 0 <= x[n] <= 9, S[n, n] symmetric, U[2, 1], Z[2, 2] symmetric, y[k], e[17], t[24], s[8]')
    Z = model.variable('Z', 2, 2, symmetric=True, at=(5, 49, 50))
    y = model.variable('y', k, at=(5, 68, 69))
    e = model.variable('e', 17, at=(5, 74, 75))
    t = model.variable('t', 24, at=(5, 81, 82))
    s = model.variable('s', 8, at=(5, 88, 89))

    model.line(7, 'minimize sum(t) - sum(s) + trace(Z) + sum_squares(y - 1) + quad_form(x, C)')
    model.minimize(
        model.sum(t, at=(7, 10, 16)) - model.sum(s, at=(7, 19, 25)) + model.trace(Z, at=(7, 28, 36)) + model.sum_squares(y - 1, at=(7, 39, 57)) + model.quad_form(x, C, at=(7, 60, 75)),
        at=(7, 10, 75),
    )

    model.line(9, '  point: x == a / 2')
    model.constrain('point', x, '==', a / 2, at=(9, 10, 20))

    model.line(10, '  S == C')
    model.constrain(None, S, '==', C, at=(10, 3, 9))

    model.line(12, '  above: U @ U.T << Z')
    model.constrain('above', model.gram(U, at=(12, 10, 17)), '<<', Z, at=(12, 10, 22))

    model.line(13, '  S >> 0')
    model.constrain(None, S, '>>', 0, at=(13, 3, 9))

    model.line(14, '  floor: y[i] >= b[i] for i in range(k) if i > 0 and b[i] < 3 or i == 0')
    model.family(
        'floor',
        lambda i: (model.index(y, i, at=(14, 10, 14)), '>=', model.index(b, i, at=(14, 18, 22))),
        v1.Loop(
            lambda: v1.Range(0, k, 1),
            where=lambda i: model.choose(
                model.choose(
                    model.compare(i, '>', 0, at=(14, 44, 49)),
                    lambda i: model.compare(model.index(b, i, at=(14, 54, 58)), '<', 3, at=(14, 54, 62)),
                    lambda i: 0, at=(14, 44, 62),
                ),
                lambda i: 1, lambda i: model.compare(i, '==', 0, at=(14, 66, 72)), at=(14, 44, 72),
            ),
        ),
        at=(14, 10, 22),
    )

    model.line(15, '  e[0] == sum(x + b) + sum(x - b) + sum(x * b) + sum(x / b)')
    model.constrain(
        None, e[0], '==',
        model.sum(model.add(x, b, at=(15, 15, 20)), at=(15, 11, 21)) + model.sum(model.subtract(x, b, at=(15, 28, 33)), at=(15, 24, 34)) + model.sum(model.multiply(x, b, at=(15, 41, 46)), at=(15, 37, 47)) + model.sum(model.divide(x, b, at=(15, 54, 59)), at=(15, 50, 60)),
        at=(15, 3, 60),
    )

    model.line(16, '  e[1] == sum((C @ x)[1:]) + (C @ diag(x))[0, 1]')
    model.constrain(
        None, e[1], '==',
        model.sum(
            model.index(model.matmul(C, x, at=(16, 15, 22)), slice(1, None, None), at=(16, 15, 26)),
            at=(16, 11, 27),
        ) + model.index(model.times_diagonal(C, x, at=(16, 30, 43)), 0, 1, at=(16, 30, 49)),
        at=(16, 3, 49),
    )

    model.line(17, '  e[2] == trace(C @ S) + trace(S)')
    model.constrain(
        None, e[2], '==',
        model.trace_of_product(C, S, at=(17, 11, 23)) + model.trace(S, at=(17, 26, 34)),
        at=(17, 3, 34),
    )

    model.line(18, '  e[3] == sum(kron(a, x)[::2]) + outer(b, x)[1, 2]')
    model.constrain(
        None, e[3], '==',
        model.sum(
            model.index(model.kron(a, x, at=(18, 15, 25)), slice(None, None, 2), at=(18, 15, 30)),
            at=(18, 11, 31),
        ) + model.index(model.outer(b, x, at=(18, 34, 45)), 1, 2, at=(18, 34, 51)),
        at=(18, 3, 51),
    )

    model.line(19, '  e[4] == mean(S, axis=0) @ a + sum(S, axis=1, keepdims=True)[0, 0]')
    model.constrain(
        None, e[4], '==',
        model.matmul(model.mean(S, axis=0, at=(19, 11, 26)), a, at=(19, 11, 30)) + model.index(model.sum(S, axis=1, keepdims=True, at=(19, 33, 62)), 0, 0, at=(19, 33, 68)),
        at=(19, 3, 68),
    )

    model.line(20, '  e[5] == diff(x, 2)[0] + diag(S)[1]')
    model.constrain(
        None, e[5], '==',
        model.index(model.diff(x, 2, axis=0, at=(20, 11, 21)), 0, at=(20, 11, 24)) + model.index(model.diag(S, at=(20, 27, 34)), 1, at=(20, 27, 37)),
        at=(20, 3, 37),
    )

    model.line(21, '  e[6] == reshape(S.T, (1, -1))[0, 4]')
    model.constrain(
        None, e[6], '==',
        model.index(
            model.reshape(model.transpose(S, at=(21, 19, 22)), 1, -1, at=(21, 11, 32)), 0, 4,
            at=(21, 11, 38),
        ),
        at=(21, 3, 38),
    )

    model.line(22, '  e[7] == [x[0], 2 * x[1]] @ [1, -1]')
    model.constrain(
        None, e[7], '==',
        model.matmul(
            model.stack(
                model.index(x, 0, at=(22, 12, 16)), 2 * model.index(x, 1, at=(22, 22, 26)),
                at=(22, 11, 27),
            ),
            model.array([1, -1]), at=(22, 11, 37),
        ),
        at=(22, 3, 37),
    )

    model.line(23, '  e[8] == hstack(x[i:] for i in [0, 0]) @ arange(6)')
    model.constrain(
        None, e[8], '==',
        model.matmul(
            model.hstack(
                *model.unstack(
                    model.collect(
                        lambda i_2: model.index(x, slice(i_2, None, None), at=(23, 18, 23)),
                        v1.Loop(lambda: model.array([0, 0])), at=(23, 18, 39),
                    ),
                    at=(23, 11, 40),
                ),
                at=(23, 11, 40),
            ),
            model.arange(0, 6, 1, at=(23, 43, 52)), at=(23, 11, 52),
        ),
        at=(23, 3, 52),
    )

    model.line(24, '  e[9] == concatenate([x, a], axis=0)[4] + vstack(x, b)[0, 1] + column_stack(x, b)[2, 0]')
    model.constrain(
        None, e[9], '==',
        model.index(model.concatenate(x, a, axis=0, at=(24, 11, 38)), 4, at=(24, 11, 41)) + model.index(model.vstack(x, b, at=(24, 44, 56)), 0, 1, at=(24, 44, 62)) + model.index(model.column_stack(x, b, at=(24, 65, 83)), 2, 0, at=(24, 65, 89)),
        at=(24, 3, 89),
    )

    model.line(25, '  e[10] == ones(n) @ (eye(n) + zeros(n, n)) @ x * len(a)')
    model.constrain(
        None, e[10], '==',
        model.matmul(
            model.matmul(
                model.ones(n, at=(25, 12, 19)),
                model.eye(n, at=(25, 23, 29)) + model.zeros(n, n, at=(25, 32, 43)), at=(25, 12, 44),
            ),
            x, at=(25, 12, 48),
        ) * model.len(a, at=(25, 51, 57)),
        at=(25, 3, 57),
    )

    model.line(26, '  e[11] == sqrt(a) @ x + (a^p + logistic(a) + huber(a, 2) + xexp(a) + entr(a)) @ x')
    model.constrain(
        None, e[11], '==',
        model.matmul(model.evaluate('sqrt', a, at=(26, 12, 19)), x, at=(26, 12, 23)) + model.matmul(
            model.evaluate('power', a, p, at=(26, 27, 30)) + model.evaluate('logistic', a, at=(26, 33, 44)) + model.evaluate('huber', a, 2, at=(26, 47, 58)) + model.evaluate('xexp', a, at=(26, 61, 68)) + model.evaluate('entr', a, at=(26, 71, 78)),
            x, at=(26, 26, 83),
        ),
        at=(26, 3, 83),
    )

    model.line(27, '  e[12] == (inv_pos(a) + log_normcdf(a) + loggamma(a) + floor(a / 3) + sec(a) + acot(a)) @ x')
    model.constrain(
        None, e[12], '==',
        model.matmul(
            model.evaluate('inv_pos', a, at=(27, 13, 23)) + model.evaluate('log_normcdf', a, at=(27, 26, 40)) + model.evaluate('loggamma', a, at=(27, 43, 54)) + model.evaluate('floor', a / 3, at=(27, 57, 69)) + model.evaluate('sec', a, at=(27, 72, 78)) + model.evaluate('acot', a, at=(27, 81, 88)),
            x, at=(27, 12, 93),
        ),
        at=(27, 3, 93),
    )

    model.line(28, '  e[13] == cumsum(x) @ b + (x - mean(x)) @ a')
    model.constrain(
        None, e[13], '==',
        model.matmul(model.cumsum(x, at=(28, 12, 21)), b, at=(28, 12, 25)) + model.matmul(x - model.shared(model.mean(x, at=(28, 33, 40))), a, at=(28, 28, 45)),
        at=(28, 3, 45),
    )

    model.line(29, '  e[14] == a @ inv(C) @ x + b @ sqrtm(C) @ x')
    model.constrain(
        None, e[14], '==',
        model.matmul(
            model.matmul(a, model.inv(C, at=(29, 16, 22)), at=(29, 12, 22)), x, at=(29, 12, 26),
        ) + model.matmul(
            model.matmul(b, model.sqrtm(C, at=(29, 33, 41)), at=(29, 29, 41)), x, at=(29, 29, 45),
        ),
        at=(29, 3, 45),
    )

    model.line(30, '  e[15] == sum(x[i] if a[i] > 1 else -x[i] for i in range(n))')
    model.constrain(
        None, e[15], '==',
        model.total(
            lambda i_3: model.choose(
                model.compare(model.index(a, i_3, at=(30, 24, 28)), '>', 1, at=(30, 24, 32)),
                lambda i_3: model.index(x, i_3, at=(30, 16, 20)),
                lambda i_3: -model.index(x, i_3, at=(30, 39, 43)), at=(30, 16, 43),
            ),
            v1.Loop(lambda: v1.Range(0, n, 1)), at=(30, 16, 61),
        ),
        at=(30, 3, 62),
    )

    model.line(31, '  e[16] == [x[i] * i for i in range(n)] @ a + (')
    model.quote(32, '    x[:, None][1, 0]')
    model.constrain(
        None, e[16], '==',
        model.matmul(
            model.collect(
                lambda i_4: model.index(x, i_4, at=(31, 13, 17)) * i_4,
                v1.Loop(lambda: v1.Range(0, n, 1)), at=(31, 12, 40),
            ),
            a, at=(31, 12, 44),
        ) + model.index(
            model.index(x, slice(None, None, None), None, at=(32, 5, 15)), 1, 0, at=(31, 47, 48),
        ),
        at=(31, 3, 48),
    )

    model.line(34, '  t[0] >= sum(exp(x))')
    model.constrain(
        None, t[0], '>=', model.sum(model.apply(exp, x, at=(34, 15, 21)), at=(34, 11, 22)),
        at=(34, 3, 22),
    )

    model.line(35, '  t[1] >= perspective(exp, x[0], x[1])')
    model.constrain(
        None, t[1], '>=',
        model.perspective(
            exp, model.index(x, 0, at=(35, 28, 32)), model.index(x, 1, at=(35, 34, 38)),
            at=(35, 11, 39),
        ),
        at=(35, 3, 39),
    )

    model.line(36, '  t[2] >= sum(x^p)')
    model.constrain(
        None, t[2], '>=', model.sum(model.power(x, p, at=(36, 15, 18)), at=(36, 11, 19)),
        at=(36, 3, 19),
    )

    model.line(37, '  t[3] >= (x[0] + a[0])^3 + sum(1 / (b * x))')
    model.constrain(
        None, t[3], '>=',
        model.apply(
            power, model.index(x, 0, at=(37, 12, 16)) + model.index(a, 0, at=(37, 19, 23)),
            at=(37, 11, 26),
        ) + model.sum(
            model.apply(
                power_2,
                model.nonnegative(
                    model.multiply(b, x, at=(37, 37, 44)),
                    '`1 / x` is convex only where its divisor is positive, and this one may not be',
                    'bound the variables, or write `inv_pos(x)`, which holds `x` positive', at=(37, 33, 44),
                ),
                at=(37, 33, 44),
            ),
            at=(37, 29, 45),
        ),
        at=(37, 3, 45),
    )

    model.line(38, '  t[4] >= rel_entr(x[0], x[2]) + rel_entr(x[1], 3)')
    model.constrain(
        None, t[4], '>=',
        model.rel_entr(
            model.index(x, 0, at=(38, 20, 24)), model.index(x, 2, at=(38, 26, 30)), at=(38, 11, 31),
        ) + model.rel_entr(model.index(x, 1, at=(38, 43, 47)), 3, curve=entr, at=(38, 34, 51)),
        at=(38, 3, 51),
    )

    model.line(39, '  t[5] >= kl_div(x[0], x[2]) + kl_div(3, x[1])')
    model.constrain(
        None, t[5], '>=',
        model.kl_div(
            model.index(x, 0, at=(39, 18, 22)), model.index(x, 2, at=(39, 24, 28)), at=(39, 11, 29),
        ) + model.kl_div(3, model.index(x, 1, at=(39, 42, 46)), curve=log, at=(39, 32, 47)),
        at=(39, 3, 47),
    )

    model.line(40, '  t[6] >= sum(abs(x - 0.7))')
    model.constrain(
        None, t[6], '>=', model.sum(model.abs(x - 0.7, at=(40, 15, 27)), at=(40, 11, 28)),
        at=(40, 3, 28),
    )

    model.line(41, '  t[7] >= sum(pos(x - 0.7)) + 2 * sum(neg(x - 0.7))')
    model.constrain(
        None, t[7], '>=',
        model.sum(model.pos(x - 0.7, at=(41, 15, 27)), at=(41, 11, 28)) + 2 * model.sum(model.neg(x - 0.7, at=(41, 39, 51)), at=(41, 35, 52)),
        at=(41, 3, 52),
    )

    model.line(42, '  t[8] >= sum(maximum(x, 0.7)) + max(x)')
    model.constrain(
        None, t[8], '>=',
        model.sum(model.maximum(x, 0.7, at=(42, 15, 30)), at=(42, 11, 31)) + model.max(x, at=(42, 34, 40)),
        at=(42, 3, 40),
    )

    model.line(43, '  t[9] >= sum_largest(x, 2)')
    model.constrain(
        None, t[9], '>=', model.sum_largest(x, 2, at=(43, 11, 28)), at=(43, 3, 28),
    )

    model.line(44, '  t[10] >= a @ x^2')
    model.constrain(
        None, t[10], '>=', model.matmul(a, model.square(x, at=(44, 16, 19)), at=(44, 12, 19)),
        at=(44, 3, 19),
    )

    model.line(45, '  t[11] >= sum_squares(x) + quad_form(x, C)')
    model.constrain(
        None, t[11], '>=',
        model.sum_squares(x, at=(45, 12, 26)) + model.quad_form(x, C, at=(45, 29, 44)),
        at=(45, 3, 44),
    )

    model.line(46, '  t[12] >= quad_over_lin(x, x[2])')
    model.constrain(
        None, t[12], '>=',
        model.quad_over_lin(x, model.index(x, 2, at=(46, 29, 33)), at=(46, 12, 34)),
        at=(46, 3, 34),
    )

    model.line(47, '  t[13] >= norm(x) + norm(x, 1) + norm(x, inf)')
    model.constrain(
        None, t[13], '>=',
        model.norm(x, at=(47, 12, 19)) + model.norm(x, 1, at=(47, 22, 32)) + model.norm(x, inf, at=(47, 35, 47)),
        at=(47, 3, 47),
    )

    model.line(48, '  t[14] >= norm(x, 3)')
    model.constrain(None, t[14], '>=', model.norm(x, 3, at=(48, 12, 22)), at=(48, 3, 22))

    model.line(49, '  t[15] >= norm(S, 2) + norm(S, "fro")')
    model.constrain(
        None, t[15], '>=',
        model.norm(S, 2, at=(49, 12, 22)) + model.norm(S, 'fro', at=(49, 25, 39)),
        at=(49, 3, 39),
    )

    model.line(50, '  t[16] >= norm(S, "nuc")')
    model.constrain(
        None, t[16], '>=', model.norm(S, 'nuc', at=(50, 12, 26)), at=(50, 3, 26),
    )

    model.line(51, '  t[17] >= log_sum_exp(x)')
    model.constrain(
        None, t[17], '>=', model.log_sum_exp(exp, x, at=(51, 12, 26)), at=(51, 3, 26),
    )

    model.line(52, '  t[18] >= lambda_max(S)')
    model.constrain(None, t[18], '>=', model.lambda_max(S, at=(52, 12, 25)), at=(52, 3, 25))

    model.line(53, '  t[19] >= matrix_frac(x, S) + matrix_frac(x, C)')
    model.constrain(
        None, t[19], '>=',
        model.matrix_frac(x, S, at=(53, 12, 29)) + model.matrix_frac(x, C, at=(53, 32, 49)),
        at=(53, 3, 49),
    )

    model.line(54, '  t[20] >= sum(x / (a - x))')
    model.constrain(
        None, t[20], '>=',
        model.sum(
            model.given(
                model.apply(line_54, x, a, written=('x / (a - x)', 'x', 'a'), at=(54, 16, 27)),
                model.nonnegative(
                    a - x,
                    'this divisor must be positive, and the bounds on the variables do not show that it is',
                    'bound the variables, or declare a function with its domain', at=(54, 20, 27),
                ),
                at=(54, 16, 27),
            ),
            at=(54, 12, 28),
        ),
        at=(54, 3, 28),
    )

    model.line(55, '  t[21] >= sum(sqrt(b + x^2))')
    model.constrain(
        None, t[21], '>=',
        model.sum(
            model.apply(line_55, x, b, written=('sqrt(b + x^2)', 'x', 'b'), at=(55, 16, 29)),
            at=(55, 12, 30),
        ),
        at=(55, 3, 30),
    )

    model.line(56, '  t[22] >= sum(huber(x, 0.7))')
    model.constrain(
        None, t[22], '>=',
        model.sum(model.apply(huber, x, 0.7, at=(56, 16, 29)), at=(56, 12, 30)), at=(56, 3, 30),
    )

    model.line(57, '  t[23] >= norm(S, 1) + sum(norm(S, axis=1))')
    model.constrain(
        None, t[23], '>=',
        model.norm(S, 1, at=(57, 12, 22)) + model.sum(model.norm(S, axis=1, at=(57, 29, 44)), at=(57, 25, 45)),
        at=(57, 3, 45),
    )

    model.line(58, '  s[0] <= sum(minimum(x, 0.7)) + min(x)')
    model.constrain(
        None, s[0], '<=',
        model.sum(model.minimum(x, 0.7, at=(58, 15, 30)), at=(58, 11, 31)) + model.min(x, at=(58, 34, 40)),
        at=(58, 3, 40),
    )

    model.line(59, '  s[1] <= sum_smallest(x, 2)')
    model.constrain(
        None, s[1], '<=', model.sum_smallest(x, 2, at=(59, 11, 29)), at=(59, 3, 29),
    )

    model.line(60, '  s[2] <= geo_mean(x)')
    model.constrain(None, s[2], '<=', model.geo_mean(x, at=(60, 11, 22)), at=(60, 3, 22))

    model.line(61, '  s[3] <= geo_mean(x, b)')
    model.constrain(None, s[3], '<=', model.geo_mean(x, b, at=(61, 11, 25)), at=(61, 3, 25))

    model.line(62, '  s[4] <= lambda_min(S)')
    model.constrain(None, s[4], '<=', model.lambda_min(S, at=(62, 11, 24)), at=(62, 3, 24))

    model.line(63, '  s[5] <= log_det(S)')
    model.constrain(
        None, s[5], '<=', model.log_det(log, S, at=(63, 11, 21)), at=(63, 3, 21),
    )

    model.line(64, '  s[6] <= norm(x, 0.5)')
    model.constrain(None, s[6], '<=', model.norm(x, 0.5, at=(64, 11, 23)), at=(64, 3, 23))

    model.line(65, '  s[7] <= sum(sqrt(x))')
    model.constrain(
        None, s[7], '<=', model.sum(model.apply(sqrt, x, at=(65, 15, 22)), at=(65, 11, 23)),
        at=(65, 3, 23),
    )


FILE = 'arrays.ddm'
MODEL = v1.Compiled(
    file=FILE, module=globals().get('__file__', ''), folder='.', build=build,
    params=(
        v1.Param(
            'a', ('n',), False, v1.Span(FILE, 3, 7, 8, 'param a[n] > 0, b[k] = [3, 1, 2], p = 1.5'),
        ),
        v1.Param(
            'b', ('k',), True,
            v1.Span(FILE, 3, 17, 18, 'param a[n] > 0, b[k] = [3, 1, 2], p = 1.5'),
        ),
        v1.Param(
            'p', (), True, v1.Span(FILE, 3, 35, 36, 'param a[n] > 0, b[k] = [3, 1, 2], p = 1.5'),
        ),
        v1.Param(
            'C', ('?', '?'), True,
            v1.Span(FILE, 4, 7, 8, 'param C = [[2, 1, 0], [1, 3, 1], [0, 1, 4]]'),
        ),
    ),
    sizes=('n', 'k'),
    data_files=(v1.DataFile('data.json', v1.Span(FILE, 2, 6, 17, 'data "data.json"')),),
    variables=('x', 'S', 'U', 'Z', 'y', 'e', 't', 's'),
    constraints=('point', 'above', 'floor'),
)
instance = MODEL.instance
solve = MODEL.solve
