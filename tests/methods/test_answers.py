"""Each method on the problems of its class, with no help from the default method."""

from dataclasses import replace
from traceback import walk_stack

import numpy as np
import pytest
from scipy import sparse

import ddm
from ddm.runtime import diagnosis
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods import DEFAULT_METHOD, METHODS, mehrotra
from ddm.runtime.options import Options
from ddm.runtime.solve import solve
from tests.methods.planted import FAMILIES, SYMMETRIC, as_instance, infeasible, solvable, unbounded

PAPERS = [name for name in METHODS if name != DEFAULT_METHOD]
CASES = [
    (name, family)
    for name in PAPERS
    for family in (SYMMETRIC if METHODS[name].symmetric_only else FAMILIES)
]
CERTIFYING = ("domain-driven", "tau-path")


@pytest.fixture(autouse=True)
def without_the_default(monkeypatch):
    """Only the auxiliary problems of a diagnosis may go to the default method."""
    default = mehrotra.mehrotra

    def guarded(problem, settings):
        callers = [frame.f_globals["__name__"] for frame, _ in walk_stack(None)]
        assert any(name.startswith(diagnosis.__name__) for name in callers)
        return default(problem, settings)

    monkeypatch.setattr(mehrotra, "mehrotra", guarded)


def solved(problem, method, **options):
    return solve(as_instance(problem), Options(method=method, **options))


def assert_optimal(result, value):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("method", "family"), CASES)
def test_a_planted_optimum_is_found(method, family):
    for seed in (10, 11) if family in SYMMETRIC else (10,):
        problem, value = solvable(family, seed)
        assert_optimal(solved(problem, method), value)


@pytest.mark.parametrize("family", [family for family in FAMILIES if family != "qp"])
@pytest.mark.parametrize("method", CERTIFYING)
@pytest.mark.parametrize("make", [infeasible, unbounded])
def test_a_planted_certificate_is_found(make, method, family):
    assert solved(make(family, 0), method).status == make.__name__


@pytest.mark.parametrize("method", [name for name in PAPERS if name not in CERTIFYING])
@pytest.mark.parametrize("make", [infeasible, unbounded])
def test_the_others_give_no_wrong_verdict(make, method):
    wrong = {"optimal", "inaccurate", "unattained", "infeasible", "unbounded"} - {make.__name__}
    assert solved(make("socp", 0), method).status not in wrong


@pytest.mark.parametrize("method", [name for name in PAPERS if not METHODS[name].symmetric_only])
def test_an_infimum_is_not_called_an_optimum(method, monkeypatch):
    """The method's own point may fail the check, and the default method then refines it."""
    monkeypatch.undo()
    model = ddm.compile("var x, y\nminimize y + logistic(x)\ny >= 1")
    result = model.solve(method=method)
    assert result.status == "unattained"
    assert result.bound == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("method", PAPERS)
@pytest.mark.parametrize(("family", "seed"), [("lp", 4), ("sdp", 2), ("sdp", 5)])
def test_repeated_rows_and_columns_do_no_harm(method, family, seed):
    problem, value = solvable(family, seed)
    A = problem.A.to_sparse().toarray()
    A, c = np.column_stack([A, A[:, :2].sum(axis=1)]), np.append(problem.c, problem.c[:2].sum())
    A, b = np.vstack([0.7 * A[0], A]), np.append(0.7 * problem.b[0], problem.b)
    sets = (problem.sets[0].take(np.arange(1)), *problem.sets)
    repeated = replace(problem, A=Matrix(sparse.csr_array(A)), b=b, c=c, sets=sets)
    assert_optimal(solved(repeated, method), value)


@pytest.mark.parametrize("method", PAPERS)
def test_an_optimum_far_beyond_the_data_is_reached(method):
    model = ddm.compile("""
var x[14] >= 1
minimize x[13]
subject to
  x[1:] >= 3 * x[:-1]
""")
    assert_optimal(model.solve(method=method), 3.0**13)


@pytest.mark.parametrize("method", PAPERS)
@pytest.mark.parametrize(
    ("text", "status", "value"),
    [
        ("var x[2]\nminimize sum(x)\nsubject to\n  [[1, 2], [3, 1]] @ x == [3, 4]", "optimal", 2),
        ("var x[2]\nminimize x[0]\nsubject to\n  sum(x) == 1", "unbounded", None),
        ("var x[3] >= 0\nminimize 0\nsubject to\n  sum(x) == 1", "optimal", 0),
        ("var x[2]\nminimize sum_squares(x - 1)\nsubject to\n  sum(x) == 0", "optimal", 2),
        ("var x[2]\nminimize sum(x)\nsubject to\n  norm(x) <= sqrt(2)", "optimal", -2),
    ],
    ids=["equations", "kernel", "no objective", "least squares", "centred"],
)
def test_models_outside_the_assumptions_of_the_papers(method, text, status, value):
    result = ddm.compile(text).solve(method=method)
    assert result.status == status
    assert value is None or result.objective == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("method", PAPERS)
def test_a_limit_stops_the_method(method):
    result = solved(solvable("lp", 0)[0], method, max_iterations=5)
    assert result.status == "iteration_limit" and result.iterations <= 8


@pytest.mark.parametrize("method", [name for name in PAPERS if METHODS[name].symmetric_only])
def test_a_model_outside_the_class_is_refused_by_name(method):
    model = ddm.compile("var x\nminimize -x\nsubject to\n  growth: exp(x) <= 2")
    with pytest.raises(ddm.Error, match="constraint `growth`") as refusal:
        model.solve(method=method)
    assert "`domain-driven`" in str(refusal.value)


def test_a_barrier_that_is_not_self_concordant_voids_the_bound():
    text = "function f(z) = -log(normcdf(z))\nvar x\nminimize f(x) + f(-x)"
    result = ddm.compile(text).solve(method="domain-driven")
    assert_optimal(result, 2 * np.log(2))
    assert "do not apply" in result.notes[0]
