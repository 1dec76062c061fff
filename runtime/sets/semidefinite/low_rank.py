"""Finds symmetric matrices that are sums of a few squares (Nesterov 2025, section 8)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.sets.spectra import congruent, with_eigenvalues

HIGHEST_RANK = 4

# What the squares leave of a matrix must be rounding: this share of its largest eigenvalue.
ROUNDING = 1e-14


def low_rank_terms(stacks: Iterable[Array]) -> tuple[Array, Sparse] | None:
    """`v` and `w` with matrix `k` equal to the sum of `w[k, i] v[i] v[i]'`, if all are so."""
    vectors, weights = [], []
    for stack in stacks:
        deadline.check()
        order = stack.shape[-1]
        if order <= 2 * HIGHEST_RANK:
            return None
        probe = np.random.default_rng(0).standard_normal((order, HIGHEST_RANK + 2))
        basis = np.linalg.qr(stack @ probe)[0]
        values, small = np.linalg.eigh(congruent(basis, stack))
        noise = ROUNDING * np.abs(values).max(axis=1)[:, None]
        values = np.where(np.abs(values) > noise, values, 0.0)
        found = basis @ small
        if np.any(np.abs(stack - with_eigenvalues(found, values)).max(axis=2) > noise):
            return None
        vectors.append(found.swapaxes(1, 2)[values != 0])
        weights.append(values)
    values = np.concatenate(weights)
    owners = np.nonzero(values)[0]
    entries = values[values != 0], (owners, np.arange(len(owners)))
    return np.concatenate(vectors), sparse.csr_array(entries, shape=(len(values), len(owners)))
