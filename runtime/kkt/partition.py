"""Chooses what a dense Schur complement keeps, and what it eliminates by formula.

A *direct* block is eliminated with `W`, and an *inverse* block with `W^-1`. A row of an inverse
block that is one variable, used by no direct block, is a *pivot*: it takes that variable with
it. The other rows of inverse blocks and the equalities are the *links*. A *separable* column
shares no direct block with another. The dense system holds the *kept* columns and the links.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.kkt.equations import Equations
from ddm.runtime.kkt.gram import gram_flops

# A column with this many times the median's entries is tried among the kept ones.
DENSE_COLUMN_RATIO = 10

# Separable columns beside kept ones take sparse products, and more passes over the data.
COUPLING_COST = 3e7
COUPLING_ENTRY_COST = 40.0


@dataclass(frozen=True, eq=False)
class Partition:
    """The role of each row and each column. `pivots` are the coefficients in the pivots' rows."""

    direct: Mask
    inverse: Mask
    links: Indices
    kept: Indices
    separable: Indices
    pivot_rows: Indices
    pivot_columns: Indices
    pivots: Array

    @property
    def size(self) -> int:
        return len(self.kept) + len(self.links)

    def flops(self, equations: Equations) -> float:
        """The cost of one factorization, in multiply-adds of BLAS."""
        rows, columns = equations.lengths
        kept, links = len(self.kept), len(self.links)
        eliminated = np.concatenate([self.separable, self.pivot_columns])
        # Filling, scaling and solving with an entry cost about 200 multiply-adds.
        factor = self.size**3 / (3 if kept and links else 6) + 200.0 * self.size**2
        if kept and len(self.separable):
            factor += COUPLING_COST + COUPLING_ENTRY_COST * float(rows[self.direct].sum())
        down, across = np.zeros(len(rows), dtype=bool), np.zeros(len(columns), dtype=bool)
        for panel in equations.A.panels:
            down[panel.row_selection] = across[panel.column_selection] = True
        factor += gram_flops(rows[self.direct], down[self.direct], kept)
        return factor + gram_flops(columns[eliminated], across[eliminated], links)


def _block_numbers(equations: Equations) -> Indices:
    """For each row, the first row of its block. A set of matrices counts as one block."""
    numbers = np.arange(equations.rows.size)
    for group, rows in zip(equations.rows.groups, equations.rows.slices, strict=True):
        if group.matrices:
            numbers[rows] = rows.start
        elif group.dimension > 1:
            numbers[rows] = np.tile(numbers[rows][: group.count], group.dimension)
    return numbers


def _inverse_rows(equations: Equations, kept: Mask) -> Mask:
    """The blocks that would tie together columns which are not kept."""
    entries, block, size = (
        equations.A.sparse.tocoo(),
        _block_numbers(equations),
        equations.rows.size,
    )
    loose = ~kept[entries.col]
    blocks, columns = block[entries.row[loose]], entries.col[loose]
    one_column = np.full(size, -1)
    one_column[blocks] = columns
    ties = np.zeros(size, dtype=bool)
    ties[blocks[one_column[blocks] != columns]] = True
    ties |= (one_column >= 0) & equations.rows.matrices
    for panel in equations.A.panels:
        if not kept[panel.column_selection].all():
            ties[block[panel.row_selection]] = True
    return ties[block] & ~equations.rows.equalities


def partition(equations: Equations, kept: Mask) -> Partition:
    """The partition that keeps these columns, and others only where it must."""
    deadline.check()
    diagonal = np.zeros(equations.columns) if equations.P is None else equations.P.diagonal()
    kept = kept | (equations.quadratic_lengths > (diagonal != 0))
    equalities = equations.rows.equalities
    inverse = np.zeros_like(equalities) if kept.all() else _inverse_rows(equations, kept)
    direct = ~equalities & ~inverse
    entries = equations.A.sparse.tocoo()
    curved = diagonal != 0
    curved[entries.col[direct[entries.row] & (entries.data != 0)]] = True
    single = inverse & (equations.lengths[0] == 1)
    found = np.flatnonzero(
        single[entries.row] & ~(kept | curved)[entries.col] & (entries.data != 0)
    )
    found = np.sort(found[np.unique(entries.col[found], return_index=True)[1]])
    pivot_rows, pivot_columns = (each[found].astype(np.intp) for each in entries.coords)
    links, separable = ~direct, curved & ~kept
    links[pivot_rows] = False
    kept = ~separable
    kept[pivot_columns] = False
    places = np.flatnonzero(links), np.flatnonzero(kept), np.flatnonzero(separable)
    return Partition(direct, inverse, *places, pivot_rows, pivot_columns, entries.data[found])


def candidates(equations: Equations) -> list[Mask]:
    """Columns worth keeping: all, the dense ones, and none."""
    lengths = equations.lengths[1]
    dense = lengths > DENSE_COLUMN_RATIO * np.median(np.append(lengths, 1)).clip(1)
    for panel in equations.A.panels:
        dense[panel.column_selection] |= len(panel.rows) >= len(panel.columns)
    for place, group in enumerate(equations.rows.groups):
        if group.matrices:
            touched = equations.A.take_rows(equations.rows.grid(place).ravel()).used_columns()
            dense[touched] |= 2 * len(touched) < group.size
    every = np.ones_like(dense)
    return [every, dense, ~every] if dense.any() and not dense.all() else [every, ~every]
