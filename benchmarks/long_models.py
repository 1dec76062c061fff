"""Models of 10,000 and 100,000 lines, from text to a problem: `python -m benchmarks.long_models`.

Each runs in a new process with an empty cache. Memory is the growth of that process's peak.
"""

import json
import os
import resource
import sys
import tempfile
import time

import ddm
from benchmarks.isolated import measure

SIZES = (10_000, 100_000)
LIMIT = 600.0


def constraints(count):
    rows = (f"c{k}: x[{k}] + {k % 7 + 1}.5 * x[{k + 1}] >= {k % 11}" for k in range(count))
    return [f"var x[{count + 1}] >= 0", "minimize sum(x)", *rows]


def variables(count):
    lines = [line for k in range(count // 2) for line in (f"var v{k}", f"abs(v{k} - {k}) <= t")]
    return ["var t", "minimize t", *lines]


def names(count):
    chain = (f"let a{k + 1} = a{k} + x[{k % 10}]" for k in range(count))
    return ["var x[10] >= 1", "let a0 = x[0]", *chain, f"minimize a{count}"]


KINDS = {kind.__name__: kind for kind in (constraints, variables, names)}


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def run(kind, count):
    ddm.compile("\n".join(KINDS[kind](10)))._instance({})
    text = "\n".join(KINDS[kind](count))
    before, start = peak_megabytes(), time.perf_counter()
    ddm.compile(text)._instance({})
    return {"seconds": time.perf_counter() - start, "megabytes": peak_megabytes() - before}


def main():
    print("| Lines are | Seconds | Time grows | MB | Memory grows |\n|---|--:|--:|--:|--:|")
    for kind in KINDS:
        runs = [measure("benchmarks.long_models", [kind, str(count)], LIMIT) for count in SIZES]
        cells = [kind]
        for key, digits in (("seconds", 1), ("megabytes", 0)):
            small, large = (each[key] for each in runs)
            cells += [f"{small:.{digits}f} to {large:.{digits}f}", f"{large / small:.1f}"]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        with tempfile.TemporaryDirectory() as cache:
            os.environ["DDM_CACHE_DIR"] = cache
            print(json.dumps(run(sys.argv[1], int(sys.argv[2]))))
    else:
        main()
