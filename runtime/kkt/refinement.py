"""Refines a regularized system's step against the true equations.

Corrections are combined to make the residual least (the generalized conjugate residual method).
Unlike plain refinement, that converges when regularization has swamped a few directions.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt.backends import Backend
from ddm.runtime.kkt.equations import Equations, Step

MOST_CORRECTIONS = 20

# Refinement ends when this many corrections in a row have not halved the residual.
PATIENCE = 4

# Errors below this share of an equation's terms are rounding.
ROUNDING = 1e-15

# But an unstable factor gives a huge step, so rounding excuses only this multiple of the aim.
MOST_EXCUSED = 100.0

# Errors are divided by what is allowed and then squared, which must not overflow.
LEAST_ALLOWED = float(np.finfo(float).tiny) ** 0.25


class Accuracy(NamedTuple):
    """The errors allowed in the dual and the primal equations, as Euclidean norms."""

    dual: float
    primal: float


def _allowed(asked: float, terms: float) -> float:
    rounding = max(ROUNDING * terms, LEAST_ALLOWED)
    return min(max(asked, rounding), MOST_EXCUSED * asked) if asked else rounding


def _dual_side(equations: Equations, step: Step) -> Array:
    side = equations.A.transpose_times(step.dy)
    return side if equations.P is None else side - equations.P @ step.dx


def _primal_side(equations: Equations, step: Step) -> Array:
    return equations.A.times(step.dx) - step.ds


def refined(
    equations: Equations,
    system: Backend,
    sides: tuple[Array, Array, Array],
    accuracy: Accuracy,
) -> tuple[Step, float, float]:
    """The step, and its error after and before refinement, as multiples of what was allowed."""
    dual, primal, centre = sides
    step = system.solve(dual, primal, centre)
    allowed = Accuracy(
        _allowed(accuracy.dual, norm(dual) + norm(step.dy)),
        _allowed(accuracy.primal, norm(step.dx) + norm(step.ds)),
    )

    def weighed(dual_part: Array, primal_part: Array) -> Array:
        return np.concatenate([dual_part / allowed.dual, primal_part / allowed.primal])

    dual_error = dual - _dual_side(equations, step)
    primal_error = np.zeros(len(primal))
    if not system.primal_is_exact:
        primal_error = primal - _primal_side(equations, step)
    errors = [math.hypot(norm(dual_error) / allowed.dual, norm(primal_error) / allowed.primal)]
    if not errors[0] > 1:
        return step, errors[0], errors[0]
    residual, width = weighed(dual_error, primal_error), len(dual)
    basis: list[tuple[Step, Array]] = []
    while errors[-1] > 1 and len(basis) < MOST_CORRECTIONS:
        deadline.check()
        if len(errors) > PATIENCE and errors[-1] > errors[-1 - PATIENCE] / 2:
            break
        change = system.solve(
            residual[:width] * allowed.dual, residual[width:] * allowed.primal, None
        )
        image = weighed(_dual_side(equations, change), _primal_side(equations, change))
        before = norm(image)
        for earlier, earlier_image in basis:
            overlap = float(image @ earlier_image)
            image -= overlap * earlier_image
            change = _moved(change, -overlap, earlier)
        length = norm(image)
        # An image that cancels is mostly rounding, and says nothing of its correction.
        if not np.sqrt(ROUNDING) * before < length < np.inf:
            break
        image /= length
        change = Step(*(part / length for part in change))
        share = float(residual @ image)
        residual -= share * image
        step = _moved(step, share, change)
        basis.append((change, image))
        errors.append(norm(residual))
    return step, errors[-1], errors[0]


def _moved(step: Step, length: float, change: Step) -> Step:
    return Step(*(part + length * other for part, other in zip(step, change, strict=True)))
