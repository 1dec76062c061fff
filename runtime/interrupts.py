"""Keeps Ctrl-C from being lost.

Python drops a KeyboardInterrupt that is raised in a finalizer, and a library that is being imported
may turn one into an ImportError. So the signal is counted as well as raised.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_count = 0


def _count_and_raise(number: int, frame: FrameType | None) -> None:
    global _count
    _count += 1
    raise KeyboardInterrupt


@contextmanager
def never_lost() -> Iterator[None]:
    """Ends the block in KeyboardInterrupt if Ctrl-C reached it, whatever became of the first one.

    A program's own handler of the signal is left in place.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before, is_outermost = _count, signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if is_outermost:
            signal.signal(signal.SIGINT, _count_and_raise)
        yield
    except Exception:
        if _count == before:
            raise
    finally:
        if is_outermost:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if _count > before:
        raise KeyboardInterrupt
