"""MATLAB files, for SeDuMi problems and for data."""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from typing import Any

from scipy.io import loadmat, whosmat

from ddm.errors import Error, Span
from ddm.runtime.io.text import MIB, cause_of, too_large_unpacked, unpacked_allowance

_HEADER_BYTES = 128
_COMPRESSED = 15


def read_variables(raw: bytes, file: str, as_declared: bool = False) -> dict[str, Any]:
    """The file's variables by name: arrays, sparse matrices, and record arrays for structs.

    `as_declared` gives each array MATLAB's own type, and so drops imaginary parts.
    """
    if raw.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        raise Error(
            "this kind of .mat file cannot be read (version 7.3, HDF5 or Octave's text)",
            Span(file),
            "save it again with `save -v7`",
        )
    try:
        _check_unpacked_size(raw, file)
        with warnings.catch_warnings(action="ignore"):
            stream: Any = io.BytesIO(raw)
            variables = loadmat(stream, mat_dtype=as_declared)
            # scipy leaves sparse logical matrices as bytes even so.
            for name, _, kind in whosmat(stream) if as_declared else ():
                if kind == "logical":
                    variables[name] = variables[name].astype(bool)
        for value in variables.values():
            if getattr(value, "format", None) == "csc":
                value.check_format(full_check=True)
    except (Error, MemoryError):
        raise
    except Exception as error:  # scipy raises a dozen kinds on a damaged file.
        message = f"this is not a MATLAB file, or it is damaged: {cause_of(error)}"
        raise Error(message, Span(file)) from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_unpacked_size(raw: bytes, file: str) -> None:
    order = {b"IM": "<", b"MI": ">"}.get(raw[_HEADER_BYTES - 2 : _HEADER_BYTES])
    allowance = unpacked_allowance(len(raw))
    place, total = _HEADER_BYTES, 0
    while order and place + 8 <= len(raw):
        kind, size = struct.unpack_from(order + "II", raw, place)
        place += 8 + size
        if kind != _COMPRESSED:
            continue
        inflater, packed = zlib.decompressobj(), memoryview(raw)[place - size : place]
        # A piece of this size unpacks to 64 MiB at most.
        for start in range(0, len(packed), MIB // 16):
            total += len(inflater.decompress(packed[start : start + MIB // 16]))
            if total > allowance:
                raise too_large_unpacked(file, allowance)
