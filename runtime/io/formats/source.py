"""The lines of a problem file: its numbers, its lists of coordinates, and faults with a place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ddm.errors import Error, Span
from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.io.text import decode, shown

# Variables and rows that a file may declare; a matrix of order n counts n (n + 1) / 2.
MAX_DECLARED_SIZE = 30_000_000
# Whole numbers up to here are exact in float64.
MAX_INDEX = 2**53


def check_size(size: float, what: str, span: Span) -> None:
    if size > MAX_DECLARED_SIZE:
        raise Error(
            f"the file declares {int(size):,} {what}, and the limit is {MAX_DECLARED_SIZE:,}", span
        )


def integers_refused(span: Span, what: str = "integer variables") -> Error:
    return Error(
        f"the problem has {what}, and ddm solves continuous convex problems only",
        span,
        "use a mixed-integer solver, or remove this from the file to solve the relaxation",
    )


class Source:
    """A text file. Lines count from 1."""

    def __init__(self, raw: bytes, file: str) -> None:
        self.file = file
        self.lines = decode(raw, file).rstrip().split("\n")
        if self.lines == [""]:
            raise Error("the file is empty", Span(file))

    def span(self, line: int) -> Span:
        return Span(self.file, int(line), text=shown(self.lines[line - 1], 100))

    def fault(self, line: int, message: str, help: str | None = None) -> Error:
        return Error(message, self.span(line), help)

    def number(self, line: int, word: str, *, infinite: bool = False) -> float:
        try:
            value = float(word)
        except ValueError:
            value = _fortran_number(word)
        if value != value or "_" in word:
            raise self.fault(line, f"expected a number, found `{shown(word)}`")
        if not infinite and math.isinf(value):
            raise self.fault(line, f"`{shown(word)}` is not finite")
        return value

    def whole(self, line: int, word: str, *, least: int = 0) -> int:
        value = self.number(line, word)
        if abs(value) > MAX_INDEX:
            raise self.fault(line, f"`{shown(word)}` is too large for a size or an index")
        if value != int(value):
            raise self.fault(line, f"expected a whole number, found `{shown(word)}`")
        if value < least:
            raise self.fault(line, f"expected at least {least}, found `{shown(word)}`")
        return int(value)

    def entries(self, lines: Sequence[int], texts: list[str], fields: Sequence[str]) -> Entries:
        """Read lines that each hold one index for each of `fields`, and then a value."""
        width = len(fields) + 1
        table = _table_at_once(texts, width)
        if table is None:
            table = np.empty((len(texts), width))
            for row, line, text in zip(table, lines, texts, strict=True):
                words = text.split()
                if len(words) != width:
                    expected = ", ".join([*fields, "value"])
                    raise self.fault(line, f"expected {width} numbers ({expected})")
                row[:-1] = [self.whole(line, word) for word in words[:-1]]
                row[-1] = self.number(line, words[-1])
        indices = table[:, :-1].T.astype(np.intp)
        return Entries(self, np.asarray(lines, dtype=np.intp), fields, indices, table[:, -1])


def _fortran_number(word: str) -> float:
    try:
        return float(word.lower().replace("d", "e"))
    except ValueError:
        return math.nan


def _table_at_once(texts: list[str], width: int) -> Array | None:
    """The lines' numbers as one array.

    None where the lines have to be read one by one, mostly to find the faulty one.
    """
    if not texts:
        return None
    try:
        table = np.loadtxt(texts, ndmin=2, comments=None)
    except ValueError:
        return None
    if table.shape != (len(texts), width) or not np.isfinite(table).all():
        return None
    indices = table[:, :-1]
    return table if np.all(indices == np.clip(np.floor(indices), 0, MAX_INDEX)) else None


@dataclass(frozen=True)
class Entries:
    """Coordinates and values, each with its line. `indices[k]` is the field `fields[k]`."""

    source: Source
    lines: Indices
    fields: Sequence[str]
    indices: Indices
    values: Array

    def refuse(self, faulty: Mask, message: str) -> None:
        if faulty.any():
            raise self.source.fault(int(self.lines[faulty.argmax()]), message)

    def check_range(self, field: int, first: int, counts: ArrayLike) -> None:
        index = self.indices[field]
        last = np.broadcast_to(counts, index.shape) + (first - 1)
        outside = (index < first) | (index > last)
        if outside.any():
            k = outside.argmax()
            known = f"they run from {first} to {last[k]}" if last[k] >= first else "there are none"
            self.refuse(outside, f"there is no {self.fields[field]} {index[k]}: {known}")


def refuse_repeats(
    source: Source, lines: ArrayLike, *keys: Indices, help: str | None = None
) -> None:
    """Refuses a repeated entry, which other programs variously add, overwrite or drop."""
    order = np.lexsort(keys)
    same = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
    if same.any():
        k = same.argmax()
        first, second = sorted(np.asarray(lines)[order[k : k + 2]])
        raise source.fault(second, f"this entry was already given on line {first}", help)
