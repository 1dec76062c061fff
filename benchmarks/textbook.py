"""Solves textbook models in units from 1e-9 to 1e12: `python -m benchmarks.textbook`."""

from __future__ import annotations

import argparse
from collections import Counter

from tests.optima.textbook import drawn, faults, model_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given, counts = parser.parse_args(), Counter[str]()
    for seed in range(given.first, given.first + given.count):
        name, known = drawn(seed)
        result = model_of(name).solve(known.data)
        wrong = faults(result, known)
        grade = "wrong" if wrong else "right" if result.status == "optimal" else "unsure"
        counts[grade] += 1
        counts["factorizations"] += result.iterations
        if grade != "right":
            print(seed, name, grade, result.status, result.iterations, *wrong, flush=True)
    print(
        ", ".join(f"{counts[key]} {key}" for key in ("right", "unsure", "wrong", "factorizations"))
    )


if __name__ == "__main__":
    main()
