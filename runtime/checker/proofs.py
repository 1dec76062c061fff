"""Proofs of infeasibility, of a direction of recession, and of a feasible point.

They allow for the rounding of the data and for nothing more, so no tolerance enters. An equation
may miss by the rounding of its inexact terms, and a margin must survive that same rounding.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import lsmr

from ddm.runtime.arrays import Array, Mask, Sparse
from ddm.runtime.checker.exact import NEARLY_ZERO, ExactVector, Image
from ddm.runtime.checker.rounding import (
    ROUNDING,
    is_exact,
    mixed,
    multiplicities,
    unpacked,
    unweighted,
)
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.enclosure import EPSILON, Enclosure
from ddm.runtime.sets.linear import Equalities, HalfLines

# Multipliers are fitted by a dense solve up to this many entries, and beyond by a few iterations.
MOST_DENSE_ENTRIES = 250_000
FITTING_STEPS = 100

# In that fit, equations that agree to this share count as dependent.
DEPENDENT = 1e-12

# Rounding excuses a point's row only as if no variable were above this multiple of its reach.
FARTHEST = 1e6
REACH_PASSES = 10


@np.errstate(all="ignore")
def proves_infeasible(problem: Problem, y: Array) -> bool:
    """Whether `A'y = 0` and `b.y + support(y) < 0`, with `y` in the dual domain."""
    counts, problem = multiplicities(problem), unpacked(problem)
    y, M = unweighted(y, counts), problem.A.scaled(counts, np.ones(len(problem.c))).transposed()
    with suppress(OverflowError):
        image, every = Image(M, y), np.ones(len(problem.c), dtype=bool)
        if (found := image.corrected(every, ~every)) is None:
            return False
        exact, supports = found[0].enclosure(), [np.zeros(0)]
        for each, rows in problem.parts:
            part = exact.part(rows, each.dimension)
            if (blocks := np.flatnonzero(part.centre.any(axis=0))).size:
                supports.append(each.take(blocks).support_bound(part.take(blocks)))
        bounds = np.concatenate(supports)
        support = float(bounds.sum() + len(bounds) * EPSILON * np.abs(bounds).sum())
        return _is_negative(problem.b * counts, support, found[0], image, every)
    return False


def _is_negative(cost: Array, rest: float, v: ExactVector, image: Image, tight: Mask) -> bool:
    """Whether `cost.v + rest < 0`, by more than the rounding of the data is worth.

    If the `tight` rows of the image have inexact terms, each may move by its excuse, which is worth
    that times its multiplier.
    """
    (product,) = v.times(sparse.csr_array(cost[None]))
    margin = -(int(product.p) / int(product.q) + rest)
    terms, excuse = np.abs(cost * v.floats), image.excuse * tight
    if not excuse.any():
        return bool(margin > ROUNDING * (terms @ ~is_exact(cost) + abs(rest)))
    if not margin > (rounding := ROUNDING * (terms.sum() + abs(rest))):
        return False
    rows, used = np.flatnonzero(tight & (image.terms > 0)), np.flatnonzero(v.floats)
    down, across = sparse.diags_array(1 / image.terms[rows]), sparse.diags_array(v.floats[used])
    scaled = sparse.csr_array(down @ image.rows(rows)[:, used] @ across)
    multipliers = _fitted(scaled, (cost * v.floats)[used]) / image.terms[rows]
    return bool(margin > rounding + 2 * np.abs(multipliers) @ excuse[rows])


def _fitted(B: Sparse, target: Array) -> Array:
    """The least `w` for which `B'w` is nearest to `target`."""
    if B.shape[0] * B.shape[1] <= MOST_DENSE_ENTRIES:
        return np.asarray(linalg.lstsq(B.T.toarray(), target, DEPENDENT, lapack_driver="gelsy")[0])
    return np.asarray(lsmr(B.T, target, maxiter=FITTING_STEPS)[0])


class Receding(NamedTuple):
    """A direction of recession: its image in the unpacked rows, and the sets' forms that grow.

    The blocks of the `touching` rows recede only for some data within rounding of the given.
    """

    image: Enclosure
    rising: list[Mask]
    touching: Mask
    improves: bool


class RecessionRows:
    """The rows that decide whether a direction recedes: `A`, the sets' forms of it, `-c` and `P`.

    Every direction has the `zero` and the `nonnegative` ones so. `forms` marks the sets' forms.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem = unpacked(problem)
        self.shapes, height = [each.polyhedron() for each in problem.sets], len(problem.b)
        forms = sparse.block_diag([sparse.csr_array((0, 0)), *(each.forms for each in self.shapes)])
        M = mixed(problem.A, sparse.csr_array(sparse.vstack([sparse.eye_array(height), forms])))
        self.cost, M = M.shape[0], M.above(sparse.csr_array(-problem.c[None]))
        self.M = M if problem.P is None else M.above(problem.P)
        place = np.arange(self.M.shape[0])
        self.forms, self.zero = (place >= height) & (place < self.cost), place > self.cost
        self.nonnegative = place == self.cost
        views = self.by_set(self.nonnegative)
        for (_, rows), shape, own in zip(problem.parts, self.shapes, views, strict=True):
            self.zero[rows], own[:] = shape.zero.ravel() & shape.is_whole, shape.is_whole

    @np.errstate(all="ignore")
    def receding(self, direction: Array) -> Receding | None:
        """None unless `A d` is in the recession cone, `P d = 0` and `c.d <= 0`."""
        problem = self.problem
        with suppress(OverflowError):
            image, is_cost = Image(self.M, direction), np.arange(len(self.zero)) == self.cost
            tight, signed = image.nearly_zero, self.nonnegative | (self.forms & image.nearly_zero)
            curved = np.pad(~problem.rows_where(_is_half_line), (0, len(tight) - len(problem.b)))
            zero = self.zero | (curved & tight)
            # Holding the tight forms at zero keeps a direction on a cone's boundary. But one of
            # them may be small and truly positive.
            for held in [zero | tight, zero][: 1 + (tight & ~zero & (image.value > 0)).any()]:
                if (found := image.corrected(held, signed)) is None:
                    continue
                vector, exact = found
                if (touching := self._touching(image, exact)) is not None:
                    gains = _is_negative(problem.c, 0.0, vector, image, tight & ~is_cost)
                    rising = list(self.by_set((exact.centre > 0) & ~tight))
                    clear = exact.doubted(NEARLY_ZERO * image.terms)
                    return Receding(clear, rising, touching, gains and not touching.any())
        return None

    def by_set(self, marks: Mask) -> Iterator[Mask]:
        """Views of the marks on each set's forms, with a column for each block."""
        start = len(self.problem.b)
        for each, shape in zip(self.problem.sets, self.shapes, strict=True):
            size = shape.forms.shape[0]
            yield marks[start : (start := start + size)].reshape(
                size // (each.count or 1), each.count
            )

    def _touching(self, image: Image, exact: Enclosure) -> Mask | None:
        """None unless every block recedes, or nearly so."""
        problem, falling = self.problem, self.by_set(exact.centre < 0)
        touching = np.zeros(len(problem.b), dtype=bool)
        for (each, rows), shape, forms in zip(problem.parts, self.shapes, falling, strict=True):
            v = exact.part(rows, each.dimension)
            blocks = np.flatnonzero(forms.any(axis=0) | (shape.zero & (v.centre != 0)).any(axis=0))
            if not blocks.size:
                continue
            v, outside = v.take(blocks), each.take(blocks)
            v = v.doubted(image.inexact_rounding(v.places.ravel()).reshape(v.places.shape))
            if (rest := np.flatnonzero(~outside.recedes(v))).size:
                if not outside.take(rest).nearly_recedes(v.take(rest)).all():
                    return None
                touching[v.places[:, rest]] = True
        return touching


def _is_half_line(each: object) -> bool:
    return isinstance(each, HalfLines)


def is_recession(problem: Problem, direction: Array) -> bool:
    """Whether every feasible point can move along the direction for ever, at no cost."""
    found = RecessionRows(problem).receding(direction)
    return found is not None and not found.touching.any()


def proves_improving(problem: Problem, ray: Array) -> bool:
    """Whether every feasible point can move along the ray for ever, and gain as it goes."""
    found = RecessionRows(problem).receding(ray)
    return found is not None and found.improves


def with_constants(problem: Problem) -> Matrix:
    """`[A b]`."""
    beside = sparse.hstack([problem.A.sparse, sparse.csr_array(problem.b[:, None])])
    return Matrix(sparse.csr_array(beside), problem.A.panels)


@np.errstate(all="ignore")
def proves_feasible(problem: Problem, x: Array, strict: Mask | None = None) -> bool:
    """Whether `x` meets the linear rows to rounding, and lies in every curved set exactly.

    The blocks that hold `strict` rows are cones, and must be interior.
    """
    problem, width = unpacked(problem), len(x)
    strict = np.zeros(len(problem.b), dtype=bool) if strict is None else strict
    equal = problem.rows_where(lambda each: isinstance(each, Equalities))
    with suppress(OverflowError):
        sizes = np.minimum(np.abs(x), FARTHEST * _reach(problem))
        image = Image(with_constants(problem), np.append(x, 1.0), np.append(sizes, 1.0))
        signed, movable = problem.rows_where(_is_half_line), np.arange(width + 1) < width
        if (found := image.corrected(equal, signed, movable)) is None:
            return False
        for each, rows in problem.parts:
            u = found[1].part(rows, each.dimension)
            if (blocks := np.flatnonzero(strict[rows][: each.count])).size and not (
                each.take(blocks).recedes_strictly(u.take(blocks)).all()
            ):
                return False
            if each.count and not each.contains(u).all():
                return False
        return True
    return False


def _reach(problem: Problem) -> Array:
    """The largest size that the constants ask of each variable, passed on from row to row.

    Far beyond it, rounding would excuse any conflict between the constants.
    """
    A = sparse.coo_array(abs(problem.A.to_sparse()))
    A.eliminate_zeros()
    rows, reach = np.abs(problem.b), np.zeros(len(problem.c))
    for _ in range(REACH_PASSES):
        asked, terms = np.zeros(len(reach)), np.zeros(len(rows))
        np.maximum.at(asked, A.col, rows[A.row] / A.data)
        reach = np.where(reach > 0, reach, asked)
        if reach.all():
            break
        np.maximum.at(terms, A.row, A.data * reach[A.col])
        rows = np.where(rows > 0, rows, terms)
    return reach
