"""The path at which modules of releases up to 0.2.1 import their oracles."""

from ddm.runtime.abi.v1 import Direct, End, Kink, Layout, Oracle, Own, Swapped

__all__ = ["Direct", "End", "Kink", "Layout", "Oracle", "Own", "Swapped"]
