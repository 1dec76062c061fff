"""Dense parts of a linear map. The data in one is copied at most once, when it becomes a panel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.matrix import as_slice
from ddm.runtime.modelling.faults import BYTES_PER_ENTRY, check_memory

# Below this many entries a dense block gains nothing from BLAS.
SMALLEST_SLAB = 512
# Above this many, the call that a slab costs is nothing beside its product.
LARGEST_COPIED_SLAB = 2**16


class Entries(NamedTuple):
    rows: Indices
    columns: Indices
    values: Array


class Slab(NamedTuple):
    """`scale[i] * values[i, j]` at `(rows[i], columns[j])`. Rows ascend and columns differ.

    `values` may be the user's own array, so nothing writes to it.
    """

    rows: Indices
    columns: Indices
    values: Array
    scale: Array

    @property
    def is_worth_keeping(self) -> bool:
        return self.values.size >= SMALLEST_SLAB and min(self.values.shape) > 1

    def scaled_values(self) -> Array:
        if np.all(self.scale == 1):
            return self.values
        check_memory(self.values.size, 8)
        return self.values * self.scale[:, None]

    def entries(self) -> Entries:
        check_memory(self.values.size, BYTES_PER_ENTRY)
        values = self.scaled_values()
        i, j = np.nonzero(values)
        return Entries(self.rows[i], self.columns[j], values[i, j])

    def take(self, rows: Indices) -> Slab:
        """Row `k` of the result is row `rows[k]` of the map."""
        places = np.minimum(np.searchsorted(self.rows, rows), len(self.rows) - 1)
        hits = np.flatnonzero(self.rows[places] == rows)
        chosen = as_slice(places[hits])
        if not isinstance(chosen, slice):
            check_memory(hits.size * len(self.columns), 8)
        return Slab(hits, self.columns, self.values[chosen], self.scale[chosen])


def merged(slabs: Sequence[Slab]) -> tuple[Slab, ...]:
    """The same sum, with one slab for each place."""
    by_place: dict[tuple[bytes, bytes], Slab] = {}
    for slab in slabs:
        place = slab.rows.tobytes(), slab.columns.tobytes()
        other = by_place.get(place)
        if other is None:
            by_place[place] = slab
        elif other.values is slab.values:
            by_place[place] = slab._replace(scale=slab.scale + other.scale)
        else:
            values = slab.scaled_values() + other.scaled_values()
            by_place[place] = slab._replace(values=values, scale=np.ones(len(values)))
    return tuple(by_place.values())


def gathered(slabs: Sequence[Slab]) -> list[Slab]:
    """The same sum, with small slabs over the same columns joined, since each costs a call."""
    by_columns: dict[bytes, list[Slab]] = {}
    result = []
    for slab in merged(slabs):
        if slab.values.size > LARGEST_COPIED_SLAB:
            result.append(slab)
        else:
            by_columns.setdefault(slab.columns.tobytes(), []).append(slab)
    for group in by_columns.values():
        if len(group) == 1:
            result += group
            continue
        rows = np.unique(np.concatenate([slab.rows for slab in group]))
        values = np.zeros((len(rows), len(group[0].columns)))
        for slab in group:
            values[rows.searchsorted(slab.rows)] += slab.scaled_values()
        result.append(Slab(rows, group[0].columns, values, np.ones(len(rows))))
    return result
