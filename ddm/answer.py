"""A result as the text that `ddm run` prints."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ddm.errors import printable
from ddm.runtime.display.words import NAMES_SHOWN, OBJECTIVE_DIGITS, VERDICTS, effort, number

if TYPE_CHECKING:
    from ddm.runtime.result import Result

ENTRIES_SHOWN = 40
_LINE_WIDTH = 88


def as_text(result: Result, verbose: bool = False) -> str:
    return printable("\n".join(_lines(result, verbose)))


def _lines(result: Result, verbose: bool) -> Iterator[str]:
    spent = effort(result.iterations, result.method, result.seconds.get("solve", 0))
    yield f"status     {result.status.value} ({spent})"
    if result.status != "optimal":
        yield f"           {VERDICTS[result.status.value]}"
    if result.objective is not None:
        yield f"objective  {number(result.objective, OBJECTIVE_DIGITS)}"
    if result.bound is not None and (verbose or result.status != "optimal"):
        yield f"bound      {number(result.bound, OBJECTIVE_DIGITS)}"
    if verbose:
        for title, values in (("residuals", result.residuals), ("seconds", result.seconds)):
            yield f"{title:11}" + ", ".join(f"{key} {number(v, 2)}" for key, v in values.items())
    if conflict := result.certificate.get("conflict"):
        rest = len(conflict) - NAMES_SHOWN
        yield f"conflict   {', '.join(conflict[:NAMES_SHOWN])}" + f" and {rest} more" * (rest > 0)
    if result.hint:
        yield f"hint       {result.hint}"
    yield from (f"note       {note}" for note in result.notes)
    yield from _section("variables", result.variables)
    yield from _section("shadow prices", result.duals)
    if any(
        len(values) > NAMES_SHOWN or any(np.size(each) > ENTRIES_SHOWN for each in values.values())
        for values in (result.variables, result.duals)
    ):
        yield "\nSome values are left out; --json and -o FILE give them all."


def _section(title: str, values: Mapping[str, Any]) -> Iterator[str]:
    if values:
        yield f"\n{title}"
    names = list(values)[:NAMES_SHOWN]
    for name in names:
        start = f"  {name:{max(map(len, names))}} = "
        yield start + np.array2string(
            np.asarray(values[name]),
            max_line_width=_LINE_WIDTH,
            separator=", ",
            prefix=start,
            formatter={"float_kind": lambda value: number(float(value))},
            threshold=ENTRIES_SHOWN,
        )
