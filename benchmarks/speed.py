"""ddm beside CVXPY on five families, from arrays to the answer: `python -m benchmarks.speed`.

`--growth` instead shows how time and memory grow with the size.
"""

from __future__ import annotations

import argparse
import json
import sys
import tracemalloc
from collections.abc import Callable
from importlib import import_module
from time import perf_counter
from timeit import repeat
from typing import Any

import numpy as np

from benchmarks.families import FAMILIES, HEADLINE, Data, Family
from benchmarks.isolated import blas_kernels, geometric_mean, measure
from benchmarks.stages import STAGES, timed_stages

PEERS: dict[str, dict[str, Any]] = {"CLARABEL": {}, "SCS": {"eps": 1e-7}}
AGREEMENT = 1e-6

# A run is repeated at least this often and for this long, and the fastest counts.
REPEATS, REPEAT_SECONDS = 3, 2.0
TURNS = 15

GROWTH = {
    "logistic": [(100_000, 50), (1_000_000, 50)],
    "sparse logistic": [(20_000, 2_000), (200_000, 20_000)],
    "network flow": [(200, 20), (2_000, 20)],
}


def _least_time(work: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < REPEATS or sum(times) < REPEAT_SECONDS:
        start = perf_counter()
        answer = work()
        times.append(perf_counter() - start)
        if times[-1] == min(times):
            fastest = answer
    return min(times), fastest


def _iteration_ratio(family: Family, data: Data) -> float:
    """A typical iteration over the bare product and factor, timed in turns to share any noise."""
    X, model, ratios = data["X"], import_module("ddm").compile(family.model), []
    roots = np.random.default_rng(0).random((len(X), 1))
    for _ in range(TURNS):
        steps = np.diff([progress.seconds for progress in model.solve(data).history])
        bare = repeat(lambda: np.linalg.cholesky((rows := X * roots).T @ rows), number=1, repeat=9)
        ratios.append(np.median(steps) / np.median(bare))
    return float(np.median(ratios))


def _run_ddm(family: Family, data: Data) -> dict[str, Any]:
    import ddm

    def profile() -> dict[str, float]:
        with timed_stages() as stages:
            ddm.compile(family.model).solve(data)
        return stages

    ddm.compile(family.model)
    seconds, result = _least_time(lambda: ddm.compile(family.model).solve(data))
    stages = _least_time(profile)[1]
    tracemalloc.start()
    ddm.compile(family.model).solve(data)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    headline = "X" in data and data["X"].shape == family.size and family.conic is not None
    return {
        "status": result.status,
        "objective": result.objective,
        "iterations": result.iterations,
        "seconds": seconds,
        "stages": stages,
        "allocated": allocated,
        "iteration": _iteration_ratio(family, data) if headline else None,
    }


def _run_peer(solver: str, family: Family, data: Data) -> dict[str, Any]:
    conic, specialist = family.conic, family.specialist
    if solver == "specialist":
        assert specialist is not None
        specialist(data)
        seconds, objective = _least_time(lambda: specialist(data))
        return {"status": "optimal", "objective": objective, "seconds": seconds}
    assert conic is not None
    cvxpy = import_module("cvxpy")
    start = perf_counter()
    problem = conic(cvxpy, data)
    problem.solve(solver=solver, **PEERS[solver])
    run = {"seconds": perf_counter() - start, "iterations": problem.solver_stats.num_iters}
    return run | {"status": problem.status, "objective": float(problem.value)}


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return np.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def _measure(solver: str, name: str, size: tuple[int, int], limit: float) -> dict[str, Any]:
    return measure("benchmarks.speed", ["--run", solver, name, *map(str, size)], limit)


def _cell(run: dict[str, Any], objective: float) -> str:
    if "seconds" not in run:
        return str(run["status"])
    error = abs(run["objective"] - objective) / max(1.0, abs(objective))
    details = [f"{run['iterations']} it."] if "iterations" in run else []
    details += [f"{run['peak']:.0f} MB", *([f"off by {error:.0e}"] if error > AGREEMENT else [])]
    return f"{run['seconds']:.3g} s ({', '.join(details)})"


def compare(limit: float, chart: str | None) -> None:
    print("| Family | ddm | Clarabel | SCS | Speed-up | Specialist |\n|---|--:|--:|--:|--:|--:|")
    found, ratios = {}, []
    for name, family in HEADLINE.items():
        solvers = ["ddm", *PEERS, *(["specialist"] if family.specialist else [])]
        found[name] = runs = {each: _measure(each, name, family.size, limit) for each in solvers}
        if runs["ddm"]["status"] != "optimal":
            sys.exit(f"ddm did not solve {name}: {runs['ddm']}")
        # A peer that ran out of time or failed counts as taking the limit.
        ratios.append(min(runs[k].get("seconds", limit) for k in PEERS) / runs["ddm"]["seconds"])
        cells = [_cell(run, runs["ddm"]["objective"]) for run in runs.values()]
        print("|", " | ".join([name, *cells[:3], f"{ratios[-1]:.0f}", "".join(cells[3:])]), "|")
    print(f"\nSpeed-up over the fastest peer, geometric mean: {geometric_mean(ratios):.0f}\n")
    columns = [*STAGES, "other", "iteration / bare Gram and Cholesky"]
    print("| Family |", " | ".join(columns), "|\n|---|" + "--:|" * len(columns))
    for name, runs in found.items():
        stages, ratio = runs["ddm"]["stages"], runs["ddm"]["iteration"]
        shares = [f"{stages[stage] / sum(stages.values()):.0%}" for stage in columns[:-1]]
        print("|", " | ".join([name, *shares, f"{ratio:.1f}" if ratio else ""]), "|")
    if chart:
        _draw(found, limit, chart)


def _draw(found: dict[str, dict[str, dict[str, Any]]], limit: float, path: str) -> None:
    figure = import_module("matplotlib.figure").Figure(figsize=(7, 3), layout="constrained")
    axes = figure.subplots()
    styles = {"ddm": "o", "CLARABEL": "s", "SCS": "^", "specialist": "x"}
    labels = {"CLARABEL": "CVXPY, Clarabel", "SCS": "CVXPY, SCS", "specialist": "specialist"}
    for solver, marker in styles.items():
        names = [name for name, runs in found.items() if "seconds" in runs.get(solver, {})]
        times = [found[name][solver]["seconds"] for name in names]
        axes.scatter(times, names, marker=marker, label=labels.get(solver, solver), zorder=2)
    axes.set(xscale="log", xlabel=f"seconds; no mark: failed, or over {limit:.0f} s")
    axes.invert_yaxis()
    axes.grid(color="0.9")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def growth(limit: float) -> None:
    print("| Family | Sizes | Seconds | Time grows | Factorization grows | Peak / dense data |")
    print("|---|---|--:|--:|--:|--:|")
    for name, sizes in GROWTH.items():
        small, large = (_measure("ddm", name, size, limit) for size in sizes)
        # Both figures come from the same solves, so that they share any noise.
        short, long = (sum(run["stages"].values()) for run in (small, large))
        factored = large["stages"]["factorization"] / small["stages"]["factorization"]
        cells = [
            " to ".join(f"{rows:,} by {columns:,}" for rows, columns in sizes),
            f"{short:.2f} to {long:.2f}",
            f"{long / short:.1f}",
            f"{factored:.1f}",
            f"{1 + large['allocated'] / 8 / np.prod(sizes[1]):.1f}" if name in HEADLINE else "",
        ]
        print("|", " | ".join([name, *cells]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--chart", help="a picture to write")
    parser.add_argument("--time-limit", type=float, default=120.0)
    parser.add_argument("--run", nargs=4, metavar=("SOLVER", "FAMILY", "ROWS", "COLUMNS"))
    given = parser.parse_args()
    if given.run:
        solver, name, *size = given.run
        family = FAMILIES[name]
        data = family.data(np.random.default_rng(0), *map(int, size))
        run = _run_ddm(family, data) if solver == "ddm" else _run_peer(solver, family, data)
        print(json.dumps(run | {"peak": _peak_megabytes()}))
        return
    print(blas_kernels(), "\n")
    if given.growth:
        growth(10 * given.time_limit)
    else:
        compare(given.time_limit, given.chart)


if __name__ == "__main__":
    main()
