"""The words and digits that the terminal, the report and notebooks share."""

from __future__ import annotations

VERDICTS = {
    "optimal": "No point that meets the constraints does better, within the tolerance.",
    "infeasible": "No point meets all the constraints.",
    "unbounded": "The objective improves without limit.",
    "unattained": "The objective comes ever closer to its best value, but no point reaches it.",
    "ill_posed": "Nothing was proved: the model may be on the edge between two verdicts.",
    "inaccurate": "The solver stopped short of the tolerance, so this answer is not certified.",
    "iteration_limit": "The iterations ran out before a verdict. This is not an answer.",
    "time_limit": "The time ran out before a verdict. This is not an answer.",
    "numerical_error": "Rounding stopped the solver before a verdict. This is not an answer.",
    "interrupted": "The solve was stopped before a verdict. This is not an answer.",
}
# At the default tolerance, about this many digits of an objective and of a variable are right.
OBJECTIVE_DIGITS = 9
VALUE_DIGITS = 6
NAMES_SHOWN = 20


def number(value: float | None, digits: int = VALUE_DIGITS) -> str:
    return "none" if value is None else f"{value + 0.0:.{digits}g}"


def effort(iterations: int, method: str, seconds: float) -> str:
    return f"{iterations} iteration{'s' * (iterations != 1)} of {method} in {seconds:.2g} s"
