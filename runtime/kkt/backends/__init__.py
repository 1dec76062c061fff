"""The ways to factor a Newton system, behind one small interface."""

from __future__ import annotations

from typing import Protocol

from ddm.runtime.arrays import Array
from ddm.runtime.kkt.equations import Scalings, Step


class Backend(Protocol):
    """A regularized Newton system. Its steps meet `dy + W ds = centre` to rounding."""

    @property
    def fall_backs(self) -> tuple[str, ...]:
        """Its other ways to regularize and pivot, the best first. Each names a switch."""

    @property
    def primal_is_exact(self) -> bool:
        """Whether `ds` is computed as `A dx - primal`."""

    def factor(self, scalings: Scalings, fall_back: str | None) -> None:
        """Factors by a fall-back, or in the usual way for None. May raise `LinAlgError`."""

    def solve(self, dual: Array, primal: Array, centre: Array | None) -> Step: ...

    def solve_normal(self, right: Array) -> Array | None:
        """`(P + A'W A)^-1 right`, if that matrix was factored."""
