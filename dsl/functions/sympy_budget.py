"""A bound on the work of a sympy call, any of which can run for ever.

Work is counted in Python calls, by the calling thread's trace hook. That needs no signal and no
process, so it holds in threads and on Windows, and a busy machine gets the same answer as an idle
one.
"""

from __future__ import annotations

import inspect
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar

from ddm.runtime.functions.lock import LOCK

T = TypeVar("T")

# Python calls; sympy makes about two million a second under the hook.
DEFAULT_CALLS = 400_000


class _Exhausted(BaseException):
    """Not an Exception, so that sympy's own handlers let it through."""


class OverBudget(BaseException):
    """All the work on one function has passed its budget."""


# What is left of the current budget. It is shared, but only ever used under `LOCK`.
_left = [math.inf]


@contextmanager
def budget(calls: float) -> Iterator[None]:
    """Bounds the sum of the work that is reported by `spend`, in Python calls or their like."""
    with LOCK:
        outer, _left[0] = _left[0], calls
        try:
            yield
        finally:
            _left[0] = outer


def spend(calls: float) -> None:
    _left[0] -= calls
    if _left[0] < 0:
        raise OverBudget


def bounded(task: Callable[[], T], calls: int = DEFAULT_CALLS) -> T | None:
    """The result of `task()`, or None if it raises or makes more than `calls` Python calls."""
    left = calls

    importing = False

    def count(frame: FrameType, event: str, argument: object) -> Callable[..., Any] | None:
        nonlocal left, importing
        if importing:
            return None
        # An import happens once in a process, so counting it would make the first answer differ.
        if frame.f_code.co_name == "_find_and_load":
            importing = True
            return imported
        left -= 1
        if left < 0 and _can_interrupt(frame):
            raise _Exhausted
        return None

    def imported(frame: FrameType, event: str, argument: object) -> Callable[..., Any]:
        nonlocal importing
        importing = event != "return"
        return imported

    with LOCK:
        previous = sys.gettrace()
        sys.settrace(count)
        try:
            return task()
        except (_Exhausted, Exception):
            # sympy gives up with errors of every class, RecursionError among them.
            return None
        finally:
            sys.settrace(previous)
            spend(calls - left)


def _can_interrupt(frame: FrameType) -> bool:
    """Python drops an exception raised in a finalizer, and one in an import leaves it half done."""
    if frame.f_code.co_flags & inspect.CO_GENERATOR:
        return False
    if not frame.f_globals.get("__name__", "").startswith(("sympy", "mpmath", "ddm")):
        return False
    caller: FrameType | None = frame
    while caller is not None and caller.f_code is not bounded.__code__:
        if caller.f_code.co_name in ("<module>", "__del__"):
            return False
        caller = caller.f_back
    return True
