"""Version 1 of the names that a compiled module calls.

Stored modules must run for ever. So these names, their arguments, the methods of `Model` and the
operations of `Arithmetic` may gain members, but never change. A change of meaning starts a `v2`.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from ddm.errors import Span
from ddm.runtime.abi.arithmetic import Arithmetic
from ddm.runtime.abi.compiled import Compiled, DataFile, Param

if TYPE_CHECKING:
    from ddm.runtime.abi.model import Model
    from ddm.runtime.functions.floats import Derivatives, Piece, Standard
    from ddm.runtime.functions.oracles import Direct, End, Kink, Layout, Oracle, Own, Swapped
    from ddm.runtime.modelling.atoms.univariate import Function
    from ddm.runtime.modelling.loops import Loop, Range

__all__ = [
    "Arithmetic",
    "Compiled",
    "DataFile",
    "Derivatives",
    "Direct",
    "End",
    "Function",
    "Kink",
    "Layout",
    "Loop",
    "Model",
    "Oracle",
    "Own",
    "Param",
    "Piece",
    "Range",
    "Span",
    "Standard",
    "Swapped",
]

# Loaded on first use: a linear model needs no oracles, and an oracle needs no sets.
_HOMES = {
    "abi.model": ("Model",),
    "functions.floats": ("Derivatives", "Piece", "Standard"),
    "functions.oracles": ("Direct", "End", "Kink", "Layout", "Oracle", "Own", "Swapped"),
    "modelling.loops": ("Loop", "Range"),
    "modelling.atoms.univariate": ("Function",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"ddm.runtime.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
