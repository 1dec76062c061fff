"""Every way to solve a Newton system agrees with the plain dense solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.kkt.backends.dense_schur import DenseSchur
from ddm.runtime.kkt.backends.sparse_ldl import SparseLdl
from ddm.runtime.kkt.choice import factor_cheapest
from ddm.runtime.kkt.epigraph_variables import EpigraphVariables
from ddm.runtime.kkt.equations import Equations
from ddm.runtime.kkt.partition import partition
from ddm.runtime.matrix import Matrix, Panel
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import Lorentz, RotatedLorentz
from ddm.runtime.sets.matrix_norm import MatrixFraction, MatrixNorm
from ddm.runtime.sets.scalings import TriangularScaling
from ddm.runtime.sets.semidefinite import Semidefinite
from ddm.runtime.settings import Settings
from tests.sets.laws import interior_point
from tests.sets.new_sets import MeanCone


class Blocks:
    """Stands for epigraphs and perspectives: a Newton system sees only their scaling."""

    def __init__(self, dimension, count):
        self.dimension, self.count = dimension, count


def random_scaling(each, rng):
    if isinstance(each, Equalities):
        return None
    if isinstance(each, Blocks):
        below = each.dimension * (each.dimension - 1) // 2
        weights = rng.uniform(0.2, 5, (each.dimension, each.count))
        return TriangularScaling(weights, rng.standard_normal((below, each.count)))
    return each.at(interior_point(each, rng, 1.0)).hessian


def plain_solve(problem, scalings, dual, primal, centre):
    A, (height, width) = problem.A.to_dense(), problem.A.shape
    on_ds, on_dy, centre = np.eye(height), np.zeros((height, height)), centre.copy()
    for (_, rows), scaling in zip(problem.parts, scalings, strict=True):
        units = np.eye(rows.stop - rows.start)
        if scaling is None:
            centre[rows] = 0
        else:
            on_ds[rows, rows], on_dy[rows, rows] = [scaling.times(v) for v in units], units
    P = np.zeros((width, width)) if problem.P is None else problem.P.toarray()
    whole = np.block([[-P, 0 * A.T, A.T], [A, -np.eye(height), 0 * on_dy], [0 * A, on_ds, on_dy]])
    solution = np.linalg.solve(whole, np.concatenate([dual, primal, centre]))
    return np.split(solution, [width, width + height])


SETS = {
    "linear": [HalfLines(14)],
    "lorentz": [Lorentz(4, 2), Lorentz(2, 3), RotatedLorentz(4, 2), HalfLines(2)],
    "blocks": [Blocks(2, 5), Lorentz(2, 2), Blocks(3, 3)],
    "semidefinite": [Semidefinite(3, 2), HalfLines(3), Semidefinite(4, 1)],
    "from outside": [MeanCone(3), HalfLines(2)],
    "matrix norm": [MatrixNorm(2, 4, 2), MatrixFraction(3, 3, 3)],
}


def random_problem(sets, form, rng):
    """`standard` has a variable for each row of the sets; `epigraph` one for each last row."""
    height = sum(each.dimension * each.count for each in sets)
    shared = sparse.random_array((height, 5), density=0.4, rng=rng) + sparse.eye_array(height, 5)
    own = sparse.diags_array(rng.uniform(1, 2, height)).tocsc()
    if form == "standard":
        A = sparse.hstack([own[:, :1] + own[:, 1:2], own])
    elif form == "epigraph":
        ends = np.cumsum([each.dimension * each.count for each in sets])
        firsts = ends - [each.dimension * each.count for each in sets]
        rows = [
            first if isinstance(each, Lorentz) else end - 1
            for first, end, each in zip(firsts, ends, sets, strict=True)
        ]
        A = sparse.hstack([shared, own[:, rows]])
    else:
        A = shared
    links = np.zeros((2, A.shape[1]))
    linked = A.shape[1] if form == "standard" else 5
    links[:, :linked] = rng.standard_normal((2, linked))
    A = sparse.csr_array(sparse.vstack([A, sparse.csr_array(links)]))
    panels, P = (), None
    if form == "panels":
        rows = np.arange(1, height)
        panels = (
            Panel(rows, np.array([0, 2, 3]), rng.standard_normal((len(rows), 3))).scaled(
                rng.standard_normal(len(rows)), np.array([2.0, -1, 0.5])
            ),
            Panel(rows[::2], np.array([4, 2]), rng.standard_normal((len(rows[::2]), 2))),
        )
    if form == "quadratic":
        P = sparse.csr_array(
            sparse.block_diag([[[2.0, 1], [1, 2]], sparse.diags_array([1.0, 0, 3])])
        )
    zeros = np.zeros(A.shape[1]), np.zeros(A.shape[0])
    return Problem(zeros[0], Matrix(A, panels), zeros[1], (*sets, Equalities(2)), P)


@pytest.mark.parametrize("form", ["plain", "panels", "quadratic", "standard", "epigraph"])
@pytest.mark.parametrize("name", SETS)
def test_each_factorization(name, form):
    rng = np.random.default_rng(3)
    problem = random_problem(SETS[name], form, rng)
    scalings = [random_scaling(each, rng) for each in problem.sets]
    sides = [rng.standard_normal(len(v)) for v in (problem.c, problem.b, problem.b)]
    expected = plain_solve(problem, scalings, *sides)

    def check(step, tolerance):
        for found, wanted in zip(step, expected, strict=True):
            assert_allclose(found, wanted, rtol=0, atol=tolerance * np.abs(wanted).max())

    variables = EpigraphVariables(Equations.of(problem, scalings))
    equations, reduced = variables.reduced, variables.reduce_scalings(scalings)
    every = np.arange(equations.columns)
    kept = [every >= 0, every < 0, every < 2, every % 2 == 0]
    systems = [
        (DenseSchur(equations, partition(equations, mask), Settings()), None, 1e-8) for mask in kept
    ]
    systems += [
        *((systems[0][0], name, 1e-5) for name in systems[0][0].fall_backs),
        (SparseLdl(equations), None, 1e-4),
        (SparseLdl(equations), "sparse_pivoting", 1e-8),
    ]
    for system, fall_back, tolerance in systems:
        system.factor(reduced, None)
        system.factor(reduced, fall_back)
        fewer, expand = variables.reduce(*sides)
        check(expand(system.solve(*fewer)), tolerance)
    system = NewtonSystem(problem)
    system.factor(scalings)
    check(system.solve(*sides), 1e-9)
    parts = system.solve(sides[0], None, sides[2]), system.solve(None, sides[1], 0 * sides[2])
    check(map(np.add, *parts), 1e-9)


def _chosen(A, sets):
    problem = Problem(np.zeros(A.shape[1]), A, np.zeros(A.shape[0]), sets)
    scalings = [random_scaling(each, np.random.default_rng(0)) for each in sets]
    return factor_cheapest(Equations.of(problem, scalings), scalings, Settings()).backend


def test_structure_decides_the_factorization():
    values = np.random.default_rng(0).standard_normal((3000, 40))
    tall = Matrix(sparse.csr_array((3000, 40)), (Panel(np.arange(3000), np.arange(40), values),))
    assert isinstance(_chosen(tall, (HalfLines(3000),)), DenseSchur)
    wide = tall.transposed().above(sparse.eye_array(3000, format="csr"))
    assert _chosen(wide, (Equalities(40), HalfLines(3000)))._partition.size == 40
    chain = Matrix(sparse.csr_array(sparse.eye_array(3000) - sparse.eye_array(3000, k=1)))
    assert isinstance(_chosen(chain, (HalfLines(3000),)), SparseLdl)


def test_a_scaling_may_change_its_structure():
    rng = np.random.default_rng(4)
    problem = random_problem([Lorentz(3, 4)], "epigraph", rng)
    sides = [rng.standard_normal(len(v)) for v in (problem.c, problem.b, problem.b)]
    system = NewtonSystem(problem)
    for each in (problem.sets[0], Blocks(3, 4), HalfLines(12)):
        scalings = [random_scaling(each, rng), None]
        system.factor(scalings)
        assert system.scalings is scalings
        assert_allclose(
            system.solve(*sides).dx, plain_solve(problem, scalings, *sides)[0], rtol=1e-8
        )
