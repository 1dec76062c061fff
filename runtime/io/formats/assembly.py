"""Builds an `Instance` from affine expressions and the cones that they must lie in.

A reader first states expressions `a.x + b`, then puts them into cones, in any order and any
number of times. Like cones are joined into one batch at the end.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ddm.errors import Error, Span
from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.protocol import ConvexSet

NamedArrays = Callable[[Array], dict[str, Array]]
# Makes the set from its dimension, and one parameter for each block.
MakeSet = Callable[[int, Array], ConvexSet]


class Labels(Sequence[str]):
    """Names of constraints, spelled on demand, since a file can have millions."""

    def __init__(self) -> None:
        self._starts = [0]
        self._spellers: list[Callable[[int], str]] = []
        self.lines: list[Indices] = [np.zeros(0, np.intp)]

    def add(self, count: int, spell: Callable[[int], str], lines: ArrayLike = 0) -> Indices:
        """Add the labels `spell(0)` to `spell(count - 1)`, and return their places."""
        start = len(self)
        self._starts.append(start + count)
        self._spellers.append(spell)
        self.lines.append(np.broadcast_to(np.asarray(lines, dtype=np.intp), count))
        return np.arange(start, start + count)

    def one(self, label: str, line: int = 0) -> Indices:
        return self.add(1, lambda _: label, line)

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, place: int) -> str: ...

    @overload
    def __getitem__(self, place: slice) -> list[str]: ...

    def __getitem__(self, place: int | slice) -> str | list[str]:
        found = range(len(self))[place]
        if isinstance(found, range):
            return [self[each] for each in found]
        group = bisect_right(self._starts, found) - 1
        return self._spellers[group](found - self._starts[group])


class _Blocks(NamedTuple):
    """Blocks of one kind of set.

    Arrays of shape `(dimension, count)`. A row is `scale * (expression - shift)`.
    """

    expressions: Indices
    scale: Array
    shift: Array
    owners: Indices
    parameters: Array


@dataclass(frozen=True)
class Objective:
    """`x.P x / 2 + c.x + constant` as the file states it, over the file's own variables."""

    c: Array
    constant: float = 0.0
    maximize: bool = False
    P: Sparse | None = None


class Assembly:
    def __init__(self, file: str, variables: int) -> None:
        self.file = file
        self.labels = Labels()
        self._width = variables
        self._height = 0
        self._matrices: list[Sparse] = []
        self._constants: list[Array] = []
        self._batches: dict[tuple[MakeSet, int], list[_Blocks]] = defaultdict(list)
        # The expression `j` is the variable `j`.
        self.variables = self.expressions(sparse.eye_array(variables, format="csr"))

    def expressions(self, matrix: Sparse, constants: ArrayLike = 0.0) -> Indices:
        """State the expressions `matrix @ x + constants`, and return their numbers."""
        count = matrix.shape[0]
        self._matrices.append(matrix)
        self._constants.append(np.broadcast_to(np.asarray(constants, dtype=float), count))
        self._height += count
        return np.arange(self._height - count, self._height)

    def auxiliaries(self, count: int) -> Indices:
        """Add variables that the file does not have, and return them as expressions."""
        self._width += count
        return self.expressions(
            sparse.eye_array(count, self._width, k=self._width - count, format="csr")
        )

    def sums(self, terms: Sequence[Indices], weights: Sequence[float]) -> Indices:
        """State the expressions `sum(weights[k] * terms[k])`."""
        columns = np.transpose(terms)
        starts = np.arange(len(columns) + 1) * len(terms)
        parts = np.tile(weights, len(columns)), columns.ravel(), starts
        mixing = sparse.csr_array(parts, shape=(len(columns), self._height))
        matrix, constants = self._stated()
        return self.expressions(mixing @ matrix, mixing @ constants)

    def _stated(self) -> tuple[Sparse, Array]:
        widened = [_widened(each, (each.shape[0], self._width)) for each in self._matrices]
        return sparse.csr_array(sparse.vstack(widened)), np.concatenate(self._constants)

    def constrain(
        self,
        make: MakeSet,
        expressions: Indices,
        owners: ArrayLike,
        scale: ArrayLike = 1.0,
        shift: ArrayLike = 0.0,
        parameters: ArrayLike = 0.0,
    ) -> None:
        """Put each column of `scale * (expressions - shift)` into one block of a set."""
        shape = expressions.shape
        if expressions.size:
            blocks = _Blocks(
                expressions,
                np.broadcast_to(np.asarray(scale, dtype=float), shape),
                np.broadcast_to(np.asarray(shift, dtype=float), shape),
                np.broadcast_to(np.asarray(owners, dtype=np.intp), shape),
                np.broadcast_to(np.asarray(parameters, dtype=float), (1, shape[1])),
            )
            self._batches[make, shape[0]].append(blocks)

    def instance(
        self, objective: Objective, name_variables: NamedArrays, name_duals: NamedArrays
    ) -> Instance:
        """The finished problem.

        `name_duals` gets, for each expression, the price of a constant on its right side.
        """
        if not self.variables.size:
            raise Error("the problem has no variables", Span(self.file))
        sets, rows = self._joined()
        count = rows.expressions.size
        placing = sparse.csr_array(
            (rows.scale, rows.expressions, np.arange(count + 1)), shape=(count, self._height)
        )
        stated, constants = self._stated()
        with np.errstate(over="ignore", invalid="ignore"):
            matrix = sparse.csr_array(placing @ stated)
            b = placing @ constants - rows.scale * rows.shift
        matrix.sort_indices()
        if not all(np.isfinite(each).all() for each in (matrix.data, b, objective.c)):
            raise Error("a coefficient is too large for double precision", Span(self.file))

        sign = -1.0 if objective.maximize else 1.0
        c = sign * np.pad(objective.c, (0, self._width - objective.c.size))
        square = (self._width, self._width)
        quadratic = None if objective.P is None else _widened(sign * objective.P, square)
        return Instance(
            Problem(c, Matrix(matrix), b, sets, quadratic, sign * objective.constant),
            objective.maximize,
            name_variables,
            lambda y: name_duals(sign * np.asarray(y @ placing)),
            rows.owners,
            self.labels,
            np.concatenate(self.labels.lines).tolist(),
        )

    def _joined(self) -> tuple[tuple[ConvexSet, ...], _Blocks]:
        """The sets, and their rows as flat arrays."""
        sets = []
        none = np.zeros(0, np.intp)
        flat = [_Blocks(none, np.zeros(0), np.zeros(0), none, np.zeros(0))]
        for (make, dimension), batch in self._batches.items():
            flat.append(_Blocks(*(np.hstack(field).ravel() for field in zip(*batch, strict=True))))
            sets.append(make(dimension, flat[-1].parameters))
        return tuple(sets), _Blocks(*(np.concatenate(field) for field in zip(*flat, strict=True)))


def _widened(matrix: Sparse, shape: tuple[int, int]) -> Sparse:
    starts = np.pad(matrix.indptr, (0, shape[0] - matrix.shape[0]), mode="edge")
    return sparse.csr_array((matrix.data, matrix.indices, starts), shape=shape)
