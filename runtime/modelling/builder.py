"""A problem being built, and the check that makes its use of epigraph variables sound.

A function's use is first only recorded, as an atom. It becomes rows when the whole model is
known, since a square in the objective or a term of weight zero needs none.
"""

from __future__ import annotations

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ddm.errors import Error, Span
from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.modelling.columns import Columns
from ddm.runtime.modelling.conditions import Condition
from ddm.runtime.modelling.evaluation import Evaluation
from ddm.runtime.modelling.expression import Expr, Shape
from ddm.runtime.modelling.faults import entry_text
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.traits import AFFINE, CONVEX, WORDS, Interval, Traits
from ddm.runtime.problem import Determinant


@dataclass(eq=False)
class Objective:
    """What lowering adds to the objective that is minimized: affine terms and `x.P x / 2`.

    The squares of the vectors in `squares` become such terms once all of them are known.
    """

    terms: list[Expr] = field(default_factory=list)
    quadratics: list[tuple[Indices, Sparse]] = field(default_factory=list)
    squares: list[Expr] = field(default_factory=list)


class Use(NamedTuple):
    """The model's use of an atom's flat epigraph variables. `cost` is their weight in the
    objective, which lowering may change in place."""

    epigraph: Expr
    used: Mask
    cost: Array
    only_in_objective: bool
    objective: Objective


class Atom(NamedTuple):
    """One use of a function. Its epigraph variables are the columns from `start` on."""

    start: int
    epigraph: Expr
    curvature: int
    arguments: Sequence[Expr]
    evaluation: Evaluation
    lower: Callable[[Rows, Use], None]
    owner: int
    span: Span

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + self.epigraph.size)


class Builder:
    """The columns, rows, atoms and conditions of a model so far."""

    def __init__(self, file: str) -> None:
        self.columns = Columns()
        self.rows = Rows(self.columns)
        self.atoms: list[Atom] = []
        # Each with its owner and its line.
        self.conditions: list[tuple[Condition, int, int]] = []
        # Each is called once the rows have their places.
        self.determinants: list[Callable[[], Determinant]] = []
        self.span = Span(file)
        # What must be nonnegative by the model's own bounds, with the error if it is not.
        self.assumptions: list[tuple[Expr, Error]] = []
        self.labels: dict[str, int] = {}
        self.lines: list[int] = []

    def label(self, name: str | None, line: int) -> int:
        """The owner's number for a constraint, which is called after its line if it has no name."""
        number = self.labels.setdefault(name or f"line {line}", len(self.lines))
        if number == len(self.lines):
            self.lines.append(line)
        return number

    def atom(
        self,
        traits: Traits,
        full_shape: Shape,
        batched: bool,
        arguments: Sequence[Expr],
        evaluation: Evaluation,
        lower: Callable[[Rows, Use], None],
        bounds: Interval | None = None,
    ) -> Expr:
        """The epigraph variables of a function, once the rules of convexity allow its arguments.

        `bounds` is for a range that is narrower than the traits say.
        """
        for place, argument in enumerate(arguments):
            self._compose(traits, place, argument)
        columns, start, curvature = self.columns, self.columns.count, traits.curvature
        epigraph = columns.add(full_shape, batched, curvature)
        own = slice(start, columns.count)
        columns.lower[own], columns.upper[own] = bounds or traits.range
        source = self.rows.owner, self.span
        self.atoms.append(
            Atom(start, epigraph.flat(), curvature, arguments, evaluation, lower, *source)
        )
        return epigraph

    def state(self, condition: Condition) -> None:
        """Keeps a constraint as it was written, whatever rows it becomes."""
        self.conditions.append((condition, self.rows.owner, self.span.line))

    def checkpoint(self) -> Callable[[], None]:
        """A function that takes back all that is stated from now until it is called."""
        records: list[list[Any]] = [self.atoms, self.assumptions, self.conditions, self.rows.blocks]
        lengths = [len(each) for each in records]

        def take_back() -> None:
            for each, length in zip(records, lengths, strict=True):
                del each[length:]

        return take_back

    def is_affine(self, x: Expr) -> bool:
        return not self.columns.epigraph_entries(x).rows.size

    def require(self, x: Expr, wanted: int | Array, role: str, help: str | None = None) -> None:
        """Refuses `x` unless each flat entry has the curvature `wanted`."""
        rows, columns, values = self.columns.epigraph_entries(x)
        if not rows.size:
            return
        allowed = np.broadcast_to(wanted, x.size)[rows]
        curvatures = self.columns.curvature[columns]
        wrong = np.flatnonzero(np.sign(values) * curvatures != allowed)
        if not wrong.size:
            return
        k = wrong[0]
        atom = self.atoms[bisect.bisect(self.atoms, columns[k], key=lambda atom: atom.start) - 1]
        place = entry_text(columns[k] - atom.start, atom.epigraph.shape) * (atom.epigraph.size > 1)
        found = WORDS[int(curvatures[k])]
        if help is None and allowed[k] != AFFINE:
            help = "a weight of the wrong sign turns a term upside down: check the data's signs"
        raise Error(
            f"with this data, {role} on line {self.span.line} cannot be shown "
            f"{WORDS[int(allowed[k])]}: this {found} term has "
            f"the weight {values[k]:.6g}{place}",
            atom.span,
            help,
        )

    def _compose(self, traits: Traits, place: int, x: Expr) -> None:
        """Checks that `x` may be the function's argument in this place.

        A convex argument can be held below an upper end of the domain but not above a lower
        one, so it must be known to lie above that. Likewise for a concave argument.
        """
        if self.is_affine(x):
            return
        slot, name = traits.slot(place), f"`{traits.name}`"
        role = f"the {traits.ordinal(place)}argument of {name}"
        low, high = self.columns.bounds(x)
        direction = np.where(low >= 0, slot.on_nonnegative, 0)
        direction = np.where(high <= 0, slot.on_nonpositive, direction)
        wanted = traits.curvature * np.where(slot.overall, slot.overall, direction)
        turns = f"{name} both falls and rises over the values that its argument can take"
        has_sides = slot.on_nonnegative or slot.on_nonpositive
        self.require(x, wanted, role, turns if has_sides and not wanted.all() else None)
        inside = np.where(wanted == CONVEX, low >= slot.domain[0], high <= slot.domain[1])
        leaves = f"the argument could leave the domain of {name}, and what remains is not convex"
        self.require(x, wanted * inside, role, leaves)
