"""The strictly feasible start that a feasible method assumes, from an artificial problem.

A start `(x0, s0, y0)` misses the equations by `r = s0 - A x0 - b` and `q = A'y0 - c`. The problem

    minimize c.x + M w   with   A x + b + r w in D,   w >= 0,   R - q.x - k w >= 0

has it on its central path, with `w = 1` and a multiplier of 1 on the last row, for the right `M`
and `R`. If they are large enough, both vanish at the optimum. If not, a larger start is tried.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ddm.runtime.methods.papers.common.border import Bordered
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.start import Fit
from ddm.runtime.settings import used

# It takes a strictly feasible point on the central path.
FeasibleMethod = Callable[[Newton, Step], Iterator[Step]]

# A larger start costs iterations by its logarithm, and digits if the optimal set is unbounded.
INFLATIONS = (1e1, 1e3, 1e5, 1e8, 1e11)

# If an optimum leaves the share f of M unused, then w M f is at most the gap; likewise for R.
# So a ratio above this shows that M or R is binding, or within a thousandth of it.
BINDING = 1e3


@dataclass(frozen=True, eq=False)
class Artificial:
    """The artificial problem with its central start. `room` is the size of `M` and of `R`."""

    newton: Bordered
    start: Step
    room: float

    def binds(self, step: Step) -> bool:
        artificial = max(step.point.s[-2], step.point.y[-1])
        return bool(artificial * self.room > BINDING * self.newton.product.theta * step.mu)


def artificial_problem(newton: Newton, start: Step) -> Artificial:
    point, mu = start.point, start.mu
    r, q = -newton.primal_residual(point), newton.dual_residual(point)
    # Centrality fixes M + k. This k gives the primal and the dual the same room.
    k = float(r @ point.y) / 2
    rows = np.array([np.append(np.zeros_like(q), 1.0), np.append(-q, -k)])
    offsets = np.array([0.0, q @ point.x + k + mu])
    bordered = Bordered(newton, np.append(newton.problem.c, mu + k), r, rows, offsets)
    centre = Triple(
        np.append(point.x, 1.0), np.append(point.s, [1.0, mu]), np.append(point.y, [mu, 1.0])
    )
    return Artificial(bordered, Step(centre, mu, 0.0), mu + abs(k))


def from_artificial_start(method: FeasibleMethod, fit: Fit) -> Iterator[Step]:
    """A feasible method's steps on the first problem, from ever larger starts."""
    inflations = INFLATIONS if fit.newton.settings.larger_starts else INFLATIONS[:1]
    for inflation in inflations:
        if inflation > inflations[0]:
            used("larger_starts", "%g times the fit's errors", inflation)
        artificial = artificial_problem(fit.newton, fit.start(inflation))
        for step in method(artificial.newton, artificial.start):
            yield Step(artificial.newton.restricted(step.point), step.mu, step.length)
            if artificial.binds(step):
                break
