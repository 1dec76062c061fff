"""How epigraphs recede: along the ends of their function."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.sets.enclosure import EVALUATION_ERROR, Enclosure
from ddm.runtime.sets.epigraph.geometry import EpigraphGeometry
from ddm.runtime.sets.recession import (
    Asymptotes,
    Direction,
    Polyhedron,
    Recession,
    Rows,
    SetLimit,
    combined,
)
from ddm.runtime.sets.univariate.ends import UNDERFLOW, Ends


class EpigraphRecession(EpigraphGeometry, Recession):
    """The recession cone is polyhedral."""

    @cached_property
    def ends(self) -> Ends:
        return Ends.of(self.curve, self.count)

    def project_recession(self, direction: Array) -> Array:
        return self._mapped(Curve.project_recession, direction)

    @np.errstate(all="ignore")
    def contains(self, u: Enclosure) -> Mask:
        (z, t), ends = u.centre, self.ends
        inside = (z == 0) & (t == 0) & (self.curve.value(z) <= 0)
        above = np.ones(self.count, dtype=bool)
        for corner in u.corners(np.array([[0.0], [UNDERFLOW]])):
            argument, bound = corner.reshape(2, -1)
            above &= self.curve.value(argument) <= bound
        for end, k in zip(*np.nonzero(~above & ends.closed & (z == ends.at)), strict=True):
            exact = u.block(int(k))
            inside[k] |= exact[0] == float(z[k]) and exact[1] >= float(ends.value[end, k])
        return np.asarray(inside | above)

    def support_bound(self, y: Enclosure) -> Array:
        """On an edge of the dual domain, `y = eta (-slope, 1)`, the support is `-eta intercept`."""
        bound, ends = super().support_bound(y), self.ends
        doubtful = ~(bound < np.inf) & (y.centre[1] > 0) & np.isfinite(ends.intercept)
        for end, k in zip(*np.nonzero(doubtful & ends.receding), strict=True):
            pull, eta = y.block(int(k))
            if pull + eta * Fraction(ends.slope[end, k]) == 0:
                support = -float(eta) * ends.intercept[end, k]
                bound[k] = support + EVALUATION_ERROR * abs(support)
        return bound

    def polyhedron(self) -> Polyhedron:
        blocks, fixed = np.arange(self.count), ~self.ends.receding.any(axis=0)
        forms = [combined(self, blocks, each) for each in self.ends.recession_forms()]
        zero = np.array([fixed, np.zeros_like(fixed)])
        return Polyhedron(zero, sparse.csr_array(sparse.vstack(forms)), is_whole=True)

    def limit(self, direction: Direction) -> SetLimit:
        (z, t), rows = direction.image.centre, []
        for blocks, weights, strict in self.ends.limit(z, t, direction.rising):
            mixing = combined(self, np.flatnonzero(blocks), weights[1:, blocks])
            rows.append(Rows(mixing, weights[0, blocks], strict[blocks], strict[blocks]))
        return SetLimit((z == 0) & (t == 0), tuple(rows))

    def asymptotes(self, y: Array, near: float) -> Asymptotes:
        return self.ends.asymptotes(y.reshape(2, -1), near)
