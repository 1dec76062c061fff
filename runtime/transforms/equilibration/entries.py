"""The sizes of a problem's coefficients, as a list of logarithms, and means over that list."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.matrix import Matrix, Panel


class Entries(NamedTuple):
    """Nonzero entries: their places, `log2` of their sizes, and their weights in a mean."""

    rows: Indices
    columns: Indices
    logs: Array
    weights: Array

    def where(self, chosen: Mask) -> Entries:
        return Entries(
            self.rows[chosen], self.columns[chosen], self.logs[chosen], self.weights[chosen]
        )

    def grouped(self, groups: Indices, shifts: Array) -> Entries:
        """With each row's group in place of the row, and its shift added."""
        return self._replace(rows=groups[self.rows], logs=self.logs + shifts[self.rows])


def listed(rows: Indices, columns: Indices, values: Array, weight: float) -> Entries:
    kept = np.flatnonzero(values)
    logs = np.log2(np.abs(values[kept]))
    return Entries(rows[kept], columns[kept], logs, np.full(len(kept), weight))


def joined(parts: list[Entries]) -> Entries:
    return Entries(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def matrix_entries(A: Matrix, scalable: Mask) -> Entries:
    stored = A.sparse
    rows = np.repeat(np.arange(stored.shape[0]), np.diff(stored.indptr))
    parts = [listed(rows, stored.indices.astype(np.intp), stored.data, 1.0)]
    return joined(parts + [each for panel in A.panels for each in _panel_entries(panel, scalable)])


def _panel_entries(panel: Panel, scalable: Mask) -> list[Entries]:
    """A row and a column that stand for a panel, taken to have the sizes `down * across`."""
    values = panel.values
    down = np.ones(len(values))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        across = np.sqrt(np.einsum("ij,ij->j", values, values) / len(values))
        if scalable[panel.row_selection].any():
            weights = np.where(across > 0, across**-2.0, 0.0)
            down = np.sqrt(np.einsum("ij,ij,j->i", values, values, weights) / len(across))
            weights = np.where(down > 0, down**-2.0, 0.0)
            across = np.sqrt(np.einsum("ij,ij,i->j", values, values, weights) / len(values))
    down = down if panel.down is None else down * np.abs(panel.down)
    across = across if panel.across is None else across * np.abs(panel.across)
    i, j = (np.flatnonzero((each > 0) & (each < np.inf)) for each in (down, across))
    if not (i.size and j.size):
        return []
    own, down, across = panel.rows[i], np.log2(down[i]), np.log2(across[j])
    row = Entries(np.full(len(j), own[0]), panel.columns[j], down[0] + across, np.ones(len(j)))
    if not scalable[own].any():
        return [Entries(row.rows, row.columns, down.mean() + across, row.weights)]
    column = np.full(len(i), panel.columns[j[0]])
    return [row, Entries(own, column, down + across[0], np.ones(len(i)))]


def means(places: Indices, logs: Array, weights: Array, size: int, quadratic: bool) -> Array:
    """The logarithm of the geometric or quadratic mean at each place; 0 where there is none."""
    totals = np.bincount(places, weights, size)
    found = totals > 0
    means = np.zeros(size)
    if not quadratic:
        means[found] = np.bincount(places, weights * logs, size)[found] / totals[found]
        return means
    squares = np.bincount(places, weights * np.exp2(np.clip(2 * logs, -900, 900)), size)
    means[found] = np.log2(squares[found] / totals[found]) / 2
    return means
