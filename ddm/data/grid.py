"""Whole lines of a CSV file go in; the places of their rows and cells come out."""

from __future__ import annotations

import csv
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ddm.data.digits import Bytes, Places, last_words

_CR, _LF, _QUOTE, _SPACE = b'\r\n" '
# Padding wider than this is left to the careful reader.
_MAX_SPACES = 32
_SAMPLE_BYTES = 4096
# Letters that no number, `inf`, `true` or `false` has, and the signs of dates and times.
_NEVER_IN_NUMBERS = np.isin(np.arange(256), list(b"bcdghjkmopqvwxzBCDGHJKMOPQVWXZ/:_"))


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell k lies between the bytes `bounds[k]` and `bounds[k + 1]`, both left out.

    Row r has the cells from `firsts[r]` up to `firsts[r + 1]`, and ends on line `lines[r]`,
    counted from 0.
    """

    piece: bytes
    data: Bytes
    bounds: Places
    firsts: Places
    lines: Places

    @property
    def size(self) -> int:
        return int(self.bounds[self.firsts[-1]]) + 1

    def rows_text(self, rows: Places) -> bytes:
        starts, ends = (self.bounds[self.firsts[each]] + 1 for each in (rows, rows + 1))
        return b"".join(map(self.piece.__getitem__, map(slice, starts.tolist(), ends.tolist())))

    def cells(self, rows: Places, places: list[int]) -> tuple[Places, Places]:
        """Starts and ends, row after row, without quotes and padding. `places` ascend."""
        if len(rows) * len(places) == len(self.bounds) - 1:
            starts, ends = self.bounds[:-1] + 1, self.bounds[1:].copy()
        else:
            cells = np.empty((len(rows), len(places)), np.int64)
            np.add(self.firsts.take(rows), np.array(places)[:, None], out=cells.T, order="C")
            starts, ends = self.bounds.take(cells.ravel()), self.bounds[1:].take(cells.ravel())
            starts += 1
        if b"\r" in self.piece:
            ends -= self.data.take(ends - 1) == _CR
        if b'"' in self.piece and (is_quoted := self.data.take(starts) == _QUOTE).any():
            starts += is_quoted
            ends -= is_quoted
        if b" " in self.piece:
            for side, inward, offset in ((starts, np.add, 0), (ends, np.subtract, 1)):
                for _ in range(_MAX_SPACES):
                    is_padded = (self.data.take(side - offset) == _SPACE) & (starts < ends)
                    if not is_padded.any():
                        break
                    inward(side, is_padded, out=side)
        return starts, ends

    def are_words(self, starts: Places, ends: Places) -> NDArray[np.bool_]:
        """True only of cells that are no number however they are read: most names and dates."""
        first = self.data.take(starts) | 0x20
        is_word = (first >= ord("a")) & (first <= ord("z")) & ~np.isin(first, list(b"fit"))
        if not is_word.all():
            for word in last_words(self.data, ends, ends - starts, 0):
                text = word.view(np.uint8)
                # No number has a hyphen after a digit.
                shows = ((word << 8).view(np.uint8) - ord("0") < 10) & (text == ord("-"))
                is_word |= shows.view(np.uint64) != 0
                if is_word.all():
                    break
                is_word |= _NEVER_IN_NUMBERS.take(text).view(np.uint64) != 0
        return is_word & (starts < ends)


def split(piece: bytes, delimiter: int) -> Grid | None:
    """The complete rows. None if there are none, or if `csv` might split them in another way."""
    data = np.frombuffer(piece + bytes(-len(piece) % 8), np.uint8)
    is_sign = data == _LF
    is_sign |= data == delimiter
    if has_quotes := b'"' in piece:
        is_sign |= data == _QUOTE
    signs = _places_of(is_sign)
    kinds = data.take(signs)
    lasts = np.flatnonzero(kinds == _LF)
    lines = np.arange(len(lasts))
    if has_quotes:
        quotes = np.flatnonzero(kinds == _QUOTE)
        if not _are_in_place(data, signs.take(quotes), delimiter):
            return None
        # A stretch runs from an opening quote to its closing one, or lies between two such.
        edges = np.concatenate([[0], quotes, [len(signs)]])
        edges[2:-1:2] += 1
        is_outside = np.repeat(np.arange(len(quotes) + 1) & 1 == 0, np.diff(edges))
        lines = np.flatnonzero(is_outside.take(lasts))
        outside = np.flatnonzero(is_outside)
        signs, lasts = signs.take(outside), np.flatnonzero(kinds.take(outside) == _LF)
    if not len(lasts):
        return None
    bounds, firsts = np.concatenate([[-1], signs]), np.concatenate([[0], lasts + 1])
    # No cell is longer than a stretch of cells that holds it.
    limit = csv.field_size_limit()
    stretches = np.diff(bounds[::64], append=bounds[-1])
    if stretches.max() > limit and np.diff(bounds).max() > limit:
        return None
    return Grid(piece, data, bounds, firsts, lines)


def _places_of(flags: NDArray[np.bool_]) -> Places:
    """`flatnonzero`, which is slow on sparse flags unless they can be taken eight at a time."""
    if 10 * np.count_nonzero(flags[:_SAMPLE_BYTES]) < _SAMPLE_BYTES:
        eights = np.packbits(flags, bitorder="little")
        below = eights - 1
        if not (eights & below).any():
            places = np.flatnonzero(eights != 0)
            offsets = np.bitwise_count(below.take(places))
            places <<= 3
            places += offsets
            return places
    return np.flatnonzero(flags)


def _are_in_place(data: Bytes, quotes: Places, delimiter: int) -> bool:
    """Whether each opening quote starts a cell and each closing one ends it, or is doubled."""
    before = data.take(quotes[::2][int(quotes[0] == 0) :] - 1)
    beside = np.concatenate([before, data.take(quotes[1::2] + 1)])
    return not beside.tobytes().translate(None, bytes([delimiter, _QUOTE, _CR, _LF]))
