"""The sign of a formula over an interval, by ball arithmetic.

Points on a geometric ladder from each landmark find the broad features. The stretches between
them are then enclosed by Taylor's theorem, and halved where the enclosure holds zero. That leads
to a narrow dip that any grid would miss, and proves the sign wherever it ends.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import flint
import sympy
from flint import arb
from sympy import Expr, Symbol

from ddm.dsl.functions import balls
from ddm.dsl.functions.algebra import affine, derivative, nodes, size

BOXES = 1500
MOST_LANDMARKS = 12
# Terms of the Taylor polynomial in an enclosure.
TERMS = 5
# A box this narrow, relative to its place, is at a zero and is given up.
NARROWEST = 2.0**-44
_FEW = 12
# Limits on the inner parts that are searched for anchors: their number, and the nodes of each.
_MOST_PARTS, _LARGEST_PART = 10, 40
_HIGHEST_DEGREE = 8
_FAR = (48, 64, 96, 128, 256, 512, 1000)
_LADDER = [2.0**n for n in sorted([*range(-40, 41, 2), *_FAR, *(-n for n in _FAR)])]


@dataclass(frozen=True)
class SignSearch:
    # Points, in order, at which the sign is certain.
    positive: list[float]
    negative: list[float]
    # The stretches on which the formula is proved not to vanish, and whether one is everything.
    proved: list[tuple[float, float]]
    complete: bool

    def signs(self) -> list[tuple[float, int]]:
        return sorted([(x, 1) for x in self.positive] + [(x, -1) for x in self.negative])


def landmarks(expression: Expr, z: Symbol) -> list[Expr]:
    """Zero, and where a simple part of the formula vanishes, or equals one under a logarithm."""
    found = [z * 0]
    for node in nodes(expression):
        target = node.args[0] - 1 if node.func.__name__ in ("log", "loggamma") else node
        line = affine(target, z) if target.is_Add else None
        if line is not None and -line[1] / line[0] not in found:
            found.append(-line[1] / line[0])
        elif line is None and target.is_Add:
            found += [x for x in _near_roots(target, z) if x not in found]
    return found[:MOST_LANDMARKS]


def _near_roots(total: Expr, z: Symbol) -> list[Expr]:
    """Where a polynomial, or a sum such as log(z) - 3, vanishes or nearly does."""
    if total.free_symbols != {z}:
        return []
    constant, rest = total.as_independent(z)
    weight, core = rest.as_independent(z, as_Add=False)
    if constant != 0 and core in (sympy.exp(z), sympy.log(z), 1 / z, sympy.sqrt(z)):
        level = balls.number(-constant / weight)
        root = {sympy.exp(z): level.log(), sympy.log(z): level.exp(), 1 / z: 1 / level}
        places = [float(root.get(core, level * level))]
    else:
        terms = {power: number for number, power in (t.as_coeff_Mul() for t in total.args)}
        numbers = [sympy.Rational(terms.pop(z**n, 0)) for n in range(_HIGHEST_DEGREE + 1)]
        polynomial: Any = flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in numbers])
        with balls.precision(balls.PRECISIONS[0]):
            roots = [] if terms else [complex(root) for root, _ in polynomial.complex_roots()]
        places = [root.real for root in roots if abs(root.imag) < abs(root.real) / 8]
    return [sympy.Rational(x) for x in dict.fromkeys(places) if math.isfinite(x)]


def ladder(low: float, high: float, anchors: list[float]) -> list[float]:
    """Points strictly inside, crowding geometrically at the anchors, the ends and infinity."""
    points = {low + (high - low) * n / 8 for n in range(8)} if high - low < math.inf else set()
    for anchor in filter(math.isfinite, {0.0, low, high, *anchors}):
        points.add(anchor)
        for step in _LADDER:
            if anchor == 0 or NARROWEST * abs(anchor) < step <= abs(anchor):
                points.update((anchor - step, anchor + step))
    # An end such as pi / 2 is rounded, so its neighbours may lie outside.
    return sorted(x for x in points if low < x - 4 * math.ulp(x) and x + 4 * math.ulp(x) < high)


def search_signs(
    expression: Expr,
    z: Symbol,
    low: Expr,
    high: Expr,
    values: balls.Values | None = None,
    boxes: int = BOXES,
    few: bool = False,
) -> SignSearch:
    """The signs that a formula takes on an interval.

    With `few`, only some ordinary points of the ladder are tried, as before a proof.
    """
    taylor = balls.Taylor(expression, z, values)
    first, last = (float(balls.number(end, values)) for end in (low, high))
    anchors = [float(balls.number(point, values)) for point in landmarks(expression, z)]
    points = ladder(first, last, anchors)
    if boxes and (hidden := _hidden_anchors(expression, z, values, points, anchors)):
        points = ladder(first, last, [*anchors, *hidden])
    if few:
        ordinary = [x for x in points if 1e-4 < abs(x) < 100] or points
        points = ordinary[:: 1 + len(ordinary) // _FEW]
    signs = {x: taylor.sign(x) for x in points}
    start, stop = math.nextafter(first, -math.inf), math.nextafter(last, math.inf)
    knots = [start] * math.isfinite(first) + points + [stop] * math.isfinite(last)
    proved = _enclose(taylor, knots, signs, boxes)
    inside = [(x, sign) for x, sign in sorted(signs.items()) if first < x < last]
    return SignSearch(
        positive=[x for x, sign in inside if sign == 1],
        negative=[x for x, sign in inside if sign == -1],
        proved=[(max(a, first), min(b, last)) for a, b in proved],
        complete=proved == [(start, stop)],
    )


def _hidden_anchors(
    expression: Expr,
    z: Symbol,
    values: balls.Values | None,
    points: list[float],
    known: list[float],
) -> list[float]:
    """Where an inner part of the formula vanishes or turns, which is where narrow features are."""
    inner = [
        part
        for node in nodes(expression)
        if node.is_Pow or node.is_Function
        for part in node.args
        if part.has(z) and not affine(part, z) and size(part) < _LARGEST_PART
    ]
    found: list[float] = []
    parts = sorted(
        dict.fromkeys(part.as_independent(z, as_Add=False)[1] for part in inner), key=size
    )
    for part in parts[:_MOST_PARTS]:
        for formula in (part, derivative(part, z)):
            taylor = balls.Taylor(formula, z, values)
            with balls.precision(balls.PRECISIONS[0]):
                seen = [(x, balls.sign_of(taylor.coefficients(arb(x), 1)[0])) for x in points]
            pairs = itertools.pairwise((x, sign) for x, sign in seen if sign)
            for a, b in [(a, b) for (a, s), (b, t) in pairs if s != t][:_MOST_PARTS]:
                if not any(a <= x <= b for x in (*known, *found)):
                    found.append(float(crossing(taylor, a, b, 56)))
    return found[:MOST_LANDMARKS]


def _enclose(
    taylor: balls.Taylor, knots: list[float], signs: dict[float, int | None], boxes: int
) -> list[tuple[float, float]]:
    """The stretches proved free of zeros. Every point that was tried is added to `signs`."""
    if not boxes:
        return []
    settled: list[tuple[float, float]] = []
    queue = [(_remoteness(a, b), a, b) for a, b in _unsettled(taylor, knots, settled)]
    heapq.heapify(queue)
    while queue and boxes > 0:
        rank, a, b = heapq.heappop(queue)
        middle = a / 2 + b / 2
        if b - a <= NARROWEST * abs(middle) or not a < middle < b:
            continue
        boxes -= 2
        signs[middle] = taylor.sign(middle)
        left = list(_unsettled(taylor, [a, middle], settled))
        left += _unsettled(taylor, [middle, b], settled)
        # Trouble in one half alone may be a narrow dip, and is followed at once. Trouble in both
        # is a loose enclosure, and a change of sign is known to be there: those can wait.
        rank += 3 if {signs.get(a), signs.get(b)} == {1, -1} else 1.5 if len(left) == 2 else 0.1
        for half in left:
            heapq.heappush(queue, (rank, *half))
    merged: list[tuple[float, float]] = []
    for a, b in sorted(settled):
        merged.append((merged.pop()[0] if merged and merged[-1][1] == a else a, b))
    return merged


def _unsettled(
    taylor: balls.Taylor, knots: list[float], settled: list[tuple[float, float]]
) -> Iterator[tuple[float, float]]:
    """The gaps between knots that may hold a zero. The others go to `settled`, many at a time."""
    if len(knots) < 2:
        return
    if _has_no_zero(taylor, knots[0], knots[-1]):
        settled.append((knots[0], knots[-1]))
    elif len(knots) == 2:
        yield knots[0], knots[1]
    else:
        half = len(knots) // 2
        yield from _unsettled(taylor, knots[: half + 1], settled)
        yield from _unsettled(taylor, knots[half:], settled)


def _remoteness(a: float, b: float) -> float:
    """Boxes of ordinary width are halved first."""
    return abs(math.log2(b - a)) / 3


def _has_no_zero(taylor: balls.Taylor, a: float, b: float) -> bool:
    with balls.precision(balls.PRECISIONS[0]):
        middle = arb(a / 2 + b / 2)
        box = arb(a).union(arb(b))
        whole = taylor.coefficients(box, 1)[0]
        if whole > 0 or whole < 0:
            return True
        total = taylor.coefficients(box, TERMS + 1)[TERMS]
        if not total.is_finite():
            return False
        for coefficient in reversed(taylor.coefficients(middle, TERMS)):
            total = total * (box - middle) + coefficient
        return bool(total > 0 or total < 0)


def crossing(taylor: balls.Taylor, a: float, b: float, bits: int) -> arb:
    """A point where the sign changes between `a` and `b`, by bisection."""
    sign = taylor.sign(a)
    with balls.precision(bits + 64):
        left, right = arb(a), arb(b)
        for _ in range(2 * bits):
            # Far rungs of the ladder are many octaves apart.
            wide = left * right > 0 and not 0.25 < left / right < 4
            middle = (left * (right / left).sqrt() if wide else (left + right) / 2).mid()
            found = taylor.sign(middle)
            if not found or right - left < abs(middle) * arb(2) ** -bits:
                break
            left, right = (middle, right) if found == sign else (left, middle)
        return middle
