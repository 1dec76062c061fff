"""The logarithms of the rows' sizes, as functions of the few that each set leaves free."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.problem import Problem
from ddm.runtime.sets.function_rows import FunctionUnits
from ddm.runtime.transforms.magnitudes.functions import Function, origin, unit_range


class Tangent(NamedTuple):
    """The logarithms are `slopes @ free + offsets`. `caps @ free` should be `cap_levels`."""

    slopes: Sparse
    offsets: Array
    caps: Sparse
    cap_levels: Array


@dataclass(frozen=True, eq=False)
class _Link:
    """A batch of functions. `ratios` are the unknowns for `z / y`, and `grid` holds the rows.

    The logarithm of the argument's unit stays from `low` to `high`.
    """

    function: Function
    grid: Indices
    ratios: Indices
    low: float
    high: float

    def units(self, ratios: Array) -> tuple[Array, Array]:
        """The logarithms of the argument's unit, and of the value's."""
        ratios = np.clip(ratios, self.low, self.high)
        if self.function.in_units is None:
            return ratios, ratios
        curve, changes = self.function.curve, np.zeros(len(ratios))
        for side in (-1.0, 1.0):
            z = origin(self.function) + side * np.exp2(ratios)
            slope = np.where(curve.contains(z), curve.jet(curve.inward(z), 1)[1], 0.0)
            changes = np.fmax(changes, np.abs(slope))
        return ratios, np.where((changes > 0) & (changes < np.inf), np.log2(changes) + ratios, 0.0)


class RowSizes:
    """A block has one free size, or one for each entry of its cone scaling's diagonal. A function's
    has one for `z / y`, and one for `y` if it has a scale. The objective is one more row."""

    def __init__(self, problem: Problem) -> None:
        self._height, self.unknowns = len(problem.b) + 1, 1
        self._links: dict[int, _Link] = {}
        self._single, self._paired = [np.array([len(problem.b)])], [np.zeros(0, dtype=np.intp)]
        entries = [(self._single[0], np.zeros(1, dtype=np.intp), 1.0)]
        for place, (each, rows) in enumerate(problem.parts):
            grid = np.arange(rows.start, rows.stop).reshape(each.dimension, each.count)
            if not each.count:
                continue
            if (places := each.cone_scaling()) is not None:
                own = self._new((int(np.max(places)) + 1, each.count))
                entries += [(grid.ravel(), own[side].ravel(), 0.5) for side in places]
                self._paired.append(own.ravel())
            elif each.is_cone:
                entries.append((grid.ravel(), np.tile(self._new(each.count), each.dimension), 1.0))
                self._single += [grid[0]] * (each.dimension == 1)
            if function := each.function_rows():
                low, high = np.log2(unit_range(function))
                self._links[place] = _Link(function, grid, self._new(each.count), low, high)
        lengths = [len(rows) for rows, _, _ in entries]
        values = np.repeat([weight for _, _, weight in entries], lengths)
        i, j = (np.concatenate([each[k] for each in entries]) for k in (0, 1))
        self._linear = self._picked(i, j, values, self._height)

    def _new(self, shape: int | tuple[int, int]) -> Indices:
        new = self.unknowns + np.arange(np.prod(shape)).reshape(shape)
        self.unknowns += new.size
        return new

    def _picked(self, rows: Indices, columns: Indices, values: Array, height: int) -> Sparse:
        return sparse.csr_array((values, (rows, columns)), shape=(height, self.unknowns))

    def tangent(self, free: Array) -> Tangent:
        slopes, offsets = self._linear, np.zeros(self._height)
        capped, levels = [np.zeros(0, dtype=np.intp)], [np.zeros(0)]
        for link in self._links.values():
            ratios, (z, t) = free[link.ratios], link.grid[-2:]
            value = link.units(ratios)[1]
            power = (link.units(ratios + 1)[1] - link.units(ratios - 1)[1]) / 2
            offsets[t] = value - power * ratios
            rows, weights = np.append(z, t), np.append(np.ones(len(z)), power)
            slopes = slopes + self._picked(rows, np.tile(link.ratios, 2), weights, self._height)
            capped.append(link.ratios[ratios > link.high])
            levels.append(np.full(len(capped[-1]), link.high))
        chosen = np.concatenate(capped)
        caps = self._picked(np.arange(len(chosen)), chosen, np.ones(len(chosen)), len(chosen))
        return Tangent(slopes, offsets, caps, np.concatenate(levels))

    def settled(self, free: Array, largest: Array) -> tuple[Array, dict[int, FunctionUnits]]:
        """Each row's size as a power of two, and each function's units.

        A row that is a block by itself, and a function's argument, take their `largest` term.
        """
        free, paired = np.round(free), np.concatenate(self._paired)
        # Even exponents keep the size of each row of a cone a power of two.
        free[paired] = 2 * np.round(free[paired] / 2)
        logs, single = self._linear @ free, np.concatenate(self._single)
        logs[single] = np.where(
            np.isfinite(largest[single]), np.round(largest[single]), logs[single]
        )
        functions = {}
        for place, link in self._links.items():
            z, t = link.grid[-2:]
            ratios = np.where(np.isfinite(largest[z]), largest[z] - logs[z], free[link.ratios])
            argument, value = (np.round(each) for each in link.units(ratios.round()))
            logs[z], logs[t] = logs[z] + argument, logs[t] + value
            functions[place] = FunctionUnits(np.exp2(argument), np.exp2(value))
        return np.exp2(logs), functions
