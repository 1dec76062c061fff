"""The path at which compiled modules import their float64 forms."""

from ddm.runtime.functions.floats import Derivatives, Piece, Standard

__all__ = ["Derivatives", "Piece", "Standard"]
