"""The user's names for what a certificate involves."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.problem import Instance


def runaway_names(instance: Instance, directions: list[Array]) -> list[str]:
    """A variable is read by an affine map, so its value at the origin is no move."""
    moves = np.abs(directions).sum(axis=0)
    there, here = instance.read_variables(moves), instance.read_variables(np.zeros(len(moves)))
    return [name for name, value in there.items() if np.any(value != here[name])]


def owners_of(y: Array, owners: Indices) -> list[int]:
    return [int(owner) for owner in np.unique(owners[y != 0])]


def conflict_names(instance: Instance, owners: list[int]) -> list[str]:
    """The objective takes part through the domains of its functions."""
    names = (instance.labels[owner] if owner >= 0 else "objective" for owner in owners)
    return list(dict.fromkeys(names))


def conflict_lines(instance: Instance, owners: list[int]) -> list[int]:
    return sorted({int(instance.lines[owner]) for owner in owners if owner >= 0} - {0})
