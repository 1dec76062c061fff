"""Chooses a data file's reader by the file's name."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from importlib import import_module
from types import ModuleType

from ddm.errors import Error
from ddm.runtime.io.data import bulk, delimited
from ddm.runtime.io.data.datum import Contents, Datum
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.text import PathLike, read_bytes, read_text, suffix_of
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
    """The file and the sheet: `book.xlsx#Prices` is the sheet `Prices` of `book.xlsx`."""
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
        text = read_text(file, encoding=reading.encoding)
        quick = bulk.contents(text, file, request)
        return quick or delimited.read_table(text, file, reading, request).contents(request)


def whole_file(path: PathLike, reading: Reading) -> Datum:
    file, reading, reader = _choose(path, reading)
    with within_memory(file):
        if reader:
            datum: Datum = reader.whole(read_bytes(file), file, reading)
            return datum
        text = read_text(file, encoding=reading.encoding)
        quick = bulk.whole(text, file, reading)
        return quick or delimited.read_table(text, file, reading, None).whole()
