"""Which numbers of the data are exact, and how far the others may be from what was meant."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import EPSILON, Array, Mask, Sparse
from ddm.runtime.matrix import Matrix, Panel
from ddm.runtime.problem import Problem

# An inexact number may be off by this share of itself: a decimal, after a few operations.
ROUNDING = 4 * EPSILON

# The same for a number that a set computed, such as an entry of a tangent or of a kernel.
COMPUTED_ROUNDING = 8 * ROUNDING

# A number with no more significant bits than this is no rounded one, but for a chance of 1e-8.
FEW_BITS = 26

# A stored `sqrt(2) k` gives back a `k` of up to this many bits, such as 1e13.
RECOVERED_BITS = 44


def _with_bits(values: Array, bits: int) -> Array:
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissas * 2.0**bits), exponents - bits))


def is_exact(values: Array) -> Mask:
    """Whole numbers below `2^53`, and numbers with few significant bits, such as 0.5."""
    whole = (values == np.round(values)) & (np.abs(values) < 2.0**53)
    return np.asarray(whole | (values == _with_bits(values, FEW_BITS)))


def inexact_magnitudes(matrix: Sparse) -> Sparse:
    """The magnitudes of the inexact entries, with zeros for the others."""
    data = np.abs(matrix.data) * ~is_exact(matrix.data)
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def mixed(A: Matrix, mixing: Sparse) -> Matrix:
    """`mixing @ A`, without the sparse entries that are only what rounding left of a zero."""
    product = A.mixed(mixing)
    of_data = ROUNDING * (abs(mixing) @ inexact_magnitudes(A.sparse))
    noise = of_data + COMPUTED_ROUNDING * (inexact_magnitudes(mixing) @ abs(A.sparse))
    kept = sparse.csr_array(product.sparse * ((abs(product.sparse) - noise) > 0))
    return Matrix(kept, product.panels)


def multiplicities(problem: Problem) -> Array:
    """How many entries of a matrix each row stands for."""
    each_set = (np.repeat(each.multiplicities(), each.count) for each in problem.sets)
    return np.concatenate([np.zeros(0), *each_set])


def unweighted(values: Array, counts: Array) -> Array:
    """`values / sqrt(counts)`, and the exact number that this is but for rounding, if any."""
    quotients = values / np.sqrt(counts)
    short = _with_bits(quotients, RECOVERED_BITS)
    near = np.abs(short - quotients) <= ROUNDING * np.abs(quotients)
    return np.where((counts != 1) & near & is_exact(short), short, quotients)


def unpacked(problem: Problem) -> Problem:
    """The problem with each row of a matrix holding the entry itself, as its set's proofs ask.

    Otherwise the factor `sqrt(2)` would make every coefficient off a diagonal inexact.
    """
    counts = multiplicities(problem)
    if (counts == 1).all():
        return problem
    part = problem.A.sparse
    data = unweighted(part.data, np.repeat(counts, np.diff(part.indptr)))
    panels = (
        Panel(each.rows, each.columns, unweighted(each.dense(), counts[each.rows, None]))
        for each in problem.A.panels
    )
    A = Matrix(sparse.csr_array((data, part.indices, part.indptr), part.shape), tuple(panels))
    return replace(problem, A=A, b=unweighted(problem.b, counts))
