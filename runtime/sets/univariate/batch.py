"""A function with its constants, over a batch of blocks."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ddm.runtime.arrays import Indices
from ddm.runtime.functions.oracles.oracle import Oracle
from ddm.runtime.functions.oracles.roots import Numbers, pick
from ddm.runtime.sets.geometry import Geometry


@dataclass(frozen=True, eq=False)
class FunctionBatch(Geometry):
    """A batch of blocks made from one function. A constant is a float, or one for each block."""

    oracle: Oracle
    count: int
    constants: tuple[Numbers, ...] = ()

    @property
    def kind(self) -> Hashable:
        return type(self).__name__, self.oracle

    def join(self, others: Sequence[Self]) -> Self:
        batches = [self, *others]
        constants = tuple(
            shared(
                np.concatenate([np.broadcast_to(each.constants[k], each.count) for each in batches])
            )
            for k in range(len(self.constants))
        )
        return replace(self, count=sum(each.count for each in batches), constants=constants)

    def take(self, blocks: Indices) -> Self:
        constants = tuple(pick(each, blocks) for each in self.constants)
        return replace(self, count=len(blocks), constants=constants)


def shared(constant: Numbers) -> Numbers:
    """One float if all blocks have the same constant, which spares selecting from it."""
    values = np.asarray(constant, dtype=float)
    return float(values.flat[0]) if values.size and np.all(values == values.flat[0]) else values
