"""The library parsers of CSV text: pyarrow's where it is installed, and NumPy's elsewhere.

Each takes whole lines in UTF-8, and raises ValueError unless every row has `width` cells.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.io.data.cells import column_of
from ddm.runtime.io.text import MIB

# NumPy reads this much in about the time that pyarrow takes to import.
ARROW_FROM_BYTES = 4 * MIB


class Parser(Protocol):
    def numbers(self, lines: bytes, delimiter: str, width: int, places: Sequence[int]) -> Array:
        """A row for each of these columns, rounded as `float` rounds. Any other cell is a fault."""

    def texts(self, lines: bytes, delimiter: str, width: int, places: Sequence[int]) -> list[str]:
        """Each of these columns, in the form of `cells`."""


def parser_for(size: int) -> Parser:
    if size >= ARROW_FROM_BYTES:
        with suppress(ImportError):
            return ArrowParser()
    return NumpyParser()


class ArrowParser:
    def __init__(self) -> None:
        self._csv = import_module("pyarrow.csv")
        self._arrow = import_module("pyarrow")

    def numbers(self, lines: bytes, delimiter: str, width: int, places: Sequence[int]) -> Array:
        columns = self._read(lines, delimiter, width, places, "float64")
        # `to_numpy` would import pandas.
        return np.array([np.frombuffer(each.buffers()[1], float, len(each)) for each in columns])

    def texts(self, lines: bytes, delimiter: str, width: int, places: Sequence[int]) -> list[str]:
        texts = []
        for column in self._read(lines, delimiter, width, places, "string"):
            _, offsets, content = column.buffers()
            ends = np.frombuffer(offsets, np.int32, len(column) + 1)[1:]
            letters = np.frombuffer(content or b"", np.uint8, ends[-1])
            texts.append(np.insert(letters, ends, 0).tobytes().decode())
        return texts

    def _read(
        self, lines: bytes, delimiter: str, width: int, places: Sequence[int], kind: str
    ) -> list[Any]:
        csv, wanted = self._csv, list(map(str, places))
        table = csv.read_csv(
            self._arrow.BufferReader(lines),
            csv.ReadOptions(
                column_names=list(map(str, range(width))),
                use_threads=False,
                block_size=len(lines) + 1,
            ),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, kind), null_values=[]
            ),
        )
        return [self._arrow.concat_arrays(column.chunks) for column in table.columns]


class NumpyParser:
    def numbers(self, lines: bytes, delimiter: str, width: int, places: Sequence[int]) -> Array:
        return np.array(self._read(lines, delimiter, width, places, "f8"))

    def texts(self, lines: bytes, delimiter: str, width: int, places: Sequence[int]) -> list[str]:
        columns = self._read(lines, delimiter, width, places, "O")
        return [column_of(each.tolist()).encode("latin-1").decode() for each in columns]

    def _read(
        self, lines: bytes, delimiter: str, width: int, places: Sequence[int], kind: str
    ) -> list[Any]:
        # `usecols` would let a row of another width pass, so every column has a field.
        kinds = dict.fromkeys(range(width), "S1") | dict.fromkeys(places, kind)
        table = np.loadtxt(
            # As bytes, the spaces of Unicode cannot pass for a number's padding.
            lines.decode("latin-1").split("\n"),
            [(str(place), each) for place, each in kinds.items()],
            comments=None,
            delimiter=delimiter,
            quotechar='"',
            ndmin=1,
        )
        return [table[str(place)] for place in places]
