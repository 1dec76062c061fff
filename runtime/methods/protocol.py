"""A method is a generator of iterates. Stopping, limits and verdicts are the caller's job."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ddm.runtime.arrays import Array
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point in homogeneous form: the candidate answer is `(x, s, y) / tau`.

    `s` lies in `tau` times the sets and `y` in the dual domain. As `tau` vanishes beside the
    rest, `y` or `x` becomes a certificate. `factorizations` counts from the method's start.

    A method that has them passes on `A x + tau b - s` as `primal_residual`,
    `A'y - tau c - P x` as `dual_residual`, and as `gap` an estimate of the candidate's
    duality gap that falls as the true one does.

    `system` holds the factorization of the step that led here, if the method keeps one. All of a
    run's iterates share it, so it fits the latest alone. A caller may solve with it, or factor it
    anew, before it asks for the next iterate.
    """

    x: Array
    s: Array
    y: Array
    tau: float
    mu: float
    step_length: float
    factorizations: int
    primal_residual: Array | None = None
    dual_residual: Array | None = None
    gap: float | None = None
    system: NewtonSystem | None = None


# It returns when it can make no more progress, and never writes to an iterate it has yielded.
Method = Callable[[Problem, Settings], Iterator[Iterate]]
