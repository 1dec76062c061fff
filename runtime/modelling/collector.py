"""Spares Python's cycle collector while a model is compiled or built.

Those stages make millions of objects that stay alive, and hardly any cycles. At its usual pace the
collector would go through them all again and again, for up to half of the time.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between two collections, where Python has 700 or 2,000. It is a few tens of megabytes.
YOUNG_OBJECTS = 500_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """A stretch with few collections.

    Of several that overlap, in one thread or more, only the first changes the pace.
    """
    usual = gc.get_threshold()
    is_first = 0 < usual[0] < YOUNG_OBJECTS
    if is_first:
        gc.set_threshold(YOUNG_OBJECTS, *usual[1:])
    try:
        yield
    finally:
        if is_first:
            gc.set_threshold(*usual)
