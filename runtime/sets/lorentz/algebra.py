"""The Jordan algebra of the Lorentz cone, on arrays `(dimension, count)`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array


def dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->j", a, b))


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def reflected(a: Array) -> Array:
    """`J a`."""
    result = -a
    result[0] = a[0]
    return result


def normalized(a: Array) -> tuple[Array, Array] | None:
    """`a / sqrt(det a)` and `sqrt(det a)`, or None unless every block is interior."""
    radius = length(a[1:])
    if not np.all((a[0] > radius) & (a[0] < np.inf)):
        return None
    root = np.sqrt(a[0] - radius) * np.sqrt(a[0] + radius)
    return a / root, root


def with_eigenvalues(a: Array, high: Array, low: Array) -> Array:
    """The element with the eigenvectors of `a` and these eigenvalues."""
    radius = length(a[1:])
    result: Array = a * ((high - low) / (2 * np.where(radius > 0, radius, 1.0)))
    result[0] = (high + low) / 2
    return result


def boost(axis: Array, a: Array) -> Array:
    """Apply the square root of `2 axis axis' - J`, which takes `(1, 0)` to `axis`."""
    head = dot(axis, a)
    result: Array = a + axis * ((a[0] + head) / (1 + axis[0]))
    result[0] = head
    return result


def relative_eigenvalues(unit: Array, root: Array, direction: Array) -> Array:
    """The two eigenvalues of `direction` as seen from the point `root * unit`."""
    moved = boost(reflected(unit), direction)
    radius = length(moved[1:])
    return np.asarray(np.stack([moved[0] - radius, moved[0] + radius]) / root)


def jordan_product(a: Array, b: Array) -> Array:
    """The Jordan product, `(a.b, a0 b1 + b0 a1)`."""
    result: Array = a[0] * b + b[0] * a
    result[0] = dot(a, b)
    return result


def jordan_divide(a: Array, by: Array, determinant: Array) -> Array:
    """The `x` whose Jordan product with `by` is `a`. `determinant` is that of `by`."""
    head = (by[0] * a[0] - dot(by[1:], a[1:])) / determinant
    result: Array = (a - head * by) / by[0]
    result[0] = head
    return result


def _rotated(blocks: Array, first: Array, second: Array) -> Array:
    result = blocks.copy()
    result[0], result[1] = (first + second) / np.sqrt(2.0), (first - second) / np.sqrt(2.0)
    return result


@dataclass(frozen=True, eq=False)
class Chart:
    """The map from a set's flat rows to blocks of the plain cone.

    For a rotated cone, `(t / balance, s * balance)` is turned by 45 degrees. Any balance maps
    cone onto cone; one that evens out the two heads keeps the smaller from being rounded away.
    """

    dimension: int
    balance: Array | None

    def primal(self, u: Array) -> Array:
        blocks = u.reshape(self.dimension, -1)
        if self.balance is None:
            return blocks
        return _rotated(blocks, blocks[0] / self.balance, blocks[1] * self.balance)

    def dual(self, y: Array) -> Array:
        return self._inverted().primal(y)

    def from_primal(self, blocks: Array) -> Array:
        if self.balance is not None:
            blocks = _rotated(blocks, blocks[0], blocks[1])
            blocks[0] *= self.balance
            blocks[1] /= self.balance
        return blocks.ravel()

    def from_dual(self, blocks: Array) -> Array:
        return self._inverted().from_primal(blocks)

    def _inverted(self) -> Chart:
        return self if self.balance is None else Chart(self.dimension, 1 / self.balance)
