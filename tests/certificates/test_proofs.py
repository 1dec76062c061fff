"""The proofs accept true certificates and reject false ones, however little those are wrong by."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from ddm.runtime.checker.at_infinity import Unattained, proves_unattained, proves_unbounded
from ddm.runtime.checker.feasibility import proves_feasible
from ddm.runtime.checker.infeasibility import proves_infeasible
from ddm.runtime.checker.limits import Limit
from ddm.runtime.checker.recession import proves_improving
from ddm.runtime.checker.rounding import is_exact
from ddm.runtime.matrix import Matrix, Panel
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import Lorentz, RotatedLorentz
from ddm.runtime.sets.perspective.cones import exponential_cone
from ddm.runtime.sets.semidefinite import Semidefinite
from tests.diagnosis.models import instance_of

ROOT = np.sqrt(2)


def problem(A, b=None, c=None, sets=None):
    A = np.array(A, dtype=float)
    b, c = (
        np.zeros(n) if v is None else np.array(v, float)
        for v, n in zip((b, c), A.shape, strict=True)
    )
    return Problem(c, Matrix(sparse.csr_array(A)), b, sets or (HalfLines(len(A)),))


def vector(*entries):
    return np.array(entries, dtype=float)


def epigraph(call):
    return instance_of(f"var x; minimize {call}").problem.sets[-1]


def test_which_numbers_are_exact():
    assert is_exact(vector(0, 1, -2, 0.5, 0.375, 1.7e12 + 1, 2.0**-80)).all()
    assert not is_exact(vector(0.1, 1 / 3, 1e-7, 1e23, 1e12 + 0.1)).any()


@pytest.mark.parametrize(
    ("A", "b", "y", "proved"),
    [
        ([[1], [-1]], [-1.7e12 - 1, 1.7e12], [1, 1], True),
        ([[1], [-1]], [-1.7e15 - 1, 1.7e15], [1, 1], True),
        ([[1], [-1]], [-(0.1 + 0.2), 0.3], [1, 1], False),
        ([[1], [-1]], [-0.30000000001, 0.3], [1, 1], True),
        # The float 0.3 is below three tenths.
        ([[0.3], [-1]], [-3, 10], [1, 0.3], False),
        ([[0.3, -1], [-1, 0], [0, 1]], [0, 10, -3], [1, 0.3, 1], False),
        # These rows are parallel but for rounding.
        ([[0.1, 0.2], [-0.3, -(0.1 + 0.2) * 2]], [-1, 0], [3, 1], True),
        # These are not: they meet near 1e13, and near 2^50.
        ([[0.1, 0.2], [-0.3, -0.6000000000001]], [-1, 0], [3, 1], False),
        ([[1, -1], [-(2**50), 2**50 + 1]], [-1, 0], [2**50, 1], False),
        # No float is a third, so the certificate is corrected.
        ([[3], [-1]], [-4, 1], [1 / 3, 1], True),
        # The last multipliers hide in the rounding of the first.
        ([[0.1, -0.1], [-0.1, 0.1], [1, 0]], [0, 0, -1], [1, 1, 1e-17], False),
        (
            [[0.1, -0.1, 0], [-0.1, 0.1, 0], [1, 0, -1], [0, 0, 1]],
            [0, 0, 0, -1],
            [1, 1, 1e-17, 1e-17],
            False,
        ),
        ([[1], [1]], [-1, 0], [1, -1], False),
        ([[1], [-1]], [-1, 0], [0, 0], False),
        ([[1], [-1]], [-1, 0], [np.inf, np.inf], False),
        ([[1e-200], [1e-200]], [-1, 0], [1e-200, 1e-200], False),
    ],
)
def test_linear_certificates(A, b, y, proved):
    assert proves_infeasible(problem(A, b), vector(*y)) == proved


def test_a_margin_survives_what_the_coefficients_are_worth():
    """`x - z = 1` and `x = 1.000001 z` give `z = 1e6`, but in floats `z` is 1e-4 more."""
    sets, slope = (Equalities(2), HalfLines(1)), 1.000001 - 1
    y = vector(1 / slope, -1 / slope, 1)
    for most, proved in ((1e6, False), (1e6 - 1, True)):
        rows = problem([[1, -1], [1, -1.000001], [0, -1]], [-1, 0, most], sets=sets)
        assert proves_infeasible(rows, y) == proved


def _planted_rows(rng, shape, whole):
    """`A` and a `y > 0` with `A'y = 0` to rounding."""
    A = rng.integers(-9, 10, shape) * (rng.random(shape) < (0.1 if shape[0] == 90 else 1))
    y = rng.integers(1, 10, shape[0]).astype(float)
    A = A * 1.0 if whole else A * rng.random(shape)
    y[-1], A[-1] = 1.0, -y[:-1] @ A[:-1]
    return A, y / 7


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("shape", [(6, 3), (60, 40), (90, 60)], ids=["small", "dense", "sparse"])
def test_one_wrong_entry_spoils_a_certificate(shape, whole):
    rng = np.random.default_rng(0)
    A, y = _planted_rows(rng, shape, whole)
    rows = problem(A, -np.ones(len(A)))
    panel = Panel(np.arange(shape[0]), np.arange(shape[1]), A)
    dense = replace(rows, A=Matrix(sparse.csr_array(shape), (panel,)))
    rough = y * (1 + 1e-13 * rng.standard_normal(len(y)))
    assert proves_infeasible(rows, y) and proves_infeasible(dense, y)
    assert proves_infeasible(rows, rough)
    for k in np.flatnonzero(A.any(axis=1))[:5]:
        assert not proves_infeasible(rows, y * (1 + 1e-7 * (np.arange(len(y)) == k)))


def test_certificates_on_the_boundary_of_a_cone():
    sets = (Lorentz(3, 1), HalfLines(1))
    A = [[0, 0, 1], [1, 0, 0], [0, 1, 0], [3, 4, -5]]
    assert proves_infeasible(problem(A, [0, 0, 0, -1], sets=sets), vector(5, -3, -4, 1) / 3)
    A[-1] = [3 * 2**40, 4 * 2**40 + 1, -5 * 2**40]
    assert not proves_infeasible(
        problem(A, [0, 0, 0, -1], sets=sets), -vector(*A[-1][2:], *A[-1][:2], -1)
    )
    matrix = problem([[1], [ROOT], [1]], [0, 0, -1], sets=(Semidefinite(2, 1),))
    assert proves_infeasible(matrix, vector(1, -ROOT, 1))


def test_the_packing_of_a_matrix_excuses_nothing():
    """The matrix is definite if `f r > 1`, so `r <= 2^-30` has points. `Y` misses by one ulp."""
    A = [[1, 1], [ROOT, -ROOT], [1, 1], [0, -1]]
    lmi = problem(A, [2, 0, -2, 2.0**-30], sets=(Semidefinite(2, 1), HalfLines(1)))
    assert not proves_infeasible(lmi, vector(1 - 1e-8, -ROOT * (1 - 1e-16), 1 + 1e-8, 4))


def test_a_certificate_on_an_asymptote():
    """`logistic(x) <= x + k`."""
    for k, proved in ((-1e-9, True), (0, False)):
        below = problem([[1], [1]], [0, k], sets=(epigraph("logistic(x)"),))
        assert proves_infeasible(below, vector(-1, 1)) == proved


@pytest.mark.parametrize(
    ("A", "c", "ray", "proved"),
    [
        ([[1, -1], [0, 1]], [-1, 1e9], [1, 0], True),
        ([[1, -1], [0, 1]], [-1, 1e9], [1, -1e-30], False),
        ([[3, -1], [-3, 1]], [-1, 0], [1 / 3, 1], True),
        ([[-1, 1], [2**50 + 1, -(2**50)]], [-1, 0], [2**50, 2**50 + 1], True),
        ([[1, -1], [-(2**50) - 1, 2**50]], [-1, 0], [1, 1], False),
        ([[1, -1]], [0.3, -(0.1 + 0.2)], [1, 1], False),
        ([[1, -1]], [0.3, -0.300000001], [1, 1], True),
        # The first variable gains, but hides in the rounding of the others.
        ([[-0.1, 0.1, -0.1], [0, -1, 1]], [-1, 0, 0], [1e-17, 1, 1], False),
    ],
)
def test_linear_rays(A, c, ray, proved):
    assert proves_improving(problem(A, c=c), vector(*ray)) == proved


def test_a_ray_leaves_a_quadratic_alone():
    flat = replace(problem(np.zeros((1, 2)), c=[-1, 0]), P=sparse.csr_array([[1.0, -1], [-1, 1]]))
    assert proves_improving(flat, vector(1, 1))
    assert not proves_improving(flat, vector(1, 1 + 1e-8))


@pytest.mark.parametrize("a", [1, 0.1])
def test_a_ray_cannot_leave_a_cone_by_the_root_of_rounding(a):
    """`norm([x, a y]) <= a y` forces `x = 0`."""
    thin = problem([[0, a], [1, 0], [0, a]], c=[-1, 0], sets=(Lorentz(3, 1),))
    assert not proves_improving(thin, vector(1e-10, 1))
    assert not proves_feasible(thin, vector(1e-10, 1))
    assert proves_improving(replace(thin, c=vector(0, -1)), vector(0, 1)) == (a == 1)


def test_underflow_puts_nothing_inside_a_set():
    cone = problem(np.eye(3), c=[-1, 0, 0], sets=(exponential_cone(1),))
    assert not proves_improving(cone, vector(1, -1000, 0))
    assert proves_improving(cone, vector(1, -1000, 1e-200))
    assert not proves_feasible(problem(np.eye(2), sets=(epigraph("exp(x)"),)), vector(-1000, 0))


@pytest.mark.parametrize("a", [1, 0.1])
def test_a_far_point_hides_no_conflict(a):
    rows = problem([[a, -a, -1], [-a, a, 0], [0, 0, 1]], [0, 0, -1])
    assert not proves_feasible(rows, vector(1e17, 1e17, 1))
    late = problem([[a, -a], [-a, a], [1, 0]], [-1, 0.9, -1e12])
    assert not proves_feasible(late, vector(1e12 + 0.95 / a, 1e12))


def test_a_point_meets_linear_rows_to_rounding():
    rows = problem([[1], [-1]], [-(0.1 + 0.2), 0.3])
    assert proves_feasible(rows, vector(0.3))
    assert not proves_feasible(rows, vector(0.3 + 1e-9))
    assert proves_feasible(problem([[3]], [-1], sets=(Equalities(1),)), vector(1 / 3))


def test_a_correction_that_breaks_a_row_is_made_again():
    most = 0.75 - 1e-12
    rows = problem([[1, 1], [-1, 0]], [-1, most], sets=(Equalities(1), HalfLines(1)))
    assert proves_feasible(rows, vector(most, 0.25))


@pytest.mark.parametrize(("inside", "rows"), [(1e-12, 1), (1e-8, 0)])
def test_only_a_clearly_interior_direction_frees_a_block(inside, rows):
    cone = problem(np.eye(2), sets=(Lorentz(2, 1),))
    assert len(Limit.of(cone).along(vector(1 + inside, 1)).problem.b) == rows


def test_the_play_of_a_linear_row_gives_a_cone_no_interior():
    """`t <= y + w - v` and `v >= w` with `norm([x, y]) <= t` force `x = 0`."""
    A = [[0, 0.1, -0.1, 0.1, -0.1], [0, 0, 0, -1, 1], [0, 0, 0, 1, 0], *np.eye(5)[[2, 0, 1]]]
    thin = problem(A, [0, 0, -1e6, 0, 0, 0], sets=(HalfLines(3), Lorentz(3, 1)))
    assert not proves_feasible(thin, vector(1e-6, 1, 1 + 1e-10, 1e6, 1e6))


def test_a_direction_frees_nothing_by_rounding():
    """`log(x + 1)` is bounded under `x <= 10 + y - w` and `w >= y`."""
    A, sets = (
        [[-0.1, 0.1, -0.1, 0], [0, -1, 1, 0], [1, 0, 0, 0], [0, 0, 0, -1]],
        (HalfLines(2), epigraph("-log(x)")),
    )
    hidden = problem(A, [1, 0, 1, 0], [0, 0, 0, -1], sets)
    assert Limit.of(hidden).along(vector(1e-17, 1, 1, 0)) is None
    # The infimum of `norm([x, 1]) - x` is 0, and the direction is inside the cone by one ulp.
    cone = problem([[0, 1], [1, 0], [0, 0]], [0, 0, 1], [-0.1, 0.1], (Lorentz(3, 1),))
    limit = Limit.of(cone).along(vector(1, 1 + 2.0**-52))
    assert not proves_unbounded(limit, vector(0, 2), vector(0, -1))


def test_a_rounded_tangent_gives_no_bound():
    """`y^2 + 1 <= 4 x` lets `y` grow, but the rounded tangent along `(1, 1e-9)` would stop it."""
    A = [[0.1, 0], [0.1, 0], [0, 0.1], [0, 0]]
    parabola = problem(A, [0.1, -0.1, 0, 0.1], [0, -1], (Lorentz(4, 1),))
    limit = Limit.of(parabola).along(vector(1, 1e-9))
    (a,), (b,) = limit.problem.A.to_dense()[:, 1], limit.problem.b
    proof = Unattained(vector(0, -b / a), vector(-1 / a), vector(1, 0), vector(0, 1), True)
    assert proves_unattained(replace(limit, is_rounded=False), proof, 1e-8)
    assert not proves_unattained(limit, proof, 1e-8)


@pytest.mark.parametrize(("z", "proved"), [(1, True), (0, False)])
def test_a_strict_row_counts_only_if_no_point_makes_it_zero(z, proved):
    """The least `r` with `2 f r >= z^2` is attained if `z = 0`."""
    cone = problem([[1, 0], [0, 1], [0, 0]], [0, 0, z], [0, 1], (RotatedLorentz(3, 1),))
    proof = Unattained(vector(0, 0), vector(1), vector(1, 1), vector(0, -1), True)
    assert proves_unattained(Limit.of(cone).along(vector(1, 0)), proof, 1e-8) == proved


class TestWhatAnEarlierReleaseClaimed:
    """Release 0.2.1 wrote these certificates for false verdicts, on these problems."""

    def test_a_lopsided_cone_is_infeasible(self):
        A = [[1, 0, 0], [-1, 0, 0], [1, 1, -1], [0, -1e7, 0], [0, 0, 1], [1, -1, 0], [0, 0, 0]]
        rows = problem(A, [0, 2e7, 0, 1, 0, 0, 2], sets=(HalfLines(4), Lorentz(3, 1)))
        y = [0, 0, 1.5793382531856737, 3.1586765063713483e-07, 1.5793382532107008]
        assert not proves_infeasible(rows, vector(*y, -1.5793382531606468, -1.2573941716728255e-05))

    def test_a_cone_without_interior_is_unbounded(self):
        A = [[0, 1, 0, -1], *np.eye(4)[[3, 0, 1, 0]], [0, 0, -1, 0]]
        sets = HalfLines(1), Lorentz(3, 1), epigraph("-log(x)")
        limit = Limit.of(problem(A, [0, 0, 0, 0, 1, 0], [0, 0, -1, 0], sets))
        direction = vector(2.9379408138984662e-08, 0.02885136221861575, 0, 0.02885136221862099)
        assert limit.along(direction) is None
        assert not proves_feasible(
            limit.problem, vector(1e-9, 0.4999998544379459, 0, 0.4999998544379458)
        )

    def test_huge_counts_are_unbounded(self):
        A = [[0, 0, 0, -1, -1], [1, 0, -1, 0, 0], [0, 1, -1, 0, 0], *np.eye(5)[3:]]
        sets = HalfLines(1), epigraph("exp(x)").join([epigraph("exp(x)")])
        limit = Limit.of(problem(A, [1, 0, 0, 0, 0], [-1, -1e11, 1e11 + 1, 0, 0], sets))
        assert limit.along(vector(0, 0.00022913742595253317, 0.00022913742595253314, 0, 0)) is None

    def test_a_barely_attained_optimum_is_not(self):
        A, sets = [[0, 0, 1], [0, -1, 1], [-1, 0, 0], [0, 1, 0]], (HalfLines(2), epigraph("exp(x)"))
        limit = Limit.of(problem(A, [-1, -0.999999, 0, 0], [0, 0, 1], sets)).along(vector(1, 0, 0))
        claimed = (
            vector(0, 4.99886606320056e-07, 0.9999999998034186),
            vector(0.99961, 3.9e-4, 3.9e-4),
        )
        for optimum in (claimed, (vector(0, 0, 1), vector(1, 0, 0))):
            for witness in ((vector(0, -1, 0), True), (vector(0, -1, 1), False)):
                proof = Unattained(*optimum, vector(0, 2, 4), *witness)
                assert not proves_unattained(limit, proof, 1e-2)
