"""The conjugate of a sum of logarithms: the point that minimizes `Phi + a x + b w`.

For a fixed `x` the slack solves a monotone equation. What remains changes sign once in `x`.

The same serves a perspective, with the barrier `Phi(x, w) - degree log(scale)` at
`scale (1, x, w)`. Its dual point `(c, a, b)` asks for `-Phi' = scale (a, b)` and
`scale (c + a x + b w) = degree`, which changes only the slack's equation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles.log_local import LogLocal, signed
from ddm.runtime.functions.oracles.log_terms import LogTerms, Margin
from ddm.runtime.functions.oracles.plane import Local, Vector
from ddm.runtime.functions.oracles.roots import ROUNDING, Numbers, Probe, find_roots, pick

# Newton's rounds on the slack. Two leave an error of about 1e-4, and six none in float64.
ROUGH_SLACK_ROUNDS, EXACT_SLACK_ROUNDS = 2, 6
ROUGH_ACCURACY = 1e-2
# Near a join the Hessian's norm misleads, so a point must be this close in it.
PIECEWISE_ACCURACY = 1e-3

# Halley's step is at most this many times Newton's, and at least its reciprocal.
HALLEY_RANGE = 8.0


class Conic(NamedTuple):
    """What a perspective adds: the dual of its scale, and its barrier's degree."""

    dual: Array
    degree: Numbers


def find_conjugate_point(
    barrier: LogTerms, y: Vector, start: Local | None, accuracy: float, conic: Conic | None = None
) -> tuple[LogLocal, Array | None]:
    """The barrier at the conjugate point, and the scale there if the set is a perspective."""
    side = np.copysign(1.0, y[0]) if barrier.side == 0 else barrier.side
    a, b = y if side is None else (y[1], signed(side, y[0]))
    rounds = ROUGH_SLACK_ROUNDS if accuracy >= ROUGH_ACCURACY else EXACT_SLACK_ROUNDS

    exact = accuracy < ROUGH_ACCURACY
    if not barrier.smooth:
        accuracy = min(accuracy, PIECEWISE_ACCURACY)
    clearance = _clearance(barrier, a, b)

    def settle(
        x: Array, blocks: Indices | None, known: LogLocal | None = None
    ) -> tuple[LogLocal, Probe]:
        own = barrier.take(blocks)
        jet = own.curve.jet(x) if known is None else known.jet
        margins = own.margins(x, jet) if known is None else known.margins
        on_x, on_w = (a, b) if blocks is None else (a[blocks], b[blocks])
        guess = None if known is None else known.slack
        if conic is None and own.side == 0:
            slack = _mirrored_slack(-jet[0], on_w)
        elif conic is None:
            slack = _slack(margins, 1 / on_w, None, rounds, guess)
        else:
            degree = pick(conic.degree, blocks)
            room = pick(conic.dual, blocks) + on_x * x + on_w * jet[0]
            if own.side == 0:
                slack = _mirrored_conic_slack(-jet[0], room, on_w, degree)
            else:
                slack = _slack(margins, room / (degree * on_w), 1 / degree, rounds, guess)
            scale = degree / (room + on_w * slack)
            on_x, on_w = scale * on_x, scale * on_w
        local = LogLocal(own, x, slack, jet, margins, side if blocks is None else None)
        sheared = local.sheared
        tangential = on_x + on_w * sheared.slope
        residual, rate = tangential + sheared.along, sheared.across
        if conic is not None:
            # The derivative of `residual / scale`, which is nearly linear, times `scale`.
            change = tangential * sheared.along / (degree - on_w * on_w / sheared.normal)
            rate = np.maximum(rate + change, rate / HALLEY_RANGE)
        step = -residual / rate
        done = np.abs(residual * step) < accuracy**2
        if clearance is not None:
            done &= np.abs(residual) < accuracy * pick(clearance, blocks) * on_w
        if exact or not barrier.smooth:
            done = (done & (jet[2] < np.inf)) | (np.abs(residual) <= ROUNDING * np.abs(on_x))
        if not done.all():
            halley = 1 + 0.5 * step * local.skew / rate
            step /= np.fmin(np.fmax(halley, 1 / HALLEY_RANGE), HALLEY_RANGE)
        found = (slack, *jet) if conic is None else (slack, *jet, scale)
        return local, Probe(residual, step, done, found)

    curve, known = barrier.curve, None
    if barrier.stationary is not None and conic is None:
        x = curve.inward(barrier.stationary(a, b, *curve.constants)[0])
    elif isinstance(start, LogLocal):
        x, known = start.x, start
    else:
        x = curve.inward(np.full(len(a), np.nan))
    local, probe = settle(x, None, known)
    found = probe.found
    if not probe.done.all():
        ends = curve.lower.at, curve.upper.at
        x, *rest = find_roots(lambda x, blocks: settle(x, blocks)[1], x, *ends, probe)
        found = tuple(rest)
        local = LogLocal(barrier, x, found[0], found[1:5], barrier.margins(x, found[1:5]), side)
    return local, None if conic is None else found[5]


def _clearance(barrier: LogTerms, a: Array, b: Array) -> Array | None:
    """How far the wanted slope is from those of the asymptotes.

    Next to a flat stretch, the Hessian does not show how far away the root may lie. So the
    residual must also be small beside the dual point's distance from its own boundary.
    """
    if not barrier.lines:
        return None
    lower, upper = barrier.curve.slopes
    slope = -a / b
    return np.minimum(slope - lower, upper - slope)


def _slack(
    margins: list[Margin], offset: Array, rate: Numbers | None, rounds: int, start: Array | None
) -> Array:
    """The `r` with `1 / (1 / r + sum_j 1 / (r + gap_j)) = offset + rate r`.

    The left side is concave and at most `r`, so Newton's steps rise to the root once below it.
    """
    least = offset if rate is None else offset / (1 - rate)
    if not margins:
        return least
    slack = least if start is None else start
    for count in range(rounds):
        total = 1 / slack
        squares = total * total
        for margin in margins:
            each = 1 / (slack + margin.gap)
            total += each
            each *= each
            squares += each
        if rate is None:
            slack = slack + total * (offset * total - 1) / squares
        else:
            excess = (offset + rate * slack) * total - 1
            slack = slack + total * excess / (squares - rate * total * total)
        if count == 0 and start is not None:
            slack = np.maximum(slack, least)
    return slack


def _mirrored_slack(half: Array, b: Array) -> Array:
    """The `r` with `1 / r - 1 / (2 half - r) = b`."""
    product = b * half
    return 2 * half / (1 + product + np.sqrt(1 + product * product))


def _mirrored_conic_slack(half: Array, room: Array, b: Array, degree: Numbers) -> Array:
    """The same with `b` scaled by `degree / (room + b r)`."""
    linear = room + (degree - 1) * half * b
    return 2 * half * room / (linear + np.sqrt(linear**2 - 2 * (degree - 2) * b * half * room))
