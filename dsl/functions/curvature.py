"""Whether a function is convex or concave: a proof, a check on a range, or a point against it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from ddm.dsl.functions import balls
from ddm.dsl.functions.algebra import derivative
from ddm.dsl.functions.domain import compare
from ddm.dsl.functions.draft import Draft
from ddm.dsl.functions.facts import Curvature, Evidence, Join, Piece
from ddm.dsl.functions.proofs import proved_sign
from ddm.dsl.functions.refusal import Witness, neither, undecided, varies
from ddm.dsl.functions.sign_search import BOXES, SignSearch, search_signs

# Boxes for each sample of the constants after the first.
_SAMPLE_BOXES = 150
_NAMES: dict[int, Curvature] = {1: "convex", -1: "concave", 0: "affine"}


def find_curvature(
    draft: Draft, pieces: Sequence[Piece], joins: Sequence[Join]
) -> tuple[Curvature, Evidence]:
    z = draft.z
    # A proof needs a formula without singular points, even removable ones.
    stretches = [
        Piece(low, high, derivative(derivative(piece.formula, z), z))
        for piece in pieces
        for low, high in itertools.pairwise((piece.low, *piece.removable, piece.high))
    ]
    kinks = [join for join in joins if join.kink]
    signs = [_proof(draft, stretch) for stretch in stretches]
    turns = [_turn(draft, kink) for kink in kinks]
    found = {*signs, *turns} - {0}
    if None not in found and len(found) < 2:
        return _NAMES[sum(filter(None, found))], Evidence(True, "proved by algebra")

    shown: dict[int, tuple[balls.Values, Witness]] = {}
    first: list[SignSearch] = []
    for index, values in enumerate(draft.samples):
        boxes = _SAMPLE_BOXES if index else BOXES
        searches = {
            s: search_signs(s.formula, z, s.low, s.high, values, boxes if sign is None else 0)
            for s, sign in zip(stretches, signs, strict=True)
            if sign != 0
        }
        witnesses = _witnesses(searches, kinks, values)
        if len({witness.sign for witness in witnesses}) == 2:
            raise neither(draft, witnesses, values, pieces[0].low, pieces[-1].high)
        if witnesses:
            shown.setdefault(witnesses[0].sign, (values, min(witnesses, key=Witness.remoteness)))
        if len(shown) == 2:
            raise varies(draft, shown)
        if not index:
            first = [searches[s] for s, sign in zip(stretches, signs, strict=True) if sign is None]
    claimed = {*shown, *found} - {None}
    if len(claimed) != 1 or any(not (s.positive or s.negative) for s in first):
        raise undecided(draft)
    return _NAMES[claimed.pop() or 0], _evidence(draft, first)


def _proof(draft: Draft, stretch: Piece) -> int | None:
    """The proved sign. A quick search saves a hopeless attempt, and guards against a false one."""
    place = (stretch.formula, draft.z, stretch.low, stretch.high)
    quick = (search_signs(*place, values, 0, few=True) for values in draft.samples[:4])
    seen = {sign for each in quick for _, sign in each.signs()}
    sign = proved_sign(*place, draft.given.conditions) if len(seen) < 2 else None
    return sign if seen <= {sign} else None


def _turn(draft: Draft, kink: Join) -> int | None:
    """The proved sign of the slope's jump."""
    if not (kink.left_slope.free_symbols or kink.right_slope.free_symbols):
        return compare(kink.right_slope, kink.left_slope, {})
    return draft.proved_sign(kink.right_slope - kink.left_slope)


def _witnesses(
    searches: dict[Piece, SignSearch], kinks: list[Join], values: balls.Values
) -> list[Witness]:
    witnesses = [Witness(x, sign, s) for s, seen in searches.items() for x, sign in seen.signs()]
    for kink in kinks:
        if sign := compare(kink.right_slope, kink.left_slope, values):
            witnesses.append(Witness(float(balls.number(kink.at, values)), sign, kink))
    return sorted(witnesses, key=lambda witness: witness.at)


def _evidence(draft: Draft, searches: list[SignSearch]) -> Evidence:
    """What the searches of the stretches without an algebraic proof have shown."""
    if not draft.given.constants and all(seen.complete for seen in searches):
        return Evidence(True, "proved by ball arithmetic")
    z = draft.names[0]
    points = [x for seen in searches for x, _ in seen.signs()]
    text = "checked, not proved"
    if points:
        text += f": at {len(points)} points with {min(points):.3g} <= {z} <= {max(points):.3g}"
    if draft.given.constants:
        return Evidence(False, f"{text}, for each of {len(draft.samples)} sets of constants")
    widest = [max(seen.proved, key=_extent) for seen in searches if seen.proved]
    if widest:
        # Three digits, moved inwards, so that no more is claimed than was shown.
        ranges = [(a + abs(a) / 100, b - abs(b) / 100) for a, b in widest]
        listed = " and ".join(f"{a:.3g} <= {z} <= {b:.3g}" for a, b in ranges if a < b)
        text += f", and by ball arithmetic on all of {listed}" if listed else ""
    return Evidence(False, text)


def _extent(stretch: tuple[float, float]) -> float:
    return math.atan(stretch[1]) - math.atan(stretch[0])
