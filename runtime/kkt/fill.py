"""Tells, before any factorization, that a sparse factor would fill in almost entirely.

Finding that out by factoring can take longer than all the dense factorizations of a solve.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Sparse
from ddm.runtime.kkt.equations import Equations
from ddm.runtime.kkt.partition import DENSE_COLUMN_RATIO, Partition

# With fewer neighbours than this, minimum degree may find far less fill than a band has.
MANY_NEIGHBOURS = 30

# A band that takes this share of the dense factor's work has filled in.
FILLED_SHARE = 0.1

# A sparse factor can leave the longest rows for last, up to this share of the dense system's size.
LAST_SHARE = 0.1


def _pattern(equations: Equations, partition: Partition) -> Sparse:
    """The graph of the dense system's larger side, whose nodes meet through rows or columns."""
    A = equations.A.sparse.astype(bool)
    if len(partition.kept) >= len(partition.links):
        meeting = sparse.csr_array(A[np.flatnonzero(partition.direct)][:, partition.kept])
    else:
        meeting = sparse.csr_array(A[partition.links].T)
    shorter = np.argsort(-np.diff(meeting.indptr))[int(LAST_SHARE * partition.size) :]
    return sparse.csr_array(meeting[shorter].T @ meeting[shorter])


def fills_in(equations: Equations, partition: Partition) -> bool:
    """Whether a sparse factor would take much of the dense one's work."""
    pattern = _pattern(equations, partition)
    degrees = np.diff(pattern.indptr)
    usual = np.median(degrees)
    if usual < MANY_NEIGHBOURS:
        return False
    # A hub widens every band, but any good order puts it last.
    plain = np.flatnonzero((degrees > 0) & (degrees <= DENSE_COLUMN_RATIO * usual))
    return band_flops(pattern[plain][:, plain]) > FILLED_SHARE * dense_flops(partition.size)


def dense_flops(size: int) -> float:
    """The multiply-adds of a dense Cholesky factorization."""
    return size**3 / 6


def band_flops(pattern: Sparse) -> float:
    """Likewise within the band of Cuthill and McKee's order. The pattern has its diagonal."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import, and seldom needed

    position = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    return float((widths**2.0).sum()) / 2
