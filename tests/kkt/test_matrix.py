import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from ddm.runtime.matrix import Matrix, Panel, as_slice


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(3, 70_000), (70_000, 3), (300, 300)])
def test_the_sizes_of_terms_in_any_equations(shape, order):
    rng = np.random.default_rng(0)
    values = np.asarray(rng.standard_normal(shape), order=order)
    down, across, y, x = (rng.standard_normal(size) for size in 2 * shape)
    panel = Panel(*map(np.arange, shape), values, down, across)
    A, sizes = Matrix(sparse.csr_array(shape), (panel,)), np.abs(down[:, None] * values * across)
    assert_allclose(A.magnitudes_times(x), sizes @ np.abs(x), rtol=1e-12)
    assert_allclose(A.transpose_magnitudes_times(y), np.abs(y) @ sizes, rtol=1e-12)


@pytest.mark.parametrize("indices", [[], [4], [2, 3, 4], [2, 4, 3, 5], [2, 2, 4], [4, 3], [1, 5]])
def test_a_slice_selects_what_its_indices_do(indices):
    assert np.arange(9)[as_slice(np.array(indices, dtype=np.intp))].tolist() == indices


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (40, 7), (3000, 20)])
@pytest.mark.parametrize("density", [0, 0.01, 0.5])
def test_products_with_few_and_many_entries(shape, density):
    rng = np.random.default_rng(0)
    dense = rng.standard_normal(shape) * (rng.random(shape) < density)
    A, (y, x) = Matrix(sparse.csr_array(dense)), map(rng.standard_normal, shape)
    for found, expected in ((A.times(x), dense @ x), (A.transpose_times(y), y @ dense)):
        assert found.dtype == float
        assert_allclose(found, expected, rtol=0, atol=1e-12)
