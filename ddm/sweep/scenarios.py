"""A grid, a table or a list goes in; each scenario's values by name come out."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ddm.errors import Error
from ddm.runtime.io.data import json_files
from ddm.runtime.io.data.datum import listed, without_gaps
from ddm.runtime.io.data.files import file_contents
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.sources import refuse_slips, refuse_unknown, request_for
from ddm.runtime.io.data.values import frame_contents, is_frame, to_datum
from ddm.runtime.io.text import read_text, suffix_of

# Every row is held in memory.
MAX_SCENARIOS = 1_000_000

Scenario: TypeAlias = dict[str, Any]


def list_scenarios(
    model: Any, grid: Mapping[str, Any] | None, table: object, reading: Reading
) -> list[Scenario]:
    """Each row of the table at each point of the grid; the grid's last name changes fastest."""
    if not grid and table is None:
        raise Error("there is nothing to sweep", help="give --grid NAME=VALUES or --scenarios FILE")
    if not isinstance(grid or {}, Mapping):
        raise Error("the grid must be a dict from names of params to their values")
    axes = {**dict.fromkeys(model.sizes, 0), **request_for(model, reading).params}
    factors = [] if table is None else [_rows(table, axes, reading)]
    for name, values in (grid or {}).items():
        if any(name in row for factor in factors for row in factor):
            raise Error(f"`{name}` is in both the grid and the scenarios")
        if isinstance(values, str) or not np.iterable(values):
            raise Error(f"the grid needs a list of values for `{name}`")
        factors.append([_checked({name: each}, axes, "the grid") for each in values])
    count = math.prod(map(len, factors))
    if not 0 < count <= MAX_SCENARIOS:
        raise Error(f"there are {count:,} scenarios, and a sweep takes 1 to {MAX_SCENARIOS:,}")
    return [
        {name: value for part in parts for name, value in part.items()}
        for parts in itertools.product(*factors)
    ]


def _checked(values: object, axes: Mapping[str, int], source: str) -> Scenario:
    if not isinstance(values, Mapping):
        raise Error(f"{source} must map names of params to values")
    for name in values:
        refuse_unknown(str(name), axes)
    datums = {name: to_datum(value, f"{source}, `{name}`") for name, value in values.items()}
    return {
        name: datum.with_axes(axes[name]).typed
        for name, datum in without_gaps(datums, Reading()).items()
    }


def _rows(table: Any, axes: Mapping[str, int], reading: Reading) -> list[Scenario]:
    is_path = isinstance(table, str | os.PathLike)
    source = os.fspath(table) if is_path else "the scenarios"
    if is_path and suffix_of(table) == ".json":
        document = json_files.parse(read_text(table, encoding=reading.encoding), source)
        table, is_path = (document, False) if isinstance(document, list) else (table, True)
    if isinstance(table, list | tuple):
        return [_checked(row, axes, f"{source}, [{place}]") for place, row in enumerate(table)]
    if not is_path and not is_frame(table):
        raise Error("the scenarios must be a path, a frame or a list of dicts")
    # Row numbers and the sheet describe the model's data, not this table.
    reading = replace(reading, sheet=None, header_row=None, last_row=None, missing=None)
    request = Request(dict.fromkeys(axes, 1), (), list(axes), reading)
    contents = file_contents(table, request) if is_path else frame_contents(table, source, request)
    refuse_slips(contents.headers, request, contents.found)
    if not contents.found:
        raise Error(f"{source} names none of the model's params, which are {listed(list(axes))}")
    columns = {
        name: datum.with_axes(1).value
        for name, datum in without_gaps(contents.found, reading).items()
    }
    if len({column.shape[0] for column in columns.values()}) > 1:
        raise Error(f"{source}: the columns differ in length")
    return [
        _checked(dict(zip(columns, row, strict=True)), axes, source)
        for row in zip(*columns.values(), strict=True)
    ]
