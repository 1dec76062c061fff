"""The time limit of the running solve, as the long parts of one step see it.

A driver looks at the clock between iterations. One iteration may take far longer than the limit,
so its long loops call `check`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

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
