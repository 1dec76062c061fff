"""The answer of a problem that presolve has left with no variables or with no rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.methods.mehrotra import mehrotra
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.settings import Settings


def trivial_iterates(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    """The default method, on the problem with one more variable `v` and the row `v >= 0`."""
    rows, columns = problem.A.shape
    if not rows and not columns:
        yield Iterate(np.zeros(0), np.zeros(0), np.zeros(0), 1.0, 0.0, 0.0, 0)
        return
    one, P = sparse.eye_array(1), problem.P
    padded = Problem(
        np.append(problem.c, 1.0),
        replace(problem.A, sparse=sparse.csr_array(sparse.block_diag([problem.A.sparse, one]))),
        np.append(problem.b, 0.0),
        (*problem.sets, HalfLines(1)),
        None if P is None else sparse.csr_array(sparse.block_diag([P, 0 * one])),
    )
    for each in mehrotra(padded, settings):
        point = each.x[:-1], each.s[:-1], each.y[:-1]
        yield Iterate(*point, each.tau, each.mu, each.step_length, each.factorizations)
