"""Tables (9.6) and (9.7) of Nesterov (2025): `python -m benchmarks.low_rank_tables`.

His generator, start and stopping rule, on `examples/low_rank_interpolation.ddm`. It fails if a
cell is off by more than 15%, or if his method solves the largest size in 10 seconds or more.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import ddm
from ddm.runtime.methods.papers.common.newton import Newton
from ddm.runtime.methods.papers.dual_gambit import analytic_start, gambit_steps
from ddm.runtime.threads import one_blas_thread

MODEL = Path(__file__).parent.parent / "examples" / "low_rank_interpolation.ddm"
EPSILON = 1e-8
ALLOWED_SHARE = 0.15
ALLOWED_SECONDS = 10.0

# (m, n): the paper's mean numbers of predictor steps and of all steps, over 100 problems.
PAPER = {
    (32, 64): (9.0, 40.9),
    (32, 128): (8.2, 37.2),
    (32, 256): (7.1, 31.8),
    (32, 512): (6.9, 32.0),
    (32, 1024): (6.6, 30.5),
    (64, 128): (9.9, 47.2),
    (64, 256): (7.8, 35.0),
    (64, 512): (7.1, 32.3),
    (64, 1024): (6.9, 32.9),
    (128, 256): (9.9, 48.3),
    (128, 512): (7.9, 35.5),
    (128, 1024): (7.0, 33.0),
    (256, 512): (9.5, 46.3),
    (256, 1024): (7.9, 36.2),
    (512, 1024): (9.5, 46.0),
}


def random_data(m, n, seed):
    rng = np.random.default_rng([m, n, seed])
    return {"A": rng.uniform(-1, 2, (m, n)), "b": rng.uniform(-1, 2, m)}


def count_steps(model, data):
    """The predictors and all steps of (7.13) until (7.14), with the long form's `nu = 2 n`."""
    newton, nu = Newton(model._instance(data).problem), 2 * data["A"].shape[1]
    predictors = 0
    for total, step in enumerate(gambit_steps(newton, analytic_start(newton), nu), 1):
        predictors += step.gambit is not None
        if nu * step.mu <= EPSILON:
            return predictors, total


def print_tables(model, problems):
    """Returns the largest relative difference from the paper."""
    print("| m | n | Predictors | Paper | All steps | Paper |\n|--:|--:|--:|--:|--:|--:|")
    worst = 0.0
    for (m, n), paper in PAPER.items():
        with one_blas_thread():
            counts = [count_steps(model, random_data(m, n, seed)) for seed in range(problems)]
        means = np.mean(counts, axis=0)
        worst = max(worst, *np.abs(means / paper - 1))
        cells = (f"{ours:.1f} | {theirs}" for ours, theirs in zip(means, paper, strict=True))
        print(f"| {m} | {n} | {' | '.join(cells)} |", flush=True)
    print(f"\nlargest difference: {worst:.1%}")
    return worst


def time_largest(model, method):
    """From the data to a checked answer."""
    m, n = max(PAPER)
    data, wall, cpu = random_data(m, n, 0), time.perf_counter(), time.process_time()
    result = model.solve(data, method=method)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(
        f"{m} by {n}, {method}: {result.status} at {result.objective:.9g} after "
        f"{result.iterations} iterations, {wall:.1f} s ({cpu:.1f} s of CPU)"
    )
    return wall if result.status == "optimal" else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=10, help="for each cell; 0 only times")
    problems, model = parser.parse_args().problems, ddm.load(MODEL)
    worst = print_tables(model, problems) if problems else 0.0
    seconds = time_largest(model, "dual-gambit")
    print(f"the default takes {time_largest(model, 'mehrotra') / seconds:.2f} times as long")
    return int(worst > ALLOWED_SHARE or seconds >= ALLOWED_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
