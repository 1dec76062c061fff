"""The structure of a scaling: the pattern that one block of `W` keeps from point to point.

A Newton system studies the structure once, and asks the scaling only for values after that.
Patterns count rows and columns within one block, and values are arrays `(entries, count)`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.matrix import Matrix


class Pattern(NamedTuple):
    """The places of a sparse matrix's entries. No place repeats."""

    rows: Indices
    columns: Indices


class SparsePattern(NamedTuple):
    """The patterns of `W = T' D T`: that of `T`, and the upper triangle of a `middle` matrix.

    `middle` has `extra` more rows than `T`, and eliminating those leaves `D^-1`.
    """

    transform: Pattern
    middle: Pattern
    extra: int = 0


@dataclass(frozen=True)
class Structure:
    """Dense blocks `L' diag(weights) L`, with `L` unit lower triangular. This is the default."""

    dimension: int

    is_diagonal: ClassVar[bool] = False

    def squares_pattern(self, inverse: bool) -> Pattern:
        """The pattern of `T` in `W = T' diag(weights) T`, or in `W^-1` written so."""
        i, j = self._triangle()
        return Pattern(j, i) if inverse else Pattern(i, j)

    def sparse_pattern(self) -> SparsePattern:
        every = np.arange(self.dimension)
        return SparsePattern(self._triangle(), Pattern(every, every))

    def _triangle(self) -> Pattern:
        every, (i, j) = np.arange(self.dimension), np.tril_indices(self.dimension, -1)
        return Pattern(np.concatenate([every, i]), np.concatenate([every, j]))

    @property
    def eliminable_row(self) -> int | None:
        """The row that `Scaling.eliminate` removes, if it can remove one."""
        return self.dimension - 1 if self.dimension > 1 else None

    @property
    def eliminated(self) -> Structure:
        """The structure that `Scaling.eliminate` leaves."""
        return DIAGONAL if self.dimension == 2 else Structure(self.dimension - 1)


class _Diagonal(Structure):
    is_diagonal: ClassVar[bool] = True


# Each row of a diagonal scaling counts as a block.
DIAGONAL = _Diagonal(1)


class Gram(Protocol):
    """A matrix `B` with one row for each row of a set, studied once for `B' W B`."""

    @property
    def flops(self) -> float:
        """An estimate of the cost of one `form`, in multiply-adds at the speed of BLAS."""

    def form(self, scaling: Any) -> Array:
        """The dense symmetric product, for a scaling of the structure that made this."""


class MatrixStructure(Structure, ABC):
    """Blocks too large to write down. They form their own part of a Schur complement.

    A Newton system takes such a batch whole, and asks for `sparse_pattern` only if it is small.
    """

    @abstractmethod
    def gram(self, coefficients: Matrix, inverse: bool) -> Gram:
        """Prepares `B' W B`, or `B' W^-1 B` if `inverse`. `B` has no empty column."""

    @property
    @abstractmethod
    def sparse_entries(self) -> int:
        """About how many places `sparse_pattern` has."""

    @property
    def eliminable_row(self) -> None:
        return None
