"""Any bytes give a problem or a `ddm.Error`.

For a long, coverage-guided run, install atheris and use
`python -m tests.formats.fuzz mps -max_total_time=600 -timeout=20`, or `cbf` or `sdpa`.
"""

import re
import sys
from importlib import import_module

from tests.formats.samples import FIXED_MPS, FREE_MPS, QPS, SDPA, SEMIDEFINITE_CBF, cbf

SEEDS = {
    "mps": [FREE_MPS, FIXED_MPS, QPS, QPS.replace("QUADOBJ", "QCMATRIX sum")],
    "cbf": [
        SEMIDEFINITE_CBF,
        cbf("EXP*", 3, {1: 3}, 0),
        cbf("@0:POW", 5, {0: 1}, 4, "MAX", "POWCONES\n1 3\n3\n1\n1\n2\n\n"),
    ],
    "sdpa": [SDPA],
}
ODD = ["0", "-1", "1e308", "-1e999", "nan", "1e-320", "99999999999", "2.5", "", "\t", "\0", "é"]


def _pieces(text):
    return re.findall(r"\S+|\s", text)


def mutate(name, numbers):
    """A seed with pieces inserted, removed and replaced, as a sequence of bytes directs."""
    numbers, seeds = iter(numbers), SEEDS[name]
    words = sorted(set(_pieces("".join(seeds)))) + ODD
    pieces = _pieces(seeds[next(numbers, 0) % len(seeds)])
    for place, removed, inserted in zip(numbers, numbers, numbers, strict=False):
        place %= len(pieces) + 1
        pieces[place : place + removed % 3] = [words[inserted % len(words)]][: removed % 4]
    return "".join(pieces).encode()


def check(name, raw):
    from ddm.errors import Error

    try:
        problem = import_module(f"ddm.runtime.io.formats.{name}").read(raw, "p").problem
    except Error as error:
        assert error.diagnostics[0].span.file == "p"
        return False
    assert problem.A.shape == (sum(s.dimension * s.count for s in problem.sets), len(problem.c))
    return True


if __name__ == "__main__":
    import atheris

    chosen = sys.argv.pop(1)
    with atheris.instrument_imports(include=["ddm"]):
        check(chosen, b"")
    atheris.Setup(sys.argv, lambda raw: (check(chosen, mutate(chosen, raw)), check(chosen, raw)))
    atheris.Fuzz()
