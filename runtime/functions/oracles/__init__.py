"""Oracles of functions of one variable. The names here are what compiled modules call."""

from ddm.runtime.functions.oracles.curve import End, Kink
from ddm.runtime.functions.oracles.oracle import Oracle
from ddm.runtime.functions.oracles.own import Own
from ddm.runtime.functions.oracles.rules import Direct, Layout, Swapped

__all__ = ["Direct", "End", "Kink", "Layout", "Oracle", "Own", "Swapped"]
