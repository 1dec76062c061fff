"""A function's set, with the level curves of its barrier."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ddm.codegen.oracles import load_oracle
from ddm.dsl.functions import balls
from ddm.dsl.functions.constants import assignments
from ddm.errors import Error
from ddm.explain.explanation import Explanation
from ddm.runtime import extras
from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles import Oracle
from ddm.runtime.io import saving

_PANEL_INCHES, _COLUMNS, _POINTS, _LEVELS = (4.6, 3.6), 3, 160, 12
_MOST_PANELS = 60
_FILL, _CURVE, _CONTOURS = "#dcebf7", "#08457e", "#5b8db8"


def plot(explanations: Sequence[Explanation], path: str | os.PathLike[str]) -> None:
    """Writes one panel for each function, in the format that the suffix names."""
    if not explanations:
        raise Error("this model uses no function of one variable, so there is nothing to plot")
    if len(explanations) > _MOST_PANELS:
        raise Error(f"a plot holds at most {_MOST_PANELS} functions", help="name one of them")
    saving.write_bytes(path, _render(explanations, Path(path).suffix[1:].lower()))


def plot_svg(explanation: Explanation) -> str:
    return _render([explanation], "svg").decode()


def _render(explanations: Sequence[Explanation], kind: str) -> bytes:
    # A bare Figure needs no display, and leaves pyplot's state alone.
    figures = extras.require("matplotlib.figure", "plot", "a plot")
    columns = min(_COLUMNS, len(explanations))
    rows = math.ceil(len(explanations) / columns)
    inches = (_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows)
    figure = figures.Figure(figsize=inches, layout="constrained")
    for index, explanation in enumerate(explanations, 1):
        _panel(figure.add_subplot(rows, columns, index), explanation)
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=130)
    return content.getvalue()


def _panel(axes: Any, explanation: Explanation) -> None:
    function = explanation.function
    oracle = load_oracle(function, explanation.statement, explanation.earlier)
    values = assignments(function)[0]
    constants = [float(value) for value in values.values()]
    joins = [float(balls.number(join.at, values)) for join in function.joins]
    z = _window(oracle, constants, joins)
    f = oracle.value(z, *constants)
    sign = 1.0 if oracle.convex else -1.0
    # Poles and steep tails would flatten all the rest.
    bottom, top = np.quantile((sign * f)[np.isfinite(f)], [0, 0.9])
    height = (top - bottom) or 1.0
    bottom, top = bottom - 0.15 * height, top + 0.6 * height
    t = sign * np.linspace(bottom, top, _POINTS)
    barrier = np.ma.masked_invalid(oracle.barrier(z[None, :], t[:, None], *constants))
    edge = sign * np.minimum(sign * f, top + height)
    axes.fill_between(z, edge, sign * (top + height), color=_FILL, linewidth=0)
    levels = np.unique(np.quantile(barrier.compressed(), np.linspace(0.04, 0.94, _LEVELS)))
    axes.contour(z, t, barrier, levels, colors=_CONTOURS, linewidths=0.7, linestyles="solid")
    axes.plot(z, edge, color=_CURVE, linewidth=1.8)
    variable, name = (explanation.show(s) for s in (function.variable, explanation.oracle.height))
    axes.set(ylim=sorted((t[0], t[-1])), xlabel=variable, ylabel=name)
    given = "".join(f", {explanation.show(k)} = {float(v):g}" for k, v in values.items())
    relation = "≤" if oracle.convex else "≥"
    axes.set_title(f"{explanation.name}({variable}{given}) {relation} {name}", fontsize=10)


def _window(oracle: Oracle, constants: list[float], joins: list[float]) -> Array:
    """The range of a plot.

    The whole of a bounded domain; else a few `_length`s around the greatest curvature.
    """
    low, high = (float(end) for end in oracle.domain(*constants))
    if not math.isfinite(high - low):
        centre = low if math.isfinite(low) else high if math.isfinite(high) else 0.0
        marks = [centre, *joins]
        reach = max(4 * _length(oracle, constants, centre), max(marks) - min(marks))
        low, high = max(low, min(marks) - reach), min(high, max(marks) + reach)
    return np.linspace(low, high, 2 * _POINTS)


def _length(oracle: Oracle, constants: list[float], centre: float) -> float:
    """The distance over which the second derivative changes its form: 1 for a pure power."""
    distances = np.exp2(np.arange(-30.0, 31.0))
    for side in (1, -1):
        with np.errstate(all="ignore"):
            second, third = oracle.derivatives(centre + side * distances, *constants)[2:]
            exponents = side * distances * third / second
        changed = np.flatnonzero(abs(exponents - exponents[0]) > 0.4)
        if changed.size:
            return float(distances[changed[0]])
    return 1.0
