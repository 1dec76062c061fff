"""The scaling `V -> G V G` of the semidefinite cone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.packing import packed_size, to_rows
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.sets.semidefinite.gram import semidefinite_gram
from ddm.runtime.sets.semidefinite.products import (
    Roots,
    between,
    by_roots,
    congruence_entries,
    congruent_rows,
)
from ddm.runtime.sets.spectra import turned
from ddm.runtime.sets.structure import Gram, MatrixStructure, Pattern, SparsePattern

# In the scaling's own norm, `G V G` errs by rounding times the spread to a power of 1.5 or so.
# Beyond this spread that would shorten steps, and it is found from the roots at twice the cost.
WIDE_SPREAD = 1e10


@dataclass(frozen=True)
class CongruenceStructure(MatrixStructure):
    """The structure of a congruence: a dense block on packed matrices of this order."""

    order: int

    def gram(self, coefficients: Matrix, inverse: bool) -> Gram:
        count = coefficients.shape[0] // self.dimension
        return semidefinite_gram(coefficients, self.order, count, inverse)

    @property
    def sparse_entries(self) -> int:
        return packed_size(self.dimension)

    def sparse_pattern(self) -> SparsePattern:
        every = np.arange(self.dimension)
        return SparsePattern(Pattern(every, every), Pattern(*np.triu_indices(self.dimension)))


@dataclass(frozen=True, eq=False)
class CongruenceScaling(Scaling):
    """The scaling `V -> weight G V G`, where `G` is the middle of the roots."""

    roots: Roots
    weight: float = 1.0

    @property
    def shape(self) -> tuple[int, int]:
        return packed_size(self.roots.shape[1]), self.roots.shape[0]

    def times(self, v: Array) -> Array:
        if self.roots.spread > WIDE_SPREAD:
            return by_roots(self.roots.root, v, self.weight)
        return between(self.roots.middle, v, self.weight)

    def solve(self, v: Array) -> Array:
        if self.roots.spread > WIDE_SPREAD:
            return by_roots(self.roots.inverse_root, v, 1 / self.weight)
        return between(self.roots.inverse, v, 1 / self.weight)

    def root_times(self, v: Array) -> Array:
        return _congruent(self.roots.root, v, self.weight**0.5)

    def root_transpose_times(self, v: Array) -> Array:
        return _congruent(turned(self.roots.root), v, self.weight**0.5)

    def root_transpose_solve(self, v: Array) -> Array:
        return _congruent(self.roots.inverse_root, v, self.weight**-0.5)

    def scaled(self, factor: float) -> CongruenceScaling:
        return CongruenceScaling(self.roots, self.weight * factor)

    @property
    def structure(self) -> CongruenceStructure:
        return CongruenceStructure(self.shape[0], self.roots.shape[1])

    def sparse_values(self) -> tuple[Array, Array]:
        every = np.arange(self.shape[0])
        blocks = congruence_entries(self.roots.inverse, every, every)
        return np.ones(self.shape), blocks[:, *np.triu_indices(len(every))].T / self.weight


def _congruent(by: Array, v: Array, factor: float) -> Array:
    return to_rows(congruent_rows(by, v)) * factor
