"""The dense parts of a linear map: panels whose rows ascend, and whose columns have no factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.matrix import Panel, as_slice
from ddm.runtime.modelling.faults import BYTES_PER_ENTRY, check_memory

# Below this many entries a dense block gains nothing from BLAS.
SMALLEST_PANEL = 512
# Above this many, the call that a panel costs is nothing beside its product.
LARGEST_COPIED_PANEL = 2**16


class Entries(NamedTuple):
    rows: Indices
    columns: Indices
    values: Array


def is_worth_keeping(panel: Panel) -> bool:
    return panel.values.size >= SMALLEST_PANEL and min(panel.values.shape) > 1


def row_factors(panel: Panel) -> Array:
    return np.ones(len(panel.rows)) if panel.down is None else panel.down


def scaled_values(panel: Panel) -> Array:
    if panel.down is None or np.all(panel.down == 1):
        return panel.values
    check_memory(panel.values.size, 8)
    return panel.dense()


def nonzeros(panel: Panel) -> Entries:
    check_memory(panel.values.size, BYTES_PER_ENTRY)
    values = scaled_values(panel)
    i, j = np.nonzero(values)
    return Entries(panel.rows[i], panel.columns[j], values[i, j])


def taken(panel: Panel, rows: Indices) -> Panel:
    """Row `k` of the result is row `rows[k]` of the map."""
    places = np.minimum(np.searchsorted(panel.rows, rows), len(panel.rows) - 1)
    hits = np.flatnonzero(panel.rows[places] == rows)
    chosen = as_slice(places[hits])
    if not isinstance(chosen, slice):
        check_memory(hits.size * len(panel.columns), 8)
    down = None if panel.down is None else panel.down[chosen]
    return Panel(hits, panel.columns, panel.values[chosen], down)


def merged(panels: Sequence[Panel]) -> tuple[Panel, ...]:
    """The same sum, with one panel for each place."""
    by_place: dict[tuple[bytes, bytes], Panel] = {}
    for panel in panels:
        place = panel.rows.tobytes(), panel.columns.tobytes()
        other = by_place.get(place)
        if other is None:
            by_place[place] = panel
        elif other.values is panel.values:
            by_place[place] = replace(panel, down=row_factors(panel) + row_factors(other))
        else:
            values = scaled_values(panel) + scaled_values(other)
            by_place[place] = Panel(panel.rows, panel.columns, values)
    return tuple(by_place.values())


def gathered(panels: Sequence[Panel]) -> list[Panel]:
    """The same sum, with small panels over the same columns joined, since each costs a call."""
    by_columns: dict[bytes, list[Panel]] = {}
    result = []
    for panel in merged(panels):
        if panel.values.size > LARGEST_COPIED_PANEL:
            result.append(panel)
        else:
            by_columns.setdefault(panel.columns.tobytes(), []).append(panel)
    for group in by_columns.values():
        if len(group) == 1:
            result += group
            continue
        rows = np.unique(np.concatenate([panel.rows for panel in group]))
        values = np.zeros((len(rows), len(group[0].columns)))
        for panel in group:
            values[rows.searchsorted(panel.rows)] += scaled_values(panel)
        result.append(Panel(rows, group[0].columns, values))
    return result
