"""Keeps a sweep's rows as they finish, so that a rerun can resume.

The journal beside the output has the sweep's digests on its first line, and then a row a line. Each
row is appended as it arrives. The CSV file is rewritten whole from time to time, and at the end.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ddm.errors import Error
from ddm.runtime.io import saving
from ddm.runtime.io.text import PathLike, read_bytes
from ddm.sweep.job import Row

JOURNAL_SUFFIX = ".journal"
FORMAT = 1
# The table is rewritten at most this often, and takes at most this share of the time.
_REWRITE_SECONDS = 1.0
_REWRITE_SHARE = 0.02


def table_of(rows: Sequence[Row]) -> Iterator[Iterable[Any]]:
    headers = list(dict.fromkeys(name for row in rows for name in row)) or ["scenario"]
    yield headers
    yield from ([row.get(name) for name in headers] for row in rows)


class Ledger:
    """A sweep's finished rows. Without an output, they are kept in memory alone."""

    def __init__(
        self, output: PathLike | None, inputs: Sequence[str], digests: Mapping[str, str]
    ) -> None:
        self.rows: dict[int, Row] = {}
        self._output = None if output is None else os.fspath(output)
        self._journal = f"{self._output}{JOURNAL_SUFFIX}"
        self._next_rewrite = 0.0
        if self._output is None:
            return
        saving.check_output(self._output, inputs, [".csv"])
        saving.check_output(self._journal, inputs)
        header = {"format": FORMAT, **digests}
        if os.path.exists(self._output) and os.path.exists(self._journal):
            self._resume(header)
        # Writing it afresh drops a last line that a kill cut short.
        lines = [header, *self.rows.values()]
        saving.write_text(self._journal, "".join(json.dumps(line) + "\n" for line in lines))
        self._rewrite()

    def _resume(self, header: Mapping[str, object]) -> None:
        advice = f"delete `{self._output}` to start again, or choose another output"
        try:
            saved, *rows = map(json.loads, read_bytes(self._journal).split(b"\n")[:-1])
            changed = [name for name, value in header.items() if saved[name] != value]
            self.rows = {int(row["scenario"]): row for row in rows}
        except (ValueError, LookupError, TypeError, RecursionError):
            raise Error(f"cannot resume: `{self._journal}` is damaged", help=advice) from None
        if changed:
            raise Error(
                f"cannot resume `{self._output}`: the {changed[0]} changed since it was written",
                help=advice,
            )

    def add(self, row: Row) -> None:
        self.rows[row["scenario"]] = row
        if self._output is not None:
            with saving.writing(self._journal), open(self._journal, "ab") as stream:
                stream.write(json.dumps(row).encode() + b"\n")
            if time.monotonic() >= self._next_rewrite:
                # Excel locks a file that it shows. The journal has the row, so the sweep goes on.
                with suppress(Error):
                    self._rewrite()

    def in_order(self) -> list[Row]:
        return [self.rows[index] for index in sorted(self.rows)]

    def _rewrite(self) -> None:
        if self._output is not None:
            start = time.monotonic()
            saving.write_table(self._output, table_of(self.in_order()))
            spent = time.monotonic() - start
            self._next_rewrite = start + max(_REWRITE_SECONDS, spent / _REWRITE_SHARE)

    def __enter__(self) -> Ledger:
        return self

    def __exit__(self, *fault: object) -> None:
        self._rewrite()
