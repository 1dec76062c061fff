"""Sets from outside the package, which give only what the protocol demands."""

from abc import update_abstractmethods
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ddm.runtime.sets.barrier import PlainBarrier
from ddm.runtime.sets.protocol import BarrierSet
from ddm.runtime.sets.scalings import Scaling, dense_scaling


def _mean(rows):
    return np.cbrt(rows.prod(axis=0))


@dataclass(frozen=True, eq=False)
class DiagonalAndTwoSquares(Scaling):
    """`diag(entries) + plus plus' - minus minus'` on each block."""

    entries: np.ndarray
    plus: np.ndarray
    minus: np.ndarray

    @property
    def shape(self):
        return self.entries.shape

    def times(self, v):
        v = v.reshape(self.shape)
        squares = self.plus * (self.plus * v).sum(0) - self.minus * (self.minus * v).sum(0)
        return (self.entries * v + squares).ravel()


@dataclass(frozen=True)
class MeanCone(BarrierSet):
    """Rows `(a, b, c, w)` with `w <= (a b c)^(1/3)`. The cone is not symmetric.

    The barrier is `-log((a b c)^(1/3) - w) - log(a b c)`.
    """

    count: int

    dimension: ClassVar[int] = 4
    is_cone: ClassVar[bool] = True

    def project(self, u):
        rows = u.reshape(4, -1)
        sides = np.maximum(rows[:3], 0.0)
        return np.append(sides, np.minimum(rows[3], _mean(sides)))

    def project_dual(self, y):
        rows = y.reshape(4, -1)
        sides = np.maximum(rows[:3], 0.0)
        return np.append(sides, np.clip(rows[3], -3 * _mean(sides), 0.0))

    @property
    def theta(self):
        return 4.0 * self.count

    def interior_point(self):
        return np.repeat([1.0, 1.0, 1.0, -1.0], self.count)

    def at(self, u):
        sides, w = u.reshape(4, -1)[:3], u[3 * self.count :]
        mean = _mean(sides)
        if not (np.all(sides > 0) and np.all((slack := mean - w) > 0)):
            return None
        inverse = np.vstack([1 / sides, 0 * w])
        normal = np.vstack([mean / (3 * sides), 0 * w - 1]) / slack
        entries = inverse**2 * (1 + mean / (3 * slack))
        hessian = DiagonalAndTwoSquares(entries, normal, inverse * np.sqrt(mean / slack) / 3)
        value = -np.log(slack) - np.log(sides).sum(axis=0)
        return PlainBarrier(self.at, u, value, -(normal + inverse).ravel(), hessian)


@dataclass(frozen=True)
class Paraboloid(BarrierSet):
    """Rows `(a, b, t)` with `a^2 + b^2 <= t`, and the barrier `-log(t - a^2 - b^2)`."""

    count: int

    dimension: ClassVar[int] = 3
    is_cone: ClassVar[bool] = False

    def project(self, u):
        a, b, t = u.reshape(3, -1)
        return np.concatenate([a, b, np.maximum(t, a * a + b * b)])

    def project_dual(self, y):
        return np.append(y[: 2 * self.count], np.maximum(y[2 * self.count :], 0.0))

    def project_recession(self, direction):
        return np.append(np.zeros(2 * self.count), np.maximum(direction[2 * self.count :], 0.0))

    def support(self, y):
        a, b, eta = y.reshape(3, -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where((a == 0) & (b == 0), 0.0, (a * a + b * b) / (4 * eta))

    @property
    def theta(self):
        return float(self.count)

    def interior_point(self):
        return np.repeat([0.0, 0.0, 1.0], self.count)

    def at(self, u):
        a, b, t = u.reshape(3, -1)
        if not np.all((slack := t - a * a - b * b) > 0):
            return None
        gradient = np.array([2 * a, 2 * b, 0 * t - 1]) / slack
        blocks = (
            np.einsum("ik,jk->kij", gradient, gradient)
            + np.diag([2.0, 2, 0]) / slack[:, None, None]
        )
        return PlainBarrier(self.at, u, -np.log(slack), gradient.ravel(), dense_scaling(blocks))


class Veiled(BarrierSet):
    """Another set, which shows nothing but the public members of the protocol."""

    def __init__(self, inner):
        self._inner = inner

    dimension = property(lambda self: self._inner.dimension)
    count = property(lambda self: self._inner.count)
    is_cone = property(lambda self: self._inner.is_cone)
    kind = property(lambda self: (Veiled, self._inner.kind))

    def join(self, others):
        return Veiled(self._inner.join([each._inner for each in others]))

    def take(self, blocks):
        return Veiled(self._inner.take(blocks))


for _name in set(dir(BarrierSet)) - set(vars(Veiled)):
    if not _name.startswith("_"):
        setattr(Veiled, _name, property(lambda self, name=_name: getattr(self._inner, name)))
update_abstractmethods(Veiled)
