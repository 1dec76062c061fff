"""Textbook models with closed forms, in any units.

Each family takes a generator and two units, one for its quantities and one for its objective. It
gives the data, and the optimum with its variable `x` and the price of its constraint `k`.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

import ddm

FAMILIES = {}


class Known(NamedTuple):
    data: dict[str, Any]
    objective: float
    x: Any
    price: Any = None


def family(text):
    def register(function):
        FAMILIES[function.__name__] = text.replace("; ", "\n"), function
        return function

    return register


def _some(rng, low=0.5, high=5.0):
    return rng.uniform(low, high, int(rng.integers(2, 7)))


def _covariance(rng, order):
    root = rng.standard_normal((order, order + 3))
    return root @ root.T / order


@family("param v[n], w[n], top[n], B; var x[n] >= 0; maximize v @ x; x <= top; k: w @ x <= B")
def knapsack(rng, size, worth):
    w = _some(rng)
    v, top = worth / size * rng.uniform(1, 9, len(w)), size * rng.uniform(1, 2, len(w))
    order, last, x = np.argsort(-v / w), int(rng.integers(len(w))), np.zeros(len(w))
    x[order[:last]], x[order[last]] = top[order[:last]], rng.uniform(0.1, 0.9) * top[order[last]]
    return Known({"v": v, "w": w, "top": top, "B": w @ x}, v @ x, x, (v / w)[order[last]])


@family("param A[m, n], b[m], s > 0; var x[n]; minimize s * sum_squares(A @ x - b)")
def least_squares(rng, size, worth):
    A, b = rng.standard_normal((9, 3)), size * rng.standard_normal(9)
    x, s = np.linalg.lstsq(A, b)[0], worth / size**2
    return Known({"A": A, "b": b, "s": s}, s * np.sum((A @ x - b) ** 2), x)


@family("param g[n], B; var x[n] >= 0; maximize sum(log(1 + g * x)); k: sum(x) <= B")
def water_filling(rng, size, worth):
    g = 10 ** rng.uniform(-2, rng.uniform(0, 12), 5) / size
    level = np.min(1 / g) + size * rng.uniform(1, 9)
    x = np.maximum(level - 1 / g, 0)
    return Known({"g": g, "B": x.sum()}, np.log1p(g * x).sum(), x, 1 / level)


@family("param a[n] > 0, B; var x[n]; minimize a @ inv_pos(x); k: sum(x) <= B")
def sample_allocation(rng, size, worth):
    a, B = worth * size * _some(rng), size * rng.uniform(1, 9)
    total = np.sqrt(a).sum()
    return Known({"a": a, "B": B}, total**2 / B, B * np.sqrt(a) / total, -((total / B) ** 2))


@family("param a[n] > 0, p[n], B; var x[n]; maximize a @ log(x); k: p @ x <= B")
def cobb_douglas(rng, size, worth):
    a = worth * _some(rng)
    p, B = rng.uniform(1, 9, len(a)), size * rng.uniform(1, 9)
    x = a / a.sum() * B / p
    return Known({"a": a, "p": p, "B": B}, a @ np.log(x), x, a.sum() / B)


@family("param p[n], B, s > 0; var x[n] >= 0; maximize s * geo_mean(x); k: p @ x <= B")
def geometric_mean(rng, size, worth):
    p, B, s = _some(rng), size * rng.uniform(1, 9), worth / size
    x = B / len(p) / p
    best = s * np.exp(np.log(x).mean())
    return Known({"p": p, "B": B, "s": s}, best, x, best / B)


@family("param p[n], B, s > 0; var x[n] >= 0; minimize s * geo_mean(x)^-2; k: p @ x <= B")
def inverse_square_mean(rng, size, worth):
    p, B, s = _some(rng), size * rng.uniform(1, 9), worth * size**2
    x = B / len(p) / p
    best = s * np.exp(-2 * np.log(x).mean())
    return Known({"p": p, "B": B, "s": s}, best, x, -2 * best / B)


@family("param e[n], T, s > 0; var x[n]; maximize s * (sum(entr(x)) - e @ x); k: sum(x) == T")
def boltzmann(rng, size, worth):
    e, T, s = _some(rng, 0, 8), size * rng.uniform(1, 9), worth / size
    level = np.log(np.exp(-e).sum() / T)
    return Known({"e": e, "T": T, "s": s}, s * T * level, np.exp(-e - level), s * (level - 1))


@family("param q[n], T, s > 0; var x[n]; minimize s * sum(rel_entr(x, q)); k: sum(x) == T")
def relative_entropy(rng, size, worth):
    q, ratio, s = size * _some(rng), rng.uniform(2, 9), worth / size
    T = ratio * q.sum()
    return Known(
        {"q": q, "T": T, "s": s}, s * T * np.log(ratio), ratio * q, s * np.log(np.e * ratio)
    )


@family("param c[n], a[n], r; var x[n]; maximize c @ x; k: norm(x - a) <= r")
def ball(rng, size, worth):
    c, r = worth / size * _some(rng), size * rng.uniform(1, 9)
    a, length = size * rng.uniform(1, 2, len(c)), np.linalg.norm(c)
    return Known({"c": c, "a": a, "r": r}, c @ a + r * length, a + r * c / length, length)


@family("param c[n], r; var x[n]; maximize c @ x; k: sum_squares(x) <= r")
def squared_ball(rng, size, worth):
    c, r = worth / size * _some(rng), size * rng.uniform(1, 9)
    length = np.linalg.norm(c)
    return Known({"c": c, "r": r * r}, r * length, r * c / length, length / (2 * r))


@family("param a[n], B, s > 0; var x[n]; minimize s * norm(x, 3); k: a @ x >= B")
def three_norm(rng, size, worth):
    a, B, s = _some(rng), size * rng.uniform(1, 9), worth / size
    dual = np.linalg.norm(a, 1.5)
    return Known({"a": a, "B": B, "s": s}, s * B / dual, B * np.sqrt(a) / dual**1.5, s / dual)


@family("param c[n] > 0, D, s > 0; var x[n] >= 0; minimize sum(s * c * x^2); k: sum(c / x) <= D")
def clock_speed(rng, size, worth):
    c, D, s = size * _some(rng), rng.uniform(1, 3), worth / size**3
    best = s * c.sum() ** 3 / D**2
    return Known({"c": c, "D": D, "s": s}, best, np.full(len(c), c.sum() / D), -2 * best / D)


@family(
    "function cube(z) = z^3 for z >= 0; param c[n], D, s > 0; var w[n]; var x[n] >= 0; "
    "minimize s * sum(perspective(cube, w, x)); w >= c; k: sum(x) <= D"
)
def time_slots(rng, size, worth):
    c, D, s = size * _some(rng), rng.uniform(1, 3), worth / size**3
    best = s * c.sum() ** 3 / D**2
    return Known({"c": c, "D": D, "s": s}, best, D * c / c.sum(), -2 * best / D)


@family(
    "function rate(z) = log(1 + z); param p[n], W, s > 0; var x[n]; "
    "maximize s * sum(perspective(rate, p, x)); k: sum(x) <= W"
)
def bandwidth(rng, size, worth):
    p, s = size * 10 ** rng.uniform(-1, 6) * _some(rng), worth / size
    ratio = p.sum() / (W := size * rng.uniform(1, 9))
    price = s * (np.log1p(ratio) - ratio / (1 + ratio))
    return Known({"p": p, "W": W, "s": s}, s * W * np.log1p(ratio), p / ratio, price)


@family("param a[n] > 0, h[n]; var x[n]; minimize a @ inv_pos(x) + h @ x")
def order_quantity(rng, size, worth):
    a = worth * size * _some(rng)
    h = worth / size * rng.uniform(1, 9, len(a))
    return Known({"a": a, "h": h}, 2 * np.sqrt(a * h).sum(), np.sqrt(a / h))


@family("param S[n, n], B; var x[n]; minimize quad_form(x, S); k: sum(x) == B")
def least_variance(rng, size, worth):
    S, B = worth / size**2 * _covariance(rng, 4), size * rng.uniform(1, 9)
    v = np.linalg.solve(S, np.ones(4))
    return Known({"S": S, "B": B}, B * B / v.sum(), B * v / v.sum(), 2 * B / v.sum())


@family("param C[n, n], T; var x[n, n] >> 0; minimize trace(C @ x); k: trace(x) == T")
def least_eigenvalue(rng, size, worth):
    Q, values = np.linalg.qr(rng.standard_normal((3, 3)))[0], worth / size * np.array([1, 2, 5])
    C, T = Q * values @ Q.T, size * rng.uniform(1, 9)
    x = T * np.outer(Q[:, 0], Q[:, 0])
    return Known({"C": (C + C.T) / 2, "T": T}, T * values[0], x, values[0])


@family("param S[n, n], s > 0; var x[n, n] symmetric; maximize s * (log_det(x) - trace(S @ x))")
def precision(rng, size, worth):
    S = _covariance(rng, 3) / size
    return Known({"S": S, "s": worth}, -worth * (np.linalg.slogdet(S)[1] + 3), np.linalg.inv(S))


@family("param y[n], s > 0; var x; minimize s * (n * exp(x) - sum(y) * x)")
def poisson_mean(rng, size, worth):
    y, s = size * _some(rng), worth / size
    return Known({"y": y, "s": s}, s * y.sum() * (1 - np.log(y.mean())), np.log(y.mean()))


@family("param p[n], u, s > 0; var x[n]; minimize s * (log_sum_exp(x / u) - p @ x / u); x[0] == u")
def softmax(rng, size, worth):
    p = rng.multinomial(60, np.ones(4) / 4) + 1.0
    p /= 64
    return Known(
        {"p": p, "u": size, "s": worth}, -worth * p @ np.log(p), size * (1 + np.log(p / p[0]))
    )


@family("param r[n] > 0, T, s > 0; var x[n]; minimize s * r @ inv_pos(r - x); k: sum(x) == T")
def queues(rng, size, worth):
    r = size * _some(rng, 2, 4)
    spare, total = rng.uniform(0.01, 0.4) * r.sum(), np.sqrt(r).sum()
    data, best = {"r": r, "T": r.sum() - spare, "s": worth}, worth * total**2 / spare
    return Known(data, best, r - spare * np.sqrt(r) / total, best / spare)


@family("param a[n] > 0, B; var x[n] >= 0; maximize a @ sqrt(x); k: sum(x) <= B")
def root_utility(rng, size, worth):
    a, B = worth / np.sqrt(size) * _some(rng), size * rng.uniform(1, 9)
    best = np.sqrt(B * a @ a)
    return Known({"a": a, "B": B}, best, B * a * a / (a @ a), best / (2 * B))


@family("param a[n], h, s > 0; var x; minimize s * (quad_over_lin(a, x) + h * x)")
def noise_level(rng, size, worth):
    a, h, s = size * _some(rng), rng.uniform(1, 9), worth / size
    return Known({"a": a, "h": h, "s": s}, 2 * s * np.sqrt(h * a @ a), np.sqrt(a @ a / h))


@family("param a[n], s > 0; var x; minimize s * sum(abs(x - a))")
def median(rng, size, worth):
    a, s = size * rng.uniform(1, 9, 7), worth / size
    return Known({"a": a, "s": s}, s * np.abs(a - np.median(a)).sum(), np.median(a))


@family(
    "param a[n], u > 0, s > 0; var x[n]; minimize s * (sum_squares(x - a) + 2 * u * norm(x, 1))"
)
def soft_threshold(rng, size, worth):
    a, s = size * rng.choice([-3, -0.5, 0.3, 2], 5) * rng.uniform(0.8, 1.2, 5), worth / size**2
    x = np.sign(a) * np.maximum(np.abs(a) - size, 0)
    return Known(
        {"a": a, "u": size, "s": s}, s * (np.sum((x - a) ** 2) + 2 * size * abs(x).sum()), x
    )


@family("param a > 0, b > 0, u; var x; minimize a * logistic(-x / u) + b * logistic(x / u)")
def log_odds(rng, size, worth):
    a, b = worth * rng.uniform(2, 99), worth
    best = a * np.log1p(b / a) + b * np.log1p(a / b)
    return Known({"a": a, "b": b, "u": size}, best, size * np.log(a / b))


@family("param M[m, n], B, s > 0; var x[m, n]; minimize s * norm(x, 2); k: sum(M * x) >= B")
def spectral_norm(rng, size, worth):
    M, B, s = rng.standard_normal((2, 3)), size * rng.uniform(1, 9), worth / size
    U, values, V = np.linalg.svd(M, full_matrices=False)
    return Known(
        {"M": M, "B": B, "s": s}, s * B / values.sum(), B / values.sum() * U @ V, s / values.sum()
    )


@cache
def model_of(name):
    return ddm.compile(FAMILIES[name][0])


def drawn(seed):
    """A family's name, and one of its members in units from 1e-9 to 1e12."""
    rng, name = np.random.default_rng(seed), list(FAMILIES)[seed % len(FAMILIES)]
    return name, FAMILIES[name][1](rng, *10.0 ** rng.uniform(-9, 12, 2))


def faults(result, known):
    """The parts of a claim that are wrong: the objective to 1e-6, and the rest to 1e-4."""
    if result.status != "optimal":
        return ["status"] * (result.status in ("infeasible", "unbounded", "unattained"))
    x, floor = result.variables["x"], 1e-7 * np.abs(known.x).max()
    # The entries of a matrix share their size.
    floor *= 1e3 if np.ndim(x) == 2 else 1.0
    right = {
        "objective": np.isclose(result.objective, known.objective, rtol=1e-6, atol=0),
        "x": np.allclose(x, known.x, rtol=1e-4, atol=floor),
        "price": known.price is None or np.isclose(result.duals["k"], known.price, 1e-4, 0),
    }
    return [name for name, holds in right.items() if not holds]
