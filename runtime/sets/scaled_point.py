"""A primal-dual point of one set with its scaling, and a direction from that point."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.scalings import Scaling

# No method steps beyond 1, so the boundary is sought only a little farther.
HORIZON = 1.02


class ScaledDirection(Protocol):
    """A scaled point and one direction. It answers as the point would, and may share work."""

    @property
    def can_recentre(self) -> bool: ...

    def max_step(self) -> float: ...

    def correction(self) -> Array: ...

    def recentring(self, length: float, target: float) -> Array:
        """Gondzio's corrector for the trial point at this length."""


class ScaledPoint(ABC):
    """A primal and a dual point `(s, y)` near the homogeneous path, with `u = s / tau`."""

    # A set may give these as fields or as properties.
    if TYPE_CHECKING:

        @property
        def scaling(self) -> Scaling:
            """The primal-dual scaling `W`. On the path it is `mu Phi''(u) / tau^2`."""

        @property
        def centre(self) -> Array:
            """`-Phi'(u) / tau`. On the path, `y` is `mu` times this."""

    @abstractmethod
    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        """The second-order term `q` of a step: `-ds dy / s` on a half-line."""

    @abstractmethod
    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        """The step to the boundary, primal or dual, or a little more. Beyond 1 any will do."""

    def recentring(self, ds: Array, dy: Array, target: float) -> Array:
        """A term like `q` that moves the products at `(s + ds, y + dy)` towards `target`.

        This is Gondzio's (1996) corrector. A set that has none adds nothing.
        """
        return np.zeros(len(ds))

    def direction(self, ds: Array, dy: Array, dtau: float, affine: bool) -> ScaledDirection:
        """The point with one direction.

        `affine` says that this is the predictor, which on a cone has `dy + W ds = -y`.
        """
        return _PlainDirection(self, ds, dy, dtau)


@dataclass(frozen=True, eq=False)
class _PlainDirection:
    point: ScaledPoint
    ds: Array
    dy: Array
    dtau: float

    @property
    def can_recentre(self) -> bool:
        return type(self.point).recentring is not ScaledPoint.recentring

    def max_step(self) -> float:
        return self.point.max_step(self.ds, self.dy, self.dtau)

    def correction(self) -> Array:
        return self.point.correction(self.ds, self.dy, self.dtau)

    def recentring(self, length: float, target: float) -> Array:
        return self.point.recentring(length * self.ds, length * self.dy, target)
