"""Keeps BLAS to one thread during a solve, but for long factorizations.

numpy and scipy each bring their own pool of threads, which wait by spinning. A solve calls the two
in turn, on arrays that are mostly small, and the pools then take the cores from each other.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any

_lock = threading.Lock()
_limits = ExitStack()
_solves = 0
_usual = 1

# A factorization of this many multiply-adds is long enough to gain from every thread.
LONG = 3e9


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last solve to end lifts it."""
    global _solves, _usual
    with _lock:
        if not _solves:
            pools = _controller().select(user_api="blas").info()
            _usual = min((pool["num_threads"] for pool in pools), default=1)
            _limits.enter_context(_controller().limit(limits=1, user_api="blas"))
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            if not _solves:
                _limits.close()


def blas_threads_for(flops: float) -> AbstractContextManager[Any]:
    """To be entered at once: the limit changes with this call."""
    if flops > LONG and _solves == 1 and _usual > 1:
        limit: AbstractContextManager[Any] = _controller().limit(limits=_usual, user_api="blas")
        return limit
    return nullcontext()
