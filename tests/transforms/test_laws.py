"""The law of every transform: `undo` keeps answers, and `forward` inverts it."""

import importlib
import pkgutil
from dataclasses import replace

import numpy as np
import pytest

import ddm
from ddm.runtime import transforms
from ddm.runtime.checker.optimality import check_optimum, infeasibility
from ddm.runtime.checker.sums import by_set, entry_sizes
from ddm.runtime.problem import Instance
from ddm.runtime.settings import Settings
from ddm.runtime.solve import solve
from ddm.runtime.transforms.batches import Batches
from ddm.runtime.transforms.collinear_columns import CollinearColumns
from ddm.runtime.transforms.determinants import DeterminantScaling
from ddm.runtime.transforms.equilibration import find_units
from ddm.runtime.transforms.fixed_variables import FixedVariables
from ddm.runtime.transforms.magnitudes import fit_magnitudes
from ddm.runtime.transforms.parallel_rows import ParallelRows
from ddm.runtime.transforms.protocol import Point, Transform
from ddm.runtime.transforms.refinement import Refinement
from ddm.runtime.transforms.rotated_cones import RotatedCones
from ddm.runtime.transforms.scaling import DistantRows, Rescaling, RowScaling

TOL = 1e-8


def plainly(kind):
    return lambda model: kind.apply(model.problem)


def refine(model):
    """About a point near no answer, with no block held."""
    problem, rng = model.problem, np.random.default_rng(0)
    point = Point(rng.standard_normal(len(problem.c)), rng.standard_normal(len(problem.b)))
    return Refinement.apply(problem, point, np.zeros(len(problem.b), dtype=bool))


# How each transform is made, and the statements that set it to work on `var x, y`.
CASES = {
    Batches: (plainly(Batches), "norm([x, y]) <= 2; norm([x - 1, y]) <= 2; y >= -1"),
    CollinearColumns: (
        plainly(CollinearColumns),
        "abs(x + (2 + 1e-5 * arange(12)) * y - 1) <= 1 + arange(12) / 3",
    ),
    DeterminantScaling: (
        lambda model: DeterminantScaling.apply(model.problem, model.determinants, Settings()),
        "log_det([[x + 1e4, 1], [1, y + 3e4]]) >= 20",
    ),
    DistantRows: (plainly(DistantRows), "x >= -1e7; y >= 1; y <= 1e9"),
    FixedVariables: (plainly(FixedVariables), "2 * x == 3; exp(x) <= 9; x + y >= 2"),
    ParallelRows: (
        plainly(ParallelRows),
        "x - y >= 1; 2 * x - 2 * y <= 2; 3 * x - 3 * y >= 0; y >= 1; 2 * y >= 3",
    ),
    Refinement: (refine, "norm([x, y]) <= 2; x + 3 * y == 1"),
    Rescaling: (
        lambda model: Rescaling.apply(model.problem, find_units(model.problem)),
        "norm([1e3 * x, y / 50]) <= 70; 1e-4 * y >= -0.1",
    ),
    RotatedCones: (
        lambda model: RotatedCones.apply(model.problem, model.owners),
        "3 * norm([x - y, 2]) <= 3 * x + 3 * y",
    ),
    RowScaling: (
        lambda model: fit_magnitudes(model.problem).functions,
        "x >= 1e6; x^4 <= 1e18 * y; y <= 1e7",
    ),
}
# Each status comes of statements that leave the case's own alone.
ENDINGS = {
    "optimal": "var z; minimize x + 2 * y + z^2; z >= 1",
    "infeasible": "minimize x + 2 * y; x + 2 * y <= -1e8",
    "unbounded": "var z; minimize x + 2 * y - z; z >= x + 2 * y",
}


def kinds_under(kind):
    return {each for child in kind.__subclasses__() for each in (child, *kinds_under(child))}


def every_kind():
    for module in pkgutil.walk_packages(transforms.__path__, f"{transforms.__name__}."):
        importlib.import_module(module.name)
    return sorted(kinds_under(Transform), key=lambda kind: kind.__name__)


def with_sets_apart(problem):
    sets, rows = [], []
    for each, own in problem.parts:
        grid = np.arange(own.start, own.stop).reshape(each.dimension, -1)
        sets += [each.take(np.array([k])) for k in range(each.count)]
        rows += [*grid.T.ravel()]
    order = np.array(rows)
    return replace(problem, A=problem.A.take_rows(order), b=problem.b[order], sets=tuple(sets))


def answer_of(problem):
    owners = np.zeros(len(problem.b), dtype=np.intp)
    model = Instance(problem, False, lambda x: {"x": x}, lambda y: {}, owners, ["all"], [0])
    return solve(model)


def assert_separates(problem, y):
    A, sizes = problem.A, entry_sizes(problem, y)
    inside = by_set(problem, lambda each, v: each.project_dual_within(v), y)
    assert np.all(np.abs(inside - y) <= TOL * sizes)
    assert np.all(np.abs(A.transpose_times(y)) <= TOL * A.transpose_magnitudes_times(sizes))
    assert problem.b @ y + by_set(problem, lambda each, v: each.support(v), inside).sum() < 0


def assert_improves(problem, ray):
    u, terms = problem.A.times(ray), entry_sizes(problem, problem.A.magnitudes_times(ray))
    inside = by_set(problem, lambda each, v: each.project_recession(v), u)
    assert np.all(np.abs(inside - u) <= TOL * terms)
    assert problem.c @ ray < 0


@pytest.mark.parametrize("status", ENDINGS)
@pytest.mark.parametrize("kind", every_kind(), ids=lambda kind: kind.__name__)
def test_undo_keeps_an_answer_and_forward_inverts_it(kind, status):
    make, statements = CASES[kind]
    text = f"var x, y; {ENDINGS[status]}; {statements}".replace("; ", "\n")
    model = ddm.compile(text)._instance(None)
    if kind is Batches:
        model = replace(model, problem=with_sets_apart(model.problem))
    before, transform = model.problem, make(model)
    assert type(transform) is kind
    result, (height, width) = answer_of(transform.problem), transform.problem.A.shape
    assert result.status == status
    found = result.certificate
    if status == "optimal":
        point = Point(found["x"], found["y"])
        x, y, _ = transform.undo(point)
        residuals = check_optimum(before, x, y, TOL).residuals
        assert residuals.excess(TOL) <= 1, residuals
        assert residuals.objective == pytest.approx(transform.objective_unit * result.objective)
    elif status == "infeasible":
        point = Point(np.zeros(width), found["y"], 0.0)
        assert_separates(before, transform.undo(point).y)
    else:
        point = Point(found["ray"], np.zeros(height), 0.0)
        assert_improves(before, transform.undo(point).x)
        assert infeasibility(before, transform.undo(Point(found["x"], point.y)).x) <= TOL
    back = transform.forward(transform.undo(point))
    assert back.tau == point.tau
    for returned, given in zip(back[:2], point[:2], strict=True):
        np.testing.assert_allclose(returned, given, rtol=1e-6, atol=TOL * np.abs(given).max())
