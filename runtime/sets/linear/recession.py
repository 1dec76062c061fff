"""How equalities and half-lines recede."""

from __future__ import annotations

from ddm.runtime.sets.linear.geometry import EqualitiesGeometry, HalfLinesGeometry
from ddm.runtime.sets.recession import Recession


class EqualitiesRecession(EqualitiesGeometry, Recession):
    """A cone is its own recession cone."""


class HalfLinesRecession(HalfLinesGeometry, Recession):
    """A cone is its own recession cone."""
