"""The lines of a CSV file that every parser splits alike: one row to a line, and plain quoting."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.io.data.parsers import Parser
from ddm.runtime.io.text import MIB

# A parser gets this much at a time, so that its copies stay small beside the file.
PIECE_SIZE = 2 * MIB
_DELIMITERS = ",;\t| "
# Parsers differ on whether these pad a number.
_CONTROLS = [bytes([code]) for code in b"\v\f\x1c\x1d\x1e\x1f"]
SWAPPED_MARKS = bytes.maketrans(b".,", b",.")


class Irregular(Exception):
    """The lines are for the careful reader."""


@dataclass(frozen=True)
class Lines:
    """The lines of `text[start:stop]`, whose numbers are `rows`. Each should have `width` cells."""

    text: str
    start: int
    stop: int
    rows: range
    delimiter: str
    width: int
    parser: Parser

    def numbers(self, places: Sequence[int], mark: str) -> Array:
        """A row for each of these columns, whose cells must all be plain, finite numbers."""
        swap = SWAPPED_MARKS if mark == "," else None
        delimiter = self.delimiter.encode().translate(swap).decode()
        try:
            pieces = (each.translate(swap) if swap else each for each in self._pieces())
            values = np.hstack(
                [self.parser.numbers(each, delimiter, self.width, places) for each in pieces]
            )
        except ValueError:
            raise Irregular from None
        # A parser passes over an empty line, which would shift the rows' numbers.
        if values.shape[1] != len(self.rows) or not np.isfinite(values).all():
            raise Irregular
        return values

    def texts(self, wanted: Iterable[int]) -> dict[int, str]:
        """These columns in the form of `cells`. Only lines that gave `numbers` may be asked."""
        if not (places := sorted(wanted)):
            return {}
        parts = [
            self.parser.texts(piece, self.delimiter, self.width, places) for piece in self._pieces()
        ]
        return dict(zip(places, map("".join, zip(*parts, strict=True)), strict=True))

    def _pieces(self) -> Iterator[bytes]:
        start = self.start
        while start < self.stop:
            stop = self.text.index("\n", min(start + PIECE_SIZE, self.stop - 1)) + 1
            piece = self.text[start:stop].encode()
            if not _is_regular(piece, self.delimiter):
                raise Irregular
            yield _single_spaced(piece) if self.delimiter == " " else piece
            start = stop


def _is_regular(piece: bytes, delimiter: str) -> bool:
    if delimiter not in _DELIMITERS or any(each in piece for each in _CONTROLS):
        return False
    # pyarrow drops a leading mark, and NumPy warns of lines that are all empty.
    if piece.startswith(codecs.BOM_UTF8) or piece.isspace():
        return False
    sign, has_quotes = delimiter.encode(), b'"' in piece
    if delimiter == " " and (has_quotes or b"#" in piece or not piece.isascii()):
        return False
    # A cell too long for the careful reader would cover a whole one of these stretches.
    step = csv.field_size_limit() // 2
    for start in range(0, len(piece), step):
        ends = (b"\n",) if has_quotes else (b"\n", sign)
        if all(piece.find(end, start, start + step) < 0 for end in ends):
            return False
    if not has_quotes:
        return True
    # The careful reader drops the spaces between a quote and a delimiter, even inside a cell.
    if re.search(rb'" +[%b]' % sign, piece):
        return False
    quoted_cell = rb'(?<![^%b\n])(?:"[^"\n]*+")++(?=[%b\n])' % (sign, sign)
    return bool(re.fullmatch(rb'(?:[^"]*+%b)*+[^"]*+' % quoted_cell, piece))


def _single_spaced(piece: bytes) -> bytes:
    piece = piece.replace(b"\t", b" ")
    while b"  " in piece:
        piece = piece.replace(b"  ", b" ")
    return piece.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")
