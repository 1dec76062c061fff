"""What is known of a problem at the end of a solve."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ddm.runtime.arrays import Array
from ddm.runtime.checker.optimality import Residuals
from ddm.runtime.result import Status


@dataclass(frozen=True, eq=False)
class Outcome:
    """A status with its evidence. `x` and `y` are the problem's own, and the user sees them.

    For `infeasible`, `y` is the certificate. For `unbounded`, `ray` improves. `proof` holds any
    further entries of the result's certificate.
    """

    status: Status
    x: Array | None = None
    y: Array | None = None
    residuals: Residuals | None = None
    ray: Array | None = None
    proof: Mapping[str, Any] = field(default_factory=dict)
