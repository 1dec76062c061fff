"""Barriers, conjugates and float64 forms, printed as a Python module."""

# The one import from ddm that generated code has.
ABI_IMPORT = "from ddm.runtime.abi import v1"
