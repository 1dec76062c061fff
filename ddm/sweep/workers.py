"""Runs a job's tasks here, in local processes or on a Dask cluster; rows come as they finish."""

from __future__ import annotations

import multiprocessing
import pickle
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any

from ddm.errors import Error
from ddm.runtime.extras import require
from ddm.runtime.io.text import cause_of
from ddm.sweep import lifetime
from ddm.sweep.job import Job, Row, Task, failed

Rows = Generator[Row, None, None]

_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
}
# Enough tasks in flight to keep a large cluster busy, and few enough for its scheduler.
_CLUSTER_WINDOW = 2000
_DIED = "the process died each time it ran this scenario, perhaps for lack of memory"

_jobs: list[Job] = []


def run(job: Job, tasks: Sequence[Task], jobs: int | None, scheduler: str | None) -> Rows:
    if tasks and scheduler is not None:
        yield from _on_cluster(job, tasks, scheduler)
        return
    import loky

    count = min(jobs or loky.cpu_count(), len(tasks))
    if count <= 1:
        yield from map(job.row, tasks)
        return
    waiting = deque(tasks)
    while waiting:
        suspects: deque[Task] = deque()
        yield from _in_pool(job, waiting, count, suspects)
        # A death takes the whole pool with it, so each task that was running is tried alone.
        while suspects:
            guilty: deque[Task] = deque()
            yield from _in_pool(job, suspects, 1, guilty)
            yield from (failed(each, _DIED) for each in guilty)


def _begin(job: Job, lifeline: Connection) -> None:
    lifetime.end_with_parent(lifeline)
    _jobs.append(job)


def _row(task: Task) -> Row:
    return _jobs[-1].row(task)


def _in_pool(job: Job, waiting: deque[Task], count: int, lost: deque[Task]) -> Rows:
    """Takes tasks from `waiting` until none is left or a process dies; those cut off are `lost`."""
    import loky

    lifeline, held_end = multiprocessing.Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        count, initializer=_begin, initargs=(job, lifeline), env=_ONE_THREAD
    )
    running: dict[Any, Task] = {}
    try:
        while running or (waiting and not lost):
            # Spare tasks keep several processes busy; a single process has only its one.
            while waiting and not lost and len(running) < 2 * count - 1:
                task = waiting.popleft()
                try:
                    with lifetime.ctrl_c_held_back():
                        running[pool.submit(_row, task)] = task
                except BrokenExecutor:
                    lost.append(task)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    lost.append(task)
                else:
                    yield future.result()
    finally:
        with lifeline, held_end:
            pool.shutdown(kill_workers=bool(running))


def _on_cluster(job: Job, tasks: Sequence[Task], address: str) -> Rows:
    distributed = require("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(f"cannot reach the scheduler `{address}`: {cause_of(error)}") from None
    with client:
        # As a task's result the job is made again if its worker dies; scattered data would be lost.
        shared = client.submit(pickle.loads, pickle.dumps(job), pure=False)
        running: dict[Any, Task] = {}
        finished = distributed.as_completed(loop=client.loop)
        waiting = iter(tasks)

        def submit(count: int) -> None:
            for task in islice(waiting, count):
                future = client.submit(Job.row, shared, task, pure=False)
                running[future] = task
                finished.add(future)

        try:
            submit(_CLUSTER_WINDOW)
            for future in finished:
                task = running.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield failed(task, _DIED)
                submit(1)
        except (OSError, CancelledError, ImportError) as error:
            raise Error(
                f"the cluster at `{address}` failed: {cause_of(error)}",
                help="its scheduler and workers need this version of ddm; a rerun resumes",
            ) from None
