"""One model and many scenarios go in; one row for each scenario comes out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from typing import Any

from ddm.compiled import Compiled
from ddm.errors import Error
from ddm.runtime.interrupts import never_lost
from ddm.runtime.io.data.sources import reading_of
from ddm.runtime.io.text import PathLike
from ddm.runtime.options import Options
from ddm.sweep import workers
from ddm.sweep.job import Job, Row
from ddm.sweep.ledger import Ledger
from ddm.sweep.scenarios import list_scenarios


def sweep(
    model: Compiled,
    grid: Mapping[str, Any] | None,
    scenarios: object,
    data: object,
    keep: Collection[str] | None,
    output: PathLike | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], object] | None,
    options: Mapping[str, Any],
) -> list[Row]:
    if Options.from_keywords(options).callback is not None:
        raise Error("a sweep takes no `callback`", help="`progress` is called after each scenario")
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise Error(f"`jobs` must be a whole number, 1 or more, not {jobs!r}")
    if jobs is not None and scheduler is not None:
        raise Error("`jobs` counts local processes, so it does not go with a scheduler")
    with never_lost():
        cases = list_scenarios(model._compiled, grid, scenarios, reading_of(data))
        job = Job.of(model, data, cases, keep, options)
    inputs = model._inputs([data, scenarios if not isinstance(scenarios, list | tuple) else None])
    with never_lost(), Ledger(output, inputs, job.digests(cases)) as ledger:
        tasks = [task for task in enumerate(cases) if task[0] not in ledger.rows]
        report = progress or (lambda done, total: None)
        report(len(ledger.rows), len(cases))
        with closing(workers.run(job, tasks, jobs, scheduler)) as rows:
            for _ in tasks:
                # A row that Ctrl-C reached may hold a fault that is not the scenario's.
                with never_lost():
                    row = next(rows)
                with never_lost():
                    ledger.add(row)
                    report(len(ledger.rows), len(cases))
        return ledger.in_order()
