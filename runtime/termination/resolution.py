"""How well an iterate resolves its worst block, by that block's own size.

Where a set is curved, variables and prices err by the root of the gap. A gap that is small in total
says nothing of a block whose terms are far smaller than the others'.
"""

from __future__ import annotations

import numpy as np

from ddm.runtime.checker.complementarity import block_sums, cheapest_term, felt_prices
from ddm.runtime.checker.sums import Columns, entry_sizes
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem

# A block has settled once its terms change by less than this share as `mu` falls.
SETTLED = 0.3


def resolution(problem: Problem, iterate: Iterate, earlier: Iterate, aim: float) -> float:
    """The largest `mu / size` of a curved block that has settled, with the checker's sizes.

    Below `aim` it may be overstated. Blocks that still vanish are left to purification.
    """
    curved = block_sums(problem, problem.rows_where(lambda each: each.dimension > 1)) > 0
    x, y, mu = iterate.x / iterate.tau, iterate.y / iterate.tau, iterate.mu / iterate.tau**2
    prices, values = entry_sizes(problem, y), entry_sizes(problem, iterate.s / iterate.tau)
    sizes = block_sums(problem, prices * values)
    before = entry_sizes(problem, earlier.y) * entry_sizes(problem, earlier.s) / earlier.tau**2
    settled = curved & (np.abs(sizes - block_sums(problem, before)) < SETTLED * sizes)
    if mu > aim * sizes[settled].min(initial=np.inf):
        columns = Columns.at(problem, x, y)
        sizes = block_sums(problem, felt_prices(problem, prices, columns.forces) * values)
        if mu > aim * sizes[settled].min():
            sizes = np.maximum(sizes, cheapest_term(problem, x, columns.gradient, values))
    return float(mu / sizes[settled].min(initial=np.inf))
