"""Families and generators. A body runs once, on the arrays of all its members' indices.

Where the members differ in shape, or an operation has no batched form, it runs once for each.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np

from ddm.runtime.arrays import Indices
from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.expression import Expr, Operand, whole_numbers, wrap
from ddm.runtime.modelling.faults import (
    BYTES_PER_ENTRY,
    ModelError,
    Ragged,
    check_memory,
    shape_text,
)
from ddm.runtime.modelling.linear import runs
from ddm.runtime.modelling.shaping import concatenate, stack

T = TypeVar("T")
# Each member that takes its own turn costs about a tenth of a millisecond.
MOST_SEPARATE_MEMBERS = 1_000_000


class Range(NamedTuple):
    start: Operand
    stop: Operand
    step: Operand


class Loop(NamedTuple):
    """One `for` of a family or a generator.

    Each callable takes the indices of the enclosing loops; `where` takes this loop's too.
    """

    values: Callable[..., Range | Operand]
    where: Callable[..., Operand] | None = None


class Scope(NamedTuple):
    """The indices of the enclosing loops: all batched, with `size` members, or none."""

    indices: tuple[Expr, ...] = ()
    size: int = 1
    batched: bool = False

    def select(self, members: Indices) -> Scope:
        indices = tuple(_as_batch(each, self.size)[members] for each in self.indices)
        return Scope(indices, len(members), True)

    def member(self, k: int) -> Scope:
        return Scope(tuple(each.rearranged(lambda array: array[k], False) for each in self.indices))


def _as_batch(x: Operand, count: int) -> Expr:
    x = wrap(x)
    if not x.batched:
        check_memory(count * x.size, 8)
    return x.spread((count, *x.shape), True)


def _single_numbers(x: Operand, count: int, role: str) -> Expr:
    if wrap(x).ndim:
        raise ModelError(
            f"{role} must be a single number, but this has {shape_text(wrap(x).shape)}"
        )
    return _as_batch(x, count)


def expand_range(values: Range, count: int) -> tuple[Indices, Indices]:
    """The numbers in each member's range, end to end, after the member of each."""
    role = "an argument of `range`"
    start, stop, step = (whole_numbers(_single_numbers(x, count, role), role) for x in values)
    if not step.all():
        raise ModelError("the step of `range` cannot be 0")
    parents, places = runs(np.zeros(count, np.intp), np.maximum(-((start - stop) // step), 0))
    return parents, start[parents] + step[parents] * places


class Loops:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self.scope = Scope()

    @contextmanager
    def _inside(self, scope: Scope) -> Iterator[None]:
        outer, self.scope = self.scope, scope
        try:
            yield
        finally:
            self.scope = outer

    def _call(self, body: Callable[..., T], scope: Scope) -> T:
        with self._inside(scope):
            return body(*scope.indices)

    def run(self, body: Callable[..., T], scope: Scope) -> list[T]:
        """The one batched result, or one result for each member."""
        if not scope.size:
            return []
        take_back = self._builder.checkpoint()
        try:
            return [self._call(body, scope)]
        except Ragged:
            take_back()
        if scope.size > MOST_SEPARATE_MEMBERS:
            raise ModelError(
                f"these {scope.size:,} members cannot be treated as one array, and are too many "
                "to take one by one"
            )
        results, entries = [], 0
        for k in range(scope.size):
            results.append(result := self._call(body, scope.member(k)))
            if isinstance(result, Expr):
                entries += result.linear.length if result.linear else result.size
                check_memory(entries, BYTES_PER_ENTRY)
        return results

    def _values(self, body: Callable[..., Operand], scope: Scope) -> Expr:
        results = [wrap(each) for each in self.run(body, scope)]
        if len(results) == 1:
            return _as_batch(results[0], scope.size)
        if self.scope.batched and len({each.shape for each in results}) > 1:
            raise Ragged
        return stack(*results).as_batch()

    def expand(self, loops: Sequence[Loop]) -> tuple[Scope, Indices]:
        """The scope of the body, and for each of its members the member of the present scope."""
        scope, origins = self.scope, np.arange(self.scope.size)
        for loop in loops:
            if not scope.size:
                break
            results = self.run(loop.values, scope)
            found = [self._items(values, scope.size // len(results)) for values in results]
            parents = np.concatenate([each + k for k, (each, _) in enumerate(found)])
            index = concatenate(*(items for _, items in found)) if found[1:] else found[0][1]
            scope = Scope((*scope.select(parents).indices, index.as_batch()), len(parents), True)
            origins = origins[parents]
            if loop.where is not None and scope.size:
                kept = np.flatnonzero(self._truths(loop.where, scope))
                scope, origins = scope.select(kept), origins[kept]
        return scope, origins

    @staticmethod
    def _items(values: Range | Operand, count: int) -> tuple[Indices, Expr]:
        if isinstance(values, Range):
            parents, numbers = expand_range(values, count)
            return parents, Expr(numbers.astype(float))
        if not wrap(values).ndim:
            raise ModelError("a loop cannot run over a single number", "write `range(n)`")
        batch = _as_batch(values, count)
        length = batch.shape[0]
        items = batch.reshaped((count * length, *batch.shape[1:]))
        return np.repeat(np.arange(count), length), items

    def _truths(self, test: Callable[..., Operand], scope: Scope) -> Indices:
        truths = _single_numbers(self._values(test, scope), scope.size, "a condition")
        return truths.offset.astype(np.intp)

    def total(self, body: Callable[..., Operand], loops: Sequence[Loop]) -> Expr:
        scope, origins = self.expand(loops)
        terms = self._values(body, scope)
        outer = self.scope
        width = int(np.prod(terms.shape))
        targets = (origins[:, None] * width + np.arange(width)).ravel()
        offset = np.bincount(targets, terms.offset.ravel(), outer.size * width).astype(float)
        linear = terms.linear and terms.linear.added_into(targets, offset.size)
        members = (outer.size,) * outer.batched
        return Expr(offset.reshape((*members, *terms.shape)), linear, outer.batched)

    def array(self, body: Callable[..., Operand], loops: Sequence[Loop]) -> Expr:
        scope, origins = self.expand(loops)
        outer = self.scope
        lengths = np.bincount(origins, minlength=outer.size)
        if np.any(lengths != lengths[0]):
            raise Ragged
        items = self._values(body, scope)
        members = (outer.size,) * outer.batched
        return items.reshaped((*members, int(lengths[0]), *items.shape), outer.batched)

    def choose(
        self, test: Expr, value: Callable[..., Operand], otherwise: Callable[..., Operand]
    ) -> Expr:
        """A conditional expression. Each branch is evaluated only for the members that take it."""
        scope = self.scope
        truths = _single_numbers(test, scope.size, "a condition").offset != 0
        if truths.all() or not truths.any():
            return wrap((value if truths.all() else otherwise)(*scope.indices))
        members = np.flatnonzero(truths), np.flatnonzero(~truths)
        first = self._values(value, scope.select(members[0]))
        second = self._values(otherwise, scope.select(members[1]))
        if first.shape != second.shape:
            raise Ragged
        joined = concatenate(first.as_batch(False), second.as_batch(False))
        order = np.argsort(np.concatenate(members))
        return joined.rearranged(lambda array: array[order], True)
