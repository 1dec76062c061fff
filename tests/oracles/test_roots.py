"""The batched root finder, on equations whose roots are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ddm.runtime.functions.oracles.roots import Probe, find_roots, pick

ROOTS = np.array([0.5, 3.0, 0.5001, 40.0, 0.01])


@pytest.mark.parametrize(("low", "high"), [(-np.inf, np.inf), (0.0, 50.0), (ROOTS / 2, ROOTS + 9)])
def test_only_unconverged_blocks_are_evaluated_again(low, high):
    seen = []

    def equation(x, blocks):
        """Newton's method alone diverges on arctan, from farther than 1.4."""
        seen.append(set(range(len(x)) if blocks is None else blocks))
        offset = x - pick(ROOTS, blocks)
        residual = np.arctan(offset)
        return Probe(residual, -residual * (1 + offset**2), abs(residual) < 1e-13, (2 * x,))

    start = ROOTS + np.array([0.0, 5.0, 1e-5, -15.0, 2.0])
    with np.errstate(all="ignore"):
        roots, doubled = find_roots(equation, start, low, high)
    assert_allclose(roots, ROOTS, rtol=0, atol=1e-13)
    assert np.array_equal(doubled, 2 * roots)
    assert seen[1:3] == [{1, 2, 3, 4}, {1, 3, 4}]


def test_without_a_root_the_search_ends_beside_the_bound():
    def equation(x, blocks):
        return Probe(x - 5, 5 - x, np.zeros(len(x), dtype=bool))

    with np.errstate(all="ignore"):
        (found,) = find_roots(equation, np.array([0.5, 0.9]), 0.0, 1.0)
    assert np.all((found < 1) & (found > 1 - 1e-15))
