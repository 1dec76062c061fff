"""Planted optima over all sets, in disguise and at any tolerance, and textbook closed forms."""

import json

import numpy as np
import pytest

from ddm.runtime.options import Options
from ddm.runtime.solve import solve
from ddm.runtime.verify import verify
from tests.optima import textbook
from tests.optima.planted import DISGUISES, faults, planted
from tests.verdicts.planted import as_instance

TOLERANCES = (1e-2, 1e-4, 1e-6, 1e-8, 1e-8, 1e-10)


@pytest.mark.parametrize("disguises", [*DISGUISES, "shifted rescaled", "tied_to_a_dear rescaled"])
def test_no_part_of_a_planted_optimum_is_wrong(disguises):
    solved = 0
    for seed in range(2 * len(TOLERANCES)):
        rng, tol = np.random.default_rng(seed), TOLERANCES[seed % len(TOLERANCES)]
        known = planted(rng)
        for name in disguises.split():
            known = DISGUISES[name](known, rng)
        instance = as_instance(known.problem)
        result = solve(instance, Options(tol=tol))
        assert not faults(result, known, tol), seed
        assert verify(instance, json.loads(result.to_json())).accepted, seed
        solved += result.status == "optimal"
    assert solved >= 10


@pytest.mark.parametrize("place", range(len(textbook.FAMILIES)), ids=list(textbook.FAMILIES))
def test_a_textbook_model_in_any_units(place):
    for turn in range(4):
        name, known = textbook.drawn(place + turn * len(textbook.FAMILIES))
        result = textbook.model_of(name).solve(known.data)
        assert result.status == "optimal"
        assert not textbook.faults(result, known)
