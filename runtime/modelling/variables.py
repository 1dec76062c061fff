"""The user's variables, and where they lie in the problem's `x`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.modelling.faults import shape_text


class Variables(NamedTuple):
    """The user's variables as places in `x`.

    `places` has each variable's shape. The two triangles of a symmetric one share theirs.
    """

    places: Mapping[str, Indices]
    width: int

    def read(self, x: Array) -> dict[str, Array]:
        return {name: np.asarray(x[places]) for name, places in self.places.items()}

    def write(self, values: Mapping[str, Array]) -> Array:
        """An `x` with these values, and zeros elsewhere."""
        if unknown := [name for name in values if name not in self.places]:
            raise ValueError(f"the model has no variable `{unknown[0]}`")
        x = np.zeros(self.width)
        for name, places in self.places.items():
            if name not in values:
                raise ValueError(f"there is no value for the variable `{name}`")
            try:
                value = np.asarray(values[name], dtype=float)
            except (TypeError, ValueError):
                raise ValueError(f"the value of `{name}` is not an array of numbers") from None
            # A nested list without entries has lost its later axes.
            if value.shape != places.shape and (value.size or places.size):
                raise ValueError(
                    f"the value of `{name}` has {shape_text(value.shape)}, "
                    f"but the variable has {shape_text(places.shape)}"
                )
            x[places] = value = value.reshape(places.shape)
            if not np.array_equal(x[places], value, equal_nan=True):
                raise ValueError(f"the value of `{name}` is not symmetric")
        return x
