"""Scaling and presolve: maps from a problem to an easier one with the same answers.

Each is a `Transform` in a file of its own, and `formulations.py` puts them in order. Dependent rows
and a kernel of `A` are left to the Newton systems, which regularize them.
"""
