"""What methods, Newton systems and verdicts may ask of a set.

A set is a batch of `count` like blocks, each of `dimension` rows. Vectors are flat and
component-major: `u.reshape(dimension, count)[i, k]` is component `i` of block `k`.

`Phi` is the set's barrier. A dual vector `y` has the sign of `-Phi'`, so that for a cone it lies
in the dual cone. The dual domain is the closure of the range of `-Phi'`.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple, Protocol, Self, runtime_checkable

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.recession import Recession


class Scaling(Protocol):
    """A positive definite matrix `W` with one diagonal block for each block of a set.

    Newton systems read the structure of the classes in `metrics.py` and of `LorentzScaling`. Any
    other metric must be a `MatrixScaling`.
    A set gives the same class for its Hessians and its scalings.
    """

    def times(self, v: Array) -> Array: ...

    def solve(self, v: Array) -> Array: ...

    def root_times(self, v: Array) -> Array:
        """`F v`, for some square `F` with `F'F = W`."""

    def root_transpose_times(self, v: Array) -> Array: ...

    def root_transpose_solve(self, v: Array) -> Array: ...

    def scaled(self, factor: float) -> Self: ...


@runtime_checkable
class MatrixScaling(Scaling, Protocol):
    """A metric of a `MatrixSet`, too large to write down unless the blocks are small."""

    def sparse_form(self) -> tuple[Array, Array]:
        """The entries at the places of the set's `sparse_pattern`."""


class SparsePattern(NamedTuple):
    """For `W = T' D T`: the rows and columns of the entries of `T`, and of those of `D^-1` on and
    above its diagonal."""

    frame: tuple[Indices, Indices]
    middle: tuple[Indices, Indices]


class Barrier(Protocol):
    """The barrier at one interior point. Members may be computed on first use."""

    @property
    def point(self) -> Array: ...

    @property
    def value(self) -> Array:
        """`Phi`, for each block."""

    @property
    def gradient(self) -> Array: ...

    @property
    def hessian(self) -> Scaling: ...

    def third(self, first: Array, second: Array) -> Array:
        """The vector `Phi'''[first, second]`."""


class ScaledPoint(Protocol):
    """A primal and a dual point `(s, y)` of the homogeneous path, with `u = s / tau`."""

    @property
    def metric(self) -> Scaling:
        """The primal-dual scaling `W`. On the path it is `mu Phi''(u) / tau^2`."""

    @property
    def centre(self) -> Array:
        """`-Phi'(u) / tau`. On the path, `y` is `mu` times this."""

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        """The second-order term `q` of a step: `-ds dy / s` on a half-line."""

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        """The step to the boundary, primal or dual: close on symmetric cones, and never less."""


class Recentring(Protocol):
    """A pair that can say what would make a trial point more central (Gondzio, 1996)."""

    def recentring(self, ds: Array, dy: Array, target: float) -> Array:
        """A term like `q` that moves the products at `(s + ds, y + dy)` towards `target`."""


class ScaledDirection(Protocol):
    """A pair and one direction. It answers as the pair would, and shares work between answers."""

    @property
    def can_recentre(self) -> bool: ...

    def max_step(self) -> float: ...

    def correction(self) -> Array: ...

    def recentring(self, length: float, target: float) -> Array:
        """For the trial point at this length."""


class HasScaledDirections(Protocol):
    """A pair on a cone whose scaled steps are costly."""

    def line(self, ds: Array, dy: Array, affine: bool) -> ScaledDirection:
        """`affine` says that `dy + W ds = -y`."""


class ConvexSet(Recession):
    """A set of a problem: its geometry and its recession."""


class BarrierSet(ConvexSet):
    """A set with an interior: every set but the equalities."""

    @property
    @abstractmethod
    def theta(self) -> float:
        """The barrier's parameter, added up over the blocks."""

    @property
    @abstractmethod
    def self_concordant(self) -> bool:
        """Whether the barrier was proved or checked to be self-concordant."""

    @abstractmethod
    def interior(self, guess: Array, margin: float) -> Array:
        """An interior point near `guess`, with slacks of about `margin` or more."""

    @abstractmethod
    def at(self, u: Array) -> Barrier | None:
        """The barrier at `u`, or None unless every block is interior."""

    @abstractmethod
    def conjugate_point(self, y: Array, start: Array | None = None) -> Barrier | None:
        """The barrier at the `v` with `-Phi'(v) = y`, or None unless `y` is dual interior.

        This is the conjugate: `Phi*(-y) = -y.v - Phi(v)`, with gradient `v` and Hessian
        `Phi''(v)^-1`. `start` is a point near `v`.
        """

    @abstractmethod
    def scaled_point(
        self, s: Array, y: Array, tau: float, mu: float, near: ScaledPoint | None
    ) -> ScaledPoint | None:
        """None unless both points are interior and in a wide neighbourhood of the path.

        `near` is this set's previous pair, for warm starts.
        """


class SymmetricCone(BarrierSet):
    """A self-dual cone with a self-scaled barrier (Nesterov and Todd, 1997)."""

    @abstractmethod
    def identity(self) -> Array:
        """The point `e` with `-Phi'(e) = e`."""

    @abstractmethod
    def eigenvalues(self, u: Array, direction: Array) -> Array:
        """The `theta` numbers `l` with `Phi(u + a d) = Phi(u) - sum(log(1 + a l))`.

        `u` is interior. The boundary is at `a = -1 / min(l)`.
        """

    @abstractmethod
    def scaling_point(self, s: Array, y: Array) -> Array:
        """The `w` with `Phi''(w) s = y`."""


class Gram(Protocol):
    """A matrix `B` with one row for each row of a set, studied once for `B' W B`."""

    @property
    def flops(self) -> float:
        """An estimate of the cost of one `form`, in multiply-adds at the speed of BLAS."""

    def form(self, metric: Scaling) -> Array:
        """The dense symmetric product, for a metric of the set."""


class MatrixSet(BarrierSet):
    """A set of matrices, which forms its own part of a Schur complement."""

    @abstractmethod
    def gram(self, coefficients: Matrix, inverse: bool) -> Gram:
        """Prepare `B' W B`, or `B' W^-1 B` if `inverse`. `B` has no empty column."""

    @property
    @abstractmethod
    def sparse_entries(self) -> int:
        """About how many places `sparse_pattern` has. It is asked for only if they are few."""

    @abstractmethod
    def sparse_pattern(self) -> SparsePattern: ...
