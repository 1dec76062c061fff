"""A table of text cells, from a CSV file or a sheet, and the numbers in its columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ddm.errors import Error
from ddm.runtime.io.data import cells
from ddm.runtime.io.data.datum import MISSING_HELP, Contents, Datum
from ddm.runtime.io.data.heading import Heading, Row, filled_width, is_blank, is_remark
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.values import INDEX_HEADERS, side_by_side
from ddm.runtime.io.text import shown

# Cells are Python strings only this many at a time, which keeps memory near the file's size.
_CELLS_AT_ONCE = 50_000
_SUMMARY_LABEL = re.compile(
    r"(grand |sub)?total[es]?|sum|summe|gesamt|somme|suma|average|mean|合计|合計|итого", re.I
)
# A total is printed with rounded digits.
_SUMMARY_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Table:
    """The text of a table's columns, each in the form of `cells`, and the number of each row.

    `usual_mark` is the decimal mark that the kind of file implies, if it implies one. `parsed` has
    the columns whose numbers are known already; of those, the text may leave cells empty.
    """

    source: str
    headers: Sequence[str]
    header_row: int
    columns: Sequence[str]
    rows: NDArray[np.intp]
    reading: Reading
    usual_mark: str | None
    parsed: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [each.strip() for each in self.headers if each.strip()]

    def label(self, place: int) -> str:
        header = self.headers[place].strip()
        return f"column `{shown(header)}`" if header else f"column {place + 1}"

    def places(self, request: Request) -> dict[str, int]:
        return request.match(self.headers, f"{self.source}, row {self.header_row}")

    def contents(self, request: Request) -> Contents:
        found = {
            name: self.column(place, is_scalar=request.params[name] == 0)
            for name, place in self.places(request).items()
        }
        self.refuse_summary(found.values())
        return Contents(found, self.names)

    def number_places(self) -> list[int]:
        """Every column but row labels, and empty ones at either side."""
        places = [place for place in range(len(self.columns)) if not self.is_blank(place)]
        if len(places) > 1 and self._holds_labels(places[0]):
            del places[0]
        return list(range(places[0], places[-1] + 1)) if places else []

    def whole(self) -> Datum:
        columns = [self.column(place) for place in self.number_places()]
        self.refuse_summary(columns)
        return side_by_side(columns, self.source)

    def is_blank(self, place: int) -> bool:
        return not self.headers[place].strip() and not self.columns[place].strip(" \0")

    def has_index_header(self, place: int) -> bool:
        is_headed = all(each.strip() for each in self.headers[place + 1 : place + 2])
        return is_headed and self.headers[place].strip().lower() in INDEX_HEADERS

    def _holds_labels(self, place: int) -> bool:
        if self.has_index_header(place):
            return True
        column = cells.tidy(self.columns[place])
        return not cells.has_number(column) and not cells.are_missing(column)

    def column(self, place: int, is_scalar: bool = False) -> Datum:
        if not len(self.rows):
            raise Error(f"{self.source}: there are no rows of data below the header")
        if place in self.parsed:
            return Datum(self.parsed[place], self.source, [self.label(place)], self.rows)
        text = cells.tidy(self.columns[place])
        first, _, rest = text.partition(cells.END)
        if is_scalar and not rest.strip(" \0"):
            value = self._numbers(first + cells.END, place).reshape(())
            datum = Datum(value, f"{self.source}, row {self.rows[0]}, {self.label(place)}")
        else:
            datum = Datum(self._numbers(text, place), self.source, [self.label(place)], self.rows)
        return replace(datum, is_boolean=cells.are_truths(text))

    def _numbers(self, text: str, place: int) -> NDArray[np.float64]:
        point_is_sure = self.reading.decimal == "." or "." not in text
        if (values := cells.plain_numbers(text)) is not None and (
            point_is_sure or (self.reading.decimal is None and re.search(r"\.(?!\d{3}\b)", text))
        ):
            return values
        mark = self.reading.decimal or self._mark(text, place)
        misfit = cells.first_misfit(text, mark, allow_missing=self.reading.missing is not None)
        if misfit is not None:
            raise self._not_a_number(place, misfit, mark)
        if len(signs := cells.currencies(text)) > 1:
            mixed = " and ".join(sorted(signs))
            raise Error(f"{self.source}, {self.label(place)}: the amounts mix {mixed}")
        values = cells.numbers(text, mark)
        if np.isinf(values).sum() > text.lower().count("inf"):
            texts = text.lower().split(cells.END)
            index = next(int(i) for i in np.flatnonzero(np.isinf(values)) if "inf" not in texts[i])
            raise self._fault(place, index, "is too large for float64", None)
        return values

    def _mark(self, text: str, place: int) -> str:
        """A column's decimal mark, by its own cells, or failing that by the other columns."""
        fitting = cells.fitting_marks(text)
        if not fitting:
            return max(cells.MARKS, key=lambda mark: cells.first_misfit(text, mark, True) or 0)
        marked = cells.first_marked(text)
        if len(fitting) == 1 or marked is None:
            return fitting[0]
        shown_marks = self.marks_shown
        if self.usual_mark == "." and "," not in text:
            shown_marks = shown_marks | {"."}
        if len(shown_marks) == 1:
            return next(iter(shown_marks))
        raise self._fault(
            place,
            marked,
            "could be read two ways, with a decimal mark or with a thousands separator",
            "pass --decimal . if decimals follow a point, or --decimal , if they follow a comma",
        )

    @cached_property
    def marks_shown(self) -> set[str]:
        """The decimal marks of the columns that can be read in one way only."""
        fits = (cells.fitting_marks(cells.tidy(column)) for column in self.columns)
        return {marks[0] for marks in fits if len(marks) == 1}

    def _cell(self, place: int, index: int) -> str:
        return self.columns[place].split(cells.END, index + 1)[index].strip()

    def _fault(self, place: int, index: int, cause: str, help: str | None) -> Error:
        cell = self._cell(place, index)
        what = f"`{shown(cell)}`" if cell else "the cell"
        where = f"{self.source}, row {self.rows[index]}, {self.label(place)}"
        return Error(f"{where}: {what} {cause}", help=help)

    def _not_a_number(self, place: int, index: int, mark: str) -> Error:
        cell, row = self._cell(place, index), self.rows[index]
        others = [self._cell(each, index) for each in range(len(self.columns))]
        advice = MISSING_HELP if cells.is_missing(cell) else "correct the cell"
        if re.fullmatch(r"\(.*\d.*\)|.*\d-", cell):
            advice = "write a negative number with its minus sign in front"
        elif any(_SUMMARY_LABEL.fullmatch(each.strip(" :")) for each in others):
            advice = f"if this is a row of totals, pass --last-row {row - 1} to leave it out"
        elif index == 0 and not any(map(cells.is_number, others)):
            advice += "; if the row holds units or a second header, delete it"
        elif index == len(self.rows) - 1 > 0:
            advice += f"; if the data end above it, pass --last-row {row - 1}"
        if cells.is_missing(cell):
            cause = "stands for a missing number" if cell else "is empty"
            return self._fault(place, index, cause, advice)
        if cells.is_number(cell):
            cause = f"is not a number with the decimal mark `{mark}`"
            advice = "write every number with the same mark; --decimal says which one it is"
            return self._fault(place, index, cause, advice)
        return self._fault(place, index, "is not a number", advice)

    def refuse_summary(self, used: Iterable[Datum]) -> None:
        """Refuses a last row of totals, which has a number in every column and passes for data."""
        if self.reading.last_row is None and len(self.rows):
            last = [column[column.rfind(cells.END, 0, -1) + 1 : -1] for column in self.columns]
            if _is_summary(last, used):
                row = self.rows[-1]
                raise Error(
                    f"{self.source}, row {row}: this row seems to total or average those above it",
                    help=f"pass --last-row {row - 1} to leave it out, or {row} to keep it",
                )


def _is_summary(last: Sequence[str], used: Iterable[Datum]) -> bool:
    is_labelled = any(_SUMMARY_LABEL.fullmatch(cell.strip(" :")) for cell in last)
    columns = [each.value for each in used if each.value.size > 2]
    if not columns or not (is_labelled or not last[0].strip()):
        return False
    with np.errstate(all="ignore"):
        ends = np.array([column[-1] for column in columns])
        sums = np.array([np.nansum(column[:-1]) for column in columns])
        is_sum = np.isclose(ends, sums, rtol=_SUMMARY_TOLERANCE, atol=0) & (ends != 0)
        is_mean = np.isclose(ends * (len(columns[0]) - 1), sums, rtol=_SUMMARY_TOLERANCE, atol=0)
    return bool((is_sum | is_mean).any() if is_labelled else is_sum.all())


def build_table(
    rows: Iterable[Row],
    heading: Heading,
    width: int,
    source: str,
    reading: Reading,
    usual_mark: str | None,
) -> Table:
    """The table of rows of `width` cells. Even an empty cell too many may be a split number."""
    pieces: list[list[str]] = [[] for _ in range(width)]
    numbers: list[NDArray[np.intp]] = [np.empty(0, dtype=np.intp)]
    body = _body(rows, heading, width, source, reading)
    while batch := list(islice(body, 1 + _CELLS_AT_ONCE // max(width, 1))):
        numbers.append(np.array([number for number, _ in batch]))
        for piece, column in zip(pieces, zip(*(row for _, row in batch), strict=True), strict=True):
            piece.append(cells.column_of(column))
    headers = [*heading.headers, *[""] * width][:width]
    columns = ["".join(piece) for piece in pieces]
    return Table(
        source, headers, heading.after, columns, np.concatenate(numbers), reading, usual_mark
    )


def _body(
    rows: Iterable[Row], heading: Heading, width: int, source: str, reading: Reading
) -> Iterator[Row]:
    gaps: list[int] = []
    has_begun = False
    headed = min(len(heading.headers), width) or width
    is_one_column = width == 1 or sum(bool(each.strip()) for each in heading.headers) == 1
    for number, row in rows:
        if number <= heading.after:
            continue
        if reading.last_row is not None and number > reading.last_row:
            return
        if is_blank(row):
            # In a table of one column, an empty row between numbers is an empty cell.
            gaps += [number] * (is_one_column and has_begun)
            continue
        if is_remark(row):
            continue
        if headed < len(row) and filled_width(row) > headed:
            raise _ragged(number, row, headed, source)
        if len(row) != width:
            raise _ragged(number, row, width, source)
        if gaps:
            yield from ((gap, [""] * width) for gap in gaps)
            gaps.clear()
        has_begun = True
        yield number, row


def _ragged(number: int, row: Sequence[str], width: int, source: str) -> Error:
    count = len(row)
    if count > width:
        advice = "put quotes around a cell that holds the delimiter, or name it with --delimiter"
    else:
        advice = f"complete the row, or pass --last-row {number - 1} if the data end above it"
    return Error(
        f"{source}, row {number}, column {min(count, width) + 1}: "
        f"the row that starts with `{shown(row[0], 30)}` "
        f"has {count} cell{'s' * (count != 1)}, but the table's rows have {width}",
        help=advice,
    )
