import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from ddm.runtime.matrix import Matrix, Panel, as_slice


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(3, 70_000), (70_000, 3), (300, 300)])
def test_the_sizes_of_terms_in_any_layout(shape, order):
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
