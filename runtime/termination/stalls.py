"""Tells when a method that keeps iterating has nothing left to gain."""

from __future__ import annotations

import numpy as np

from ddm.runtime.termination.estimates import ROUNDING_LEVEL, Estimates

# With residuals and a gap below the first, a run is near an answer, and below the second, at one.
NEAR, ARRIVED = 1e-4, 1e-9

# Once `mu` has fallen by this factor with nothing else getting better, only rounding is left. Far
# from an answer it may fall by the square.
FRUITLESS_FALL = 1e-7

# Near an answer, and at one, a run may idle for these shares of the method's usual iteration limit.
PATIENCE, LAST_PATIENCE = 0.05, 0.015

# With all else at rounding, a smaller `mu` resolves cheaper parts, down to this share.
LEAST_MU = 1e-34


class Stalls:
    """Keeps the record of each estimate. A step that halves none of them is idle."""

    def __init__(self, usual_limit: int) -> None:
        self._limit = usual_limit
        self._floors = [ROUNDING_LEVEL] * 3 + [float(np.finfo(float).eps)] * 2 + [0.0, LEAST_MU]
        self._records = [np.inf] * len(self._floors)
        self._record_mu, self._idle = np.inf, 0

    def is_stalled(self, estimates: Estimates, mu: float) -> bool:
        # A relative gap stays near 1 while both of its sides fall together.
        wide = abs(estimates.objective - estimates.bound) if estimates.gap > 0.1 else np.inf
        better = self._record_mu == np.inf
        optimum = estimates.primal, estimates.dual, estimates.gap
        rays = estimates.separating, estimates.improving
        for k, error in enumerate((*optimum, *rays, wide, estimates.merit)):
            # In this order `max` keeps a NaN, which sets no record.
            if (now := max(error, self._floors[k])) < self._records[k] / 2:
                self._records[k], better = now, True
        if better:
            self._record_mu, self._idle = mu, 0
        self._idle += 1
        if (worst := max(self._records[:3])) < NEAR:
            patience = self._limit * (PATIENCE if worst > ARRIVED else LAST_PATIENCE)
            return mu < FRUITLESS_FALL * self._record_mu or self._idle > patience
        return mu < FRUITLESS_FALL**2 * self._record_mu
