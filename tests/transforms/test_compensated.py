"""Compensated sums agree with exact fractions."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from ddm.runtime.compensated import compensated_sum, exact_products
from ddm.runtime.matrix import Matrix, Panel

EPSILON = np.finfo(float).eps
exact = np.vectorize(Fraction, otypes=[object])


def spread(rng, *shape, decades=6):
    return rng.standard_normal(shape) * 10.0 ** rng.uniform(-decades, decades, shape)


def test_a_product_and_its_error_are_exact():
    left, right = spread(np.random.default_rng(0), 2, 500, decades=100)
    products, errors = exact_products(left, right)
    assert errors.any()
    assert np.array_equal(exact(products) + exact(errors), exact(left) * exact(right))


def sparse_only(rng):
    return Matrix(sparse.csr_array(spread(rng, 9, 30) * (rng.random((9, 30)) < 0.5)))


def with_a_panel(rng):
    """The panel's rows are out of order, and the sparse part has its other columns."""
    rest = spread(rng, 9, 30) * (np.arange(30) >= 20)
    panel = Panel(np.array([7, 2, 4]), np.arange(20), spread(rng, 3, 20))
    return Matrix(sparse.csr_array(rest), (panel,))


def rescaled(rng):
    return with_a_panel(rng).scaled(*(2.0 ** rng.integers(-9, 9, size) for size in (9, 30)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [sparse_only, with_a_panel, rescaled])
def test_a_sum_that_cancels_keeps_its_digits(make, seed):
    rng = np.random.default_rng(seed)
    products = [(make(rng), spread(rng, 30)) for _ in range(2)]
    constant = -sum(A.times(x) for A, x in products)
    true = exact(constant) + sum(exact(A.to_dense()) @ exact(x) for A, x in products)
    errors = np.abs(exact(compensated_sum(constant, *products)) - true).astype(float)
    terms, sizes = sum(A.magnitudes_times(x) for A, x in products), np.abs(true).astype(float)
    # The bound of Rump, Ogita and Oishi, for 60 terms.
    allowed = EPSILON * sizes + (60 * EPSILON) ** 2 * terms
    assert np.all(errors <= allowed) and np.any(sizes > 1e6 * allowed)


def test_empty_rows_keep_their_constants():
    empty = Matrix(sparse.csr_array((3, 2)))
    constant = np.array([0.0, 0.1, -1e300])
    assert np.array_equal(compensated_sum(constant, (empty, np.ones(2))), constant)
