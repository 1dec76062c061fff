"""The path at which modules of releases up to 0.2.1 import their float64 forms."""

from ddm.runtime.abi.v1 import Derivatives, Piece, Standard

__all__ = ["Derivatives", "Piece", "Standard"]
