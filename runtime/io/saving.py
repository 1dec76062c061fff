"""Writes files whole or not at all, and results as JSON, CSV or `.npz`."""

from __future__ import annotations

import csv
import io
import json
import os
import secrets
import shutil
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ddm.errors import Error
from ddm.runtime.io.text import PathLike, cause_of

RESULT_SUFFIXES = (".json", ".csv", ".npz")
# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def check_output(
    path: PathLike, inputs: Iterable[PathLike] = (), suffixes: Collection[str] | None = None
) -> None:
    """Refuse, before any long work, a path that cannot be written or that holds an input."""
    file = os.fspath(path)
    if os.path.isdir(file) or not os.path.basename(file):
        raise Error(f"cannot write `{file}`: it is a folder", help="add the name of a file")
    for each in inputs:
        if _same_file(file, each):
            raise Error(f"cannot write `{file}`: it is one of the inputs", help="use another name")
    if suffixes is not None and Path(file).suffix.lower() not in suffixes:
        raise Error(
            f"cannot write `{file}`: its name does not say which format to use",
            help=f"end the name with {' or '.join(suffixes)}",
        )
    with writing(file):
        if not _is_device(file):
            draft = _draft_beside(_writable_target(file))
            draft.touch(exist_ok=False)
            draft.unlink()


def _same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def _is_device(file: str) -> bool:
    return os.path.exists(file) and not os.path.isfile(file)


def _writable_target(file: str) -> Path:
    """Where a link leads, so that the link survives."""
    target = Path(os.path.realpath(file))
    if not target.parent.is_dir():
        raise Error(f"cannot write `{file}`: there is no folder `{os.path.dirname(file)}`")
    if target.exists() and not os.access(target, os.W_OK):
        raise Error(f"cannot write `{file}`: it is read-only")
    return target


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".ddm-{secrets.token_hex(8)}.tmp")


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Name the file and the cause when the system refuses, as on a full disk."""
    try:
        yield
    except OSError as error:
        raise Error(f"cannot write `{os.fspath(path)}`: {cause_of(error)}") from None


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose contents take the file's place only if the block ends well."""
    file = os.fspath(path)
    with writing(file):
        if _is_device(file):
            # A rename would replace the pipe or the device itself.
            content = io.BytesIO()
            yield content
            Path(file).write_bytes(content.getvalue())
            return
        target = _writable_target(file)
        draft = _draft_beside(target)
        try:
            with open(draft, "xb") as stream:
                with suppress(OSError):
                    shutil.copymode(target, draft)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def write_bytes(path: PathLike, content: bytes) -> None:
    with whole_file(path) as stream:
        stream.write(content)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def table_text(rows: Iterable[Iterable[object]], line_end: str = "\r\n") -> str:
    """CSV in which numbers keep every digit, None is an empty cell, and text stays text."""
    content = io.StringIO()
    csv.writer(content, lineterminator=line_end).writerows(map(_cell, row) for row in rows)
    return content.getvalue()


def write_table(path: PathLike, rows: Iterable[Iterable[object]]) -> None:
    text = table_text(rows)
    # Excel needs the mark to tell UTF-8 from its code page; plain readers do better without.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def _cell(value: object) -> object:
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))
    ):
        return "'" + value
    return value


def save_result(path: PathLike, record: Mapping[str, Any]) -> None:
    """Saves `record`, a result as strict JSON, in the format that the path's suffix names."""
    check_output(path, suffixes=RESULT_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_text(path, json.dumps(record, allow_nan=False) + "\n")
    elif suffix == ".csv":
        write_table(path, _result_rows(record))
    else:
        _write_arrays(path, record)


def entries(value: Any, index: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Any]]:
    """Each entry of a nested list with its index, in row-major order."""
    if isinstance(value, list):
        for place, each in enumerate(value):
            yield from entries(each, (*index, place))
    else:
        yield index, value


def _summary(record: Mapping[str, Any]) -> dict[str, Any]:
    keys = ("format", "status", "objective", "bound", "method", "iterations")
    return {key: record.get(key) for key in keys}


def _result_rows(record: Mapping[str, Any]) -> Iterator[tuple[object, ...]]:
    yield "kind", "name", "index", "value"
    for name, value in _summary(record).items():
        yield "result", name, None, value
    for kind, key in (("residual", "residuals"), ("variable", "variables"), ("dual", "duals")):
        for name, values in (record.get(key) or {}).items():
            for index, value in entries(values):
                # A spreadsheet would read the index `1,2` as a number.
                yield kind, name, " ".join(map(str, index)), value
    for name in (record.get("certificate") or {}).get("conflict") or ():
        yield "conflict", name, None, None


def _write_arrays(path: PathLike, record: Mapping[str, Any]) -> None:
    """Writes a `.npz` file. Variables keep their names, so that it can be another model's data."""
    import numpy as np

    arrays = {f"result.{name}": value for name, value in _summary(record).items()}
    for prefix, key in (("residuals.", "residuals"), ("duals.", "duals"), ("", "variables")):
        arrays |= {prefix + name: value for name, value in (record.get(key) or {}).items()}
    # `np.savez` would take a variable named `file` for its own argument.
    with whole_file(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, value in arrays.items():
            array = np.array(value, dtype=None if isinstance(value, str | int) else float)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
