"""How a set recedes: what the proofs of `infeasible`, `unbounded` and `unattained` ask of it.

A mask that a set returns marks the blocks for which the statement is proved, so False is always
safe. The limit of a set `C` along a direction `v` is the closure of `C - R+ v`: the points that
come into `C` by moving along `v`. For a cone it is the tangent cone at `v`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.sets.enclosure import EVALUATION_ERROR, Enclosure
from ddm.runtime.sets.geometry import Geometry

# A row with a price above this, in an equilibrated problem, binds.
BINDING = 1e-3


class Polyhedron(NamedTuple):
    """The directions `v` with `v[zero] = 0` and `forms v >= 0`, which all recede.

    `zero` is `(dimension, count)`. Each block has the same number of forms, component-major.
    `is_whole` says that no other direction recedes.
    """

    zero: Mask
    forms: Sparse
    is_whole: bool = False


class Direction(NamedTuple):
    """A direction of recession, as a set sees it. Arrays have a column for each block.

    The image has a doubt far above rounding, so that what is interior is clearly so. `rising`
    marks the polyhedron's forms that clearly grow. `signs` are those that the rows have at every
    feasible point, and 0 where that is not known.
    """

    image: Enclosure
    rising: Mask
    signs: Array


class Rows(NamedTuple):
    """Rows `mixing u + shift` of a limit, which lie in `cone`, or else are half-lines.

    A point of the limit comes into the set if its `strict` rows are interior. A `positive` row is
    a half-line that no feasible point makes zero.
    """

    mixing: Sparse
    shift: Array | float = 0.0
    strict: Mask | bool = True
    positive: Mask | bool = False
    cone: Recession | None = None


class SetLimit(NamedTuple):
    """The blocks that `stay` as they are, and the rows that replace all the others.

    If a tangent `is_rounded`, it may cut off far points of the set, and so gives no bound.
    """

    stay: Mask
    rows: tuple[Rows, ...] = ()
    is_rounded: bool = False


class Asymptotes(NamedTuple):
    """The rows that are `far` out on an asymptote, and those that a direction with no cost must
    leave `fixed`. Both are `(dimension, count)`."""

    far: Mask
    fixed: Mask


class Recession(Geometry):
    """A set with its recession cone: the directions along which it holds a whole ray.

    The defaults need only the projections. They decide what is clearly inside, and leave the rest
    of the boundary unproved.
    """

    def project_recession(self, direction: Array) -> Array:
        """A point of the recession cone about as near to `direction` as any."""
        if not self.is_cone:
            name = type(self).__name__
            raise TypeError(f"{name} is no cone, so it must define `project_recession`")
        return self.project(direction)

    def multiplicities(self) -> Array:
        """A row that stands for `m` entries of a matrix is stored times `sqrt(m)`.

        Enclosures and mixings leave that factor out, so a set with any `m > 1` overrides them all.
        """
        return np.ones(self.dimension)

    def contains(self, u: Enclosure) -> Mask:
        """Whether `u` is in the set."""
        return u.is_kept_by(self.project)

    def recedes(self, v: Enclosure) -> Mask:
        """Whether `v` is in the recession cone."""
        return self.contains(v) if self.is_cone else v.is_kept_by(self.project_recession)

    def recedes_strictly(self, v: Enclosure) -> Mask:
        """Whether `v` is in the interior of the recession cone."""
        sizes = np.abs(v.centre).max(axis=0)
        return np.asarray(
            v.is_kept_by(self.project_recession, EVALUATION_ERROR * sizes) & (sizes > 0)
        )

    def nearly_recedes(self, v: Enclosure) -> Mask:
        """Whether the doubt in `v` can take it into the recession cone.

        Such a direction serves only for a limit in which the block does not stay.
        """
        return np.zeros(self.count, dtype=bool)

    def support_bound(self, y: Enclosure) -> Array:
        """At least `support(y)`, and `inf` unless `y` is in the dual domain."""
        bound = np.where(y.is_kept_by(self.project_dual), -np.inf, np.inf)
        for corner in y.corners():
            bound = np.maximum(bound, self.support(self.project_dual(corner)))
        return bound

    def polyhedron(self) -> Polyhedron:
        """A polyhedral part of the recession cone, in which a linear program finds directions."""
        rows = self.cone_scaling()
        return orthant(self, np.zeros(self.dimension, bool) if rows is None else rows[0] == rows[1])

    def limit(self, direction: Direction) -> SetLimit:
        """The limit along a direction of recession, or any set between it and this one."""
        return SetLimit(~self.recedes_strictly(direction.image))

    def asymptotes(self, y: Array, near: float) -> Asymptotes:
        """A guess from the dual point of an optimum, which only decides whether to search."""
        nothing = np.zeros((self.dimension, self.count), dtype=bool)
        return Asymptotes(nothing, nothing)


def grid(each: Geometry) -> Indices:
    """The rows of a set, `(dimension, count)`."""
    return np.arange(each.dimension * each.count).reshape(each.dimension, each.count)


def combined(each: Geometry, blocks: Indices, weights: Array) -> Sparse:
    """The map to one sum for each of `blocks`: its rows times its column of `weights`."""
    row, k = np.nonzero(weights)
    entries = weights[row, k], (k, row * each.count + blocks[k])
    return sparse.csr_array(entries, shape=(len(blocks), each.dimension * each.count))


def picked(each: Geometry, rows: Indices) -> Sparse:
    """The map to some rows of a set."""
    entries = np.ones(rows.size), (np.arange(rows.size), rows.ravel())
    return sparse.csr_array(entries, shape=(rows.size, each.dimension * each.count))


def orthant(each: Geometry, free: Mask, is_whole: bool = False) -> Polyhedron:
    """The directions that raise the `free` rows of a block, and move no other."""
    zero = np.repeat(~free[:, None], each.count, axis=1)
    return Polyhedron(zero, picked(each, grid(each)[free]), is_whole)


def zero_where(inside: Mask) -> Array:
    """The support function of a cone, given which blocks are in the dual cone."""
    return np.where(inside, 0.0, np.inf)
