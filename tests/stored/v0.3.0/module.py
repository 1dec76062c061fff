"""A convex model, compiled by ddm.

    solve(data, **options)   solves it; `data` maps the names of params to arrays of any size
    instance(data)           gives the problem in Domain-Driven form, without solving it
    oracles                  has each function's derivatives, barrier and conjugate

`build` states the model. Each `at` is a line and two columns of the model, for messages.
"""

from math import inf
import numpy as np
from ddm.runtime.abi import v1


# function   loss(z) = -log(normcdf(z))
# set        f(z) <= t
# rule       the height above the function and each asymptote and a tangent on each side without an
#            asymptote
# barrier    -log(t) - log(t + log(normcdf(z))) - log(t + 1.02440995298*z - 0.654287288237)
# theta      3
# grade      not self-concordant: at z = 1.27252, t = 10.1071, the third derivative is 2.2249 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _loss_oracle_derivatives_form0(m, z, order):
    f0 = -m.log_normcdf(z)
    if order == 0:
        return (f0,)
    v1 = m.sqrt(m.pi())
    v2 = m.sqrt(2)
    v3 = m.erfcx(z * (-0.5 * v2))
    f1 = -1 / v1 * v2 / v3
    if order == 1:
        return f0, f1
    v5 = z * v3
    v6 = v2 * v1
    v7 = v3 * v3
    v8 = 1 / m.pi()
    f2 = (2 + v5 * v6) / v7 * v8
    if order == 2:
        return f0, f1, f2
    v10 = 4 / v1 * v2 + v5 * 6 + z * z * v7 * v6
    f3 = -((v10 - v7 * v6) / (v7 * v3) * v8)
    return f0, f1, f2, f3


def _loss_oracle_derivatives_form1(m, z, order):
    v0 = m.sqrt(2)
    v1 = m.erfcx(z * (0.5 * v0))
    v2 = z * z
    v3 = m.exp(v2 * -0.5)
    v4 = v1 * v3
    f0 = -m.log1p(v4 * -0.5)
    if order == 0:
        return (f0,)
    v6 = v4 - 2
    v7 = m.sqrt(m.pi())
    f1 = v3 / v6 * (v0 / v7)
    if order == 1:
        return f0, f1
    v9 = z * v1
    v10 = v0 * v7
    v11 = v9 * v3 * v10 - v3 * 2 - z * (2 * v0 * v7)
    v12 = v6 * v6
    v13 = 1 / m.pi()
    f2 = -(v11 / v12 * v3 * v13)
    if order == 2:
        return f0, f1, f2
    v15 = 4 * v0 * v7
    v16 = -4 * v0 * v7 + z * v3 * 12 + v2 * v15
    v17 = m.exp(-v2)
    v18 = v16 + v17 * (4 / v7 * v0) + v4 * v15
    v19 = v1 * v1
    v20 = v18 + v2 * v19 * v17 * v10 - v9 * v17 * 6
    v21 = v20 - v19 * v17 * v10 - v2 * v1 * v3 * v15
    f3 = v21 / (v12 * v6) * v3 * v13
    return f0, f1, f2, f3


def _loss_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_loss_oracle_derivatives = v1.Derivatives(
    v1.Piece(
        [_loss_oracle_derivatives_form0, _loss_oracle_derivatives_form1],
        _loss_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (None, None, None, None)),
            (-4.185580496821357e+298, (None, 0, None, None)),
            (-5.237424972633827e+151, (0, 0, None, None)),
            (-45.254833995939045, (0, 0, 0, None)),
            (-2.378414230005442, (0, 0, 0, 0)),
            (19.027313840043536, (1, 1, 1, 1)),
            (304.4370214406966, (1, 1, 1, None)),
            (65536.0, (1, 1, None, None)),
            (5.237424972633827e+151, (None, None, None, None)),
        ],
    ),
)


def _loss_oracle_layout():
    return v1.Layout(
        lower=v1.End(at=-np.inf, value=np.inf, slope=-np.inf),
        upper=v1.End(at=np.inf, value=0, slope=0, intercept=0),
        rule=v1.Direct(asymptotes=(False, True), tangents=(True, False)),
    )


loss_oracle = v1.Oracle(
    name='loss',
    formula='loss(z) = -log(normcdf(z))',
    convex=True,
    grade='not self-concordant',
    formulas=_loss_oracle_derivatives,
    layout=_loss_oracle_layout,
)


# function   robust(z, k) = z^2 if abs(z) <= k else 2 * k * abs(z) - k^2 for k > 0
# names      below, k0 is k
# set        f(z) <= t
# rule       the height above the function and each asymptote
# barrier    -log(t - (-k0^2 + 2*k0*abs(z) if -k0 + abs(z) > 0 else z^2)) - log(k0^2 - 2*k0*z + t) -
#            log(k0^2 + 2*k0*z + t)
# theta      3
# grade      not self-concordant: the second derivative is not continuous at z = -k
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _robust_oracle_derivatives_piece0_form0(m, z, k0, order):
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


def _robust_oracle_derivatives_piece0_places(m, k0):
    return [-np.inf, -1 * k0, -0.5 * k0]


def _robust_oracle_derivatives_piece1_form0(m, z, k0, order):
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


def _robust_oracle_derivatives_piece1_places(m, k0):
    return [-1 * k0, k0]


def _robust_oracle_derivatives_piece2_form0(m, z, k0, order):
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


def _robust_oracle_derivatives_piece2_places(m, k0):
    return [k0, np.inf, 0.5 * k0]


_robust_oracle_derivatives = v1.Derivatives(
    v1.Piece(
        [_robust_oracle_derivatives_piece0_form0],
        _robust_oracle_derivatives_piece0_places,
    ),
    v1.Piece(
        [_robust_oracle_derivatives_piece1_form0],
        _robust_oracle_derivatives_piece1_places,
    ),
    v1.Piece(
        [_robust_oracle_derivatives_piece2_form0],
        _robust_oracle_derivatives_piece2_places,
    ),
)


# The z at which f' has this slope.
def _robust_oracle_slope_inverse(slope, k0):
    slope = np.asarray(slope, dtype=float)
    k0 = np.asarray(k0, dtype=float)
    zero = np.zeros(np.broadcast(slope, k0).shape)
    with np.errstate(all="ignore"):
        v0 = 2*k0
        return (
            zero + (np.where(slope - v0 > 0, k0, np.where(slope + v0 > 0, slope/2, -k0))),
        )


def _robust_oracle_layout(k0):
    return v1.Layout(
        lower=v1.End(at=-np.inf, value=np.inf, slope=-2*k0, intercept=-k0**2, attained=True),
        upper=v1.End(at=np.inf, value=np.inf, slope=2*k0, intercept=-k0**2, attained=True),
        rule=v1.Direct(asymptotes=(True, True), smooth=False),
    )


robust_oracle = v1.Oracle(
    name='robust',
    formula='robust(z, k) = z^2 if abs(z) <= k else 2 * k * abs(z) - k^2 for k > 0',
    convex=True,
    grade='not self-concordant',
    formulas=_robust_oracle_derivatives,
    layout=_robust_oracle_layout,
    constants=('k',),
    common_theta=3.0,
    conditions=(('k > 0', lambda k0: k0 > 0),),
    slope_inverse=_robust_oracle_slope_inverse,
)


# function   growth(z) = exp(z)
# set        f(z) <= t
# rule       the model's own barrier
# barrier    -log(t) - log(-z + log(t))
# theta      2
# grade      proved: the third derivative of the inverse is compatible with the barrier of its
#            domain (Nesterov and Nemirovski's rule)
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _growth_oracle_derivatives_form0(m, z, order):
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


def _growth_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_growth_oracle_derivatives = v1.Derivatives(
    v1.Piece(
        [_growth_oracle_derivatives_form0],
        _growth_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (0, 0, 0, 0)),
            (608.8740428813932, (None, None, None, None)),
        ],
    ),
)


# The swapped axes' curve, with z for the height: -log(z)
def _growth_oracle_inverse_form0(m, z, order):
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


def _growth_oracle_inverse_places(m):
    return [0, np.inf, 1]


_growth_oracle_inverse = v1.Derivatives(
    v1.Piece(
        [_growth_oracle_inverse_form0],
        _growth_oracle_inverse_places,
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
def _growth_oracle_slope_inverse(slope):
    slope = np.asarray(slope, dtype=float)
    zero = np.zeros(np.broadcast(slope).shape)
    with np.errstate(all="ignore"):
        return (
            zero + (np.log(slope)),
        )


# The x that minimizes barrier + a x + b w, where w is the height above the curve's x.
def _growth_oracle_stationary(a, b):
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    zero = np.zeros(np.broadcast(a, b).shape)
    with np.errstate(all="ignore"):
        return (
            zero + ((b + 1)/a),
        )


# t, and its derivatives in z and t up to the third.
def _growth_oracle_log0(z, t):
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
def _growth_oracle_log1(z, t):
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


def _growth_oracle_layout():
    return v1.Layout(
        lower=v1.End(at=-np.inf, value=0, slope=0, intercept=0),
        upper=v1.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=v1.Swapped(
            inverse=_growth_oracle_inverse,
            side=-1,
            floor=0,
            weight=1,
            stationary=_growth_oracle_stationary,
        ),
    )


growth_oracle = v1.Oracle(
    name='growth',
    formula='growth(z) = exp(z)',
    convex=True,
    grade='proved',
    formulas=_growth_oracle_derivatives,
    layout=_growth_oracle_layout,
    slope_inverse=_growth_oracle_slope_inverse,
    own=v1.Own(numbers=lambda : (2, 1, 1), logs=(_growth_oracle_log0, _growth_oracle_log1)),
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


_log_oracle_derivatives = v1.Derivatives(
    v1.Piece(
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
    return v1.Layout(
        lower=v1.End(at=0, value=-np.inf, slope=np.inf),
        upper=v1.End(at=np.inf, value=np.inf, slope=0),
        rule=v1.Direct(weights=(1, 0), stationary=_log_oracle_stationary),
    )


log_oracle = v1.Oracle(
    name='log',
    formula='log(z) = log(z)',
    convex=False,
    grade='proved',
    formulas=_log_oracle_derivatives,
    layout=_log_oracle_layout,
    slope_inverse=_log_oracle_slope_inverse,
    conic=True,
)


# function   f(z) = log(cosh(z))
# set        f(z) <= t
# rule       the height above the function and each asymptote
# barrier    -log(t - log(cosh(z))) - log(t - z + log(2)) - log(t + z + log(2))
# theta      3
# grade      not self-concordant: at z = -1.01, t = 10.4414, the third derivative is 2.2052 times
#            its bound
# conjugate  y z + eta t - barrier where its gradient is (y, eta), by Newton's method


def _line_14_oracle_derivatives_form0(m, z, order):
    v0 = m.sinh(z * 0.5)
    f0 = m.log1p(v0 * v0 * 2)
    if order == 0:
        return (f0,)
    v2 = z * 2
    v3 = m.exp(v2)
    v4 = 1 + v3
    f1 = m.expm1(v2) / v4
    if order == 1:
        return f0, f1
    v6 = v4 * v4
    f2 = v3 / v6 * 4
    if order == 2:
        return f0, f1, f2
    v8 = (1 + m.exp(z)) / (v6 * v4) * v3 * m.expm1(z)
    f3 = v8 * -8
    return f0, f1, f2, f3


def _line_14_oracle_derivatives_form1(m, z, order):
    f0 = m.log(0.5 + m.exp(z * 2) * 0.5) - z
    if order == 0:
        return (f0,)
    v1 = m.exp(z * -2)
    v2 = 1 + v1
    f1 = 1 / v2 - v1 / v2
    if order == 1:
        return f0, f1
    v4 = v2 * v2
    f2 = v1 / v4 * 4
    if order == 2:
        return f0, f1, f2
    v6 = m.exp(-z)
    v7 = (1 - v6) / (v4 * v2) * (1 + v6) * v1
    f3 = v7 * -8
    return f0, f1, f2, f3


def _line_14_oracle_derivatives_form2(m, z, order):
    f0 = z + m.log(0.5 + m.exp(z * -2) * 0.5)
    if order == 0:
        return (f0,)
    v1 = z * 2
    v2 = m.exp(v1)
    v3 = 1 + v2
    f1 = m.expm1(v1) / v3
    if order == 1:
        return f0, f1
    v5 = v3 * v3
    f2 = v2 / v5 * 4
    if order == 2:
        return f0, f1, f2
    v7 = (1 + m.exp(z)) / (v5 * v3) * v2 * m.expm1(z)
    f3 = v7 * -8
    return f0, f1, f2, f3


def _line_14_oracle_derivatives_places(m):
    return [-np.inf, np.inf]


_line_14_oracle_derivatives = v1.Derivatives(
    v1.Piece(
        [_line_14_oracle_derivatives_form0, _line_14_oracle_derivatives_form1, _line_14_oracle_derivatives_form2],
        _line_14_oracle_derivatives_places,
        [
            (-1.7976931348623157e+308, (1, 0, 0, 0)),
            (-608.8740428813932, (0, 0, 0, 0)),
            (107.63474115247546, (1, 1, 1, 1)),
            (304.4370214406966, (0, 1, 1, 1)),
            (608.8740428813932, (2, 1, 1, 1)),
        ],
    ),
)


def _line_14_oracle_layout():
    return v1.Layout(
        lower=v1.End(at=-np.inf, value=np.inf, slope=-1, intercept=-0.6931471805599453),
        upper=v1.End(at=np.inf, value=np.inf, slope=1, intercept=-0.6931471805599453),
        rule=v1.Direct(asymptotes=(True, True)),
    )


line_14_oracle = v1.Oracle(
    name='f',
    formula='f(z) = log(cosh(z))',
    convex=True,
    grade='not self-concordant',
    formulas=_line_14_oracle_derivatives,
    layout=_line_14_oracle_layout,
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


_exp_oracle_derivatives = v1.Derivatives(
    v1.Piece(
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


_exp_oracle_inverse = v1.Derivatives(
    v1.Piece(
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
    return v1.Layout(
        lower=v1.End(at=-np.inf, value=0, slope=0, intercept=0),
        upper=v1.End(at=np.inf, value=np.inf, slope=np.inf),
        rule=v1.Swapped(
            inverse=_exp_oracle_inverse,
            side=-1,
            floor=0,
            weight=1,
            stationary=_exp_oracle_stationary,
        ),
    )


exp_oracle = v1.Oracle(
    name='exp',
    formula='exp(z) = exp(z)',
    convex=True,
    grade='proved',
    formulas=_exp_oracle_derivatives,
    layout=_exp_oracle_layout,
    slope_inverse=_exp_oracle_slope_inverse,
    conic=True,
)


oracles = {
    'loss': loss_oracle, 'robust': robust_oracle, 'growth': growth_oracle,
    'log': log_oracle, 'line_14': line_14_oracle, 'exp': exp_oracle,
}


def build(model):
    loss = v1.Function(
        'loss', oracles['loss'], sign='nonnegative',
        monotonicity=('decreasing', 'decreasing', 'decreasing'),
    )
    robust = v1.Function(
        'robust', oracles['robust'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    growth = v1.Function(
        'growth', oracles['growth'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    log = v1.Function(
        'log', oracles['log'], sign='unknown',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )
    line_14 = v1.Function(
        'log(cosh(z))', oracles['line_14'], sign='nonnegative',
        monotonicity=('unknown', 'increasing', 'decreasing'),
    )
    exp = v1.Function(
        'exp', oracles['exp'], sign='nonnegative',
        monotonicity=('increasing', 'increasing', 'increasing'),
    )

    model.line(9, 'param price[n] > 0')
    price = model.param('price', 'n', at=(9, 7, 12))
    n = model.size('n')
    model.condition('price', price, '>', 0, at=(9, 16, 19))

    model.line(10, 'param total = 8')
    total = model.param('total', default=lambda: 8, at=(10, 7, 12))

    model.line(11, 'param C = [[2, 1], [1, 2]]')
    C = model.param(
        'C', None, None, default=lambda: model.array([[2, 1], [1, 2]]), at=(11, 7, 8),
    )

    model.line(13, 'var x[n], w, u, g, p, q, v[2], S[2, 2] symmetric')
    x = model.variable('x', n, at=(13, 5, 6))
    w = model.variable('w', at=(13, 11, 12))
    u = model.variable('u', at=(13, 14, 15))

    model.line(21, '  -1 <= u <= 0')
    model.bound(u, '>=', -1, at=(21, 3, 15))
    model.bound(u, '<=', 0, at=(21, 3, 15))

    model.line(13, 'var x[n], w, u, g, p, q, v[2], S[2, 2] symmetric')
    g = model.variable('g', at=(13, 17, 18))
    p = model.variable('p', at=(13, 20, 21))
    q = model.variable('q', at=(13, 23, 24))
    v = model.variable('v', 2, at=(13, 26, 27))
    S = model.variable('S', 2, 2, symmetric=True, at=(13, 32, 33))

    model.line(14, 'let fit = loss(w) + loss(-w) + robust(u - 3, 1) + growth(g) - g + log(cosh(q - 1))')
    fit = model.apply(loss, w, at=(14, 11, 18)) + model.apply(loss, -w, at=(14, 21, 29)) + model.apply(robust, u - 3, 1, at=(14, 32, 48)) + model.apply(growth, g, at=(14, 51, 60)) - g + model.apply(line_14, q - 1, written=('log(cosh(q - 1))', '(q - 1)'), at=(14, 67, 83))

    model.line(17, 'minimize -price @ log(x) + fit + norm(v) + trace(C @ S) + perspective(exp, 1, p)')
    model.minimize(
        model.matmul(-price, model.apply(log, x, at=(17, 19, 25)), at=(17, 10, 25)) + fit + model.norm(v, at=(17, 34, 41)) + model.trace_of_product(C, S, at=(17, 44, 56)) + model.perspective(exp, 1, p, at=(17, 59, 81)),
        at=(17, 10, 81),
    )

    model.line(19, '  budget: sum(x) <= total')
    model.constrain('budget', model.sum(x, at=(19, 11, 17)), '<=', total, at=(19, 11, 26))

    model.line(20, '  floor: x[i] >= 1 for i in range(n)')
    model.family(
        'floor', lambda i: (model.index(x, i, at=(20, 10, 14)), '>=', 1),
        v1.Loop(lambda: v1.Range(0, n, 1)), at=(20, 10, 19),
    )

    model.line(22, '  reach: hstack([3, 4]) @ v == 25')
    model.constrain(
        'reach', model.matmul(model.hstack(3, 4, at=(22, 10, 24)), v, at=(22, 10, 28)), '==',
        25, at=(22, 10, 34),
    )

    model.line(23, '  S >> 0')
    model.constrain(None, S, '>>', 0, at=(23, 3, 9))

    model.line(24, '  trace(S) == 1')
    model.constrain(None, model.trace(S, at=(24, 3, 11)), '==', 1, at=(24, 3, 16))


FILE = 'model.ddm'
MODEL = v1.Compiled(
    file=FILE, module=globals().get('__file__', ''), folder='.', build=build,
    params=(
        v1.Param('price', ('n',), False, v1.Span(FILE, 9, 7, 12, 'param price[n] > 0')),
        v1.Param('total', (), True, v1.Span(FILE, 10, 7, 12, 'param total = 8')),
        v1.Param('C', ('?', '?'), True, v1.Span(FILE, 11, 7, 8, 'param C = [[2, 1], [1, 2]]')),
    ),
    sizes=('n',),
    data_files=(v1.DataFile('prices.csv', v1.Span(FILE, 2, 6, 18, 'data "prices.csv"')),),
    variables=('x', 'w', 'u', 'g', 'p', 'q', 'v', 'S'),
    constraints=('budget', 'floor', 'reach'),
)
instance = MODEL.instance
solve = MODEL.solve
