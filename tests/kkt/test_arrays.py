import numpy as np
import pytest
from numpy.testing import assert_equal

from ddm.runtime.arrays import greatest, largest, least


@pytest.mark.parametrize("odd", [0.5, -9.0, 9.0, np.inf, -np.inf, np.nan])
def test_extremes_agree_with_numpy_in_any_equations(odd):
    values = np.random.default_rng(0).standard_normal((6, 50))
    values[2, 12] = odd
    for v in (values, values.T, values[2], values[:, ::3]):
        assert_equal([least(v), greatest(v), largest(v)], [v.min(), v.max(), np.abs(v).max()])
    assert largest(values[:0]) == 0


@pytest.mark.parametrize("zeros", [[0.0], [-0.0], [-0.0, 0.0], [0.0, -0.0]])
def test_a_magnitude_of_zero_has_no_minus_sign(zeros):
    assert not np.signbit(largest(np.array(zeros)))
