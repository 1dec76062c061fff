"""Faults that the algebra finds before their place in the model is known, and the memory limit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ddm.runtime.memory import GIB, fits_in_memory, memory

# An array with its temporaries, and an entry of a sparse matrix while it is sorted.
BYTES_PER_NUMBER = 24
BYTES_PER_ENTRY = 80
# A variable or a row, with the vectors that a method keeps for it.
BYTES_PER_UNKNOWN = 200


class ModelError(Exception):
    """The facade turns this into a `ddm.Error` at the place of the operation."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message)
        self.help = help


class Ragged(Exception):
    """The members of a family cannot be treated as one array, so each must take its turn."""


def shape_text(shape: Sequence[object]) -> str:
    return f"shape [{', '.join(map(str, shape))}]" if shape else "a single number"


def entry_text(flat: int, shape: Sequence[int]) -> str:
    """` at [2, 0]`, or nothing for a single number."""
    return f" at [{', '.join(map(str, np.unravel_index(flat, shape)))}]" if shape else ""


def check_memory(count: float, bytes_each: int = BYTES_PER_NUMBER) -> None:
    needed = float(count) * bytes_each
    if not fits_in_memory(needed):
        raise ModelError(
            f"this has {count:,.0f} entries and needs about {needed / GIB:,.1f} GiB of memory, "
            f"but there are {memory() / GIB:,.1f} GiB",
            "check the sizes, and give large matrices that are mostly zeros as sparse data",
        )
