"""The interior-point methods by name, and the class of problems that each one takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module

import numpy as np

from ddm.errors import Error
from ddm.runtime.methods.protocol import Iterate, Method
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.protocol import BarrierSet, SymmetricCone
from ddm.runtime.settings import Settings, current

DEFAULT_METHOD = "mehrotra"

# Places that a message lists before it only counts the rest.
PLACES_NAMED = 3


@dataclass(frozen=True)
class NamedMethod:
    """A `Method` that is imported when first run, from the module and function of its name.

    `max_iterations` is its default limit, in factorizations.
    """

    name: str
    max_iterations: int
    symmetric_only: bool = False

    def __call__(self, problem: Problem, settings: Settings | None = None) -> Iterator[Iterate]:
        identifier = self.name.replace("-", "_")
        folder = __name__ if self.name == DEFAULT_METHOD else f"{__name__}.papers"
        method: Method = getattr(import_module(f"{folder}.{identifier}"), identifier)
        return method(problem, settings or current())


METHODS = {
    method.name: method
    for method in (
        NamedMethod(DEFAULT_METHOD, 200),
        NamedMethod("domain-driven", 3000),
        NamedMethod("tau-path", 1000),
        NamedMethod("surface", 3000),
        NamedMethod("dual-gambit", 2000),
        NamedMethod("joint-scaling", 1000, symmetric_only=True),
        NamedMethod("karmarkar", 3000, symmetric_only=True),
        NamedMethod("affine-potential", 3000, symmetric_only=True),
        NamedMethod("primal-path", 3000, symmetric_only=True),
    )
}


def find_method(name: object) -> NamedMethod:
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    close = get_close_matches(str(name), METHODS, n=1)
    advice = f"did you mean `{close[0]}`? " if close else ""
    raise Error(f"there is no method `{name}`", help=f"{advice}the methods are {_quoted(METHODS)}")


def check_class(name: str, instance: Instance) -> None:
    """Raise an `Error` that names the constraint if the method cannot take the instance."""
    if not find_method(name).symmetric_only:
        return
    outside = [
        rows
        for each, rows in instance.problem.parts
        if isinstance(each, BarrierSet) and not isinstance(each, SymmetricCone)
    ]
    if places := _places(instance, outside):
        general = [method.name for method in METHODS.values() if not method.symmetric_only]
        raise Error(
            f"method `{name}` takes only linear, quadratic, second-order and semidefinite "
            f"models, and another kind of set is needed for {places}",
            help=f"these methods take this model: {_quoted(general)}",
        )


def guarantee_note(name: str, instance: Instance) -> str | None:
    """A warning that the iteration bound of the method's paper does not cover the instance."""
    if name == DEFAULT_METHOD:
        return None
    uncovered = [
        rows
        for each, rows in instance.problem.parts
        if isinstance(each, BarrierSet) and not each.self_concordant
    ]
    if places := _places(instance, uncovered):
        return (
            f"the barrier for {places} is not known to be self-concordant, so the bounds in the "
            f"paper behind `{name}` do not apply; the answer is checked all the same"
        )
    return None


def _quoted(names: dict[str, NamedMethod] | list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _places(instance: Instance, parts: list[slice]) -> str:
    """The constraints that own these rows, in words; empty if there are no rows."""
    owners = sorted({int(owner) for rows in parts for owner in np.unique(instance.owners[rows])})
    named = [_place(instance, owner) for owner in owners[:PLACES_NAMED]]
    if len(owners) > PLACES_NAMED:
        named.append(f"{len(owners) - PLACES_NAMED} more")
    return " and ".join([", ".join(named[:-1]), named[-1]] if len(named) > 1 else named)


def _place(instance: Instance, owner: int) -> str:
    if owner < 0:
        return "the objective"
    label, line = instance.labels[owner], instance.lines[owner]
    if label == f"line {line}":
        return f"the constraint on {label}"
    return f"constraint `{label}`" + (f" (line {line})" if line else "")
