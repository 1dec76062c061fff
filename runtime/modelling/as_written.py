"""The check of a point on the model as it was written, with the functions' true values.

Let the data and the variables move by a share `d` of themselves. An affine entry `b + a.x` then
moves by at most `d (|b| + |a| |x|)`, and a function by what its enclosure gives for the moves of
its arguments. An entry's size is its move divided by `d`, and its error is violation / size.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.modelling.builder import Atom, Builder
from ddm.runtime.modelling.conditions import Entrywise, Loewner
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.linear import stacked
from ddm.runtime.modelling.traits import CONCAVE
from ddm.runtime.problem import AsWritten

# A term is a coefficient times a value, and each may move by an ulp.
ROUNDING = 2 * float(np.finfo(float).eps)
# An error is confirmed if a move of this many times as much does mend every violation.
MARGIN = 4.0


class _Conditions(NamedTuple):
    """All entrywise conditions as one vector, in which the one from `places[k]` ends at
    `ends[k]`, and the matrix inequalities with their places."""

    slack: Expr
    is_equation: Mask
    ends: Indices
    places: list[str]
    matrices: list[tuple[Loewner, str]]


class _Point(NamedTuple):
    """The value of each column, and the values of each atom's arguments."""

    values: Array
    arguments: list[list[Array]]


class WrittenModel:
    """A model's atoms, conditions and objective, to be evaluated at a point.

    `used` tells which columns count: a term of weight zero need not have a finite value.
    """

    def __init__(self, builder: Builder, objective: Expr, used: Mask) -> None:
        self._atoms, self._stated = builder.atoms, builder.conditions
        self._labels = tuple(builder.labels)
        self._objective, self._used = objective, used

    def _place(self, owner: int, line: int) -> str:
        return self._labels[owner] if owner >= 0 else f"line {line}"

    @cached_property
    def _conditions(self) -> _Conditions:
        every = [(each, self._place(owner, line)) for each, owner, line in self._stated]
        for atom in self._atoms:
            place = self._place(atom.owner, atom.span.line)
            every += [(each, place) for each in atom.evaluation.domain()]
        entrywise = [(each, place) for each, place in every if isinstance(each, Entrywise)]
        slacks = [each.slack for each, _ in entrywise]
        counts = np.array([x.size for x in slacks], dtype=np.intp)
        offset = np.concatenate([np.empty(0), *(x.offset.ravel() for x in slacks)])
        return _Conditions(
            Expr(offset, stacked([x.linear for x in slacks], counts.tolist())),
            np.repeat(np.array([each.is_equation for each, _ in entrywise], dtype=bool), counts),
            np.cumsum(counts),
            [place for _, place in entrywise],
            [(each, place) for each, place in every if isinstance(each, Loewner)],
        )

    @np.errstate(all="ignore")
    def check(self, variables: Array, magnitudes: Array) -> AsWritten:
        """The model at a point.

        Both arrays run over the model's columns, and are zero but for the user's variables.
        """
        if not (np.isfinite(variables).all() and np.isfinite(magnitudes).all()):
            return AsWritten(np.nan, np.inf, np.inf, "the variables")
        point, undefined = self._evaluate(variables)
        if undefined is not None:
            return AsWritten(
                np.nan, np.inf, np.inf, self._place(undefined.owner, undefined.span.line)
            )
        sizes = self._sizes(point, magnitudes, ROUNDING, only_helpful=False)
        objective = float(self._objective.value(point.values))
        rounding = ROUNDING * float(self._objective.terms(sizes))
        errors = [self._entrywise_error(point, magnitudes, sizes)]
        for each, place in self._conditions.matrices:
            errors.append((each.violation(point.values, sizes), place))
        if not np.isfinite(objective):
            errors.append((np.inf, "the objective"))
        return AsWritten(objective, rounding, *max(errors, key=lambda error: error[0]))

    def _evaluate(self, variables: Array) -> tuple[_Point, Atom | None]:
        """The values of the atoms, innermost first, up to the first that has no finite value."""
        point = _Point(variables.copy(), [])
        for atom in self._atoms:
            arguments = [each.value(point.values) for each in atom.arguments]
            if any(map(_has_overflowed, atom.arguments, arguments)):
                return point, atom
            values = np.ravel(atom.evaluation.value(*arguments))
            if not (finite := np.isfinite(values)).all():
                if not finite[self._used[atom.columns]].all():
                    return point, atom
                values = np.where(finite, values, 0.0)
            point.values[atom.columns] = values
            point.arguments.append(arguments)
        return point, None

    def _sizes(self, point: _Point, magnitudes: Array, share: float, only_helpful: bool) -> Array:
        """Each column's move, divided by `share`.

        By the rules of convexity, only the fall of a convex function can mend a constraint, and
        only the rise of a concave one.
        """
        sizes = magnitudes.copy()
        for atom, arguments in zip(self._atoms, point.arguments, strict=True):
            centre = point.values[atom.columns]
            terms = (each.terms(sizes) for each in atom.arguments)
            radii = [np.where(np.isfinite(each), share * each, 0.0) for each in terms]
            ends = atom.evaluation.enclosure(centre, arguments, radii)
            largest = np.zeros(len(centre))
            for end in map(np.ravel, [ends[atom.curvature == CONCAVE]] if only_helpful else ends):
                size = np.abs(end) + np.abs(end - centre) / share
                largest = np.maximum(largest, np.where(np.isfinite(size), size, 0.0))
            sizes[atom.columns] = largest
        return sizes

    def _entrywise_error(self, point: _Point, magnitudes: Array, sizes: Array) -> tuple[float, str]:
        """The worst error of an entry, and its place.

        Near a pole, or where a slope is infinite, a small move promises more than a larger one
        keeps. So the error that rounding suggests is tried, and raised until it suffices.
        """
        conditions = self._conditions
        slack = conditions.slack.value(point.values)
        excess = np.where(conditions.is_equation, np.abs(slack), np.maximum(-slack, 0.0))
        if not excess.any():
            return 0.0, ""

        def worst(sizes: Array) -> tuple[float, str]:
            errors = np.where(excess == 0, 0.0, excess / conditions.slack.terms(sizes))
            errors[np.isnan(errors)] = np.inf
            k = int(np.argmax(errors))
            return float(errors[k]), conditions.places[conditions.ends.searchsorted(k, "right")]

        error, place = worst(sizes)
        is_curved = any(atom.curvature for atom in self._atoms)
        while is_curved and (share := MARGIN * max(error, ROUNDING)) < 1:
            needed, where = worst(self._sizes(point, magnitudes, share, only_helpful=True))
            if needed <= share:
                break
            error, place = min(needed, MARGIN * share), where
        return error, place


def _has_overflowed(x: Expr, value: Array) -> bool:
    """Whether an entry is not finite, unless its data is: `minimum` and its kin take `inf`."""
    return not np.all(np.isfinite(value) | (value == x.offset))
