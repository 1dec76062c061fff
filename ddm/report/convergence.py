"""The residuals of each iteration as an SVG chart, on a logarithmic scale."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ddm.runtime.display.markup import Html, tag
from ddm.runtime.result import Progress

_WIDTH, _HEIGHT = 480, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 14, 12, 40
_SERIES = {"primal": "primal residual", "dual": "dual residual", "gap": "gap"}
# Powers of ten: below rounding error and far above 1, a residual's size says nothing more.
_LOWEST, _HIGHEST = -16, 16
_TICKS = 6


@dataclass(frozen=True)
class _Axes:
    last: int
    low: int
    high: int

    def x(self, iteration: float) -> float:
        return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * iteration / self.last, 1)

    def y(self, power: float) -> float:
        share = (self.high - power) / (self.high - self.low)
        return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * share, 1)

    def rule(self, power: float, kind: str) -> Html:
        y = self.y(power)
        return tag("line", x1=_LEFT, x2=_WIDTH - _RIGHT, y1=y, y2=y, class_=kind)

    def grid(self) -> Iterator[Html]:
        step = math.ceil((self.high - self.low) / _TICKS)
        for power in range(math.ceil(self.low / step) * step, self.high + 1, step):
            yield self.rule(power, "grid")
            label = f"1e{power}" if power else "1"
            yield tag("text", label, x=_LEFT - 8, y=self.y(power) + 4, text_anchor="end")
        steps = (first * 10**power for power in range(12) for first in (1, 2, 5))
        step = next(each for each in steps if each * (_TICKS + 2) >= self.last)
        for iteration in range(0, self.last + 1, step):
            place = {"x": self.x(iteration), "y": _HEIGHT - _BOTTOM + 18}
            yield tag("text", str(iteration), **place, text_anchor="middle")
        yield tag("text", "iteration", x=self.x(self.last / 2), y=_HEIGHT - 4, text_anchor="middle")


def _power(value: float) -> float:
    return min(_HIGHEST, math.log10(max(abs(value), 10.0**_LOWEST)))


def chart(history: Sequence[Progress], tol: float) -> Html:
    series = {
        key: [(at.iteration, _power(v)) for at in history if math.isfinite(v := getattr(at, key))]
        for key in _SERIES
    }
    powers = [_power(tol), 0, *(power for points in series.values() for _, power in points)]
    last = max(1, *(at.iteration for at in history))
    axes = _Axes(last, math.floor(min(powers)), math.ceil(max(powers)))
    curves = (
        tag("polyline", points=" ".join(f"{axes.x(i)},{axes.y(p)}" for i, p in points), class_=key)
        for key, points in series.items()
    )
    picture = tag(
        "svg",
        *axes.grid(),
        axes.rule(_power(tol), "tolerance"),
        *curves,
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label="The residuals and the gap at each iteration",
    )
    labels = {**_SERIES, "tolerance": "tolerance"}
    legend = (tag("span", label, class_=key) for key, label in labels.items())
    return tag("figure", picture, tag("figcaption", *legend), class_="chart")
