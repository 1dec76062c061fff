"""A function's oracles as users see them: as declared, on arrays of any shape."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddm.errors import Error
from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.curve import Curve, End, Formulas, Kink
from ddm.runtime.functions.oracles.own import Own, OwnBarrier
from ddm.runtime.functions.oracles.plane import Factors, Local, PlaneBarrier
from ddm.runtime.functions.oracles.roots import Numbers
from ddm.runtime.functions.oracles.rules import Layout

NOT_SELF_CONCORDANT = "not self-concordant"

# The error of a conjugate point in the Hessian's norm, when all its digits are wanted.
FULL_ACCURACY = 1e-14


class Bound(NamedTuple):
    """An oracle with its constants, turned so that the function is convex."""

    curve: Curve
    barrier: PlaneBarrier


@dataclass(frozen=True, eq=False, repr=False)
class Oracle:
    """The set `f(z) <= t` of a convex function, or `f(z) >= t` of a concave one.

    Constants follow as further arguments, and all arguments broadcast. Gradients have the shape
    `(2, ...)` and Hessians `(2, 2, ...)`. Outside its domain, a barrier or a conjugate is
    infinite and everything else is NaN.
    """

    name: str
    formula: str
    convex: bool
    grade: str
    formulas: Formulas
    layout: Callable[..., Layout]
    constants: tuple[str, ...] = ()
    # theta, if there are constants and it is the same for all.
    common_theta: float | None = None
    conditions: tuple[tuple[str, Callable[..., Any]], ...] = ()
    slope_inverse: Formulas | None = None
    own: Own | None = None
    # Seeks a counterexample for given constants, if the curvature was only checked on samples.
    bends_against: Callable[..., tuple[float, ...] | None] | None = None
    # Whether the barrier of the perspective is self-concordant too.
    conic: bool = False

    def __repr__(self) -> str:
        return f"<oracle {self.formula}>"

    def derivatives(self, z: ArrayLike, *constants: ArrayLike) -> tuple[Array, ...]:
        """f, f', f'' and f''', with their limits at the ends of the domain."""
        (curve, _), (z,), shape = self._prepare((z,), constants)
        inside = (z >= curve.lower.at) & (z <= curve.upper.at)
        return tuple(_shaped(each, inside, shape) for each in self.formulas(z, *curve.constants))

    def value(self, z: ArrayLike, *constants: ArrayLike) -> Array:
        (curve, _), (z,), shape = self._prepare((z,), constants)
        inside = (z >= curve.lower.at) & (z <= curve.upper.at)
        with np.errstate(all="ignore"):
            return _shaped(curve.sign * curve.value(z), inside, shape)

    def domain(self, *constants: ArrayLike) -> tuple[Array, Array]:
        (curve, _), (z,), shape = self._prepare((0.0,), constants)
        return (z + curve.lower.at).reshape(shape), (z + curve.upper.at).reshape(shape)

    def violated(self, *constants: ArrayLike) -> str | None:
        """The text of a condition that the constants break."""
        arrays = [np.asarray(each, dtype=float) for each in constants]
        if (broken := self._broken(arrays)) is not None:
            return broken
        if self.bends_against is None or not all(each.size for each in arrays):
            return None
        witness = self.bends_against(1 if self.convex else -1, *arrays)
        if witness is None:
            return None
        given = ", ".join(f"{k} = {v:g}" for k, v in zip(self.constants, witness[1:], strict=True))
        curvature = "convex" if self.convex else "concave"
        return f"constants that make it {curvature} (with {given}, it is not at {witness[0]:g})"

    @property
    def theta(self) -> float:
        """The barrier's parameter. It raises `Error` if that depends on the constants."""
        if not self.constants:
            return float(self._plain.barrier.theta)
        if self.common_theta is None:
            raise Error(f"theta of `{self.name}` depends on its constants", help="call `theta_for`")
        return self.common_theta

    def theta_for(self, *constants: ArrayLike) -> Array:
        (_, barrier), (zero,), shape = self._prepare((0.0,), constants)
        return (zero + barrier.theta).reshape(shape)

    def barrier(self, z: ArrayLike, t: ArrayLike, *constants: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            local, shape = self._at(z, t, constants)
            return _shaped(local.value, local.inside, shape, np.inf)

    def gradient(self, z: ArrayLike, t: ArrayLike, *constants: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            local, shape = self._at(z, t, constants)
            return self._vector(local.gradient, local.inside, shape)

    def hessian(self, z: ArrayLike, t: ArrayLike, *constants: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            local, shape = self._at(z, t, constants)
            across, normal, shear = local.hessian
            mixed = normal * shear
            return self._matrix(across + mixed * shear, mixed, normal, local.inside, shape)

    def conjugate(self, y: ArrayLike, eta: ArrayLike, *constants: ArrayLike) -> Array:
        """The supremum of `y z + eta t - barrier(z, t)`."""
        with np.errstate(all="ignore"):
            local, (on_z, on_t), inside, shape = self._conjugate_point(y, eta, constants)
            z, t = local.point
            return _shaped(-on_z * z - on_t * t - local.value, inside, shape, np.inf)

    def conjugate_gradient(self, y: ArrayLike, eta: ArrayLike, *constants: ArrayLike) -> Array:
        """The point `(z, t)` that attains the supremum."""
        with np.errstate(all="ignore"):
            local, _, inside, shape = self._conjugate_point(y, eta, constants)
            return self._vector(local.point, inside, shape)

    def conjugate_hessian(self, y: ArrayLike, eta: ArrayLike, *constants: ArrayLike) -> Array:
        """The inverse of the barrier's Hessian at that point."""
        with np.errstate(all="ignore"):
            local, _, inside, shape = self._conjugate_point(y, eta, constants)
            return self._matrix(*_inverse(local.hessian), inside, shape)

    def bind(self, constants: Sequence[Numbers], *, own: bool = True) -> Bound:
        """The curve and the barrier for these constants.

        For constants that are floats or flat arrays. `own=False` asks for the built barrier.
        """
        if not constants and (own or self.own is None):
            return self._plain
        return self._bind(tuple(each if np.ndim(each) else float(each) for each in constants), own)

    @cached_property
    def _plain(self) -> Bound:
        return self._bind((), own=True)

    def _bind(self, constants: tuple[Numbers, ...], own: bool) -> Bound:
        with np.errstate(all="ignore"):
            # NumPy's floats give inf where Python's would raise.
            layout = self.layout(
                *(each if np.ndim(each) else np.float64(each) for each in constants)
            )
            ends = [_plain_end(end if self.convex else end.negated()) for end in layout[:2]]
            sign = 1.0 if self.convex else -1.0
            kinks = tuple(Kink(at, sign * left, sign * right) for at, left, right in layout.kinks)
            curve = Curve(
                self.formulas, constants, ends[0], ends[1], sign, self.slope_inverse, kinks
            )
            built = layout.rule.build(curve)
        return Bound(curve, OwnBarrier(self.own, curve, built) if own and self.own else built)

    @np.errstate(all="ignore")
    def _broken(self, constants: Sequence[Array]) -> str | None:
        return next(
            (text for text, holds in self.conditions if not np.all(holds(*constants))), None
        )

    def _prepare(
        self, points: Sequence[ArrayLike], constants: Sequence[ArrayLike]
    ) -> tuple[Bound, list[Array], tuple[int, ...]]:
        if len(constants) != len(self.constants):
            wanted = ", ".join(f"`{name}`" for name in self.constants) or "none"
            raise Error(f"`{self.name}` was given {len(constants)} constants, and takes {wanted}")
        try:
            arrays = [np.asarray(each, dtype=float) for each in (*points, *constants)]
            shape = np.broadcast_shapes(*(each.shape for each in arrays))
        except (TypeError, ValueError) as error:
            raise Error(f"`{self.name}` takes arrays of numbers that broadcast: {error}") from None
        if (broken := self._broken(arrays[len(points) :])) is not None:
            raise Error(f"`{self.name}` needs {broken}")
        flat = [np.broadcast_to(each, shape).ravel() for each in arrays]
        given = zip(arrays[len(points) :], flat[len(points) :], strict=True)
        return (
            self.bind([whole if each.ndim else each for each, whole in given]),
            flat[: len(points)],
            shape,
        )

    def _at(
        self, z: ArrayLike, t: ArrayLike, constants: Sequence[ArrayLike]
    ) -> tuple[Local, tuple[int, ...]]:
        (curve, barrier), (z, t), shape = self._prepare((z, t), constants)
        return barrier.at(z, curve.sign * t), shape

    def _conjugate_point(
        self, y: ArrayLike, eta: ArrayLike, constants: Sequence[ArrayLike]
    ) -> tuple[Local, tuple[Array, Array], Mask, tuple[int, ...]]:
        (curve, barrier), (y, eta), shape = self._prepare((y, eta), constants)
        on_z, on_t = -y, -curve.sign * eta
        inside = curve.dual_interior(on_z, on_t)
        if not inside.all():
            # Any dual point will do for the blocks whose results are thrown away.
            z = curve.inward(np.full(len(y), np.nan))
            spare = barrier.at(z, curve.value(z) + 1).gradient
            on_z, on_t = np.where(inside, on_z, -spare[0]), np.where(inside, on_t, -spare[1])
        return (
            barrier.conjugate_point((on_z, on_t), None, FULL_ACCURACY),
            (on_z, on_t),
            inside,
            shape,
        )

    def _vector(self, v: tuple[Array, Array], inside: Mask, shape: tuple[int, ...]) -> Array:
        return np.array(
            [_shaped(each, inside, shape) for each in (v[0], v[1] if self.convex else -v[1])]
        )

    def _matrix(
        self, zz: Array, zt: Array, tt: Array, inside: Mask, shape: tuple[int, ...]
    ) -> Array:
        zz, zt, tt = (_shaped(each, inside, shape) for each in (zz, zt if self.convex else -zt, tt))
        return np.array([[zz, zt], [zt, tt]])


def _plain_end(end: End) -> End:
    at, value, slope, intercept = (each if np.ndim(each) else float(each) for each in end[:4])
    return End(at, value, slope, intercept, end.attained)


def _inverse(factors: Factors) -> tuple[Array, Array, Array]:
    across, normal, shear = factors
    return 1 / across, -shear / across, 1 / normal + shear * shear / across


def _shaped(values: Array, inside: Mask, shape: tuple[int, ...], outside: float = np.nan) -> Array:
    """The values in the shape of the arguments.

    Indexing by `()` turns an array without axes into a number, as NumPy's functions do.
    """
    return np.where(inside, values, outside).reshape(shape)[()]
