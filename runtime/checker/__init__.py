"""The checks of every claim. They read a problem, an answer and `tol`, and nothing else.

No scale is taken from the solver, and nothing is imported from its transforms or methods, so a
fault or a guess of the solver cannot pass its own check.
"""
