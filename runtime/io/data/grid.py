"""Whole lines of a CSV file go in; the places of their rows and cells come out."""

from __future__ import annotations

import csv
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ddm.runtime.io.data.digits import Bytes, Places, Words, last_words

_CR, _LF, _QUOTE, _SPACE = b'\r\n" '
# Padding wider than this is left to the careful reader.
_MAX_SPACES = 32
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
            last_column = ends[len(places) - 1 :: len(places)]
            last_column -= self.data.take(last_column - 1) == _CR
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
    data = np.frombuffer(piece + bytes(-len(piece) % 64), np.uint8)
    line_ends = _bits(data, _LF)
    dividers = line_ends | _bits(data, delimiter)
    beside_quotes = dividers
    if b"\r" in piece:
        returns = _bits(data, _CR)
        if (_followers(returns) & ~line_ends).any():
            return None
        beside_quotes = dividers | returns
    spans_lines = False
    if b'"' in piece:
        quotes = _bits(data, _QUOTE)
        quoted = _odd_so_far(quotes)
        bare = ~(quoted | quotes | beside_quotes)
        # The zeros after the last line are bare too, but no quote is beside them.
        if ((_followers(bare) & quotes) | (_followers(quotes) & bare)).any():
            return None
        dividers, spans_lines = dividers & ~quoted, bool((line_ends & quoted).any())
    ends = _places_of(dividers)
    lasts = np.flatnonzero(data.take(ends) == _LF)
    if not len(lasts):
        return None
    # A cell that is too long for `csv` would cover a whole one of these stretches.
    counts = ends.searchsorted(np.arange(0, ends[-1], csv.field_size_limit() // 2))
    if (counts[1:] == counts[:-1]).any():
        return None
    lines = (
        _places_of(line_ends).searchsorted(ends[lasts]) if spans_lines else np.arange(len(lasts))
    )
    return Grid(piece, data, np.concatenate([[-1], ends]), np.concatenate([[0], lasts + 1]), lines)


def _bits(data: Bytes, byte: int) -> Words:
    """A bit for each byte, the first lowest, which is set where the byte is this one."""
    return np.packbits(data == byte, bitorder="little").view(np.uint64)


def _followers(bits: Words) -> Words:
    moved: Words = bits << np.uint64(1)
    moved[1:] |= bits[:-1] >> 63
    return moved


def _odd_so_far(bits: Words) -> Words:
    """Set where an odd number of bits are set, up to and with this one."""
    odd = bits.copy()
    for step in (1, 2, 4, 8, 16, 32):
        odd ^= odd << step
    odd[1:] ^= -np.bitwise_xor.accumulate(odd[:-1] >> 63)
    return odd


def _places_of(bits: Words) -> Places:
    """Bits that lie apart are sought eight or four at a time, which long cells allow."""
    groups, size = bits.view(np.uint8), 8
    if (groups & (groups - 1)).any():
        wide = groups.astype(np.uint16)
        groups, size = ((wide | wide << 4) & 0x0F0F).view(np.uint8), 4
        if (groups & (groups - 1)).any():
            return np.flatnonzero(np.unpackbits(bits.view(np.uint8), bitorder="little").view(bool))
    places = np.flatnonzero(groups != 0)
    offsets = np.bitwise_count(groups.take(places) - 1)
    places *= size
    places += offsets
    return places
