"""The ends, sign, monotonicity and symmetry of a function whose curvature is known."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, oo

from ddm.dsl.functions import balls
from ddm.dsl.functions.algebra import derivative, factored, substitute
from ddm.dsl.functions.atoms import Choice
from ddm.dsl.functions.cells import Ambiguous, settled_order
from ddm.dsl.functions.domain import check_point
from ddm.dsl.functions.draft import Draft
from ddm.dsl.functions.facts import Curvature, End, Join, Monotonicity, Piece, Sign
from ddm.dsl.functions.proofs import proved_sign
from ddm.dsl.functions.sign_search import crossing, landmarks, search_signs

_INFINITE = (oo, -oo)
_WAYS: dict[int | None, Monotonicity] = {
    1: "increasing",
    -1: "decreasing",
    0: "constant",
    None: "unknown",
}
_SIGNS: dict[int | None, Sign] = {1: "nonnegative", -1: "nonpositive", 0: "zero", None: "unknown"}


def end(draft: Draft, piece: Piece, side: int) -> End:
    """The lower end (`side` 1) or the upper one (-1)."""
    at = piece.low if side == 1 else piece.high
    rate = derivative(piece.formula, draft.z)
    slope = draft.limit(rate, at, side)
    if at not in _INFINITE:
        value = draft.limit(piece.formula, at, side)
        closed = value is not None and not value.has(*_INFINITE)
        if closed:
            check_point(draft, at, value)
        return End(at, closed, value, slope)
    if slope is None or slope.has(*_INFINITE):
        value = -side * slope if slope in _INFINITE else draft.limit(piece.formula, at, side)
        return End(at, False, value, slope)
    intercept = draft.limit(piece.formula - slope * draft.z, at, side)
    value = _far_value(draft, -side * slope, intercept)
    if intercept is None or intercept.has(*_INFINITE):
        return End(at, False, value, slope)
    return End(at, False, value, slope, intercept, not factored(rate).has(draft.z))


def _far_value(draft: Draft, rise: Expr, intercept: Expr | None) -> Expr | None:
    """The value at infinity, from the slope on the way there and the intercept."""
    signs = {balls.sign(rise, values) for values in draft.samples}
    if signs in ({1}, {-1}) and (not rise.free_symbols or draft.proved_sign(rise) in signs):
        return signs.pop() * oo
    if intercept is None or not rise.free_symbols:
        return intercept
    return Choice(rise, oo, Choice(-rise, -oo, intercept))


@dataclass(frozen=True)
class Outline:
    """Answers are claimed only where they follow for all allowed constants."""

    draft: Draft
    pieces: Sequence[Piece]
    joins: Sequence[Join]
    lower: End
    upper: End
    curvature: Curvature

    @property
    def _curvature(self) -> int:
        return -1 if self.curvature == "concave" else 1

    def monotonicity(self) -> Monotonicity:
        return _WAYS[self._way(self.lower.slope, self.upper.slope)]

    def monotonicity_on(self, side: int) -> Monotonicity:
        """The monotonicity where `side * z >= 0`."""
        slope = self._slope_at(sympy.S.Zero, side)
        if self.monotonicity() != "unknown" or slope is None:
            return self.monotonicity()
        slopes = (slope, self.upper.slope) if side == 1 else (self.lower.slope, slope)
        return _WAYS[self._way(*slopes)]

    def sign(self) -> Sign:
        """A convex function is greatest at an end, and least at an end or where it turns."""
        curvature, way = self._curvature, self._way(self.lower.slope, self.upper.slope)
        ends = [self._sign_of(self.lower.value), self._sign_of(self.upper.value)]
        if all(sign in (0, -curvature) for sign in ends):
            return _SIGNS[0 if way == 0 and ends[0] == 0 else -curvature]
        if way is not None and ends[0 if way == curvature else 1] in (0, curvature):
            return _SIGNS[curvature]
        if way is not None and not self.draft.given.constants:
            return "unknown"
        return _SIGNS[curvature if self._turns_clear_of_zero() or self._proves_sign() else None]

    def is_even(self) -> bool:
        z, conditions = self.draft.z, self.draft.given.conditions
        for piece, mirror in zip(self.pieces, reversed(self.pieces), strict=True):
            if piece.low != -mirror.high and factored(piece.low + mirror.high) != 0:
                return False
            difference = piece.formula - substitute(mirror.formula, {z: -z})
            if difference == 0:
                continue
            seen = search_signs(
                difference, z, piece.low, piece.high, self.draft.samples[0], 0, few=True
            )
            if seen.signs() or proved_sign(difference, z, piece.low, piece.high, conditions) != 0:
                return False
        return True

    def _way(self, first: Expr | None, last: Expr | None) -> int | None:
        """The slope is monotone, so its sign at the two ends of a stretch settles it."""
        signs = [self._sign_of(first), self._sign_of(last)]
        if signs == [0, 0]:
            return 0
        if signs[0] in (0, self._curvature):
            return self._curvature
        return -self._curvature if signs[1] in (0, -self._curvature) else None

    def _sign_of(self, number: Expr | None) -> int | None:
        if number is None:
            return None
        return self.draft.proved_sign(number) if number.free_symbols else balls.sign(number)

    def _piece_at(self, point: Expr, side: int) -> Piece | None:
        """The piece just above the point (`side` 1) or just below it, for all allowed constants."""
        try:
            for piece in self.pieces:
                near, far = (piece.low, piece.high)[::side]
                orders = [side * settled_order(e, point, self.draft.samples) for e in (near, far)]
                gaps = [
                    g
                    for g in (side * (point - near), side * (far - point))
                    if not g.has(*_INFINITE)
                ]
                if orders[0] <= 0 < orders[1] and all(self._sign_of(g) in (0, 1) for g in gaps):
                    return piece
        except Ambiguous:
            pass
        return None

    def _slope_at(self, point: Expr, side: int) -> Expr | None:
        piece = self._piece_at(point, side)
        if piece is None:
            return None
        return self.draft.limit(derivative(piece.formula, self.draft.z), point, side)

    def _turns_clear_of_zero(self) -> bool:
        """Whether the least value of a convex function, once found, is nonnegative."""
        curvature, z = self._curvature, self.draft.z
        for join in self.joins:
            before, after = self._sign_of(join.left_slope), self._sign_of(join.right_slope)
            if before in (0, -curvature) and after in (0, curvature):
                return self._sign_of(join.value) in (0, curvature)
        for piece in self.pieces:
            rate = derivative(piece.formula, z)
            for point in dict.fromkeys([*landmarks(piece.formula, z)[:4], sympy.S.One]):
                if self._piece_at(point, 1) == piece and self.draft.limit(rate, point, 1) == 0:
                    return self._sign_of(self.draft.limit(piece.formula, point, 1)) in (
                        0,
                        curvature,
                    )
            if self.draft.given.constants:
                continue
            signs = search_signs(rate, z, piece.low, piece.high, None, 0).signs()
            for (a, before), (b, after) in itertools.pairwise(signs):
                if before != after:
                    turn = crossing(balls.Taylor(rate, z), a, b, 64)
                    value, slope = balls.Taylor(piece.formula, z).derivatives(turn, 2)
                    # The tangent there bounds the function over the bracket.
                    return bool(curvature * value > abs(slope) * (b - a))
        return False

    def _proves_sign(self) -> bool:
        z, conditions = self.draft.z, self.draft.given.conditions
        for piece, values in itertools.product(self.pieces, self.draft.samples[:4]):
            seen = search_signs(piece.formula, z, piece.low, piece.high, values, 0, few=True)
            if seen.negative if self._curvature == 1 else seen.positive:
                return False
        return all(
            proved_sign(piece.formula, z, low, high, conditions) in (0, self._curvature)
            for piece in self.pieces
            for low, high in itertools.pairwise((piece.low, *piece.removable, piece.high))
        )
