import json

import numpy as np
import pytest
from scipy import sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.lorentz import RotatedLorentz
from ddm.runtime.sets.matrix_norm import MatrixNorm
from ddm.runtime.sets.semidefinite import Semidefinite
from ddm.runtime.solve import solve
from ddm.runtime.transforms.equilibration import find_units
from ddm.runtime.verify import verify
from tests.verdicts.planted import as_instance, disguised, planted


def _verified(problem):
    instance = as_instance(problem)
    result = solve(instance)
    verification = verify(instance, json.loads(result.to_json()))
    assert verification.accepted, verification.findings
    return result


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_a_disguise_changes_no_verdict(status, seed):
    rng = np.random.default_rng(seed)
    problem = planted(status, rng)
    other, scale = disguised(problem, rng)
    plain, found = _verified(problem), _verified(other)
    assert plain.status == found.status == status
    if status == "optimal":
        assert found.objective / scale == pytest.approx(plain.objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    "cone", [RotatedLorentz(4, 30), Semidefinite(3, 30), MatrixNorm(2, 2, 30)], ids=repr
)
def test_units_take_each_cone_onto_itself(cone):
    """Powers of two put the fitted sizes on halves, where rounding could part a block's rows."""
    rng, size = np.random.default_rng(0), cone.dimension * cone.count
    i, j = cone.cone_scaling()
    for _ in range(20):
        A = sparse.csr_array(
            2.0 ** rng.integers(-20, 20, (size, 1)) * (rng.random((size, 3)) < 0.5)
        )
        problem = Problem(np.ones(3), Matrix(A), 2.0 ** rng.integers(-20, 20, size), (cone,))
        sizes = find_units(problem).rows.reshape(cone.dimension, -1)
        own = sizes[i == j][np.argsort(i[i == j])]
        assert np.array_equal(sizes**2, own[i] * own[j])
        assert np.ptp(np.log2(own), axis=0).max() > 6
