"""Iterations of `domain-driven` against theta: `python -m benchmarks.theta_growth`.

Theorem 6.3.1 of Karimi (2017) allows a multiple of `sqrt(theta)` iterations for each digit. The
last column starts level with the first row and grows at that rate. It fails if a fit grows faster.
"""

import argparse
import sys

import numpy as np

import ddm
from ddm.runtime.sets.product import Product

VARIABLES = 20
HEAD = f"param A[m, n], b[m]\nvar x[{VARIABLES}]\n"
MODELS = {
    "linear": (HEAD + "minimize norm(A @ x - b, 1)", (32, 128, 512, 2048, 8192)),
    "exponential": (HEAD + "minimize sum(exp(A @ x - b))", (64, 256, 1024, 4096, 16384)),
}


def measure(model, rows, seed):
    rng = np.random.default_rng([rows, seed])
    data = {"A": rng.normal(size=(rows, VARIABLES)), "b": rng.normal(size=rows)}
    result = model.solve(data, method="domain-driven")
    if result.status != "optimal":
        sys.exit(f"{rows} rows, seed {seed}: {result.status}")
    return Product(model._instance(data).problem.sets).theta, result.iterations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=3, help="for each size")
    seeds, powers = range(parser.parse_args().problems), {}
    print("| Model | theta | Iterations | Square-root growth |\n|---|--:|--:|--:|")
    for name, (text, sizes) in MODELS.items():
        model = ddm.compile(text)
        means = np.array([np.mean([measure(model, m, k) for k in seeds], axis=0) for m in sizes])
        for theta, iterations in means:
            allowed = means[0, 1] * np.sqrt(theta / means[0, 0])
            print(f"| {name} | {theta:,.0f} | {iterations:.0f} | {allowed:.0f} |", flush=True)
        powers[name] = np.polyfit(*np.log(means.T), 1)[0]
    print()
    for name, power in powers.items():
        print(f"{name}: iterations grow like theta^{power:.2f}")
    return int(max(powers.values()) > 0.5)


if __name__ == "__main__":
    sys.exit(main())
