"""Takes functions through the whole pipeline, to an optimum that was planted.

    python -m tests.functions.planted FILE [NAME ...]

Each line of the file is `function ...  # LOW HIGH [CONSTANT ...]`: the arguments at the optimum
are drawn between LOW and HIGH. Each constant is varied by up to 2% from row to row.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ddm
from tests.functions.reference import Reference

ROWS, COLUMNS = 30, 6
TOLERANCE, MOST_ITERATIONS = 1e-6, 40


class Case(NamedTuple):
    name: str
    text: str
    low: float
    high: float
    constants: tuple[float, ...]


def cases(path):
    found = []
    for row, line in enumerate(Path(path).read_text(encoding="utf-8").splitlines(), 1):
        if line.startswith("function "):
            text, _, numbers = line.partition("#")
            try:
                low, high, *constants = map(float, numbers.split())
            except ValueError:
                sys.exit(f"{path}:{row}: end the line in `# LOW HIGH`, then each constant's value")
            found.append(Case(text[9 : text.index("(")], text.strip(), low, high, (*constants,)))
    return found


def plant(case, seed=0):
    """The result, and its error relative to the optimum, or to the terms if they cancel."""
    generator = np.random.default_rng(seed)
    z = generator.uniform(case.low, case.high, ROWS)
    constants = np.outer(case.constants, np.ones(ROWS))
    constants *= generator.uniform(0.98, 1, constants.shape)
    rows = [Reference(case.text, k).derivatives(x)[:2] for x, k in zip(z, constants.T, strict=True)]
    value, slope = np.transpose(rows)
    A = generator.normal(size=(ROWS, COLUMNS)) * (case.high - case.low) / 4
    x = generator.normal(size=COLUMNS)
    c = -A.T @ slope
    names = [f"k{index}" for index in range(len(constants))]
    declared = "".join(f"param {name}[m]\n" for name in names)
    # A convex function's slope rises.
    sense = "minimize" if slope[z.argmax()] > slope[z.argmin()] else "maximize"
    model = ddm.compile(
        f"{case.text}\nparam A[m, n], b[m], c[n]\n{declared}var x[n]\n"
        f"{sense} sum({case.name}({', '.join(['A @ x + b', *names])})) + c @ x\n"
    )
    result = model.solve(
        {"A": A, "b": z - A @ x, "c": c, **dict(zip(names, constants, strict=True))}
    )
    optimum = value.sum() + c @ x
    found = np.inf if result.objective is None else result.objective
    return result, abs(found - optimum) / max(abs(optimum), min(1, np.abs(value).sum()))


def passes(result, error):
    return (
        result.status == "optimal" and error <= TOLERANCE and result.iterations <= MOST_ITERATIONS
    )


def main(path, *names):
    chosen, passed = [case for case in cases(path) if not names or case.name in names], 0
    for case in chosen:
        try:
            result, error = plant(case)
        except ddm.Error as fault:
            print(f"FAIL {case.name:24} {fault.diagnostics[0].message}", flush=True)
            continue
        passed += passes(result, error)
        verdict = "ok  " if passes(result, error) else "FAIL"
        print(
            f"{verdict} {case.name:24} {result.status} {result.iterations} {error:.0e}", flush=True
        )
    print(f"{passed} of {len(chosen)} pass")
    return int(passed < len(chosen))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
