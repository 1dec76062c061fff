"""Checks the variables that another release's result says grow without end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.optimality import infeasibility
from ddm.runtime.diagnosis.names import runaway_names
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.result import Result
from ddm.runtime.verify.earlier.claim import Claim
from ddm.runtime.verify.earlier.solves import solved, with_rows
from ddm.runtime.verify.earlier.variables import variable_map
from ddm.runtime.verify.reading import UnconfirmedError, require, saved_vector


def check_runaway(instance: Instance, claim: Claim, fresh: Result) -> str:
    """There may be several ways out, so other names than the fresh ones need not be false."""
    names, found = claim.result.certificate.get("runaway"), fresh.certificate["runaway"]
    known = isinstance(names, list) and all(name in list(fresh.variables) for name in names)
    require(known and names, "`runaway` is not a list of the model's variables")
    assert isinstance(names, list)
    moves = _saved_moves(claim, len(instance.problem.c)) if claim.fits else []
    given = not moves or names == runaway_names(instance, moves)
    require(given, "`runaway` is not what the certificate gives")
    if names == found:
        return "the variables in `runaway` are those of the fresh certificate"
    held = np.concatenate([np.full(np.size(v), k not in names) for k, v in fresh.variables.items()])
    rows = variable_map(instance)[np.flatnonzero(held)]
    centres = rows @ fresh.certificate["x"]
    radii = claim.accuracy.root * np.abs(centres) + claim.accuracy.strict
    alone = solved(with_rows(instance, rows, centres, radii), "a solve with only `runaway` free")
    require(alone.status is fresh.status, "the variables in `runaway` cannot run away alone")
    unseen = [name for name in names if name not in (*found, *alone.certificate["runaway"])]
    if unseen and not (moves and _recede(instance.problem, moves, claim.accuracy.strict)):
        raise UnconfirmedError(f"`{unseen[0]}` is in `runaway`, but was not found to run away")
    return "the variables in `runaway` suffice: the status is the same with all others held"


def _saved_moves(claim: Claim, width: int) -> list[Array]:
    certificate = claim.result.certificate
    listed = certificate.get("directions")
    require(isinstance(listed, list), "the certificate has no list of `directions`")
    rays = [certificate["ray"]] if "ray" in certificate else []
    return [saved_vector(each, width, "directions") for each in (*(listed or []), *rays)]


def _recede(problem: Problem, moves: list[Array], allowed: float) -> bool:
    """Whether no cone of the problem stops any of the moves."""
    cones = problem.keeping(problem.rows_where(lambda each: each.is_cone))[0]
    cones = replace(cones, b=np.zeros(len(cones.b)))
    return all(infeasibility(cones, each) <= allowed for each in moves)
