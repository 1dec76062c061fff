"""The shipped examples, with the methods taking turns. `benchmarks.methods` runs every pair."""

import pytest

import ddm
from benchmarks.methods import AGREEMENT, EXAMPLES, agrees, in_class
from tests.methods.test_answers import PAPERS


@pytest.mark.parametrize(
    ("turn", "name"), list(enumerate(sorted(path.name for path in EXAMPLES.glob("*.ddm"))))
)
def test_a_method_of_its_class_agrees_with_the_default(turn, name):
    model = ddm.load(EXAMPLES / name)
    methods = [method for method in PAPERS if in_class(method, model)]
    method = methods[turn % len(methods)]
    assert agrees(model.solve(method=method, tol=AGREEMENT), model.solve()), method


def test_a_start_lets_no_argument_follow_a_distant_bound_on_its_function():
    model = ddm.load(EXAMPLES / "cantilever.ddm")
    assert agrees(model.solve(method="dual-gambit", tol=AGREEMENT), model.solve())
