"""How semidefinite cones recede."""

from __future__ import annotations

from ddm.runtime.sets.recession import Recession
from ddm.runtime.sets.semidefinite.geometry import SemidefiniteGeometry


class SemidefiniteRecession(SemidefiniteGeometry, Recession):
    """A cone is its own recession cone."""
