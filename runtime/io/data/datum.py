"""One param's numbers with the place they came from, and what a source hands back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ddm.errors import Error
from ddm.runtime.io.data.request import DROP, Reading

MISSING_HELP = (
    "fill it in, or pass --missing drop to leave out such rows, or --missing NUMBER to fill them"
)


@dataclass(frozen=True, eq=False)
class Datum:
    """One param's value, and where it came from.

    `value` is an array of float64 or a `csr_array`, in which NaN stands for a missing number.

    From a table, `columns` describes each column, and `rows` numbers the rows as an editor does.
    `dropped` has the places, counted from 0, of the rows that were left out for a missing number.
    `is_boolean` says that the source had true and false, which are 1 and 0 in `value`.
    """

    value: Any
    source: str
    columns: Sequence[str] = ()
    rows: NDArray[np.intp] | range | None = None
    dropped: tuple[int, ...] = ()
    is_boolean: bool = False

    @property
    def typed(self) -> Any:
        """The value as a model takes it, so that booleans stay masks. Those whose gaps were
        filled with other numbers do not."""
        if not self.is_boolean:
            return self.value
        entries = self.value.data if isinstance(self.value, sparse.csr_array) else self.value
        return self.value.astype(bool) if np.isin(entries, (0, 1)).all() else self.value

    @property
    def origin(self) -> str:
        return f"{self.source}, {self.columns[0]}" if len(self.columns) == 1 else self.source

    def place(self, index: tuple[int, ...]) -> str:
        if self.rows is None:
            where = f", at [{', '.join(str(int(each)) for each in index)}]" if index else ""
            return self.source + where
        flat = int(np.ravel_multi_index(index, self.value.shape)) if index else 0
        row, column = divmod(flat, len(self.columns))
        return f"{self.source}, row {self.rows[row]}, {self.columns[column]}"

    def with_axes(self, axes: int) -> Datum:
        """The datum with as many axes as its param has.

        Tables and MATLAB have only matrices, so axes of length 1 come and go as declared.
        """
        value = self.value
        if axes == value.ndim:
            return self
        if axes < value.ndim and sum(length != 1 for length in value.shape) <= axes <= 1:
            dense = value.toarray() if isinstance(value, sparse.csr_array) else value
            return replace(self, value=dense.reshape((-1,) * axes))
        if (axes, value.ndim) == (1, 0) or ((axes, value.ndim) == (2, 1) and self.columns):
            return replace(self, value=value.reshape((-1, 1)[:axes]))
        return self


class Contents(NamedTuple):
    """The params that a source gives, and all the names in it."""

    found: dict[str, Datum]
    headers: Sequence[str]


class Found(dict[str, Any]):
    """Arrays by name, with the origin of each and the names in each source that was read."""

    def __init__(self) -> None:
        super().__init__()
        self.datums: dict[str, Datum] = {}
        self.seen: dict[str, Sequence[str]] = {}
        self.notes: list[str] = []

    def add(self, name: str, datum: Datum) -> None:
        self.datums[name], self[name] = datum, datum.typed

    def hint(self, name: str) -> str:
        """Advice on a param that no source gave."""
        from difflib import get_close_matches

        for source, headers in self.seen.items():
            unused = [header for header in headers if header not in self]
            if close := get_close_matches(name, unused, n=1, cutoff=0.7):
                return (
                    f"{source} has no `{name}`, but it has `{close[0]}`; "
                    f'to use that, pass --column "{name}={close[0]}"'
                )
        lacks = [
            f"{source} has no `{name}`, only {listed(headers)}; "
            for source, headers in self.seen.items()
            if headers
        ]
        return f"{''.join(lacks)}give it with --data FILE, --data {name}=FILE or --set {name}=VALUE"


def listed(names: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"`{name[:40]}`" for name in names[:most]) + rest


def without_gaps(found: Mapping[str, Datum], reading: Reading) -> dict[str, Datum]:
    """Refuses, fills or drops missing numbers. A dropped row goes from every column of a table."""
    result = dict(found)
    gaps = {name: at for name, datum in found.items() if (at := _first_gap(datum)) is not None}
    for name, index in gaps.items():
        datum = found[name]
        if reading.missing is None or (reading.missing == DROP and datum.rows is None):
            raise Error(
                f"{datum.place(index)}: a number is missing (NaN or null)",
                help=MISSING_HELP if datum.rows is not None else "put a number in its place",
            )
        if reading.missing != DROP:
            value = datum.value.copy()
            entries = value.data if isinstance(value, sparse.csr_array) else value
            entries[np.isnan(entries)] = reading.missing
            result[name] = replace(datum, value=value)
    if gaps and reading.missing == DROP:
        tabled = {name: each for name, each in found.items() if each.rows is not None}
        kept = ~np.isnan(np.column_stack([each.value for each in tabled.values()])).any(axis=1)
        if not kept.any():
            raise Error(f"{found[next(iter(gaps))].origin}: every row has a missing number")
        dropped = tuple(np.flatnonzero(~kept).tolist())
        for name, datum in tabled.items():
            result[name] = replace(
                datum, value=datum.value[kept], rows=np.asarray(datum.rows)[kept], dropped=dropped
            )
    return result


def _first_gap(datum: Datum) -> tuple[int, ...] | None:
    value = datum.value
    if not np.isnan(value.data if isinstance(value, sparse.csr_array) else value).any():
        return None
    if isinstance(value, sparse.csr_array):
        entries = value.tocoo()
        first = np.isnan(entries.data).argmax()
        return int(entries.row[first]), int(entries.col[first])
    return tuple(map(int, np.unravel_index(np.isnan(value).argmax(), value.shape)))
