"""One pass over a large table: reads the rows of plain numbers, and yields the others as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddm.runtime.io.data import delimited, digits, grid
from ddm.runtime.io.data.digits import Places
from ddm.runtime.io.data.layout import Row
from ddm.runtime.io.data.pieces import Pieces
from ddm.runtime.io.text import MIB

# Enough cells to repay the cost of a call to NumPy, and few enough to stay in cache.
PIECE_CELLS = 96_000
_MAX_PIECE_BYTES = 2 * MIB
# Room beyond the number of lines that the bytes so far suggest.
_SPARE_LINES = 1.1


class MostlyEmpty(Exception):
    """Room for every line would be out of proportion to the file."""


class Plan(NamedTuple):
    """A row is plain if its cells are as these lists of columns say. The others are free."""

    mark: str
    numbers: list[int]
    empty: list[int]
    words: list[int]


class Scan:
    """`values[:, n]` is from the row that ends on line n, if `is_plain[n]`."""

    def __init__(
        self,
        pieces: Pieces,
        file: str,
        dialect: delimited.Dialect,
        plan: Plan,
        order: Literal["C", "F"],
    ) -> None:
        self._pieces, self._file, self._dialect, self._plan = pieces, file, dialect, plan
        self._order: Literal["C", "F"] = order
        self._has_mark = np.zeros(len(plan.numbers), bool)
        self._has_proof = np.zeros(len(plan.numbers), bool)
        self.values = np.empty((len(plan.numbers), 0))
        self.is_plain = np.zeros(0, bool)

    def excerpt(self, line: int, last_row: int | None) -> Iterator[Row]:
        """Of the rows after `line`: all that are not plain, and the plain ones that tell.

        Those are the first, the last, and in each column the first with a decimal mark and the
        first whose mark cannot be a thousands separator.
        """
        # Once a block this large has been freed, glibc keeps the memory of one piece for the
        # next. Otherwise it asks the system again each time, which doubles the work.
        np.empty(16 * MIB, np.uint8)
        pieces, width = self._pieces, self._dialect.width
        size, has_begun = PIECE_CELLS, False
        held: Iterator[Row] = iter(())
        while True:
            start = pieces.position
            if not (piece := pieces.take(size)):
                break
            if (cells := grid.split(piece, ord(self._dialect.delimiter))) is None:
                yield from held
                pieces.position = start
                for row in self._rows(pieces.lines(), line):
                    yield row
                    if pieces.position >= start + len(piece):
                        break
                line = row[0]
                continue
            pieces.position = start + cells.size
            lines = cells.lines + (line + 1)
            line = int(lines[-1])
            is_plain, is_shown = self._read(cells, lines, last_row)
            if is_plain.any():
                held = iter(())
                last = len(lines) - 1 - is_plain[::-1].argmax()
                is_shown[is_plain.argmax()] |= not has_begun
                has_begun = True
                if is_shown[last:].any():
                    is_shown[last] = True
                else:
                    held = self._chosen(cells, lines, np.array([last]))
            else:
                yield from held
            yield from self._chosen(cells, lines, np.flatnonzero(is_shown))
            size = min(PIECE_CELLS * cells.size // (len(lines) * width), _MAX_PIECE_BYTES)
        yield from held

    def _rows(self, lines: Iterator[str], after: int) -> Iterator[Row]:
        return delimited.rows_of(lines, self._dialect.delimiter, self._file, True, after)

    def _chosen(self, cells: grid.Grid, lines: Places, rows: Places) -> Iterator[Row]:
        if len(rows):
            text = self._pieces.text(cells.rows_text(rows))
            found = (row for _, row in self._rows(delimited.lines_of(text), 0))
            yield from zip(lines[rows].tolist(), found, strict=True)

    def _read(
        self, cells: grid.Grid, lines: Places, last_row: int | None
    ) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Stores the values. Says which rows are plain, and which belong in the excerpt."""
        plan = self._plan
        is_plain = np.diff(cells.firsts) == self._dialect.width
        if last_row is not None:
            is_plain &= lines <= last_row
        rows = np.flatnonzero(is_plain)
        if not len(rows):
            return is_plain, ~is_plain
        starts, ends = cells.cells(rows, plan.numbers)
        numbers = digits.parse(cells.data, starts, ends, plan.mark)
        values = numbers.values.reshape(len(rows), -1)
        fits = np.ones(len(rows), bool)
        fits[np.flatnonzero(np.isnan(values)) // len(plan.numbers)] = False
        if plan.empty:
            fits[np.flatnonzero(np.less(*cells.cells(rows, plan.empty))) // len(plan.empty)] = False
        if plan.words:
            fits &= cells.are_words(*cells.cells(rows, plan.words))
        is_plain[rows] = fits
        is_shown = ~is_plain
        if not self._has_proof.all():
            is_shown[rows[self._witnesses(cells, numbers, starts, ends, fits)]] = True
        self.reserve(int(lines[-1]))
        first, last = lines[rows[[0, -1]]]
        at = slice(first, last + 1) if last - first < len(rows) else lines[rows]
        self.values[:, at], self.is_plain[at] = values.T, fits
        return is_plain, is_shown

    def _witnesses(
        self,
        cells: grid.Grid,
        numbers: digits.Numbers,
        starts: Places,
        ends: Places,
        fits: NDArray[np.bool_],
    ) -> Places:
        """The rows with a column's first decimal mark, or its first that is not as in 1.234."""
        is_marked = (numbers.decimals >= 0).reshape(len(fits), -1).T.copy() & fits
        if not is_marked[~self._has_proof].any():
            return np.empty(0, np.int64)
        starts = digits.signs(cells.data, starts)[1]
        lengths = ends - starts
        is_doubtful = (numbers.decimals == 3) & (
            cells.data.take(ends - 4, mode="clip") == ord(self._plan.mark)
        )
        is_doubtful &= (lengths > 4) & (lengths < 8) & (cells.data.take(starts) != ord("0"))
        is_proof = is_marked > is_doubtful.reshape(len(fits), -1).T
        rows = []
        for shows, is_known in ((is_marked, self._has_mark), (is_proof, self._has_proof)):
            is_new = shows.any(axis=1) > is_known
            rows.append(shows[is_new].argmax(axis=1))
            is_known |= is_new
        return np.concatenate(rows)

    def reserve(self, line: int) -> None:
        """Makes room for the lines up to this one."""
        if line >= (known := len(self.is_plain)):
            values, is_plain, size = self.values, self.is_plain, self._pieces.size
            # Rows of numbers take at least two bytes for a cell.
            if line > (most := size // len(values)):
                raise MostlyEmpty
            count = min(int(_SPARE_LINES * line * max(size / self._pieces.position, 1)), most) + 1
            self.values = np.empty((len(values), count), order=self._order)
            self.is_plain = np.zeros(count, bool)
            self.values[:, :known], self.is_plain[:known] = values, is_plain
