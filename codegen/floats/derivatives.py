"""The source of a function's value and three derivatives."""

from __future__ import annotations

import math

import numpy as np

from ddm.codegen.floats.program import form_source, numbers_source
from ddm.codegen.floats.selection import choose_forms, compiled, places
from ddm.codegen.floats.standard import standardise
from ddm.dsl.functions import Function
from ddm.dsl.functions.algebra import forget
from ddm.dsl.functions.facts import Piece
from ddm.dsl.functions.sympy_budget import bounded
from ddm.runtime.functions.floats import plain
from ddm.runtime.functions.floats.spans import find_spans
from ddm.runtime.functions.lock import LOCK

# A share of the usual points. If more are left to wide numbers, rows should share tables.
_WORTH_STANDARD = 0.01


def derivatives_source(function: Function, name: str) -> str:
    """Defines `name(z, *constants, order=3)`, which returns `order + 1` arrays."""
    helpers, arguments = [], []
    for index, piece in enumerate(function.pieces):
        prefix = f"{name}_piece{index}" if function.joins else name
        with LOCK, np.errstate(all="ignore"):
            forget()
            definitions, call = _piece(function, piece, prefix)
        helpers += definitions
        arguments += call
    listed = "".join(f"    {line}\n" for line in arguments)
    return "\n\n".join([*helpers, f"{name} = v1.Derivatives(\n{listed})\n"])


def _piece(function: Function, piece: Piece, prefix: str) -> tuple[list[str], list[str]]:
    """The definitions of a piece's forms and places, and the lines of the call that joins them."""
    symbols = (function.variable, *function.constants)
    chosen, gap = choose_forms(function, piece)
    forms = {
        f"{prefix}_form{n}": form_source(f"{prefix}_form{n}", symbols, formulas)
        for n, formulas in enumerate(chosen)
    }
    locate = numbers_source(f"{prefix}_places", function.constants, places(function, piece))
    lines = [f"[{', '.join(forms)}],", f"{prefix}_places,"]
    definitions = [*forms.values(), locate]
    if not function.constants:
        anchors = [float(x) for x in compiled(locate, f"{prefix}_places")(plain)]
        spans = find_spans([compiled(source, name) for name, source in forms.items()], (), anchors)
        assert all(math.isfinite(start) for start, _ in spans)
        lines += ["[", *(f"    {span!r}," for span in spans), "],"]
    elif gap > _WORTH_STANDARD and (standard := bounded(lambda: standardise(function, piece))):
        definitions.append(numbers_source(f"{prefix}_frame", function.constants, standard.frame))
        definitions.append(derivatives_source(standard.function, f"{prefix}_standard"))
        lines.append(f"standard=v1.Standard({prefix}_frame, {prefix}_standard),")
    return definitions, ["v1.Piece(", *(f"    {x}" for x in lines), "),"]
