"""Sizes before the data is known: numbers, sums of named sizes, or None for unknown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

# A larger product counts as unknown, so that a chain of squares cannot grow without end.
LARGEST_SIZE = 2**62


@dataclass(frozen=True)
class Symbolic:
    """`constant + sum(weight * name)`, with at least one name."""

    weights: tuple[tuple[str, int], ...]
    constant: int = 0

    def __str__(self) -> str:
        terms = [f"{weight} * {name}" for name, weight in self.weights]
        terms = [term.removeprefix("1 * ").replace("-1 * ", "-") for term in terms]
        return " + ".join(terms + [str(self.constant)] * bool(self.constant)).replace("+ -", "- ")


Size: TypeAlias = int | Symbolic | None
Shape: TypeAlias = tuple[Size, ...]


def named(name: str) -> Symbolic:
    return Symbolic(((name, 1),))


def plus(first: Size, second: Size) -> Size:
    if first is None or second is None:
        return None
    weights: dict[str, int] = {}
    constant = 0
    for size in (first, second):
        constant += size if isinstance(size, int) else size.constant
        for name, weight in () if isinstance(size, int) else size.weights:
            weights[name] = weights.get(name, 0) + weight
    kept = tuple(sorted(item for item in weights.items() if item[1]))
    return Symbolic(kept, constant) if kept else constant


def times(first: Size, second: Size) -> Size:
    if isinstance(second, int):
        first, second = second, first
    if not isinstance(first, int) or second is None or abs(first * least(second)) > LARGEST_SIZE:
        return None
    if isinstance(second, int) or not first:
        return first * second if isinstance(second, int) else 0
    return Symbolic(tuple((n, w * first) for n, w in second.weights), second.constant * first)


def minus(first: Size, second: Size) -> Size:
    return plus(first, times(-1, second))


def total(sizes: Iterable[Size]) -> Size:
    result: Size = 0
    for size in sizes:
        result = plus(result, size)
    return result


def product(sizes: Iterable[Size]) -> Size:
    result: Size = 1
    for size in sizes:
        result = times(result, size)
    return result


def least(size: Size) -> int:
    """The size if every name in it is 1, or 0 if it is unknown."""
    if isinstance(size, Symbolic):
        return size.constant + sum(weight for _, weight in size.weights)
    return size or 0


def differ(first: Size, second: Size) -> bool:
    """Whether two sizes differ whatever the data."""
    if first == second:
        return False
    gap = minus(first, second)
    return isinstance(gap, int)


def describe(shape: Sequence[Size]) -> str:
    sizes = ", ".join("?" if size is None else str(size) for size in shape)
    return f"shape [{sizes}]" if shape else "a single number"


def slice_length(length: Size, start: Size, stop: Size) -> Size:
    """The length of `[start:stop]`, where a missing end is given as 0 or as `length`."""
    if isinstance(length, int) and isinstance(start, int) and isinstance(stop, int):
        return max(0, _clipped(stop, length) - _clipped(start, length))
    if isinstance(stop, int) and stop < 0:
        stop = plus(length, stop)
    spare = minus(length, stop)
    is_inside = isinstance(spare, int) and spare >= 0 and isinstance(start, int) and start >= 0
    return minus(stop, start) if is_inside else None


def _clipped(end: int, length: int) -> int:
    return min(max(end + length if end < 0 else end, 0), length)
