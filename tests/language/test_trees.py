"""A front end may hand the compiler a syntax tree, with no text and no places."""

import dataclasses
import functools
import math

import pytest

import ddm
from ddm.codegen.module import check, generate
from ddm.errors import Span
from ddm.grammar import tree
from ddm.grammar.parser import parse

NOWHERE = Span("front end")
TEXT = """
function f(z) = exp(z) - 2 * z
param a[n] = [1, 2]
var x[n] >= 0, y
let fit = sum(sqrt(1 + (x - a)^2))
minimize fit + f(y)
low: x[i] <= a[i] - 1 for i in range(n)
y <= 5 + x[0]
"""


def without_places(node):
    if isinstance(node, tuple):
        return tuple(map(without_places, node))
    if not isinstance(node, tree.Node):
        return node
    parts = {
        each.name: without_places(getattr(node, each.name)) for each in dataclasses.fields(node)
    }
    return type(node)(**parts | {"span": NOWHERE})


def program(text):
    return tree.Program(NOWHERE.file, without_places(parse(text, "").statements))


def solve(source, data=None):
    names = {}
    exec(generate(source, NOWHERE.file).source, names)
    return names["solve"](data)


def test_a_parsed_tree_gives_the_module_of_its_text():
    assert generate(parse(TEXT, "model.ddm"), "model.ddm") == generate(TEXT, "model.ddm")


def test_a_tree_without_places_is_solved():
    result = solve(program(TEXT), {"a": [2, 3]})
    assert result.status == "optimal"
    assert result.objective == pytest.approx(2 * math.sqrt(2) + 2 - 2 * math.log(2), rel=1e-7)
    assert result.duals["low"] == pytest.approx([-math.sqrt(0.5)] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var x\nmaximize abs(x)", "this is convex"),
        ("var x\nminimize x\nmaximize x", "a model has one objective"),
        ("var x, x", "already declared"),
    ],
)
def test_it_is_checked_like_text(text, words):
    (found,) = check(program(text), NOWHERE.file)
    assert words in found.message


def test_its_data_is_checked_too():
    with pytest.raises(ddm.Error, match="cannot be shown convex"):
        solve(program("param c\nvar x\nminimize c * abs(x)"), {"c": -1})


def test_a_tree_that_is_too_deep_is_refused():
    x = tree.Name("x", span=NOWHERE)
    deep = functools.reduce(lambda inner, _: tree.Negate(inner, span=NOWHERE), range(5000), x)
    objective = tree.Objective("minimize", deep, span=NOWHERE)
    with pytest.raises(ddm.Error, match="deep"):
        generate(tree.Program(NOWHERE.file, (objective,)), NOWHERE.file)
