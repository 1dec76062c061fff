"""The functions of arrays, one entry each.

An entry gives a function's arguments, shape and curvature. The compiler reads its calls and judges
them by the entry alone. The binder calls the entry's `implementation`, which hands `Builder.atom`
the entry's traits, an `Evaluation` and a lowering. That code is named here and not imported, so
that a model can be checked without SciPy.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from importlib import import_module
from math import inf
from typing import Any, NamedTuple

from ddm.runtime.modelling.traits import (
    AFFINE,
    CONCAVE,
    CONVEX,
    DECREASING,
    HALF_LINE,
    INCREASING,
    LINE,
    NEITHER,
    ROOT,
    VALLEY,
    Interval,
    Slot,
    Traits,
)


class Result(Enum):
    """The shape of the result: the arguments' broadcast, a single number, or the first argument's
    after a reduction, for which the call takes `axis=` and `keepdims=`."""

    ENTRYWISE = auto()
    NUMBER = auto()
    REDUCED = auto()


class Form(Enum):
    """The shapes that an argument may have."""

    ANY = "an array"
    NUMBER = "a single number"
    VECTOR = "a vector"
    SQUARE = "a square matrix"


class Argument(NamedTuple):
    """One without a slot must be data, and follows the others. `meaning` names it in messages."""

    name: str
    slot: Slot | None
    form: Form = Form.ANY
    meaning: str = ""
    is_optional: bool = False


class Entry(NamedTuple):
    """A function of arrays.

    `implementation` is `module:function`, where a leading dot means this package.

    It takes the builder, the library function `helper` if there is one, and the arguments. `bounds`
    gives the range from the arguments' lower and upper bounds, if it follows them.
    """

    name: str
    implementation: str
    result: Result
    curvature: int
    arguments: tuple[Argument, ...]
    range: Interval = LINE
    bounds: Callable[[Sequence[float], Sequence[float]], Interval] | None = None
    helper: str | None = None

    @property
    def traits(self) -> Traits:
        slots = tuple(each.slot for each in self.arguments if each.slot is not None)
        return Traits(self.name, self.curvature, slots, self.range)

    def load(self) -> Callable[..., Any]:
        module, _, function = self.implementation.partition(":")
        found: Callable[..., Any] = getattr(import_module(module, __package__), function)
        return found


def _greatest(lows: Sequence[float], highs: Sequence[float]) -> Interval:
    return max(lows), max(highs)


def _least(lows: Sequence[float], highs: Sequence[float]) -> Interval:
    return min(lows), min(highs)


def _above(lows: Sequence[float], highs: Sequence[float]) -> Interval:
    return max(lows), inf


def _x(slot: Slot, *others: Argument) -> tuple[Argument, ...]:
    return Argument("x", slot), *others


_EACH, _NUMBER, _REDUCED = Result.ENTRYWISE, Result.NUMBER, Result.REDUCED
_MATRIX = (Argument("X", NEITHER, Form.SQUARE),)
_COUNT = Argument("k", None, Form.NUMBER, "the number of entries")
_WEIGHTS = Argument("p", None, Form.VECTOR, "the weights", is_optional=True)
_ORDER = Argument("p", None, Form.NUMBER, "the order of a norm", is_optional=True)
_FORM = Argument("P", None, Form.SQUARE)
_Y, _DIVISOR = Argument("y", NEITHER), Argument("y", DECREASING)

_ENTRIES = (
    Entry("abs", ".piecewise:absolute", _EACH, CONVEX, _x(VALLEY), HALF_LINE),
    Entry("pos", ".piecewise:pos", _EACH, CONVEX, _x(INCREASING), HALF_LINE),
    Entry("neg", ".piecewise:neg", _EACH, CONVEX, _x(DECREASING), HALF_LINE),
    Entry("maximum", ".piecewise:maximum", _EACH, CONVEX, _x(INCREASING), bounds=_greatest),
    Entry("minimum", ".piecewise:minimum", _EACH, CONCAVE, _x(INCREASING), bounds=_least),
    Entry("max", ".piecewise:largest", _REDUCED, CONVEX, _x(INCREASING), bounds=_greatest),
    Entry("min", ".piecewise:smallest", _REDUCED, CONCAVE, _x(INCREASING), bounds=_least),
    Entry("sum_largest", ".piecewise:sum_largest", _NUMBER, CONVEX, _x(INCREASING, _COUNT)),
    Entry("sum_smallest", ".piecewise:sum_smallest", _NUMBER, CONCAVE, _x(INCREASING, _COUNT)),
    Entry("sum_squares", ".quadratics:sum_squares", _REDUCED, CONVEX, _x(VALLEY), HALF_LINE),
    Entry("quad_form", ".quadratics:quad_form", _NUMBER, AFFINE, _x(NEITHER, _FORM)),
    Entry(
        "quad_over_lin",
        ".quadratics:quad_over_lin",
        _REDUCED,
        CONVEX,
        _x(VALLEY, _DIVISOR),
        HALF_LINE,
    ),
    Entry("norm", ".reductions:norm", _REDUCED, CONVEX, _x(VALLEY, _ORDER), HALF_LINE),
    Entry("geo_mean", ".reductions:geo_mean", _REDUCED, CONCAVE, _x(ROOT, _WEIGHTS), HALF_LINE),
    Entry(
        "log_sum_exp",
        ".reductions:log_sum_exp",
        _REDUCED,
        CONVEX,
        _x(INCREASING),
        bounds=_above,
        helper="exp",
    ),
    Entry("rel_entr", ".entropies:rel_entr", _EACH, CONVEX, _x(NEITHER, _DIVISOR)),
    Entry("kl_div", ".entropies:kl_div", _EACH, CONVEX, _x(NEITHER, _Y), HALF_LINE),
    Entry(
        "matrix_frac",
        ".matrices:matrix_frac",
        _NUMBER,
        CONVEX,
        _x(NEITHER, _FORM._replace(slot=NEITHER)),
        HALF_LINE,
    ),
    Entry("lambda_max", ".matrices:lambda_max", _NUMBER, CONVEX, _MATRIX),
    Entry("lambda_min", ".matrices:lambda_min", _NUMBER, CONCAVE, _MATRIX),
    Entry("log_det", ".matrices:log_det", _NUMBER, CONCAVE, _MATRIX, helper="log"),
)
ATOMS = {entry.name: entry for entry in _ENTRIES}

# The entry of `norm` holds for an order of 1 or more. These hold below 1, and for singular values.
CONCAVE_NORM = ATOMS["norm"].traits._replace(curvature=CONCAVE, slots=(ROOT,))
SINGULAR_NORM = ATOMS["norm"].traits._replace(slots=(NEITHER,))
