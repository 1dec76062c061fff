"""A few numbers that tell one problem's data from another's, and survive rounding."""

from __future__ import annotations

from typing import Any

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem

# The version of the way from a model to its problem. A certificate's vectors fit that one alone,
# so any change to the problem's rows or columns raises it. Results with none have version 1.
LOWERING = 2

# Another machine may round a model's arithmetic differently, by far less than this.
AGREEMENT = 1e-12

GOLDEN_RATIO = (1 + 5**0.5) / 2


def _weights(size: int) -> Array:
    multiples = np.arange(1, size + 1) * GOLDEN_RATIO
    return np.asarray(1 + (multiples - np.floor(multiples)))


def _sums(v: Array) -> list[float]:
    """A weighted sum, and the size of its terms. No huge entry drowns the others."""
    terms = np.arcsinh(v) * _weights(len(v))
    return [float(terms.sum()), float(np.abs(terms).sum())]


def fingerprint(problem: Problem) -> dict[str, list[float]]:
    probe = _weights(len(problem.c))
    return {
        "shape": list(problem.A.shape),
        "objective": _sums(np.append(problem.c, problem.constant)),
        "quadratic": _sums(np.zeros(0) if problem.P is None else problem.P @ probe),
        "matrix": _sums(problem.A.times(probe)),
        "constants": _sums(problem.b),
    }


def matches(problem: Problem, saved: Any) -> bool:
    try:
        return all(
            np.abs(np.subtract(own, saved[name])).max() <= AGREEMENT * own[1]
            for name, own in fingerprint(problem).items()
        )
    except (KeyError, IndexError, TypeError, ValueError):
        return False
