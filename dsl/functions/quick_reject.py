"""A look at a few points, which is enough to rule out most formulas that are met in a model."""

from __future__ import annotations

from ddm.dsl.functions import balls
from ddm.dsl.functions.draft import Draft

# Ordinary numbers at which no formula is likely to have a join.
_POINTS = [side * 0.0371 * 1.93**n for n in range(10) for side in (1, -1)]


def has_both_curvatures(draft: Draft) -> bool:
    """True only if the second derivative is certain to take both signs inside the domain."""
    if draft.given.constants:
        # The analysis may yet put conditions on them.
        return False
    formula = balls.Taylor(draft.formula, draft.z)
    requirements = [balls.Taylor(each, draft.z) for each in draft.requirements]
    signs = {
        balls.sign_of(formula.derivatives(x, 3, precisions=balls.PRECISIONS[:1])[2])
        for x in _POINTS
        if all(each.sign(x) == 1 for each in requirements)
    }
    return {1, -1} <= signs
