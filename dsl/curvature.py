"""The rules of disciplined convex programming: from the facts of arguments to those of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ddm.dsl.terms import Facts, Fault, Term, data_facts
from ddm.runtime.modelling.atoms.table import ATOMS, CONCAVE_NORM, SINGULAR_NORM
from ddm.runtime.modelling.traits import (
    AFFINE,
    CONCAVE,
    CONVEX,
    HALF_LINE,
    LINE,
    NEITHER,
    VALLEY,
    WORDS,
    Interval,
    Traits,
    perspective_end,
    perspective_traits,
    power_traits,
)

INF = math.inf
# Each entry of the result is an entry of an argument, a mean of such, or a sum of such.
MOVES = frozenset(
    ("let", "shared", "index", "transpose", "reshape", "stack", "concatenate", "hstack", "vstack")
) | {"column_stack", "unstack", "mean", "collect", "choose"}
SUMS = frozenset(("sum", "cumsum", "trace", "total", "diag"))
INNER_PRODUCTS = frozenset(("matmul", "trace_of_product"))
PRODUCTS = INNER_PRODUCTS | {"*", "/", "kron", "outer", "times_diagonal"}
LINEAR = MOVES | SUMS | PRODUCTS | {"+", "-", "negate", "diff"}


def operands(op: str, arguments: Sequence[Term]) -> Sequence[Term]:
    """The arguments that give a linear operation its values, as opposed to sizes or conditions."""
    if op in ("index", "reshape", "diff"):
        return arguments[:1]
    return arguments[1:] if op == "choose" else arguments


def signed_operands(op: str, arguments: Sequence[Term]) -> list[tuple[Term, int]]:
    """The operands that hold variables, each with the sign of its weights, or 0 if unknown."""
    if op in PRODUCTS:
        left, right = arguments
        return [(right, left.facts.sign)] if left.facts.constant else [(left, right.facts.sign)]
    signs = {"-": (1, -1), "negate": (-1,), "diff": (0,)}.get(op)
    parts = operands(op, arguments)
    pairs = zip(parts, signs or (1,) * len(parts), strict=True)
    return [(each, sign) for each, sign in pairs if not each.facts.constant]


def is_linear(op: str, arguments: Sequence[Term]) -> bool:
    if op in PRODUCTS:
        return arguments[1].facts.constant or (op != "/" and arguments[0].facts.constant)
    return op in LINEAR and (op != "choose" or arguments[0].facts.constant)


def facts_of(op: str, arguments: Sequence[Term], detail: Any) -> Facts:
    constant = all(each.facts.constant for each in arguments)
    if is_linear(op, arguments):
        return _linear(op, arguments, constant)
    if op == "given":
        return arguments[0].facts
    if op == "nonnegative":
        return arguments[0].facts._replace(low=max(arguments[0].facts.low, 0.0))
    traits = traits_of(op, arguments, detail)
    low, high = _function_range(op, arguments, traits)
    if constant:
        return data_facts(low, high)
    if not all(each.facts.is_curved for each in arguments):
        return Facts(low=low, high=high)
    if traits is None:
        return Facts(fault=_without_rule(op, arguments, detail))
    follows_arguments = op in ATOMS and ATOMS[op].bounds is not None
    vague = follows_arguments and any(each.facts.vague for each in arguments)
    if fault := _composition_fault(traits, arguments) or _sign_fault(op, arguments, detail):
        return Facts(low=low, high=high, vague=vague, fault=fault)
    hopeful = any(each.facts.hopeful or each.facts.word == "curved" for each in arguments)
    convex, concave = traits.curvature != CONCAVE, traits.curvature != CONVEX
    return Facts(False, False, convex, concave, low, high, vague, hopeful)


def _times(first: Interval, second: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in first for b in second]
    return min(corners), max(corners)


def _linear_range(op: str, parts: Sequence[Term]) -> Interval:
    ranges = [(each.facts.low, each.facts.high) for each in parts]
    if op in PRODUCTS:
        (a, b), (c, d) = ranges
        if op == "/":
            inverse = (1 / d if d else -INF, 1 / c if c else INF)
            c, d = inverse if c >= 0 or d <= 0 else LINE
        product = _times((a, b), (c, d))
        return _times(product, HALF_LINE) if op in INNER_PRODUCTS else product
    if op in ("-", "negate"):
        ranges[-1] = -ranges[-1][1], -ranges[-1][0]
    if op in ("+", "-"):
        low, high = ranges[0][0] + ranges[1][0], ranges[0][1] + ranges[1][1]
        return LINE if math.isnan(low) or math.isnan(high) else (low, high)
    hull = min((low for low, _ in ranges), default=0.0), max((h for _, h in ranges), default=0.0)
    return LINE if op == "diff" else _times(hull, HALF_LINE) if op in SUMS else hull


def _linear(op: str, arguments: Sequence[Term], constant: bool) -> Facts:
    parts = operands(op, arguments)
    low, high = _linear_range(op, parts)
    # The range of a sum of terms that keep away from 0 depends on how many there are.
    adds_up = op in SUMS or op in INNER_PRODUCTS
    vague = any(x.facts.vague or (adds_up and not x.facts.low <= 0 <= x.facts.high) for x in parts)
    if constant:
        return data_facts(low, high, vague or low != high)
    affine = convex = concave = True
    hopeful = False
    for each, sign in signed_operands(op, arguments):
        facts = each.facts
        affine &= facts.affine
        hopeful |= facts.hopeful
        convex &= facts.can_be(sign) if sign else facts.is_curved
        concave &= facts.can_be(-sign) if sign else facts.is_curved
    if op in PRODUCTS and any(each.number == 0 for each in parts) and (convex or concave):
        affine = convex = concave = True
    fault = None
    if not (convex or concave) and all(each.facts.is_curved for each in parts):
        fault = Fault("this has both a convex and a concave term, so it has no known curvature")
    return Facts(False, affine, convex, concave, low, high, vague, hopeful, fault)


def traits_of(op: str, arguments: Sequence[Term], detail: Any) -> Traits | None:
    """The traits of an operation on these arguments, or None where no rule applies."""
    match op:
        case "apply":
            traits: Traits = detail.traits
            return traits
        case "perspective":
            low, high = detail.traits.slots[0].domain
            domain = perspective_end(low, -1), perspective_end(high, 1)
            return perspective_traits(detail.traits, domain)
        case "pow":
            name = "1 / x" if detail.is_quotient else f"x^{detail.exponent:.15g}"
            return power_traits(name, detail.exponent, detail.is_even)
        case "power" if arguments[1].facts.constant:
            return Traits("power", AFFINE, (VALLEY,))
        case "quad_form" if arguments[0].facts.constant or not arguments[1].facts.constant:
            return None
        case "norm" if arguments[1:] and arguments[1].detail != "fro":
            return _norm_traits(arguments[0], arguments[1], dict(detail).get("axis"))
    return ATOMS[op].traits if op in ATOMS else None


def _norm_traits(x: Term, order: Term, axis: int | None) -> Traits:
    usual = ATOMS["norm"].traits
    if len(x.shape) == 2 and axis is None:
        return SINGULAR_NORM if order.detail in ("nuc", 2) else usual
    if order.facts.high < 1:
        return CONCAVE_NORM
    return usual if order.facts.low >= 1 else usual._replace(curvature=AFFINE)


def _function_range(op: str, arguments: Sequence[Term], traits: Traits | None) -> Interval:
    if op in ATOMS and (bounds := ATOMS[op].bounds):
        return bounds([x.facts.low for x in arguments], [x.facts.high for x in arguments])
    if op == "power":
        return HALF_LINE if arguments[0].facts.low >= 0 else LINE
    return LINE if traits is None else traits.range


def wanted_of(traits: Traits, place: int, argument: Facts) -> int:
    """The curvature that an argument needs."""
    slot = traits.slot(place)
    if slot.overall or argument.sign:
        side = slot.on_nonnegative if argument.sign > 0 else slot.on_nonpositive
        return traits.curvature * (slot.overall or side)
    sides = (traits.curvature * slot.on_nonnegative, traits.curvature * slot.on_nonpositive)
    hopes = [each for each in sides if argument.vague and argument.can_be(each)]
    return hopes[0] if hopes else AFFINE


def _composition_fault(traits: Traits, arguments: Sequence[Term]) -> Fault | None:
    for place, argument in enumerate(arguments):
        facts, slot = argument.facts, traits.slot(place)
        if facts.affine or (traits.curvature == AFFINE and slot != NEITHER):
            continue
        wanted = wanted_of(traits, place, facts)
        name = f"`{traits.name}`"
        which = traits.ordinal(place)
        if wanted == AFFINE:
            reason = "both falls and rises" if slot.on_nonnegative or slot.on_nonpositive else ""
            return Fault(
                f"{name} {reason or 'is not monotone'}, so its {which}argument must be affine"
                f"{' or of known sign' * bool(reason)}, but it is {facts.word}"
            )
        if not facts.can_be(wanted):
            direction = "increasing" if wanted == traits.curvature else "decreasing"
            direction += " here" * (not slot.overall)
            return Fault(
                f"{name} is {WORDS[traits.curvature]} and {direction}, so "
                f"its {which}argument must be {WORDS[wanted]}, but it is {facts.word}"
            )
        low, high = slot.domain
        if not facts.vague and (facts.low < low if wanted == CONVEX else facts.high > high):
            limit = f"at least {low:g}" if wanted == CONVEX else f"at most {high:g}"
            return Fault(
                f"{name} needs its argument to be {limit}, and that is not a convex constraint "
                f"on a {facts.word} argument",
                "clip the argument, as `pos(...)` does, if the function is meant to level off",
            )
    return None


def _sign_fault(op: str, arguments: Sequence[Term], detail: Any) -> Fault | None:
    if op != "pow" or arguments[0].facts.low >= 0:
        return None
    if detail.is_odd:
        p = f"{detail.exponent:.15g}"
        return Fault(
            f"`x^{p}` is convex only where its base is nonnegative, and this one may not be",
            f"bound the variables, or write `pos(x)^{p}` or `abs(x)^{p}`",
        )
    if detail.is_quotient:
        return Fault(
            "`1 / x` is convex only where its divisor is positive, and this one may not be",
            "bound the variables, or write `inv_pos(x)`, which holds `x` positive",
        )
    return None


def _without_rule(op: str, arguments: Sequence[Term], detail: Any) -> Fault:
    if op in ("*", "matmul", "kron", "outer", "quad_form"):
        return Fault("no rule covers a product in which both factors depend on the variables")
    if op == "/":
        return Fault("no rule covers a quotient in which both parts depend on the variables")
    if op == "power":
        return Fault("no rule covers a power in which both parts depend on the variables")
    if op == "evaluate":
        return Fault(f"`{detail}` is neither convex nor concave")
    return Fault("a condition on the variables can only choose between formulas in one expression")
