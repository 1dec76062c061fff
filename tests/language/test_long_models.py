"""A model of thousands of lines takes the short cuts that are there for it, to the same problem."""

import gc
from collections import Counter

import numpy as np
import pytest

import ddm
from ddm.codegen.module import generate

COUNT = 1200
# Each line uses a name from the line before, and names that the generated parts use themselves.
RUNNING_TOTALS = "\n".join(
    [
        f"param names = 2\nvar part[{COUNT}]\nlet build_0 = names * part[0]",
        *(f"let build_{k} = build_{k - 1} + names * part[{k}]" for k in range(1, COUNT)),
        *(f"least{k}: build_{k} >= {k}^2 / 1000" for k in range(COUNT)),
        f"minimize build_{COUNT - 1}",
    ]
)


def test_a_module_in_parts_states_the_whole_model():
    source = generate(RUNNING_TOTALS, "long.ddm").source
    assert source.count("\ndef build_") > 1
    stored = {}
    exec(source, stored)
    for instance in (stored["instance"](), ddm.compile(RUNNING_TOTALS)._instance()):
        problem = instance.problem
        np.testing.assert_array_equal(problem.A.sparse.toarray(), 2 * np.tri(COUNT))
        np.testing.assert_allclose(problem.b, -(np.arange(COUNT) ** 2) / 1000, rtol=1e-15)
        np.testing.assert_array_equal(problem.c, 2)


def test_an_error_in_a_late_part_quotes_its_line():
    with pytest.raises(ddm.Error, match=r"(?s)divides by zero.*part\[0\] <= 1 / \(names - 2\)"):
        ddm.compile(RUNNING_TOTALS + "\npart[0] <= 1 / (names - 2)").solve()


def test_each_of_many_rows_knows_its_statement():
    rows = "".join(f"near{k}: abs(x[{k}] - {k}) <= 1\n" for k in range(80))
    text = f"var x[81]\nlet size = abs(x[80])\n{rows}a: size <= 1\nb: size <= 2"
    instance = ddm.compile(text)._instance()
    owners = Counter(instance.labels[owner] for owner in instance.owners)
    assert owners == {**{f"near{k}": 3 for k in range(80)}, "a": 1, "b": 1, "line 2": 2}


def test_the_collector_is_left_as_it_was():
    before = gc.get_threshold()
    ddm.compile("var x >= 1\nminimize x").solve()
    with pytest.raises(ddm.Error):
        ddm.compile("minimize y")
    assert gc.get_threshold() == before
