"""The rows and the columns of a problem at a point, each with the size of its terms."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import EPSILON, Array
from ddm.runtime.compensated import compensated_sum
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem

# A sum of `n` products is off by at most `n` half-ulps of its terms. Its data and its point have
# been rounded too, about this many times in all.
OTHER_ROUNDINGS = 16


def worst(shares: Array) -> float:
    """The largest entry, with infinity for NaN."""
    largest = float(shares.max(initial=0.0))
    return np.inf if np.isnan(largest) else largest


def share(errors: Array, sizes: Array) -> float:
    """The largest `|error| / size`. An error of zero needs no size."""
    wrong = np.flatnonzero(errors)
    with np.errstate(divide="ignore", invalid="ignore"):
        return worst(np.abs(errors[wrong]) / sizes[wrong])


def by_set(problem: Problem, act: Callable[..., Array], *vectors: Array) -> Array:
    """`act(set, *its rows of the vectors)` for each set, joined."""
    pieces = (act(each, *(v[rows] for v in vectors)) for each, rows in problem.parts if each.count)
    return np.concatenate([np.zeros(0), *pieces])


def reciprocal(v: Array) -> Array:
    """`1 / v` where `v` is positive, and zero elsewhere."""
    return np.divide(1.0, v, out=np.zeros(len(v)), where=v > 0)


def entry_sizes(problem: Problem, v: Array) -> Array:
    """`|v|`, but entries that a cone mixes share their size."""
    return by_set(problem, lambda each, own: each.entry_sizes(own), np.abs(v))


def roundings(problem: Problem) -> tuple[Array, Array]:
    """The share of its terms by which rounding may move each row, and each column."""
    A, P = problem.A, problem.P
    rows, columns = np.diff(A.sparse.indptr) * 1.0, np.bincount(A.sparse.indices, None, A.shape[1])
    for panel in A.panels:
        rows[panel.row_selection] += len(panel.columns)
        columns[panel.column_selection] += len(panel.rows)
    columns = columns if P is None else columns + np.diff(P.indptr)
    down, across = (np.asarray(EPSILON / 2 * (OTHER_ROUNDINGS + n)) for n in (rows, columns))
    return down, across


class Rows(NamedTuple):
    """`u = A x + b`, its terms `|b| + |A| |x|`, their entry sizes, and a near point of the sets."""

    values: Array
    terms: Array
    sizes: Array
    nearest: Array

    @classmethod
    def at(cls, problem: Problem, x: Array, compensated: bool = False) -> Rows:
        A, b = problem.A, problem.b
        u = compensated_sum(b, (A, x)) if compensated else A.times(x) + b
        terms = A.magnitudes_times(x) + np.abs(b)
        sizes = entry_sizes(problem, terms)
        return cls(u, terms, sizes, by_set(problem, lambda s, *v: s.project_within(*v), u, sizes))

    @property
    def violations(self) -> Array:
        return self.values - self.nearest


class Columns(NamedTuple):
    """The objective's gradient `c + P x` and its terms, and the prices' pull `A'y` and its."""

    gradient: Array
    gradient_terms: Array
    pull: Array
    pull_terms: Array

    @classmethod
    def at(cls, problem: Problem, x: Array, y: Array) -> Columns:
        A, P, gradient, terms = problem.A, problem.P, problem.c, np.abs(problem.c)
        if P is not None:
            gradient, terms = gradient + P @ x, terms + Matrix(P).magnitudes_times(x)
        pull_terms = A.transpose_magnitudes_times(entry_sizes(problem, y))
        return cls(gradient, terms, A.transpose_times(y), pull_terms)

    @property
    def errors(self) -> Array:
        return self.pull - self.gradient

    @property
    def sizes(self) -> Array:
        return self.gradient_terms + self.pull_terms

    @property
    def forces(self) -> Array:
        """Like `sizes`, but the same wherever the origin lies."""
        return np.abs(self.gradient) + self.pull_terms
