"""How Lorentz cones recede."""

from __future__ import annotations

from ddm.runtime.sets.lorentz.geometry import LorentzGeometry, RotatedLorentzGeometry
from ddm.runtime.sets.recession import Recession


class LorentzRecession(LorentzGeometry, Recession):
    """A cone is its own recession cone."""


class RotatedLorentzRecession(RotatedLorentzGeometry, LorentzRecession):
    """A cone is its own recession cone."""
