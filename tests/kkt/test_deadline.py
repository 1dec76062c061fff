"""A time limit holds within a step. The clock is a fake one, so nothing is timed."""

from itertools import count

import numpy as np
import pytest
import qdldl
from scipy import sparse

from ddm.runtime import deadline as module
from ddm.runtime.deadline import OutOfTime, check, deadline, require
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.kkt.backends.dense_schur import DenseSchur
from ddm.runtime.kkt.elimination_cost import costs_more_than
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.matrix_norm import MatrixFraction
from ddm.runtime.sets.product import Product
from ddm.runtime.sets.semidefinite import Semidefinite


@pytest.fixture
def still_clock(monkeypatch):
    """It stands at 0, on a machine that does 1e10 multiply-adds in a second."""
    monkeypatch.setattr(module, "perf_counter", lambda: 0.0)
    monkeypatch.setattr(module, "_seconds_per_flop", lambda order: 1e-10)


def tick(monkeypatch, seconds):
    """A clock that moves on by this much whenever it is read."""
    monkeypatch.setattr(module, "perf_counter", count(0.0, seconds).__next__)


def factor(A, sets):
    problem = Problem(np.zeros(A.shape[1]), Matrix(sparse.csr_array(A)), np.zeros(A.shape[0]), sets)
    product, system = Product(sets), NewtonSystem(problem)
    system.factor(product.at(product.interior(problem.b, 1.0)).scalings(1.0))
    return system


def test_a_deadline_holds_only_inside_its_context(still_clock):
    with deadline(-1.0):
        with deadline(None):
            require(1e30)
        with pytest.raises(OutOfTime):
            check()
    check()


def test_work_is_refused_by_the_measured_rate(monkeypatch):
    """The sample is a product of order 512, which takes one tick."""
    for seconds, fits in ((0.01, True), (0.1, False)):
        tick(monkeypatch, seconds)
        with deadline(10.0):
            assert (module.allowance(1e11) > 1e11) == fits


def test_a_large_nuclear_norm_is_refused_before_it_is_assembled(still_clock, monkeypatch):
    cone = MatrixFraction(80, 120)
    shape = 9600, cone.dimension
    known = sparse.eye_array(*shape, k=3240) + sparse.eye_array(*shape, k=3239)
    monkeypatch.setattr(DenseSchur, "__init__", pytest.fail)
    with deadline(0.2), pytest.raises(OutOfTime):
        factor(sparse.vstack([sparse.eye_array(shape[1]), known]), (cone, Equalities(9600)))


def test_a_later_factorization_is_refused_if_it_cannot_fit(still_clock):
    A = np.random.default_rng(0).standard_normal((600, 300))
    with deadline(1.0):
        system = factor(A, (HalfLines(600),))
    with deadline(1e-4), pytest.raises(OutOfTime):
        system.factor(system.scalings)
    assert system.factorizations == 1


@pytest.mark.parametrize("cone", [Semidefinite(90, 1), MatrixFraction(30, 120)])
def test_a_gram_matrix_looks_at_the_clock_as_it_goes(cone, monkeypatch):
    scaling = cone.at(cone.interior_point()).hessian
    gram = scaling.structure.gram(
        Matrix(sparse.eye_array(cone.dimension, 900, format="csr")), False
    )
    tick(monkeypatch, 1.0)
    with deadline(4.5), pytest.raises(OutOfTime):
        gram.form(scaling)


def _random_graph(size):
    ends = np.random.default_rng(0).integers(size, size=(2, 3 * size))
    return sparse.csr_array((np.ones(3 * size), ends), shape=(size, size))


def _grid(side):
    path = sparse.eye_array(side, k=1)
    return sparse.kronsum(sparse.kronsum(path, path), path)


def _tree(size):
    nodes = np.arange(1, size)
    return sparse.csr_array((np.ones(size - 1), (nodes // 3, nodes)), shape=(size, size))


@pytest.mark.parametrize("graph", [_random_graph(1500), _grid(11)])
def test_the_cost_of_an_elimination_is_told_from_its_graph(graph):
    upper = sparse.triu(graph + graph.T + 50 * sparse.eye_array(graph.shape[0]), format="csc")
    lengths = np.diff(qdldl.Solver(upper, upper=True).factors()[0].indptr)
    flops = lengths @ lengths / 2
    assert costs_more_than(upper, flops / 3)
    assert not costs_more_than(upper, 3 * flops)


def test_only_a_sparse_matrix_that_fills_in_is_refused(still_clock):
    size = 8000
    edges = [sparse.coo_array(graph(size)) for graph in (_tree, _random_graph)]
    tree, tangle = (
        sparse.eye_array(size, format="csr")[each.row]
        - 2 * sparse.eye_array(size, format="csr")[each.col]
        for each in edges
    )
    with deadline(0.2):
        assert factor(tree, (HalfLines(tree.shape[0]),)).factorizations == 1
        with pytest.raises(OutOfTime, match="fills in"):
            factor(tangle, (HalfLines(tangle.shape[0]),))
