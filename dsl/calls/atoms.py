"""Calls of the functions of arrays, read by their entries. A few have a syntax of their own."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ddm.dsl import sizes
from ddm.dsl.calls.arguments import Call, require_constant
from ddm.dsl.sizes import describe
from ddm.dsl.terms import Term, data_facts
from ddm.errors import Error
from ddm.grammar import tree
from ddm.runtime.modelling.atoms.table import ATOMS, Argument, Form, Result

_AXES = {Form.NUMBER: 0, Form.VECTOR: 1, Form.SQUARE: 2}


def by_entry(call: Call) -> Term:
    entry = ATOMS[call.name]
    is_reduction = entry.result is Result.REDUCED
    bound = call.bind(
        [each.name for each in entry.arguments if not each.is_optional],
        [each.name for each in entry.arguments if each.is_optional]
        + ["axis", "keepdims"] * is_reduction,
    )
    given = [each for each in entry.arguments if each.name in bound]
    terms = call.reader.terms([bound[each.name] for each in given])
    for argument, term in zip(given, terms, strict=True):
        _check(call, argument, term, "name an axis `axis=`" if is_reduction else None)
    if is_reduction:
        return call.reduction(terms, bound)
    if entry.result is Result.ENTRYWISE:
        return call.algebra.elementwise(call.name, terms, call.span)
    return call.make(terms, ())


def _check(call: Call, argument: Argument, term: Term, advice: str | None) -> None:
    role = argument.meaning or f"`{argument.name}` in `{call.name}`"
    if argument.slot is None:
        require_constant(term, role)
    if argument.form is Form.SQUARE:
        call.require_square(term)
    elif len(term.shape) != _AXES.get(argument.form, len(term.shape)):
        raise Error(f"{role} must be {argument.form.value}", term.span, advice)


def _extreme(call: Call) -> Term:
    if len(call.node.arguments) < 2:
        return by_entry(call)
    call.no_keywords()
    terms = call.reader.terms(call.node.arguments)
    if terms[0].shape and len(terms) == 2 and terms[1].number in range(-1, len(terms[0].shape)):
        name, number = call.name, f"{terms[1].number:g}"
        raise Error(
            f"this {number} could be an axis, as in NumPy, or a value to compare with",
            terms[1].span,
            f"write `{name}imum(x, {number})` or `{name}(x, axis={number})`",
        )
    return call.algebra.elementwise(f"{call.name}imum", terms, call.span)


def _elementwise_extreme(call: Call) -> Term:
    call.no_keywords()
    if len(call.node.arguments) < 2:
        advice = f"`{call.name[:3]}(x)` looks along one array"
        raise Error(f"`{call.name}` compares two or more arguments", call.span, advice)
    return call.algebra.elementwise(call.name, call.reader.terms(call.node.arguments), call.span)


def _norm(call: Call) -> Term:
    bound = call.bind(["x"], ["p", "axis", "keepdims"])
    (x,) = call.reader.terms([bound["x"]])
    shape, options = call.reduced(x, bound)
    node, is_matrix = bound.get("p"), len(x.shape) == 2 and "axis" not in dict(options)
    if node is None or getattr(node, "name", "") == "None":
        return call.make([x], shape, options)
    kinds = 'a matrix has the norms 1, 2, inf, "fro" and "nuc"'
    if isinstance(node, tree.String) and node.value != "inf":
        if node.value not in ("fro", "nuc"):
            raise Error("there is no such norm", node.span, kinds)
        if not is_matrix and (node.value == "nuc" or "axis" in dict(options)):
            raise Error(f'the "{node.value}" norm takes a whole matrix', call.span)
        order = call.algebra.leaf("string", node.value, (), data_facts(), node.span)
    elif isinstance(node, tree.String):
        order = call.algebra.number(float("inf"), node.span)
    else:
        (order,) = call.constants([node], "the order of a norm")
    if order.shape:
        raise Error("the order of a norm must be a single number", order.span)
    if is_matrix and order.number not in (None, 1, 2, float("inf")):
        raise Error(kinds, order.span, "give `axis=` for the norms of its rows or columns")
    if order.number in (0, float("-inf")):
        message = f"the norm with p = {order.number:g} is not convex"
        raise Error(message, order.span, "p = 1 favours sparse answers")
    return call.make([x, order], shape, options)


def _quad_form(call: Call) -> Term:
    x, weights = call.fixed("x", "P")
    message = f"`quad_form` cannot join {describe(x.shape)} and {describe(weights.shape)}"
    if len(weights.shape) != 2 or (len(x.shape) > 1 and 1 not in x.shape):
        raise Error(message, call.span, "it takes a vector and a square matrix")
    for size in weights.shape:
        call.algebra.match(sizes.product(x.shape), size, message, call.span)
    if x.facts.constant:
        algebra = call.algebra
        flat = algebra.make("reshape", [x, algebra.number(-1, x.span)], weights.shape[:1], x.span)
        return algebra.matmul(algebra.matmul(flat, weights, call.span), flat, call.span)
    return call.make([x, weights], ())


def _matrix_frac(call: Call) -> Term:
    x, weights = call.fixed("x", "P")
    message = f"`matrix_frac` cannot join {describe(x.shape)} and {describe(weights.shape)}"
    if len(weights.shape) != 2 or len(x.shape) not in (1, 2):
        raise Error(message, call.span, "it takes a vector or a matrix, and a square matrix")
    for size in weights.shape:
        call.algebra.match(x.shape[0], size, message, call.span)
    return call.make([x, weights], ())


TABLE: dict[Callable[[Call], Term], Sequence[str]] = {
    _extreme: ["max", "min"],
    _elementwise_extreme: ["maximum", "minimum"],
    _norm: ["norm"],
    _quad_form: ["quad_form"],
    _matrix_frac: ["matrix_frac"],
}
