"""The geometry of a closed convex set: all that the check of an optimum may ask of it.

A set is a batch of `count` like blocks, each of `dimension` rows. Vectors are flat and
component-major: `u.reshape(dimension, count)[i, k]` is component `i` of block `k`.

The dual domain holds the `y` for which `y.u` is bounded below on the set, and their limits. For a
cone it is the dual cone.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np

from ddm.runtime.arrays import Array, Indices


class Geometry(ABC):
    """A batch of like convex sets. The defaults suit a frozen dataclass with a field `count`,
    whose other fields hold for all of its blocks."""

    # A set may give these as fields, class variables or properties.
    if TYPE_CHECKING:

        @property
        def dimension(self) -> int: ...

        @property
        def count(self) -> int: ...

        @property
        def is_cone(self) -> bool: ...

    @property
    def kind(self) -> Hashable:
        """Sets of equal kind can be joined into one batch."""
        return self._with_count(0)

    def join(self, others: Sequence[Self]) -> Self:
        """The batch of these blocks, followed by those of the others."""
        return self._with_count(self.count + sum(other.count for other in others))

    def take(self, blocks: Indices) -> Self:
        """The batch of some of the blocks."""
        return self._with_count(len(blocks))

    def _with_count(self, count: int) -> Self:
        return cast("Self", replace(cast("Any", self), count=count))

    @abstractmethod
    def project(self, u: Array) -> Array:
        """A point of the set about as near to `u` as any; `u` itself if it is in the set."""

    @abstractmethod
    def project_dual(self, y: Array) -> Array:
        """Likewise in the dual domain."""

    def support(self, y: Array) -> Array:
        """`sup -y.u` over each block, for `y` in the dual domain. Zero on a cone; may be `inf`."""
        if not self.is_cone:
            raise TypeError(f"{type(self).__name__} is no cone, so it must define `support`")
        return np.zeros(self.count)

    def cone_scaling(self) -> tuple[Indices, Indices] | None:
        """`i` and `j`, if the set is unchanged when row `k` of a block is scaled by
        `sqrt(d[i[k]] d[j[k]])`, for any `d > 0`."""
        return None

    def entry_sizes(self, magnitudes: Array) -> Array:
        """What each entry's error is relative to, given the magnitude of each.

        An entry that the set mixes with others shares their size: entry `(i, j)` of a matrix has
        `sqrt(d_i d_j)`, from the diagonal. Any scaling that keeps the set scales these alike.
        """
        shared = self._balance(magnitudes)
        return magnitudes if shared is None else np.maximum(magnitudes, shared)

    def project_within(self, u: Array, sizes: Array) -> Array:
        """A point of the set whose entries differ from `u` by small shares of their `sizes`."""
        return _in_units(self.project, u, self._balance(sizes))

    def project_dual_within(self, y: Array) -> Array:
        """Likewise in the dual domain, by the sizes of `y` itself."""
        return _in_units(self.project_dual, y, self._balance(np.abs(y)))

    def _balance(self, magnitudes: Array) -> Array | None:
        """The cone scaling that has these magnitudes on its diagonal."""
        if (places := self.cone_scaling()) is None:
            return None
        i, j = places
        roots = np.zeros((int(max(i.max(), j.max())) + 1, self.count))
        roots[i[i == j]] = np.sqrt(magnitudes.reshape(self.dimension, self.count)[i == j])
        return np.asarray((roots[i] * roots[j]).ravel())


def _in_units(project: Callable[[Array], Array], v: Array, units: Array | None) -> Array:
    if units is None:
        return project(v)
    scaled = np.divide(v, units, out=np.zeros(len(v)), where=units > 0)
    moved = project(scaled)
    # An entry that stays is not rounded twice.
    return np.where((moved == scaled) & (units > 0), v, moved * units)


def least_changed(target: Array, sizes: Array, candidates: Sequence[Array]) -> Array:
    """For each block, the candidate whose largest change is the least share of the sizes.

    The arrays are `(dimension, count)`.
    """
    stacked = np.array(candidates)
    changes = np.abs(stacked - target)
    shares = np.where(changes == 0, 0.0, changes / sizes).max(axis=1)
    chosen = np.where(np.isnan(shares), np.inf, shares).argmin(axis=0)
    return np.asarray(stacked[chosen, :, np.arange(len(chosen))].T)
