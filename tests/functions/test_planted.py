"""A few functions through the whole pipeline. `planted.py` runs a whole file."""

from pathlib import Path

import pytest

from tests.functions import planted

CASES = {case.name: case for case in planted.cases(Path(__file__).parent / "varied.ddm")}


@pytest.mark.parametrize("name", ["kinetic", "davidson", "fortz", "shannon", "lennard_jones"])
def test_the_planted_optimum_is_found(name):
    result, error = planted.plant(CASES[name])
    assert result.status == "optimal"
    assert error <= planted.TOLERANCE
    assert result.iterations <= planted.MOST_ITERATIONS
