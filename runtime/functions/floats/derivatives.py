"""A function's value and derivatives over a batch of points."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddm.runtime.arrays import Array
from ddm.runtime.functions.floats import convexity, plain
from ddm.runtime.functions.floats.pieces import WORTH_SPANS, Piece, take


class Derivatives:
    """A function and its first three derivatives in float64.

    Pieces from left to right. A join belongs to the piece on its right.
    """

    def __init__(self, *pieces: Piece) -> None:
        self._pieces = pieces

    @np.errstate(all="ignore")
    def __call__(self, z: ArrayLike, *constants: ArrayLike, order: int = 3) -> tuple[Array, ...]:
        """The value and `order` derivatives. Outside the domain they mean nothing."""
        points = np.asarray(z, dtype=float)
        if constants:
            points, constants = _broadcast(points, constants)
        if not points.size:
            return tuple(np.empty(points.shape) for _ in range(order + 1))
        results = self._evaluate(points.ravel(), constants, order)
        return tuple(results if points.ndim == 1 else (r.reshape(points.shape) for r in results))

    def bends_against(self, sign: int, *constants: ArrayLike) -> tuple[float, ...] | None:
        """A `z` and constants at which the curvature surely has not this `sign`, if one is seen.

        The compiler can try only samples of the constants. This tries those that the data holds.
        """
        rows = np.unique(
            np.column_stack([c.ravel() for c in np.broadcast_arrays(*constants)]), axis=0
        )
        with np.errstate(all="ignore"):
            return convexity.counterexample(self._pieces, sign, rows.astype(float))

    def _evaluate(self, z: Array, constants: tuple[Any, ...], order: int) -> list[Array]:
        if len(self._pieces) == 1:
            return self._pieces[0].evaluate(z, constants, order)
        which = np.zeros(z.size, dtype=np.intp)
        for piece in self._pieces[1:]:
            which += z >= piece.places(plain, *constants)[0]
        results = [np.empty(z.size) for _ in range(order + 1)]
        for index, piece in enumerate(self._pieces):
            points = np.flatnonzero(which == index)
            if points.size:
                values = piece.evaluate(z[points], take(constants, points), order)
                for result, value in zip(results, values, strict=True):
                    result[points] = value
        return results


def _broadcast(points: Array, constants: tuple[ArrayLike, ...]) -> tuple[Array, tuple[Any, ...]]:
    arrays = [np.asarray(constant, dtype=float) for constant in constants]
    if any(array.ndim and array.shape != points.shape for array in arrays):
        points = np.broadcast_arrays(points, *arrays)[0]
    return points, tuple(_flat(array, points.shape) for array in arrays)


def _flat(constant: Array, shape: tuple[int, ...]) -> Any:
    """A scalar if the batch shares one value, else a flat array."""
    if constant.size == 1 and (constant.ndim == 0 or constant.shape != shape):
        return constant.flat[0]
    if constant.size >= WORTH_SPANS and constant.min() == constant.max():
        return constant.flat[0]
    return np.broadcast_to(constant, shape).ravel()
