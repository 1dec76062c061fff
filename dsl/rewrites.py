"""The usual ways to restate an expression that the rules of convexity refuse."""

from __future__ import annotations

from ddm.dsl.terms import Term
from ddm.runtime.modelling.traits import CONVEX

# No sum that a rewrite fits is written out at greater length.
MOST_ADDENDS = 100


def _name_of(term: Term) -> str:
    term = term.content
    if term.op == "pow":
        return {2: "square", 0.5: "sqrt", -1: "inv_pos"}.get(term.detail.exponent, "pow")
    return str(term.detail.function.name) if term.op == "apply" else term.op


def _bare(term: Term) -> Term:
    """The term without transposes and factors of data."""
    for _ in range(MOST_ADDENDS):
        term = term.content
        moving = [each for each in term.arguments if not each.facts.constant]
        is_scaled = term.op == "*" or (term.op == "/" and term.arguments[1].facts.constant)
        if len(moving) != 1 or not (is_scaled or term.op == "transpose"):
            break
        term = moving[0]
    return term


def _addends(term: Term) -> set[str]:
    """The operations in a sum that is written out or taken over an array."""
    found: set[str] = set()
    pending = [term]
    for _ in range(MOST_ADDENDS):
        if not pending:
            return found
        term = _bare(pending.pop())
        if term.op in ("+", "sum", "total", "mean"):
            pending += term.arguments
        elif not term.facts.constant:
            found.add(_name_of(term))
    return {"many"}


def _of_product(term: Term) -> str | None:
    left, right = map(_bare, term.arguments)
    if left.key == right.key and len(term.shape) == 2:
        return "`U @ U.T` can stand alone on the small side of `<<`"
    if left.key == right.key:
        return "write `sum_squares(x)`"
    for product, other, place in ((left, right, 0), (right, left, 1)):
        if product.op == "matmul" and _bare(product.arguments[place]).key == other.key:
            return "write `quad_form(x, P)`"
    return None


def rewrite(term: Term, is_in_logarithm: bool = False) -> str | None:
    """One that means exactly the same."""
    name, inner = _name_of(term), _addends(term.arguments[0])
    are_squares = bool(inner) and inner <= {"square", "sum_squares"}
    if name == "sqrt" and are_squares:
        if term.shape:
            return "write `sqrt(a^2 + b^2)`, entry by entry, as `norm([a, b], axis=0)`"
        return "write the root of a sum of squares as `norm(x)` or `norm([a, b])`"
    if name == "sqrt" and inner == {"quad_form"}:
        return "write `sqrt(quad_form(x, P))` as `norm(sqrtm(P) @ x)`"
    if name == "log" and inner == {"exp"}:
        return "write `log_sum_exp(x)` or `log_sum_exp([a, b])`"
    if name == "square" and inner == {"sqrt"}:
        return "write `sum(sqrt(x))^2` as `norm(x, 0.5)`"
    if name == "inv_pos" and inner == {"inv_pos"}:
        return "write `1 / sum(1 / x)` as `norm(x, -1)`"
    if name == "matmul":
        return _of_product(term)
    if name == "/" and is_in_logarithm:
        return "write `x * log(x / y)` as `rel_entr(x, y)`, and `log(x / y)` as `log(x) - log(y)`"
    if name == "/" and are_squares:
        return "write `quad_over_lin(x, y)`, or `perspective(square, x, y)` entry by entry"
    return None


def general_advice(term: Term, needed: int | None, is_objective: bool) -> str | None:
    if term.op == "*" and all(_name_of(_bare(x)) in ("pow", "sqrt") for x in term.arguments):
        return "write `x^0.3 * y^0.6` as `geo_mean([x, y, 1], [0.3, 0.6, 0.1])`"
    if term.op in ("*", "matmul") and needed == CONVEX:
        return (
            "for positive x and y, put `exp(u)` and `exp(v)` in their place, since `exp(u + v)` "
            "is convex; to make a product large, use `geo_mean([x, y])`"
        )
    if term.op in ("*", "matmul"):
        return (
            "for nonnegative x and y, `x * y >= c` is `geo_mean([x, y]) >= sqrt(c)`, and the "
            "greatest product has the greatest `log(x) + log(y)`"
        )
    if term.op == "/" and is_objective:
        return "if scaling the variables leaves a ratio unchanged, fix one part at 1 instead"
    if term.op == "/":
        return (
            "multiply the constraint through by a positive divisor, or use `perspective(f, x, y)`"
        )
    return None
