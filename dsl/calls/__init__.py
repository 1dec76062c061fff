"""Calls of library functions: their arguments, and the shapes of their results."""

from __future__ import annotations

from collections.abc import Callable

from ddm.dsl.calls import affine, atoms, univariate
from ddm.dsl.calls.arguments import Call
from ddm.dsl.catalogue import library_declarations
from ddm.dsl.terms import Term
from ddm.runtime.modelling.atoms.table import ATOMS

_OWN_SYNTAX: dict[str, Callable[[Call], Term]] = {
    name: read
    for module in (affine, atoms, univariate)
    for read, names in module.TABLE.items()
    for name in names
}


def handler(name: str) -> Callable[[Call], Term] | None:
    """What reads a call of this function, if the language has one of that name."""
    if name in _OWN_SYNTAX:
        return _OWN_SYNTAX[name]
    if name in ATOMS:
        return atoms.by_entry
    if name in univariate.BUILT_IN:
        return univariate.built_in
    return univariate.from_library if name in library_declarations() else None


def function_names() -> list[str]:
    return sorted({*_OWN_SYNTAX, *ATOMS, *univariate.BUILT_IN, *library_declarations()})
