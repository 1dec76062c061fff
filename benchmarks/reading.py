"""Reading a CSV file with each of the three readers: `python -m benchmarks.reading [ROWS]`.

Each runs on one thread, and its least CPU time counts.
"""

import csv
import math
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from ddm.runtime.io.data import bulk, parsers
from ddm.runtime.io.data.files import file_contents
from ddm.runtime.io.data.request import Reading, Request

NAMES = list("abcde")
REQUEST = Request(dict.fromkeys(NAMES, 1), (), NAMES, Reading())
REPEATS = 3
READERS = {
    "pyarrow": mock.patch.object(bulk, "parser_for", lambda size: parsers.ArrowParser()),
    "NumPy": mock.patch.object(bulk, "parser_for", lambda size: parsers.NumpyParser()),
    "careful": mock.patch.object(bulk, "MIN_SIZE", math.inf),
}


def kinds(rows):
    """Each kind's frame, and how pandas writes it."""
    draw = np.random.default_rng(0)
    long = pd.DataFrame(draw.normal(size=(rows, len(NAMES))), columns=NAMES)
    short = long.round(4)
    towns = draw.choice(["Lyon", "Malmö", "Portland, OR", "San José", "Turin"], rows)
    dates = (np.datetime64("2000-01-01") + draw.integers(9000, size=rows)).astype(str)
    as_r = {"quoting": csv.QUOTE_NONNUMERIC, "index": True}
    return {
        "17 digits": (long, {}),
        "19 digits and exponents": (long, {"float_format": "%.18e"}),
        "4 decimals": (short, {}),
        "integers": ((100 * long).astype(int), {}),
        "index, 17 digits": (long, {"index": True}),
        "index, 4 decimals": (short, {"index": True}),
        "quoted text, as from R": (short.assign(town=towns).rename(index=str), as_r),
        "quoted dates, as from R": (long.assign(day=dates).rename(index=str), as_r),
        "CRLF and BOM, 17 digits": (long, {"lineterminator": "\r\n", "encoding": "utf-8-sig"}),
        "CRLF and BOM, 4 decimals": (short, {"lineterminator": "\r\n", "encoding": "utf-8-sig"}),
        "semicolons, 17 digits": (long, {"sep": ";", "decimal": ","}),
        "semicolons, 4 decimals": (short, {"sep": ";", "decimal": ","}),
    }


def seconds(path, frame):
    start = time.process_time()
    found = file_contents(path, REQUEST).found
    spent = time.process_time() - start
    assert all(np.array_equal(found[name].value, frame[name]) for name in NAMES)
    return spent


def main(rows):
    print(f"Seconds for {rows:,} rows, {len(NAMES)} columns used")
    print(f"{'':26}    MB" + "".join(f"{name:>9}" for name in READERS))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for kind, (frame, options) in kinds(rows).items():
            frame.to_csv(path, **{"index": False} | options)
            line = f"{kind:26}{path.stat().st_size / 1e6:6.0f}"
            for reader in READERS.values():
                with reader:
                    line += f"{min(seconds(path, frame) for _ in range(REPEATS)):9.2f}"
            print(line, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
