"""Why a function is neither convex nor concave, and the largest domains on which it would be."""

from __future__ import annotations

import decimal
import itertools
import math
from dataclasses import dataclass

import sympy
from sympy import Expr

from ddm.dsl.functions import balls
from ddm.dsl.functions.algebra import substitute
from ddm.dsl.functions.draft import Draft
from ddm.dsl.functions.facts import Join, Piece
from ddm.dsl.functions.roots import recognise
from ddm.dsl.functions.sign_search import crossing
from ddm.dsl.functions.text import rounded
from ddm.errors import Error

_WORDS = {1: "convex", -1: "concave"}
# Digits of a suggested end that has no exact form.
_DIGITS, _MOST_DIGITS = 7, 12


@dataclass(frozen=True)
class Witness:
    """A point where the graph is surely curved: a kink, or on a piece of the second derivative."""

    at: float
    sign: int
    source: Piece | Join

    def remoteness(self) -> float:
        """Kinks and then ordinary numbers make the clearest examples."""
        if isinstance(self.source, Join):
            return -1.0
        return abs(math.log2(abs(self.at))) + len(repr(self.at)) / 4 if self.at else 0.0


def neither(
    draft: Draft, witnesses: list[Witness], values: balls.Values, low: Expr, high: Expr
) -> Error:
    down, up = (
        _describe(
            draft, min((b for b in witnesses if b.sign == sign), key=Witness.remoteness), values
        )
        for sign in (-1, 1)
    )
    runs = [list(run) for _, run in itertools.groupby(witnesses, key=lambda witness: witness.sign)]
    ends = [float(balls.number(end, values)) for end in (low, high)]
    edges = [ends[0], *(a[-1].at / 2 + b[0].at / 2 for a, b in itertools.pairwise(runs)), ends[1]]
    # Widths are taken as angles, since far out the points are too sparse to trust a stretch.
    domains = []
    for sign, word in _WORDS.items():
        places = [i for i, run in enumerate(runs) if run[0].sign == sign]
        i = max(reversed(places), key=lambda i: math.atan(edges[i + 1]) - math.atan(edges[i]))
        start = _edge(draft, runs[i][0], runs[i - 1][-1], values) if i else low
        stop = _edge(draft, runs[i][-1], runs[i + 1][0], values) if runs[i + 1 :] else high
        if start != stop:
            domains.append(f"{word} `for {draft.interval(start, stop)}`")
    constants = _constants(draft, values)
    advice = "it is " + ", and ".join(domains)
    return Error(
        f"`{draft.name}` is neither convex nor concave: {constants}{down}, but {up}",
        draft.span,
        f"with those constants {advice}; conditions on them also go after `for`"
        if values
        else advice,
    )


def varies(draft: Draft, shown: dict[int, tuple[balls.Values, Witness]]) -> Error:
    up, down = (
        _constants(draft, values) + _describe(draft, witness, values)
        for values, witness in (shown[1], shown[-1])
    )
    return Error(
        f"`{draft.name}` is convex for some constants and concave for others: {up}, but {down}",
        draft.span,
        "add conditions on the constants after `for`",
    )


def undecided(draft: Draft) -> Error:
    return Error(
        f"could not tell whether `{draft.name}` is convex or concave:"
        " the sign of its second derivative is out of reach",
        draft.span,
        "simplify the formula, or give a smaller domain",
    )


def _constants(draft: Draft, values: balls.Values) -> str:
    listed = ", ".join(f"{draft.show(k)} = {draft.show(v)}" for k, v in values.items())
    return f"with {listed}, " if listed else ""


def _describe(draft: Draft, witness: Witness, values: balls.Values) -> str:
    if isinstance(witness.source, Join):
        kink = witness.source
        left, right = (
            rounded(balls.number(e, values)) for e in (kink.left_slope, kink.right_slope)
        )
        verb = "rises" if witness.sign > 0 else "falls"
        return f"its slope {verb} from {left} to {right} at the kink {draft.place(kink.at)}"
    taylor = balls.Taylor(witness.source.formula, draft.z, values)
    # The shortest decimal that still shows the sign.
    low, high = (
        float(balls.number(end, values)) for end in (witness.source.low, witness.source.high)
    )
    decimals = (float(f"{witness.at:.{digits}g}") for digits in range(1, 18))
    x = next(
        x
        for x in decimals
        if x == witness.at or (low < x < high and taylor.sign(x) == witness.sign)
    )
    place = f"{draft.names[0]} = {repr(x).removesuffix('.0')}"
    return f"its second derivative is {rounded(taylor.value(x))} at {place}"


def _edge(draft: Draft, inside: Witness, outside: Witness, values: balls.Values) -> Expr:
    """Where the curvature of `inside` gives way to that of `outside`."""
    source, rightwards = outside.source, outside.at > inside.at
    if isinstance(source, Join):
        return source.at
    if source != inside.source:
        return source.low if rightwards else source.high
    formula = substitute(source.formula, values)
    a, b = sorted((inside.at, outside.at))
    root = crossing(balls.Taylor(formula, draft.z), a, b, 64)
    exact = recognise(root, formula, draft.z)
    if not exact.has(sympy.Float):
        return exact
    inwards = decimal.ROUND_FLOOR if rightwards else decimal.ROUND_CEILING
    digits = _DIGITS
    while True:
        edge = decimal.Context(digits, inwards).create_decimal(float(root))
        if a <= edge <= b or digits >= _MOST_DIGITS:
            return sympy.Float(str(edge), 20)
        digits += 1
