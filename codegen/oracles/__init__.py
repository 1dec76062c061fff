"""Oracles: a `Function` goes in, and the source of its barrier and conjugate comes out.

Importing this package loads neither sympy nor flint; the first call does.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ddm.codegen.oracles.description import Description
    from ddm.dsl.functions import Function
    from ddm.grammar.tree import BarrierDeclaration
    from ddm.runtime.functions.oracles import Oracle

__all__ = ["OracleSource", "describe", "emit_oracle", "load_oracle"]


@dataclass(frozen=True)
class OracleSource:
    """Import lines, and top-level source that needs them."""

    imports: tuple[str, ...]
    text: str


def emit_oracle(
    function: Function,
    identifier: str,
    barrier: BarrierDeclaration | None = None,
    earlier: Mapping[str, Function] | None = None,
) -> OracleSource:
    """Defines the oracle `identifier`, and helpers whose names start with `_identifier_`."""
    from ddm.codegen import floats
    from ddm.codegen.oracles import emitter, stages

    text = emitter.emit(stages.derive(function, barrier, earlier or {}), identifier)
    return OracleSource(floats.imports(text), text)


def load_oracle(
    function: Function,
    barrier: BarrierDeclaration | None = None,
    earlier: Mapping[str, Function] | None = None,
) -> Oracle:
    from ddm.codegen.oracles import emitter, stages

    return emitter.load(stages.derive(function, barrier, earlier or {}))


def describe(
    function: Function,
    barrier: BarrierDeclaration | None = None,
    earlier: Mapping[str, Function] | None = None,
) -> Description:
    from ddm.codegen.oracles import description, stages

    return description.describe(stages.derive(function, barrier, earlier or {}))
