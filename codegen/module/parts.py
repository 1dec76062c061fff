"""Prints `build`. A long one is cut into parts, which Python can compile one at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ddm.codegen.module.code import call, filled, indented

# Characters in a part. A model that anyone writes by hand stays in one piece.
LONGEST_PART = 100_000
# The dictionary in which a part leaves its names for later ones.
SHARED = "names"
_WORD = re.compile(r"[A-Za-z]\w*", re.ASCII)
_ASSIGNED = re.compile(r"^(\w+) = ", re.MULTILINE)


def build_source(statements: Sequence[str]) -> str:
    bodies = list(_bodies(statements))
    if len(bodies) == 1:
        return f"def build(model):\n{indented(bodies[0] or 'pass')}"
    parts, known = [], set[str]()
    for count, body in enumerate(bodies):
        # A word in a string may pass for a name, which is then fetched for nothing.
        taken = sorted(known.intersection(_WORD.findall(body)))
        given = list(dict.fromkeys(_ASSIGNED.findall(body)))
        known.update(given)
        lines = [f"{name} = {SHARED}[{name!r}]" for name in taken] + [body]
        if given:
            lines.append(call(f"{SHARED}.update", *(f"{name}={name}" for name in given)))
        parts.append(f"def build_{count}(model, {SHARED}):\n" + indented("\n".join(lines)))
    listed = indented(filled([f"build_{count}" for count in range(len(parts))]))
    body = f"{SHARED} = {{}}\nfor part in (\n{listed}\n):\n    part(model, {SHARED})"
    return "\n\n\n".join([*parts, f"def build(model):\n{indented(body)}"])


def _bodies(statements: Sequence[str]) -> Iterator[str]:
    start = length = 0
    for place, statement in enumerate(statements):
        if length > LONGEST_PART:
            yield "\n".join(statements[start:place]).strip()
            start, length = place, 0
        length += len(statement)
    yield "\n".join(statements[start:]).strip()
