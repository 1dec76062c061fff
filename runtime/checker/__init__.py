"""The checks of every claim. They read a problem, an answer and `tol`, and nothing else.

No scale is estimated here, and nothing is imported from the transforms or the methods, so a fault
or a guess of the solver cannot pass its own check.
"""
