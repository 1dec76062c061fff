"""Chooses a data file's reader by the file's name."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import BinaryIO

from ddm.errors import Error
from ddm.runtime.io.data import bulk, delimited
from ddm.runtime.io.data.datum import Contents, Datum
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.table import Table
from ddm.runtime.io.text import PathLike, decode, opened, read_bytes, suffix_of
from ddm.runtime.io.text import reading as within_memory

# Suffix to a module with `contents(raw, file, request)` and `whole(raw, file, reading)`.
# Any other file is a table of text.
READERS = {
    ".json": "json_files",
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), "workbook"),
    **dict.fromkeys((".npy", ".npz", ".mat", ".mtx", ".parquet", ".pq"), "arrays"),
}
_UNREAD = {
    **dict.fromkeys((".pkl", ".pickle"), "loading a pickle can run code"),
    **dict.fromkeys(
        (".ods", ".xlsb", ".rds", ".rdata", ".h5", ".hdf5", ".feather", ".dta", ".sav", ".zip"),
        "this format is not supported",
    ),
}


def split_sheet(path: PathLike) -> tuple[str, str | None]:
    """`book.xlsx#Prices` is the sheet `Prices` of `book.xlsx`."""
    file = os.fspath(path)
    found = re.fullmatch(r"(.*\.xls[xm])#(.+)", file, re.IGNORECASE)
    return (found[1], found[2]) if found and not os.path.exists(file) else (file, None)


def _choose(path: PathLike, reading: Reading) -> tuple[str, Reading, ModuleType | None]:
    file, sheet = split_sheet(path)
    suffix = suffix_of(file)
    if suffix in _UNREAD:
        raise Error(
            f"cannot read `{file}`: {_UNREAD[suffix]}",
            help="save the data as CSV, JSON, .xlsx, .npy, .npz, .mat, .mtx or Parquet",
        )
    reader = import_module(f"ddm.runtime.io.data.{READERS[suffix]}") if suffix in READERS else None
    return file, replace(reading, sheet=sheet or reading.sheet), reader


def file_contents(path: PathLike, request: Request) -> Contents:
    file, reading, reader = _choose(path, request.reading)
    with within_memory(file):
        if reader:
            request = replace(request, reading=reading)
            found: Contents = reader.contents(read_bytes(file), file, request)
            return found
        with opened(file) as stream:
            quick = bulk.contents(stream, file, request)
            return quick or _table(stream, file, reading, request).contents(request)


def whole_file(path: PathLike, reading: Reading) -> Datum:
    file, reading, reader = _choose(path, reading)
    with within_memory(file):
        if reader:
            datum: Datum = reader.whole(read_bytes(file), file, reading)
            return datum
        with opened(file) as stream:
            return bulk.whole(stream, file, reading) or _table(stream, file, reading, None).whole()


def _table(stream: BinaryIO, file: str, reading: Reading, request: Request | None) -> Table:
    stream.seek(0)
    text = decode(stream.read(), file, reading.encoding)
    return delimited.read_table(text, file, reading, request)
