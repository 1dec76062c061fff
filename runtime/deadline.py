"""The time limit of the running solve, as the long parts of one step see it.

A driver looks at the clock between iterations. One iteration may take far longer than the limit,
so its long loops call `check`, and work that cannot be interrupted first calls `require`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

import numpy as np

from ddm.runtime.threads import blas_threads_for

# Multiply-adds in a second that BLAS reaches on any machine. Work that fits at this rate is not
# worth a measurement.
SLOWEST_RATE = 1e9

# The rate is measured on a product of matrices that costs this share of the work at most.
SAMPLE_SHARE = 1 / 300
SAMPLE_ORDERS = 64, 512

# Costs are estimates, so work is refused only if it would take this multiple of the time left.
LEEWAY = 2.0

_END: ContextVar[float | None] = ContextVar("deadline", default=None)


class OutOfTime(Exception):
    """The deadline has passed, or the next piece of work cannot end before it."""


@contextmanager
def deadline(at: float | None) -> Iterator[None]:
    """Work inside must end by this time of `perf_counter`. None sets no limit.

    It takes the place of any deadline outside it.
    """
    token = _END.set(at)
    try:
        yield
    finally:
        _END.reset(token)


def check() -> None:
    """Raises `OutOfTime` if the deadline has passed."""
    end = _END.get()
    if end is not None and perf_counter() > end:
        raise OutOfTime("the time limit has passed")


def require(flops: float) -> None:
    """Raises `OutOfTime` unless work of this many multiply-adds of BLAS may end in time."""
    if flops > allowance(flops):
        raise OutOfTime("the next factorization cannot end within the time limit")


def allowance(flops: float) -> float:
    """The most multiply-adds that may end in time, or infinity if `flops` surely do."""
    check()
    end = _END.get()
    if end is None or flops <= SLOWEST_RATE * (left := end - perf_counter()):
        return np.inf
    sample = min(SAMPLE_SHARE * flops, SLOWEST_RATE * left)
    order = int(np.clip(np.cbrt(sample), *SAMPLE_ORDERS))
    with blas_threads_for(flops):
        seconds = _seconds_per_flop(order)
    return LEEWAY * left / seconds if seconds > 0 else np.inf


def _seconds_per_flop(order: int) -> float:
    """The better of two tries, since the first may wake threads or be interrupted."""
    left, right, product = np.ones((3, order, order))
    times = []
    for _ in range(2):
        started = perf_counter()
        np.matmul(left, right, out=product)
        times.append(perf_counter() - started)
    return min(times) / order**3
