"""The options of one solve."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from ddm.errors import Error
from ddm.runtime.methods import DEFAULT_METHOD, find_method
from ddm.runtime.result import LARGEST_TOLERANCE, SMALLEST_TOLERANCE, Progress


@dataclass(frozen=True)
class Options:
    """`callback` sees each iterate but a diagnosis's, and stops the solve with a true value."""

    tol: float = 1e-8
    max_iterations: int | None = None
    time_limit: float | None = None
    method: str = DEFAULT_METHOD
    callback: Callable[[Progress], object] | None = None

    def __post_init__(self) -> None:
        if not _within(self.tol, SMALLEST_TOLERANCE, LARGEST_TOLERANCE):
            wanted = f"a number from {SMALLEST_TOLERANCE:g} to {LARGEST_TOLERANCE:g}"
            raise Error(f"`tol` must be {wanted}, not {self.tol!r}")
        limit: object = self.max_iterations
        if limit is not None and not (isinstance(limit, Integral) and _within(limit, 0)):
            raise Error(f"`max_iterations` must be a whole number, 0 or more, not {limit!r}")
        if self.time_limit is not None and not _within(self.time_limit, 0):
            raise Error(f"`time_limit` must be 0 or more seconds, not {self.time_limit!r}")
        if self.callback is not None and not callable(self.callback):
            raise Error(f"`callback` must be a function, not {self.callback!r}")
        find_method(self.method)

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Options:
        """None stands for an option's default."""
        names = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in names:
                close = get_close_matches(name, names, n=1)
                advice = f"did you mean `{close[0]}`? " if close else ""
                listed = ", ".join(f"`{each}`" for each in names)
                raise Error(
                    f"there is no option `{name}`", help=f"{advice}the options are {listed}"
                )
        return cls(**{name: value for name, value in keywords.items() if value is not None})


def _within(value: Any, low: float, high: float = float("inf")) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high
