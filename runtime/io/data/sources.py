"""Gathers a model's params from all that a user gives, and then from the model's own files."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from itertools import combinations
from pathlib import Path
from typing import Any

from ddm.errors import Diagnostic, Error, Span
from ddm.runtime.io.data.datum import Contents, Datum, Found, listed, without_gaps
from ddm.runtime.io.data.files import file_contents, split_sheet, whole_file
from ddm.runtime.io.data.request import DELIMITER_WORDS, Reading, Request, folded
from ddm.runtime.io.data.values import frame_contents, is_frame, to_datum
from ddm.runtime.io.text import PathLike

MISSING_PARAMS_NAMED = 5
# `budgett` is this like `budget`, and `cost1` is not this like `cost2`.
SLIP_LIKENESS = 0.85
_GIVEN = "the data given"


class Data:
    """Sources of data, with the options that settle how their tables are read.

    A source is a path, a pandas or polars frame, or a dict whose values are numbers, arrays,
    sparse matrices, frames or `pathlib.Path`s. Later sources override earlier ones, name by name.
    The options are those of `ddm run`, and apply to the model's own data files as well.
    """

    def __init__(
        self,
        *sources: object,
        sheet: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        header_row: int | None = None,
        last_row: int | None = None,
        missing: float | str | None = None,
        columns: Mapping[str, str] | None = None,
    ) -> None:
        self._sources = sources
        self._reading = Reading(
            sheet,
            DELIMITER_WORDS.get(delimiter or "", delimiter),
            decimal,
            encoding,
            header_row,
            last_row,
            missing,
            {name: str(header) for name, header in (columns or {}).items()},
        )


def overridden(given: object, values: Mapping[str, Any]) -> Data:
    """`given`, with its options, and then `values`."""
    data = Data(given, values)
    data._reading = reading_of(given)
    return data


def reading_of(given: object) -> Reading:
    return given._reading if isinstance(given, Data) else Reading()


def _flattened(given: object, reading: Reading) -> Iterator[tuple[Any, Reading]]:
    if isinstance(given, Data):
        reading = reading if given._reading == Reading() else given._reading
        given = given._sources
    if isinstance(given, list | tuple):
        for each in given:
            yield from _flattened(each, reading)
    elif given is not None:
        yield given, reading


def files_in(given: object) -> Iterator[str]:
    """Every file that `given` names, so that no output is written over one."""
    for source, _ in _flattened(given, Reading()):
        if isinstance(source, str | os.PathLike):
            yield split_sheet(source)[0]
        elif isinstance(source, Mapping):
            for value in source.values():
                if isinstance(value, Data | os.PathLike):
                    yield from files_in(value)


def gather(model: Any, given: object, folder: PathLike) -> Found:
    """Everything that `model`, a compiled module's `MODEL`, needs. Its files are in `folder`."""
    if isinstance(given, Found):
        return given
    found = collect(model, given, folder)
    if missing := [
        each for each in model.params if not each.has_default and each.name not in found
    ]:
        raise Error.several(
            [
                Diagnostic(f"there is no data for `{each.name}`", each.span, found.hint(each.name))
                for each in missing[:MISSING_PARAMS_NAMED]
            ]
        )
    return found


def collect(model: Any, given: object, folder: PathLike) -> Found:
    """The values that the sources give, which may leave params out.

    As much as there is. The model's own files are read only for what `given` leaves open.
    """
    found, reading = Found(), reading_of(given)
    request = request_for(model, reading)
    for source, its_reading in reversed(list(_flattened(given, reading))):
        wanted = request.params
        if isinstance(source, Mapping):
            wanted = {**{size: 0 for size in model.sizes if size in source}, **wanted}
        _take(found, source, replace(request, params=wanted, reading=its_reading), must_help=True)
    required = [name for name in request.params if name not in request.optional]
    is_supplied = bool(required) and all(name in found for name in required)
    from_user = dict(found.datums)
    for statement in reversed(model.data_files):
        file = default_path(statement.path, folder)
        is_left_behind = is_supplied and not os.path.exists(split_sheet(file)[0])
        if request.params.keys() - found.keys() and not is_left_behind:
            with _located(statement.span):
                _take(found, file, request, must_help=False)
    found.notes += [*_mixed_tables(found, from_user), *_dropped_rows(found)]
    for name, header in reading.columns.items():
        refuse_unknown(name, request.params)
        if name not in found:
            seen = [each for headers in found.seen.values() for each in headers]
            raise Error(
                f"the data has no column `{header}` to give to `{name}`",
                help=f"it has {listed(seen)}" if seen else None,
            )
    return found


def _mixed_tables(found: Found, from_user: Mapping[str, Datum]) -> Iterator[str]:
    """Notes on params of one table that came from different files.

    A new table that lacks a column gets it from the old one, which is easy to overlook.
    """
    tables = {each.source for each in from_user.values() if each.rows is not None}
    headers = {folded(each) for table in tables for each in found.seen.get(table, ())}
    given = " or ".join(sorted(tables))
    for name, datum in found.datums.items():
        is_default_column = name not in from_user and datum.rows is not None
        if is_default_column and not headers.isdisjoint(
            map(folded, found.seen.get(datum.source, ()))
        ):
            yield f"`{name}` is not in {given}, so it comes from {datum.source}"


def _dropped_rows(found: Found) -> Iterator[str]:
    """Notes on the rows that were left out for a missing number.

    Tables of one length that lose different rows could still fit, with their rows mismatched.
    """
    tables = {each.source: each for each in found.datums.values() if each.dropped}
    for first, second in combinations(tables.values(), 2):
        is_as_long = len(first.value) == len(second.value)
        if is_as_long and first.dropped != second.dropped:
            raise Error(
                f"{first.source} and {second.source} have missing numbers in different rows, so "
                "dropping those could pair the wrong rows",
                help="put their columns in one table, or remove the rows from both",
            )
    for source, datum in tables.items():
        count = len(datum.dropped)
        yield f"left out {count:,} row{'s' * (count > 1)} of {source} with a missing number"


def request_for(model: Any, reading: Reading) -> Request:
    axes = {each.name: len(each.sizes) for each in model.params}
    return Request(axes, {each.name for each in model.params if each.has_default}, [], reading)


def default_path(written: str, folder: PathLike) -> str:
    """The path of a model's own data file. One typed on Windows may have backslashes."""
    path = Path(folder, written)
    return str(path if os.path.exists(path) else Path(folder, written.replace("\\", "/")))


@contextmanager
def _located(span: Span) -> Iterator[None]:
    """Points a fault that has no place of its own at the `data` statement."""
    try:
        yield
    except Error as error:
        located = [replace(each, span=each.span or span) for each in error.diagnostics]
        raise Error.several(located) from None


def refuse_unknown(name: str, params: Collection[str]) -> None:
    if name not in params:
        close = get_close_matches(name, params, n=1)
        others = f"its params are {listed(list(params))}" if params else "it has no params"
        raise Error(
            f"the model has no param `{name}`",
            help=f"did you mean `{close[0]}`?" if close else others,
        )


def _take(found: Found, source: Any, request: Request, must_help: bool) -> None:
    """Adds one source's values to those found.

    With `must_help`, a source that names no param is a mistake: its data would go unused.
    """
    request = replace(request, names=[name for name in request.params if name not in found])
    if isinstance(source, str | os.PathLike):
        label, contents = os.fspath(source), file_contents(source, request)
    elif is_frame(source):
        label, contents = "the frame", frame_contents(source, "the frame", request)
    elif hasattr(source, "keys"):
        label, contents = _GIVEN, _mapping_contents(source, request)
    else:
        raise Error(
            f"data must be a dict, a frame or a path, not a {type(source).__name__}",
            help='give each array the name of its param, as in {"A": A}',
        )
    found.seen[label] = contents.headers
    # Rows are dropped table by table: a workbook has one on each sheet.
    for origin in dict.fromkeys(datum.source for datum in contents.found.values()):
        table = {name: each for name, each in contents.found.items() if each.source == origin}
        for name, datum in without_gaps(table, request.reading).items():
            found.add(name, datum.with_axes(request.params[name]))
    if must_help and not contents.found and (contents.headers or label != _GIVEN):
        named = {folded(request.header_of(name)) for name in request.params}
        if named.isdisjoint(map(folded, contents.headers)):
            raise Error(
                f"{label} names none of the model's params, which are "
                f"{listed(list(request.params)) or 'none'}; it has "
                f"{listed(contents.headers) or 'no header'}",
                help="give a whole table to one param with --data NAME=FILE, "
                "or bind a column with --column NAME=HEADER",
            )


def refuse_slips(headers: Sequence[str], request: Request, given: Collection[str]) -> None:
    """Refuses a near miss of a param's name, which would leave a default in force."""
    absent = {folded(name): name for name in request.names if name not in given}
    known = {folded(request.header_of(name)) for name in given}
    for header in headers:
        is_unused = header not in request.params and folded(header) not in known
        if is_unused and (close := get_close_matches(folded(header), absent, 1, SLIP_LIKENESS)):
            raise Error(
                f"the model has no param `{header}`", help=f"did you mean `{absent[close[0]]}`?"
            )


def _mapping_contents(source: Any, request: Request) -> Contents:
    keys = list(source.keys())
    headers = [str(key) for key in keys]
    places = request.match(headers, _GIVEN, is_table=False)
    refuse_slips(headers, request, places)
    found = {
        name: _value(source[keys[place]], name, request.reading) for name, place in places.items()
    }
    return Contents(found, headers)


def _value(value: object, name: str, reading: Reading) -> Datum:
    if isinstance(value, Data | os.PathLike):
        sources = list(_flattened(value, reading))
        if len(sources) != 1 or not isinstance(sources[0][0], str | os.PathLike):
            raise Error(f"the `ddm.Data` for `{name}` must hold one path")
        path, reading = sources[0]
        return without_gaps({name: whole_file(path, reading)}, reading)[name]
    if isinstance(value, str):
        raise Error(
            f"`{name}` is given as text, not as numbers",
            help="to read it from a file, give a pathlib.Path",
        )
    return to_datum(value, f"the data given for `{name}`")
