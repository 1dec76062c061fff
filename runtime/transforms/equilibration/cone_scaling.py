"""Evens out the rows within a cone, by a diagonal map that takes the cone onto itself.

In `|z|^2 <= 2 t s` the two heads may differ by many orders, and so may the diagonal of a matrix.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.problem import Problem
from ddm.runtime.settings import used
from ddm.runtime.transforms.equilibration.entries import Entries

MOST_PASSES = 60

# Passes end once no factor moves by this power of two.
SETTLED = 0.1

# Factors within this many powers of two of their block's middle are left alone.
TRUSTED = 6.0

# Factors stay within this many powers of two, so that their products cannot overflow.
EXTREME = 200.0


def find_cone_scaling(problem: Problem, groups: Indices, entries: Entries) -> Array:
    """The logarithm of a factor for each row. `groups` numbers the blocks, and the cost last."""
    first, second, size = groups.copy(), groups.copy(), int(groups[-1]) + 1
    spans = []
    for each, rows in problem.parts:
        if each.count and (pairs := each.cone_scaling()):
            i, j = pairs
            spans.append((size, int(i.max()) + 1, each.count))
            for side, factor in ((first, i), (second, j)):
                side[rows] = (size + factor[:, None] * each.count + np.arange(each.count)).ravel()
            size += spans[-1][1] * each.count
    if not spans:
        return np.zeros(len(groups))
    fitted = _fit(entries, first[entries.rows], second[entries.rows], size, len(problem.c) + 1)
    factors = np.zeros(size)
    for start, length, count in spans:
        own = fitted[start : start + length * count].reshape(length, count)
        own = own - np.median(own, axis=0)
        # Even exponents keep every row's factor a power of two.
        chosen = np.where(
            np.abs(own).max(axis=0) > TRUSTED, 2 * np.round(own.clip(-EXTREME, EXTREME) / 2), 0.0
        )
        factors[start : start + own.size] = chosen.ravel()
    if factors.any():
        used("cone_scaling")
    return (factors[first] + factors[second]) / 2


def _fit(entries: Entries, first: Indices, second: Indices, size: int, width: int) -> Array:
    """The logarithms of the cones' factors that bring the entries nearest to 1.

    Least squares, in which the rows that a factor shares weigh about as much as its own.

    An entry has one weight for its factors and its column, or the passes would drift for ever.
    A pass is linear in the factors and the columns, so the entries are added up only once.
    """
    _, j, logs, weights = entries
    own = first == second
    alone = np.bincount(first[own], weights[own], size)
    across = np.where(own, 0.0, weights)
    shared = np.bincount(first, across, size) + np.bincount(second, across, size)
    lonely = own & (shared[first] == 0) & (np.bincount(first[own], minlength=size)[first] == 1)
    excess = np.divide(shared, alone, out=np.ones(size), where=(alone > 0) & (shared > 0))
    weights = np.where(own, weights, weights / np.sqrt(excess[first] * excess[second]))
    telling = np.where(lonely, 0.0, weights)
    # An entry's share in the means of its two factors, and of its column.
    sums = np.bincount(first, weights, size) + np.bincount(second, weights, size)
    to_first, to_second = weights / sums[first], weights / sums[second]
    totals = np.bincount(j, telling, width)
    to_column = telling / np.where(totals > 0, totals, 1.0)[j]
    places, shape = np.column_stack([first, second, size + j]).ravel(), (len(logs), size + width)
    starts, shares = np.arange(0, len(places) + 1, 3), [to_first, to_second, to_column]
    scaling = sparse.csr_array((np.tile([0.5, 0.5, 1.0], len(logs)), places, starts), shape)
    averaging = sparse.csr_array((np.column_stack(shares).ravel(), places, starts), shape)
    slopes, constants = sparse.csr_array(averaging.T @ scaling), averaging.T @ logs
    for_factors, for_columns = slopes[:size], slopes[size:]
    fit = np.zeros(size + width)
    for _ in range(MOST_PASSES):
        change = constants[:size] + for_factors @ fit
        fit[:size] -= change
        fit[size:] -= constants[size:] + for_columns @ fit
        if np.abs(change).max() < SETTLED:
            break
    return fit[:size]
