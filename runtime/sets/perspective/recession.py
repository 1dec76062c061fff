"""How perspective cones recede."""

from __future__ import annotations

from ddm.runtime.sets.perspective.geometry import PerspectiveGeometry
from ddm.runtime.sets.recession import Recession


class PerspectiveRecession(PerspectiveGeometry, Recession):
    """A cone is its own recession cone."""
