"""The names that compiled modules call: pinned here, and each used by a stored module."""

import ast
import functools
import inspect
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from ddm.cli.main import exit_status
from ddm.codegen.module import generate
from ddm.runtime.abi import operations, v1
from ddm.runtime.functions.floats import plain

FOLDER = Path(__file__).with_name("complete_0.2.1")
# The stored answers have a gap of 1e-8, which fixes their variables only to its square root.
STORED_ERROR = 1e-4
# A bound that binds at no price is met to no better than that, so here the true value counts.
TRUE_VALUES = {"arrays": {"y": [3, 1, 2]}, "functions": {}}
each_model = pytest.mark.parametrize("name", ["arrays", "functions"])

# Each constructor with its arguments, in their order. More may follow.
CONSTRUCTORS = {
    "Compiled": "file module folder build params sizes data_files variables constraints",
    "DataFile": "path span",
    "Derivatives": "pieces",
    "Direct": "weights asymptotes tangents stationary smooth",
    "End": "at value slope intercept attained",
    "Function": "name oracle sign monotonicity",
    "Kink": "at left_slope right_slope",
    "Layout": "lower upper rule kinks",
    "Loop": "values where",
    "Oracle": """name formula convex grade formulas layout constants common_theta conditions
        slope_inverse own bends_against conic""",
    "Own": "numbers logs rest",
    "Param": "name sizes has_default span",
    "Piece": "forms places spans standard",
    "Range": "start stop step",
    "Span": "file line column end_column text",
    "Standard": "frame g",
    "Swapped": "inverse side floor weight stationary",
}
METHODS = """
    abs add apply arange array bound choose collect column_stack compare concatenate condition
    constrain cumsum diag diff divide evaluate eye family geo_mean given gram hstack index inv
    kl_div kron lambda_max lambda_min len line log_det log_sum_exp matmul matrix_frac max maximize
    maximum mean min minimize minimum multiply neg nonnegative norm ones outer param perspective
    pos power quad_form quad_over_lin quote rel_entr reshape shared size sqrtm square stack
    subtract sum sum_largest sum_smallest sum_squares times_diagonal total trace trace_of_product
    transpose unstack variable vstack zeros
"""
ARITHMETIC = """
    acos acosh asin asinh atan atanh choose cos cosh erf erfc erfcx exp expm1 gamma lambertw log
    log1p log_normcdf loggamma pi polygamma power ratio sin sinh sqrt tan tanh
"""


@functools.cache
def stored_calls():
    """Each call of an attribute in the stored modules: its owner, its name and the call."""
    modules = [ast.parse(path.read_text(encoding="utf-8")) for path in FOLDER.glob("*.py")]
    return [
        (node.func.value.id, node.func.attr, node)
        for module in modules
        for node in ast.walk(module)
        if isinstance(getattr(getattr(node, "func", None), "value", None), ast.Name)
    ]


def called_on(*owners):
    return {name for owner, name, _ in stored_calls() if owner in owners}


def test_the_surface_is_the_pinned_one():
    assert set(v1.__all__) == {*CONSTRUCTORS, "Arithmetic", "Model"}
    assert {name for name in vars(v1.Model) if name[0] != "_"} | set(operations.names()) == {
        *METHODS.split(),
        "finish",
        "span",
    }
    assert set(v1.Arithmetic.__annotations__) == set(ARITHMETIC.split()) <= set(dir(plain))


@pytest.mark.parametrize("name", CONSTRUCTORS)
def test_a_constructor_keeps_its_arguments_and_stored_modules_give_each(name):
    pinned = CONSTRUCTORS[name].split()
    assert list(inspect.signature(getattr(v1, name)).parameters)[: len(pinned)] == pinned
    given = set()
    for owner, called, call in stored_calls():
        if called == name and owner in ("v1", "rules", "floats"):
            given |= {*pinned[: len(call.args)], *(each.arg for each in call.keywords)}
    assert given == set(pinned)


def test_stored_modules_call_every_method_and_operation():
    assert called_on("model") == set(METHODS.split())
    assert called_on("m") == set(ARITHMETIC.split())


@each_model
def test_a_stored_module_gives_its_stored_answer(name):
    stored = json.loads((FOLDER / f"{name}.json").read_text())
    result = runpy.run_path(str(FOLDER / f"{name}.py"))["solve"]()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(stored["objective"], rel=1e-7)
    for variable, value in (stored["variables"] | TRUE_VALUES[name]).items():
        np.testing.assert_allclose(
            result.variables[variable], value, 0, STORED_ERROR, err_msg=variable
        )


@each_model
def test_a_stored_result_verifies(name):
    assert exit_status(["verify", str(FOLDER / f"{name}.ddm"), str(FOLDER / f"{name}.json")]) == 0


def test_a_new_module_imports_one_version_and_nothing_else_of_ddm():
    source = generate("var x\nminimize exp(x) - x", "model.ddm").source
    lines = [ast.unparse(node) for node in ast.parse(source).body]
    imports = [line for line in lines if line.startswith(("from ddm", "import ddm"))]
    assert imports == ["from ddm.runtime.abi import v1"]
