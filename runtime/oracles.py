"""The path at which compiled modules import their oracles."""

from ddm.runtime.functions.oracles import Direct, End, Kink, Layout, Oracle, Own, Swapped

__all__ = ["Direct", "End", "Kink", "Layout", "Oracle", "Own", "Swapped"]
