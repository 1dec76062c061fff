"""The switches of the solver's heuristics. They are internal, and all on in a user's solve.

Each heuristic has a test that fails without it. `pytest --without NAME` runs any test with one off.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

log = logging.getLogger("ddm")


@dataclass(frozen=True)
class Settings:
    """One switch for each retry and each scaling."""

    # Scalings and presolve, in `transforms/`.
    equilibration: bool = True
    cone_scaling: bool = True
    magnitudes: bool = True
    determinant_scaling: bool = True
    parallel_rows: bool = True
    fixed_variables: bool = True
    distant_rows: bool = True
    collinear_columns: bool = True

    # The driver, in `termination/` and `certificates/`.
    slow_runs: bool = True
    larger_faces: bool = True
    boundary_points: bool = True
    refinement: bool = True

    # The search for proofs, in `certificates/` and `diagnosis/`.
    finer_cuts: bool = True
    deep_cut: bool = True
    snapping: bool = True
    points_on_faces: bool = True
    free_variables: bool = True
    whole_feasibility: bool = True
    second_origin: bool = True
    conic_directions: bool = True
    single_variables: bool = True
    idle_variables: bool = True
    far_optima: bool = True
    hidden_conflicts: bool = True

    # The methods and their Newton systems, in `methods/` and `kkt/`.
    central_start: bool = True
    centring_retries: bool = True
    restored_room: bool = True
    rising_mu: bool = True
    larger_starts: bool = True
    diagonal_shifts: bool = True
    dense_qr: bool = True
    light_regularization: bool = True
    sparse_pivoting: bool = True
    relaxed_accuracy: bool = True

    def without(self, *names: str) -> Settings:
        return replace(self, **dict.fromkeys(names, False))


# What a solve takes when it is given none.
DEFAULTS = Settings()


def current() -> Settings:
    """`DEFAULTS` as it is now: a test may have put another in its place."""
    return DEFAULTS


def used(name: str, detail: str = "", *values: object) -> None:
    """Logs that a heuristic has acted. `detail` is a format for the values."""
    log.info(f"{name.replace('_', ' ')}{': ' if detail else ''}{detail}", *values)
