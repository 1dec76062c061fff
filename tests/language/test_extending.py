"""A function of one variable is one line of the library, and a function of arrays is one entry."""

import math

import numpy as np
import pytest
from scipy import sparse

import ddm
from ddm.codegen.module import check, generate
from ddm.dsl import catalogue
from ddm.grammar.parser import parse
from ddm.runtime.modelling.atoms.table import ATOMS, Argument, Entry, Form, Result
from ddm.runtime.modelling.evaluation import of_magnitudes
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.shaping import groups, total
from ddm.runtime.modelling.traits import CONVEX, HALF_LINE, VALLEY
from tests.language.support import instance, message, solved

LINE = "function smooth_abs(z, width = 3) = sqrt(z^2 + width^2) - width for width > 0"


def module(text):
    """Past the cache of modules, which knows only the library on disk."""
    names = {}
    exec(generate(text, "model.ddm").source, names)
    return names["MODEL"]


@pytest.fixture
def one_more_line(monkeypatch):
    (declaration,) = parse(LINE, "library.ddm").statements
    monkeypatch.setitem(catalogue.library_declarations(), "smooth_abs", declaration)


@pytest.mark.usefixtures("one_more_line")
@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        ("smooth_abs(x)", 2),
        ("smooth_abs(3 * x, 5)", 8),
        ("smooth_abs(3 * x, width=a[0] + 1)", 8),
        ("x + smooth_abs(4) + smooth_abs(12, 5)", 14),
        ("x + sum(smooth_abs(a))", 4 + 2 + 2),
        ("perspective(smooth_abs, 2 * x, 2)", 4),
        ("f(x)\nfunction f(z) = smooth_abs(z) + z", 6),
    ],
)
def test_a_line_of_the_library_serves_variables_data_and_numbers(objective, optimum):
    result = module(f"param a = [4, -4]\nvar x >= 4\nminimize {objective}").solve()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-7)


@pytest.mark.usefixtures("one_more_line")
def test_its_conditions_hold_on_numbers_too():
    with pytest.raises(ddm.Error, match="needs width > 0"):
        module("var x >= smooth_abs(1, -1)").instance()


def test_a_library_function_on_data_keeps_limits_and_zeros():
    text = "param a[n], S[k, k]\nvar x[n]\nminimize (logistic(a) + inv_pos(-a + 1001)) @ x"
    huge = sparse.eye_array(1_000_000, format="csr") * 3
    data = {"a": [-np.inf, 1000], "S": huge}
    problem = instance(text + " + sum(huber(S))", data).problem
    assert (*problem.c, problem.constant) == pytest.approx((0, 1001, 5e6))


def test_a_declared_function_may_have_defaults():
    text = "function f(z, a = -2, b = 3) = exp(z - a) - z + b\nvar x\nminimize f(x) + f(0, b=0)"
    assert solved(text).objective == pytest.approx(6 + math.exp(2))
    assert "follows a constant that has one" in message("function f(z, a = 1, b) = z^2")


def dead_zone(builder, x, width, axis=None, keepdims=False):
    """The sum of the distances from the interval `[-width, width]`."""
    grouped, traits = groups(x, axis, keepdims), ATOMS["dead_zone"].traits
    matrix = grouped.matrix

    def value(entries):
        return np.maximum(np.abs(entries) - width.offset, 0).sum(axis=1)

    def lower(rows, use):
        excess = rows.variable(matrix.size).reshaped(matrix.shape)
        for side in (excess, excess - matrix + width, excess + matrix + width):
            rows.nonnegative(side)
        rows.nonnegative(use.epigraph - total(excess, 1))

    if x.linear is None:
        return grouped.result(Expr(value(matrix.offset)))
    return builder.atom(
        traits, grouped.full_shape, x.batched, [matrix], of_magnitudes(value), lower
    )


@pytest.fixture
def one_more_entry(monkeypatch):
    arguments = Argument("x", VALLEY), Argument("width", None, Form.NUMBER)
    entry = Entry(
        "dead_zone", f"{__name__}:dead_zone", Result.REDUCED, CONVEX, arguments, HALF_LINE
    )
    monkeypatch.setitem(ATOMS, "dead_zone", entry)


@pytest.mark.usefixtures("one_more_entry")
def test_an_entry_gives_a_function_its_shape_value_and_lowering():
    text = "var X[2, 3] >= 4\nminimize [1, 2] @ dead_zone(X, 1, axis=1) + dead_zone([-3, 0], 1)"
    result = module(text).solve()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(29, rel=1e-7)


@pytest.mark.usefixtures("one_more_entry")
@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("maximize dead_zone(x, 1)", "this is convex"),
        ("minimize dead_zone(abs(x) - 1, 1)", "both falls and rises"),
        ("minimize dead_zone(x, x[0])", "cannot depend on the variables"),
        ("minimize dead_zone(x, [1, 2])", "must be a single number"),
        ("minimize dead_zone(x, 1, keepdims=True) @ [1, 2]", "1 is not 2"),
    ],
)
def test_the_compiler_judges_by_the_entry(statement, words):
    (found,) = check(f"var x[2]\n{statement}", "model.ddm")
    assert words in found.message


@pytest.mark.usefixtures("one_more_entry")
def test_the_binder_judges_by_the_entry():
    model = module("param c\nvar x[2]\nminimize dead_zone(abs(x) + c, 1)")
    assert model.solve({"c": 2}).objective == pytest.approx(2, rel=1e-7)
    with pytest.raises(ddm.Error, match="`dead_zone` both falls and rises"):
        model.instance({"c": -1})
