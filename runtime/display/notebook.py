"""The HTML that a notebook shows for a result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ddm.runtime.display.markup import table, tag
from ddm.runtime.display.tables import values_table
from ddm.runtime.display.words import NAMES_SHOWN, OBJECTIVE_DIGITS, VERDICTS, number

_ROWS_SHOWN = 20


def summary(
    *,
    status: str,
    objective: float | None,
    effort: str,
    conflict: Sequence[str],
    notes: Iterable[str | None],
    variables: Mapping[str, Any],
    duals: Mapping[str, Any],
) -> str:
    facts = [("solved by", effort)]
    if objective is not None:
        facts.insert(0, ("objective", number(objective, OBJECTIVE_DIGITS)))
    if conflict:
        facts.append(("conflict", ", ".join(conflict[:NAMES_SHOWN])))
    groups = {("variable", "value"): variables, ("constraint", "shadow price"): duals}
    tables = [table((), facts)]
    tables += [values_table(each, key, _ROWS_SHOWN) for key, each in groups.items() if each]
    return tag(
        "div",
        tag("p", tag("strong", status), ": ", VERDICTS[status]),
        *(tag("p", note) for note in notes if note),
        tag(
            "div",
            *(tag("div", each) for each in tables),
            style="display: flex; flex-wrap: wrap; gap: 2em; align-items: start",
        ),
    )
