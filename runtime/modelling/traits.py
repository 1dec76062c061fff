"""What the rules of convexity need to know of a function.

The compiler applies the rules to whole arrays, and the binder to each entry once it has the data.
Both read these records, so this module imports nothing that is slow to load.
"""

from __future__ import annotations

from math import inf, isinf
from typing import Any, NamedTuple, TypeAlias

CONVEX, AFFINE, CONCAVE = 1, 0, -1
WORDS = {CONVEX: "convex", AFFINE: "affine", CONCAVE: "concave"}

# Two numbers, or in the binder also two arrays with an end for each entry.
Interval: TypeAlias = tuple[Any, Any]
LINE, HALF_LINE = (-inf, inf), (0.0, inf)

_DIRECTIONS = {"increasing": 1, "constant": 1, "decreasing": -1, "unknown": 0}
_RANGES = {"nonnegative": HALF_LINE, "nonpositive": (-inf, 0.0), "zero": (0.0, 0.0)}


class Slot(NamedTuple):
    """A function's monotonicity in one argument (1 increasing, -1 decreasing, 0 neither): overall
    and on each side of 0. An end of the domain that is not yet known is given as infinite."""

    overall: int
    on_nonnegative: int
    on_nonpositive: int
    domain: Interval = LINE


INCREASING, DECREASING, NEITHER = Slot(1, 1, 1), Slot(-1, -1, -1), Slot(0, 0, 0)
# Like `abs`, and like `sqrt`.
VALLEY, ROOT = Slot(0, 1, -1), Slot(1, 1, 1, HALF_LINE)


class Traits(NamedTuple):
    """A function's curvature, its slot for each argument, and the range of its values.

    The last slot serves any further arguments. The curvature is `AFFINE` while the data has yet
    to decide it.
    """

    name: str
    curvature: int
    slots: tuple[Slot, ...]
    range: Interval = LINE

    def slot(self, place: int) -> Slot:
        return self.slots[min(place, len(self.slots) - 1)]

    def ordinal(self, place: int) -> str:
        """The word before "argument", with its space, if the function tells them apart."""
        words = ("first ", "second ", "third ")
        return words[place] if 1 < len(self.slots) <= len(words) else ""


def function_traits(
    name: str, curvature: int, sign: str, monotonicity: tuple[str, str, str], domain: Interval
) -> Traits:
    """The traits of a function of one variable, from the words of the compiler's proofs."""
    overall, right, left = (_DIRECTIONS[word] for word in monotonicity)
    slot = Slot(overall, right, left, domain) if curvature else NEITHER
    return Traits(name, curvature, (slot,), _RANGES.get(sign, LINE))


def perspective_traits(function: Traits, domain: Interval) -> Traits:
    """The traits of `y f(x / y)`. `domain` is that of `x`, by `perspective_end`."""
    slots = function.slots[0]._replace(domain=domain), NEITHER
    return Traits("perspective", function.curvature, slots, function.range)


def perspective_end(end: float, outward: int) -> float:
    """A limit that keeps `x / y` within this end of the domain for every `y > 0`."""
    return end if isinf(end) else 0.0 if end * outward >= 0 else -outward * inf


def power_traits(name: str, exponent: float, is_even: bool) -> Traits:
    """The traits of `x^p` for `p` other than 0 and 1, or of `abs(x)^p` if it is even."""
    if is_even:
        return Traits(name, CONVEX, (VALLEY,), HALF_LINE)
    if exponent < 0:
        return Traits(name, CONVEX, (DECREASING._replace(domain=HALF_LINE),), HALF_LINE)
    return Traits(name, CONVEX if exponent > 1 else CONCAVE, (ROOT,), HALF_LINE)
