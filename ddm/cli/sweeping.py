"""`ddm sweep`."""

from __future__ import annotations

import re
import sys
from collections import Counter
from typing import Any

import click

from ddm.cli import options as shared
from ddm.cli.commands import open_model
from ddm.cli.terminal import progress_bar, say, show
from ddm.errors import Error
from ddm.runtime.io import saving


@click.command()
@click.argument("model", type=shared.FILE)
@click.option(
    "--grid",
    multiple=True,
    metavar="NAME=VALUES",
    help="A param's values: 1,2,5 or START:STOP:COUNT or START:STOP:COUNT:log or a JSON list.",
)
@click.option("--scenarios", type=shared.FILE, help="A table with a row for each scenario.")
@click.option("-o", "--output", type=shared.FILE, help="The .csv file of rows. A rerun resumes it.")
@click.option(
    "--keep", multiple=True, metavar="NAME", help="Record only this variable or shadow price."
)
@click.option("-j", "--jobs", type=int, metavar="N", help="Processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@shared.solve_options
@shared.data_options
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
def sweep(
    model: str,
    grid: tuple[str, ...],
    scenarios: str | None,
    output: str | None,
    keep: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    **options: Any,
) -> int:
    """Solve many scenarios of one model, and write a row for each.

    The exit status is 0 if every scenario is optimal, else 1.

    \b
    Examples:
      ddm sweep examples/regularization_path.ddm --grid penalty=0.1:300:40:log -o path.csv
      ddm sweep model.ddm --scenarios cases.csv --grid budget=10,20,50 -o rows.csv
      ddm sweep model.ddm --scenarios cases.csv --scheduler tcp://127.0.0.1:8786 -o rows.csv
    """
    from ddm.sweep.ledger import table_of

    chosen = shared.take_solve_options(options)
    compiled = open_model(model, options["encoding"], quiet)
    texts = shared.pairs("--grid", grid, shared.settable(compiled))
    if len(texts) < len(grid):
        raise Error("--grid names a param twice", help="give all its values at once, as 1,2,5")
    with progress_bar(quiet) as progress:
        rows = compiled.sweep(
            {name: _values(text, f"--grid {name}") for name, text in texts.items()},
            scenarios,
            data=shared.data_from(compiled, **options),
            keep=keep or None,
            output=output,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **chosen,
        )
    if output is None:
        show(saving.table_text(table_of(rows), "\n").removesuffix("\n"))
    statuses = Counter(row["status"] for row in rows)
    if not quiet:
        counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
        say(f"{len(rows):,} scenario{'s' * (len(rows) != 1)}: {counts}")
    return int(set(statuses) != {"optimal"})


def _values(text: str, source: str) -> Any:
    import numpy as np

    from ddm.sweep.scenarios import MAX_SCENARIOS

    if ":" not in text:
        is_list = re.fullmatch(r"\s*\[.*\]\s*", text) and not re.search(r"^\[[^\[]*\]\s*,", text)
        return shared.parse_value(text if is_list else f"[{text}]", source)
    *ends, count = text.removesuffix(":log").split(":")
    numbers = [shared.parse_value(end, source) for end in ends]
    is_range = len(ends) == 2 and all(isinstance(each, int | float) for each in numbers)
    if not (is_range and re.fullmatch(r"[0-9]{1,9}", count) and 2 <= int(count) <= MAX_SCENARIOS):
        raise Error(
            f"{source}: `{text}` is not START:STOP:COUNT, with 2 to {MAX_SCENARIOS:,} values",
            help="0:1:11 is 0, 0.1, ..., 1, and 0.01:100:5:log is 0.01, 0.1, ..., 100",
        )
    if not all(abs(each) <= sys.float_info.max / 2 for each in numbers):
        raise Error(f"{source}: the ends of a range must be finite")
    start, stop = map(float, numbers)
    if text.endswith(":log") and np.sign(start) * np.sign(stop) <= 0:
        raise Error(f"{source}: a logarithmic range cannot reach or cross 0")
    values = (np.geomspace if text.endswith(":log") else np.linspace)(start, stop, int(count))
    # So that a row says 0.3 where the arithmetic gave 0.30000000000000004.
    return [float(f"{value:.15g}") for value in values]
