"""A set from outside the package works through the protocol alone."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import ddm
from ddm.runtime.matrix import Matrix
from ddm.runtime.options import Options
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.default_point import mean_scaling
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import Lorentz
from ddm.runtime.sets.protocol import BarrierSet
from ddm.runtime.sets.semidefinite import Semidefinite
from ddm.runtime.solve import solve
from tests.sets.laws import check_set, interior_point
from tests.sets.new_sets import MeanCone, Paraboloid, Veiled


def instance(c, A, b, *sets):
    A = Matrix(sparse.csr_array(np.array(A, dtype=float)))
    problem = Problem(np.array(c, dtype=float), A, np.array(b, dtype=float), sets)
    names = (lambda x: {"x": x}), (lambda y: {"y": y})
    return Instance(problem, False, *names, np.zeros(len(b), dtype=np.intp), ["all"], [0])


def with_row(each, c, row, constant, kind=HalfLines):
    """The variables are the rows of one block."""
    b = np.append(np.zeros(len(c)), constant)
    return instance(c, np.vstack([np.eye(len(c)), row]), b, each, kind(1))


@pytest.mark.parametrize("each", [MeanCone(3), Paraboloid(3)])
def test_the_defaults_obey_the_laws(each):
    check_set(each)


@pytest.mark.parametrize("method", ["mehrotra", "domain-driven"])
def test_the_largest_mean_on_a_budget(method):
    """Each side takes a third of the budget `a + 2 b + 4 c <= 6`."""
    model = with_row(MeanCone(1), [0, 0, 0, -1], [-1, -2, -4, 0], 6)
    result = solve(model, Options(method=method, tol=1e-8 if method == "mehrotra" else 1e-6))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-1, rel=1e-6)
    assert_allclose(result.variables["x"], [2, 1, 0.5, 1], rtol=1e-3)


def test_the_lowest_point_of_a_paraboloid_on_a_line():
    result = solve(with_row(Paraboloid(1), [0, 0, 1], [3, 4, 0], -25, Equalities))
    assert result.status == "optimal"
    assert_allclose(result.variables["x"], [3, 4, 25], rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "status"),
    [
        # A mean is at most a third of the sum, so it is never half of it.
        (with_row(MeanCone(1), [1, 1, 1, 0], [-1, -1, -1, 2], -1), "infeasible"),
        (with_row(MeanCone(1), [1, 1, 1, -4], [1, 0, 0, 0], -1), "unbounded"),
        (with_row(Paraboloid(1), [0, 0, 1], [2, 0, -1], -2), "infeasible"),
        (with_row(Paraboloid(1), [1, 0, -1], [1, 1, 0], -1), "unbounded"),
    ],
)
def test_a_model_with_no_optimum_gets_its_verdict(model, status):
    assert solve(model).status == status


def test_a_batch_has_the_optimum_of_the_cones_that_state_the_same():
    """`a^2 + b^2 <= t` is `|(2 a, 2 b, t - 1)| <= t + 1`."""
    rng, each = np.random.default_rng(0), Paraboloid(20)
    A, b = rng.standard_normal((60, 8)), interior_point(each, rng)
    c = -each.at(interior_point(each, rng)).gradient @ A
    mixing = np.kron([[0, 0, 1], [2, 0, 0], [0, 2, 0], [0, 0, 1]], np.eye(20))
    conic = instance(c, mixing @ A, mixing @ b + np.repeat([1, 0, 0, -1], 20), Lorentz(4, 20))
    found, expected = solve(instance(c, A, b, each)), solve(conic)
    assert found.status == expected.status == "optimal"
    assert found.objective == pytest.approx(expected.objective, rel=1e-7)


@pytest.mark.parametrize("cone", [Lorentz(4, 3), Semidefinite(3, 2)])
def test_the_defaults_agree_with_the_closed_forms_of_a_symmetric_cone(cone):
    rng = np.random.default_rng(1)
    s, y, v = (interior_point(cone, rng) for _ in range(3))
    conjugate = BarrierSet.conjugate_point(cone, y)
    assert_allclose(conjugate.point, cone.conjugate_point(y).point, rtol=1e-9)
    found, exact = mean_scaling(cone.at(s), conjugate, None), cone.scaled_point(s, y, 1.0, 1e-6)
    assert_allclose(found.times(v), exact.scaling.times(v), rtol=1e-8)
    assert BarrierSet.conjugate_point(cone, y - 2 * np.abs(y).max() * cone.interior_point()) is None


MODELS = {
    "var x[3]\nminimize sum(exp(x)) - [1, 2, 3] @ x": "optimal",
    "var x[2]\nminimize sum(exp(1e-6 * x)) - [1, 2] @ x / 1e3": "optimal",
    "var x[2]\nmaximize sum(log(x))\nsubject to\n  [1, 2] @ x <= 3e9": "optimal",
    "var x\nminimize x\nsubject to\n  exp(x) <= x": "infeasible",
    "var x\nminimize x + exp(x)": "unbounded",
    "var x\nmaximize log(x)": "unbounded",
    "var x\nminimize exp(x)": "unattained",
    "var x\nvar w\nminimize exp(-x) + (w - 1)^2\nsubject to\n  x >= w": "unattained",
}


@pytest.mark.parametrize("text", MODELS)
def test_an_epigraph_that_shows_only_the_protocol_gives_the_same_result(text):
    plain = ddm.compile(text)._instance(None)
    sets = [Veiled(each) if isinstance(each, Epigraph) else each for each in plain.problem.sets]
    assert any(isinstance(each, Veiled) for each in sets)
    found = solve(replace(plain, problem=replace(plain.problem, sets=tuple(sets))))
    expected = solve(plain)
    assert found.status == expected.status == MODELS[text]
    assert (found.objective, found.iterations) == (expected.objective, expected.iterations)
    for name, values in expected.variables.items():
        assert_array_equal(found.variables[name], values)
