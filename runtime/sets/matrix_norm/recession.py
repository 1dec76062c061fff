"""How the matrix-norm cone and its dual recede."""

from __future__ import annotations

from ddm.runtime.sets.matrix_norm.geometry import MatrixNormGeometry
from ddm.runtime.sets.recession import Recession


class MatrixNormRecession(MatrixNormGeometry, Recession):
    """A cone is its own recession cone."""
