"""Float64 code: a `Function` goes in, and source for its value and three derivatives comes out."""

from __future__ import annotations

from typing import Any

from ddm.codegen import ABI_IMPORT
from ddm.codegen.floats.derivatives import derivatives_source
from ddm.codegen.floats.printing import expression_source, function_source

__all__ = ["derivatives_source", "expression_source", "function_source", "imports", "load"]


def imports(source: str) -> tuple[str, ...]:
    """The lines that generated source needs. scipy is slow to import, and most does without."""
    scipy = ["from scipy import special"] if "special." in source else []
    return ("import numpy as np", *scipy, ABI_IMPORT)


def load(source: str) -> dict[str, Any]:
    """The names that generated source defines."""
    names: dict[str, Any] = {}
    exec(compile("\n".join([*imports(source), source]), "<generated>", "exec"), names)
    return names
