"""Solves public problems beside other solvers: `python -m benchmarks.corpus FOLDER`.

The folder holds one subfolder for each family, and `expected.csv`, whose first columns are the
family, the file, the status, the objective and its relative tolerance.
"""

from __future__ import annotations

import argparse
import csv
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.isolated import blas_kernels, geometric_mean, measure
from benchmarks.peers import PEERS, NotApplicableError, Run

# Times are compared after adding this, so that milliseconds do not decide a mean.
SHIFT = 0.1

# A process may take this much longer than the limit, to start and to read its file.
START_UP = 10.0

VERDICTS = ("optimal", "infeasible", "unbounded", "unattained")


class Case(NamedTuple):
    family: str
    file: str
    status: str
    objective: str
    tolerance: str

    def grade(self, run: dict[str, Any], limit: float) -> str:
        if run["status"] not in VERDICTS or run["seconds"] > limit:
            return "unsure"
        if run["status"] != self.status:
            return "wrong"
        if self.status != "optimal":
            return "right"
        value = float(self.objective)
        near = abs(run["objective"] - value) <= float(self.tolerance) * max(1.0, abs(value))
        return "right" if near else "wrong"


def run_one(solver: str, file: Path, limit: float) -> Run:
    from ddm.runtime.io.formats import read_problem
    from ddm.runtime.options import Options
    from ddm.runtime.solve import solve

    instance = read_problem(file)
    if solver == "ddm":
        result = solve(instance, Options(time_limit=limit))
        return Run(result.status, result.objective, result.iterations, result.seconds["solve"])
    try:
        run = PEERS[solver](instance.problem)
    except NotApplicableError:
        return Run("not applicable", None, 0, 0.0)
    flipped = instance.maximize and run.objective is not None
    return run._replace(objective=-run.objective) if flipped and run.objective else run


def _summary(name: str, rows: list[dict[str, dict[str, Any]]]) -> str:
    def count(solver: str, grade: str) -> int:
        return sum(row[solver]["grade"] == grade for row in rows)

    def right(row: dict[str, dict[str, Any]]) -> dict[str, float]:
        return {k: run["seconds"] + SHIFT for k, run in row.items() if run["grade"] == "right"}

    both = [row for row in rows if {"ddm", "clarabel"} <= right(row).keys()]
    times = [right(row) for row in rows if "ddm" in right(row) and len(right(row)) > 1]
    ratios = (
        [max(r["ddm"]["iterations"], 1) / max(r["clarabel"]["iterations"], 1) for r in both],
        [right(row)["ddm"] / right(row)["clarabel"] for row in both],
        [each["ddm"] / min(v for k, v in each.items() if k != "ddm") for each in times],
    )
    counts = (f"{count(k, 'right')} / {count(k, 'wrong')}" for k in ("ddm", "clarabel"))
    cells = [name, str(len(rows)), *counts, *(f"{geometric_mean(each):.2f}" for each in ratios)]
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a pattern that `family/file` must contain")
    parser.add_argument("--peers", default="^$", help="likewise, for HiGHS, PIQP, ECOS and QICS")
    parser.add_argument("--time-limit", type=float, default=100.0)
    parser.add_argument("--peer-limit", type=float, help="a shorter one for the other solvers")
    parser.add_argument("--solver", help="solve the one file given in place of the folder")
    given = parser.parse_args()
    limit = given.time_limit
    if given.solver:
        print(json.dumps(run_one(given.solver, given.folder, limit)._asdict()))
        return
    with (given.folder / "expected.csv").open(newline="") as table:
        cases = [Case(*row[:5]) for row in list(csv.reader(table))[1:]]
    print(blas_kernels())
    families: dict[str, list[dict[str, dict[str, Any]]]] = {}
    for case in cases:
        if not re.search(given.only, f"{case.family}/{case.file}"):
            continue
        row, file = {}, str(given.folder / case.family / case.file)
        peers = PEERS if re.search(given.peers, f"{case.family}/{case.file}") else ["clarabel"]
        for solver in ["ddm", *peers]:
            seconds = limit if solver == "ddm" else given.peer_limit or limit
            arguments = [file, "--solver", solver, "--time-limit", str(limit)]
            row[solver] = run = measure("benchmarks.corpus", arguments, seconds + START_UP)
            run["grade"] = case.grade(run, seconds)
        families.setdefault(case.family, []).append(row)
        shown = (
            f"{solver} {run['grade'] if run['status'] in VERDICTS else run['status']} "
            f"{run.get('iterations', 0)} {run.get('seconds', 0):.3f} s"
            for solver, run in row.items()
            if run["status"] != "not applicable"
        )
        print(f"{case.file:28}", "; ".join(shown), flush=True)
    print("\n| Family | Problems | ddm right / wrong | Clarabel right / wrong ", end="")
    print("| Iterations / Clarabel's | Time / Clarabel's | Time / best peer's |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    families["all"] = [row for rows in families.values() for row in rows]
    for name, rows in families.items():
        print(_summary(name, rows))


if __name__ == "__main__":
    main()
