"""Float64 values and derivatives of a declared function, right to 1e-11 relative.

A compiled module states each smooth piece as one or more *forms*: Python functions that compute
the same four formulas in different ways, from the operations of an arithmetic `m`. There are
three arithmetics. `plain` is numpy's. `bounded` also carries a bound on the rounding error, and
so tells where a form can be trusted. `wide` has any precision and any exponent; it is slow, and
fills in where no form can be trusted, mostly through `tables`.
"""

from ddm.runtime.functions.floats.derivatives import Derivatives
from ddm.runtime.functions.floats.pieces import Piece
from ddm.runtime.functions.floats.standard import Standard

__all__ = ["Derivatives", "Piece", "Standard"]
