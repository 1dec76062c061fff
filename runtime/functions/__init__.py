"""Declared functions at run time: their values in float64, and their barriers."""
