"""How well an iterate resolves its worst block, by that block's own size.

Where a set is curved, variables and prices err by the root of the gap. A gap that is small in total
says nothing of a block whose terms are far smaller than the others'.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ddm.runtime.checker.complementarity import block_sums, cheapest_term, felt_prices
from ddm.runtime.checker.sums import Columns, entry_sizes
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.solver import barrier_level
from ddm.runtime.transforms.protocol import Chain

# Each block's `mu / size` is taken to this share of `tol`. At the default its root is 3e-6.
AIM = 1e-3

# A block has settled once its terms change by less than this share as `mu` falls.
SETTLED = 0.3

# A block within this factor of the total gap is as well resolved as the total.
ALIKE = 100.0

# Only coefficients that span more than this can hide a cheap term inside a constraint.
WIDE_RANGE = 1e6


class Resolution:
    def __init__(self, chain: Chain, tol: float) -> None:
        self._chain, self.aim, self._least_size = chain, AIM * tol, np.inf

    @cached_property
    def may_hide_costs(self) -> bool:
        """Whether a part may be far cheaper than any term of the objective shows."""
        original = self._chain.original
        sizes = np.abs(np.append(original.A.sparse.data, original.c))
        return bool(sizes.max(initial=0.0) > WIDE_RANGE * sizes[sizes > 0].min(initial=np.inf))

    def suffices(self, iterate: Iterate, earlier: Iterate, accepted_gap: float) -> bool:
        """Whether each block meets the aim, or is about as good as a total gap that is accepted."""
        enough = max(self.aim, ALIKE * accepted_gap)
        # Sizes that have settled stay, so most steps need no new look at them.
        if (mu := barrier_level(iterate)) > enough * self._least_size:
            return False
        found = self.at(iterate, earlier, enough)
        self._least_size = mu / found if found > enough else np.inf
        return found <= enough

    def at(self, iterate: Iterate, earlier: Iterate, enough: float) -> float:
        """The largest `mu / size` of a curved block that has settled, with the checker's sizes.

        Below `enough` it may be overstated. Blocks that still vanish are left to purification.
        """
        problem, tau = self._chain.problem, iterate.tau
        x, y, mu = iterate.x / tau, iterate.y / tau, iterate.mu / tau**2
        prices, values = entry_sizes(problem, y), entry_sizes(problem, iterate.s / tau)
        before = entry_sizes(problem, earlier.y) * entry_sizes(problem, earlier.s) / earlier.tau**2
        sizes = block_sums(problem, prices * values)
        settled = np.abs(sizes - block_sums(problem, before)) < SETTLED * sizes
        settled &= block_sums(problem, problem.curved.astype(float)) > 0
        if mu > enough * sizes[settled].min(initial=np.inf):
            columns = Columns.at(problem, x, y)
            sizes = block_sums(problem, felt_prices(problem, prices, columns.forces) * values)
            if mu > enough * sizes[settled].min() and not self.may_hide_costs:
                sizes = np.maximum(sizes, cheapest_term(problem, x, columns.gradient, values))
        return float(mu / sizes[settled].min(initial=np.inf))
