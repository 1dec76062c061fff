"""The account of a verbose solve: a row for each iteration, and the solver's log among them."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ddm.errors import printable

if TYPE_CHECKING:
    from ddm.runtime.result import Progress

HEADINGS = "iter        objective            bound    primal      dual       gap   step  seconds"


def row_of(at: Progress) -> str:
    return (
        f"{at.iteration:4d} {at.objective:16.8e} {at.bound:16.8e} {at.primal:9.1e} "
        f"{at.dual:9.1e} {at.gap:9.1e} {at.step_length:6.3f} {at.seconds:8.2f}"
    )


class _Lines(logging.Handler):
    """Writes the records of the thread that made it. Those of another are another solve's."""

    def __init__(self, write: Callable[[str], None]) -> None:
        super().__init__(logging.INFO)
        self._write, self._thread = write, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if threading.get_ident() == self._thread:
            self._write(printable(f"     {record.getMessage()}"))


@contextmanager
def solver_log(write: Callable[[str], None]) -> Iterator[Callable[[Progress], None]]:
    """Writes the solver's log while the block runs, and gives the callback that writes the rows."""
    from ddm.runtime.settings import log

    headings = [HEADINGS]

    def callback(progress: Progress) -> None:
        write("\n".join([*headings, row_of(progress)]))
        headings.clear()

    handler, level, was_silent = _Lines(write), log.level, not log.isEnabledFor(logging.INFO)
    log.addHandler(handler)
    if was_silent:
        log.setLevel(logging.INFO)
    try:
        yield callback
    finally:
        log.removeHandler(handler)
        if was_silent:
            log.setLevel(level)
