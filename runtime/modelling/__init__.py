"""Affine expressions, functions of them, and their lowering to a `Problem`."""
