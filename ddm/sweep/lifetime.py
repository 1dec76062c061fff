"""Ties a local worker's life to its sweep's: it ignores Ctrl-C, and ends when the sweep does."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

# From <linux/prctl.h>.
_PR_SET_PDEATHSIG = 1


def end_with_parent(lifeline: Connection) -> None:
    """Makes this worker exit once `lifeline` closes. Only the sweep holds the other end."""
    # Ctrl-C reaches every process of the terminal; the sweep itself stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()
    if sys.platform == "linux":
        # That thread cannot run during a factorization that holds Python's lock. The kernel can.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def _exit_when_closed(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


@contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """Blocks Ctrl-C. A worker started here inherits that, so its first imports cannot break."""
    if sys.platform == "win32":
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
