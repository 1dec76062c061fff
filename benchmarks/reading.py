"""Reading a CSV file, against `pandas.read_csv`: `python -m benchmarks.reading [ROWS]`.

Both run on one thread, in turns, and the least CPU time of each counts. Growth is from a file
with a quarter of the rows, so 4 is in step with the file.
"""

import contextlib
import csv
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import ddm
from ddm.runtime.io.data.files import file_contents, whole_file
from ddm.runtime.io.data.request import Reading, Request

NAMES = list("abcde")
REQUEST = Request(dict.fromkeys(NAMES, 1), (), NAMES, Reading())
REPEATS = 15


def kinds(rows):
    """Each kind's frame, and how pandas writes it. pandas is told the dialect; ddm is not."""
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


def least_times(*readers):
    times = np.empty((REPEATS, len(readers)))
    for repeat, place in np.ndindex(times.shape):
        start = time.process_time()
        readers[place]()
        times[repeat, place] = time.process_time() - start
    return times.min(axis=0)


def peak_memory(path):
    tracemalloc.start()
    file_contents(path, REQUEST)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(kind, frame, options, folder):
    path, quarter = Path(folder, "table.csv"), Path(folder, "quarter.csv")
    frame.to_csv(path, **{"index": False} | options)
    frame[: len(frame) // 4].to_csv(quarter, **{"index": False} | options)
    found = file_contents(path, REQUEST).found
    assert all(np.array_equal(found[name].value, frame[name]) for name in NAMES), kind
    dialect = {key: options[key] for key in ("sep", "decimal") if key in options}
    theirs, ours, less = least_times(
        lambda: pd.read_csv(path, **dialect),
        lambda: file_contents(path, REQUEST),
        lambda: file_contents(quarter, REQUEST),
    )
    peak, size = peak_memory(path), path.stat().st_size
    print(
        f"{kind:26}{size / 1e6:6.0f}{theirs:10.3f}{ours / theirs:12.2f}{ours / less:13.1f}"
        f"{peak / 1e6:9.0f}{peak / peak_memory(quarter):15.1f}",
        flush=True,
    )


def measure_others(frame, folder):
    path = Path(folder, "table.csv")
    frame.to_csv(path, index=False)
    theirs, ours = least_times(lambda: pd.read_csv(path), lambda: whole_file(path, Reading()))
    print(f"4 decimals, as one matrix: {ours / theirs:.2f} times pandas")

    spoilt = frame.astype({"c": object})
    spoilt.loc[len(frame) * 9 // 10, "c"] = "1.5x"
    spoilt.to_csv(path, index=False)

    def refuse():
        try:
            file_contents(path, REQUEST)
        except ddm.Error as error:
            return error.diagnostics[0].message.removeprefix(f"{path}, ")
        raise AssertionError("the bad cell was read")

    print(f"4 decimals, refused: {least_times(refuse)[0] / theirs:.2f} times pandas ({refuse()})")


def main(rows):
    # A pandas without this option has one thread anyway.
    with contextlib.suppress(pd.errors.OptionError):
        pd.set_option("mode.max_threads", 1)
    print(f"{rows:,} rows, {len(NAMES)} columns used, pandas {pd.__version__}")
    print(f"{'':26}    MB  pandas s  ddm/pandas  time growth  peak MB  memory growth")
    with tempfile.TemporaryDirectory() as folder:
        tables = kinds(rows)
        for kind, (frame, options) in tables.items():
            measure(kind, frame, options, folder)
        measure_others(tables["4 decimals"][0], folder)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
