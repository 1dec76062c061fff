"""What another release's result claims, and what of its certificate can still be read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.certificates.fingerprint import fingerprint, matches
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.transforms.protocol import Point
from ddm.runtime.transforms.rotated_cones import RotatedCones
from ddm.runtime.verify.earlier.accuracy import CANCELLED, Accuracy
from ddm.runtime.verify.reading import AGREEMENT, require, same, saved_vector


class Claim(NamedTuple):
    """`fits` says that the saved fingerprint is that of today's problem. If so, `y` is the saved
    dual point, if there is one, with the cones rotated."""

    result: Result
    accuracy: Accuracy
    fits: bool
    y: Array | None = None


def read_claim(instance: Instance, result: Result, accuracy: Accuracy) -> Claim:
    """Rejects a result for other data, and one at odds with its own certificate."""
    problem, certificate = instance.problem, result.certificate
    data, rotation = certificate.get("data"), RotatedCones.apply(problem, instance.owners)
    is_plain = matches(problem, data)
    if not (is_plain or (rotation and matches(rotation.problem, data))):
        other = _is_for_other_data(instance, certificate)
        require(not other, "the result is for other data or model")
        return Claim(result, accuracy, False)
    # The vectors of an infimum are those of another problem.
    if result.status is Status.UNATTAINED:
        return Claim(result, accuracy, True)
    if "x" in certificate and result.variables:
        x = saved_vector(certificate["x"], len(problem.c), "x")
        given = same(result.variables, instance.read_variables(x))
        require(given, "`variables` is not what the certificate gives")
        given = result.status is not Status.OPTIMAL or _has_objective(instance, x, result.objective)
        require(given, "`objective` is not what the certificate gives")
    if "y" not in certificate or result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        return Claim(result, accuracy, True)
    height = len((rotation.problem if rotation and not is_plain else problem).b)
    y = saved_vector(certificate["y"], height, "y")
    if rotation and is_plain:
        y = rotation.forward(Point(np.zeros(len(problem.c)), y)).y
    return Claim(result, accuracy, True, y)


def _has_objective(instance: Instance, x: Array, objective: float | None) -> bool:
    """Whether this is the objective at `x`: that of the problem, or of the model as written."""
    problem, size = instance.problem, np.abs(x)
    terms = abs(problem.constant) + np.abs(problem.c) @ size
    terms += 0.0 if problem.P is None else size @ (abs(problem.P) @ size)
    values = [(-1.0 if instance.maximize else 1.0) * problem.objective(x)]
    values += [instance.as_written(x).objective] if instance.as_written else []
    rounding = CANCELLED * terms
    return objective is not None and bool(np.isclose(objective, values, AGREEMENT, rounding).any())


def _is_for_other_data(instance: Instance, certificate: Mapping[str, Any]) -> bool:
    """Whether a fingerprint that differs cannot be that of another lowering of this instance.

    Since the first lowering, none has changed a problem file, or the constants or costs alone.
    """
    data = certificate.get("data")
    if not isinstance(data, dict):
        return True
    if certificate.get("lowering", 1) != 1:
        return False
    own = fingerprint(instance.problem)
    others = {name: own[name] for name in ("objective", "constants")}
    return instance.as_written is None or matches(instance.problem, data | others)


def flat(values: Mapping[str, Any]) -> Array:
    return np.concatenate([np.zeros(0), *map(np.ravel, values.values())])


def flat_like(claimed: Mapping[str, Any], found: Mapping[str, Any], name: str) -> Array:
    """The claimed numbers, in the order of `flat(found)`."""
    require(claimed.keys() == found.keys(), f"the names in `{name}` are not the model's")
    for key, value in found.items():
        # A nested list without entries has lost its later axes.
        empty = not (np.size(value) or np.size(claimed[key]))
        fits = empty or np.shape(claimed[key]) == np.shape(value)
        usable = fits and np.isfinite(claimed[key]).all()
        require(usable, f"`{key}` in `{name}` is not an array of numbers in the model's shape")
    return flat({key: claimed[key] for key in found})


def worst_entry(claimed: Array, found: Mapping[str, Any], allowed: Array) -> str:
    """Words for the entry that is furthest from the fresh one, by what it is allowed."""
    values = flat(found)
    k = int(np.nanargmax(np.abs(claimed - values) / allowed))
    ends = np.cumsum([np.size(each) for each in found.values()])
    name = list(found)[int(ends.searchsorted(k, "right"))]
    return f"`{name}` has {claimed[k]:.9g} where a fresh solve has {values[k]:.9g}"
