"""Files that hold arrays, not text cells: NumPy, MATLAB, Matrix Market and Parquet."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ddm.errors import Error
from ddm.runtime.extras import require
from ddm.runtime.io.data.datum import Contents, Datum, listed
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.values import (
    MAX_LENGTH,
    column_datum,
    frame_contents,
    keyed_contents,
    to_datum,
    whole_frame,
)
from ddm.runtime.io.text import (
    cause_of,
    decode,
    shown,
    suffix_of,
    too_large_unpacked,
    unpacked_allowance,
)

PARQUET_SUFFIXES = (".parquet", ".pq")


@contextmanager
def damaged(file: str, kind: str) -> Iterator[None]:
    """Turns a library's exception, of which there are a dozen kinds, into an error in the file."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        raise Error(f"{file}: this is not {kind}, or it is damaged: {cause_of(error)}") from None


def open_archive(raw: bytes, file: str) -> zipfile.ZipFile:
    """Opens a zip archive that unpacks to no more than its allowance.

    No member is read past its stated size, so the stated sizes bound the work.
    """
    archive = zipfile.ZipFile(io.BytesIO(raw))
    allowance = unpacked_allowance(len(raw))
    if sum(member.file_size for member in archive.infolist()) > allowance:
        raise too_large_unpacked(file, allowance)
    return archive


def contents(raw: bytes, file: str, request: Request) -> Contents:
    if suffix_of(file) in PARQUET_SUFFIXES:
        return frame_contents(_parquet(raw, file), file, request)
    items = _items(raw, file)
    if len(items) == 1 and getattr(only := next(iter(items.values())), "dtype", None) is not None:
        fields = only.dtype.names
        if fields and only.ndim == 1:
            places = request.match(fields, file)
            found = {
                name: column_datum(only[fields[place]], fields[place], file)
                for name, place in places.items()
            }
            return Contents(found, fields)
    return keyed_contents(items, file, request)


def whole(raw: bytes, file: str, reading: Reading) -> Datum:
    if suffix_of(file) in PARQUET_SUFFIXES:
        return whole_frame(_parquet(raw, file), file)
    items = _items(raw, file)
    if len(items) != 1:
        raise Error(
            f"{file}: one array is needed, but the file holds {listed(list(items)) or 'none'}",
            help="pass it as --data FILE, and choose an array with --column NAME=ARRAY",
        )
    return to_datum(next(iter(items.values())), file)


def _items(raw: bytes, file: str) -> dict[str, Any]:
    """The file's arrays by name. A file of one array gives it the file's own name."""
    suffix, stem = suffix_of(file), Path(file).name.partition(".")[0]
    if suffix == ".mat":
        return _matlab(raw, file)
    if suffix == ".mtx":
        return {stem: _matrix_market(raw, file)}
    with damaged(file, "a NumPy file"):
        if suffix == ".npy":
            return {stem: _array(raw, file)}
        with open_archive(raw, file) as archive:
            names = archive.namelist()
            items = {name.removesuffix(".npy"): _array(archive.read(name), file) for name in names}
        if {"format", "shape", "data"} <= items.keys() and items["format"].dtype.kind in "SU":
            matrix = sparse.load_npz(io.BytesIO(raw))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return {stem: matrix}
        return items


class PickledArray:
    """Stands for an array of Python objects, which is never loaded: loading one can run code."""


def _array(raw: bytes, file: str) -> Any:
    stream, npy = io.BytesIO(raw), np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        return PickledArray()
    if np.prod(shape, dtype=float) * max(kind.itemsize, 1) > len(raw):
        raise Error(f"{file}: the file is cut short: it is too small for the shape {shape}")
    return npy.read_array(io.BytesIO(raw), allow_pickle=False)


def _matlab(raw: bytes, file: str) -> dict[str, Any]:
    """The file's variables. Logical arrays are stored as bytes, and so are small numbers."""
    from ddm.runtime.io.formats.matlab import read_variables

    items = _with_fields(read_variables(raw, file))
    if unclear := [name for name, each in items.items() if getattr(each, "dtype", "") == "uint8"]:
        declared = _with_fields(read_variables(raw, file, as_declared=True))
        items |= {name: declared[name] for name in unclear}
    return items


def _with_fields(variables: dict[str, Any]) -> dict[str, Any]:
    """The variables, and the fields of structs whose names no variable has."""
    fields: dict[str, list[Any]] = {}
    for name, value in list(variables.items()):
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            del variables[name]
            for field in value.dtype.names:
                fields.setdefault(field, []).append(value.flat[0][field])
                variables[f"{name}.{field}"] = value.flat[0][field]
    return {field: values[0] for field, values in fields.items() if len(values) == 1} | variables


def _matrix_market(raw: bytes, file: str) -> Any:
    from scipy.io import mminfo, mmread

    text = decode(raw, file).rstrip() + "\n"
    with damaged(file, "a Matrix Market file"):
        rows, columns, entries, form, field, _ = mminfo(io.BytesIO(text.encode()))
        if max(rows, columns) > MAX_LENGTH or entries > 2 * len(text):
            raise Error(f"{file}: the stated size is beyond the file's, or beyond {MAX_LENGTH:,}")
        if field == "complex":
            raise Error(f"{file}: it holds complex numbers, not real numbers")
        # scipy stops at the first odd character of a number, and would read `1,5` as 1.
        real = r"-?(?:(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?|inf(?:inity)?|nan)"
        value = {"pattern": [], "integer": [r"-?\d++"]}.get(field, [real])
        entry = r"[ \t]++".join([r"\d++"] * 2 * (form == "coordinate") + value)
        lines = rf"(?:[ \t]*+(?:%.*)?\n)*+[\d \t]++\n(?:[ \t]*+(?:{entry})?[ \t]*+\n)*+"
        run = re.match(lines, text, re.ASCII | re.IGNORECASE)
        if (end := run.end() if run else 0) < len(text):
            line, number = text[end : text.index("\n", end)], text.count("\n", 0, end) + 1
            raise Error(
                f"{file}, line {number}: `{shown(line)}` is not an entry of a {field} matrix"
            )
        return mmread(io.BytesIO(text.encode()), spmatrix=False)


def _parquet(raw: bytes, file: str) -> Any:
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    with damaged(file, "a Parquet file"):
        reader = parquet.ParquetFile(io.BytesIO(raw))
        facts = reader.metadata
        stored = sum(facts.row_group(each).total_byte_size for each in range(facts.num_row_groups))
        # Runs of one value take no room even before compression, so the cells are counted too.
        allowance = unpacked_allowance(len(raw))
        if max(stored, facts.num_rows * facts.num_columns) > allowance:
            raise too_large_unpacked(file, allowance)
        return reader.read()
