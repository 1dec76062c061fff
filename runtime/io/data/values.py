"""Numbers, lists, arrays, sparse matrices and frames go in; float64 comes out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, cast

import numpy as np
from scipy import sparse

from ddm.errors import Error
from ddm.runtime.io.data.datum import Contents, Datum
from ddm.runtime.io.data.request import Request
from ddm.runtime.io.text import shown

# Of a sparse matrix's rows or columns, and of the rows of a packed table: 2 GiB of float64.
MAX_LENGTH = 2**28
# The headers under which pandas and R save their row labels.
INDEX_HEADERS = ("", "unnamed: 0", "index", "...1", "__index_level_0__")
_NUMBER_KINDS = "biuf"


def to_datum(value: Any, source: str) -> Datum:
    if isinstance(value, Datum):
        return value
    if is_frame(value):
        return whole_frame(value, source)
    if sparse.issparse(value):
        is_boolean = cast("Any", value).dtype == bool
        return Datum(_from_sparse(value, source), source, is_boolean=is_boolean)
    return _from_dense(value, Datum(None, source))


def _from_sparse(matrix: Any, source: str) -> Any:
    if matrix.dtype.kind not in _NUMBER_KINDS:
        raise Error(f"{source}: the entries are {matrix.dtype}, not real numbers")
    if max(matrix.shape) > MAX_LENGTH:
        raise Error(f"{source}: a side of the matrix is longer than the limit of {MAX_LENGTH:,}")
    if matrix.ndim != 2:
        return matrix.toarray().astype(float)
    result = sparse.csr_array(matrix.astype(float), copy=True)
    result.sum_duplicates()
    return result


def _from_dense(value: Any, where: Datum) -> Datum:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, OverflowError):
        raise Error(f"{where.origin}: {_unevenness(value)}") from None
    if array.dtype.kind in _NUMBER_KINDS:
        numbers = array.astype(float, copy=False)
        if np.ma.isMaskedArray(value):
            numbers = np.where(np.ma.getmaskarray(value), np.nan, numbers)
        return replace(where, value=numbers, is_boolean=array.dtype == bool)
    if array.dtype.kind not in "OUS":
        kinds = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "records"}
        what = kinds.get(array.dtype.kind, str(array.dtype))
        raise Error(f"{where.origin}: it holds {what}, not real numbers")
    entries = np.asarray(value, dtype=object)
    datum = replace(where, value=np.empty(entries.shape))
    for index, entry in np.ndenumerate(entries):
        datum.value[index] = _number(entry, datum, index)
    given = entries[~np.isnan(datum.value)]
    are_truths = all(isinstance(entry, bool | np.bool_) for entry in given)
    return replace(datum, is_boolean=are_truths and given.size > 0)


def _number(entry: Any, datum: Datum, index: tuple[int, ...]) -> float:
    if entry is None or type(entry).__name__ == "NAType":
        return math.nan
    if not isinstance(entry, Real | Decimal | np.bool_):
        what = (
            f"the text `{shown(entry)}`" if isinstance(entry, str) else f"a {type(entry).__name__}"
        )
        raise Error(
            f"{datum.place(index)}: expected a number, found {what}",
            help="write a number without quotes" if isinstance(entry, str) else None,
        )
    try:
        return float(entry)
    except (OverflowError, ValueError):
        raise Error(f"{datum.place(index)}: the number is too large for float64") from None


def _unevenness(value: Any) -> str:
    if isinstance(value, list | tuple):
        lengths = [len(row) if isinstance(row, list | tuple) else None for row in value]
        for place, length in enumerate(lengths):
            if length != lengths[0]:
                first, other = (
                    "is not a list" if each is None else f"has length {each}"
                    for each in (lengths[0], length)
                )
                return f"the rows are ragged: [0] {first}, but [{place}] {other}"
    return "the lists are ragged or nested too deeply, so they do not form an array"


def is_frame(value: object) -> bool:
    """Whether this is a table of pandas, polars or Arrow, told without importing any of them."""
    return hasattr(type(value), "columns") and hasattr(value, "shape")


def _frame_headers(frame: Any) -> list[str]:
    is_arrow = hasattr(type(frame), "column_names")
    return [str(each) for each in (frame.column_names if is_arrow else frame.columns)]


def _frame_column(frame: Any, place: int, header: str, source: str) -> Datum:
    if hasattr(frame, "iloc"):
        column = frame.iloc[:, place]
    else:
        column = (
            frame.to_series(place) if hasattr(type(frame), "to_series") else frame.column(place)
        )
    return column_datum(column, header, source)


def column_datum(column: Any, header: str, source: str) -> Datum:
    where = Datum(None, source, [f"column `{shown(header)}`"], range(1, len(column) + 1))
    if isinstance(column, list) or np.asarray(column).ndim != 1:
        # Entry by entry, so that a list in a cell is refused with its place.
        column = np.fromiter(column, dtype=object, count=len(column))
    return _from_dense(column, where)


def frame_contents(frame: Any, source: str, request: Request) -> Contents:
    if hasattr(frame, "iloc") and all(
        name is not None and name not in frame.columns for name in frame.index.names
    ):
        frame = frame.reset_index()
    headers = _frame_headers(frame)
    places = request.match(headers, source)
    found = {
        name: _frame_column(frame, place, headers[place], source) for name, place in places.items()
    }
    return Contents(found, headers)


def whole_frame(frame: Any, source: str) -> Datum:
    columns = [
        _frame_column(frame, place, header, source)
        for place, header in enumerate(_frame_headers(frame))
        if header.lower() not in INDEX_HEADERS
    ]
    return side_by_side(columns, source)


def side_by_side(columns: Sequence[Datum], source: str) -> Datum:
    if not columns:
        raise Error(f"{source}: there is no column of numbers")
    if len(columns) == 1:
        return columns[0]
    value = np.column_stack([each.value for each in columns])
    labels, is_boolean = [each.columns[0] for each in columns], all(c.is_boolean for c in columns)
    return Datum(value, source, labels, columns[0].rows, is_boolean=is_boolean)


def keyed_contents(items: Mapping[str, Any], source: str, request: Request) -> Contents:
    keys = list(items)
    places = request.match(keys, source, is_table=False)
    found = {
        name: to_datum(items[keys[place]], f"{source}, `{keys[place]}`")
        for name, place in places.items()
    }
    return Contents(found, keys)
