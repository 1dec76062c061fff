"""Turns iterates into certificates for the checker, and certificates into the user's terms.

Nothing here is trusted: only `ddm.runtime.checker` decides what is claimed.
"""
