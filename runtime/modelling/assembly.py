"""The atoms, rows and objective of a model go in; a `Problem` comes out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.errors import Error
from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.matrix import Matrix, Panel
from ddm.runtime.modelling.builder import Atom, Builder, Objective, Use
from ddm.runtime.modelling.columns import OBJECTIVE, SEVERAL, UNUSED
from ddm.runtime.modelling.expansion import settle_squares
from ddm.runtime.modelling.expression import Expr, of_columns
from ddm.runtime.modelling.faults import ModelError
from ddm.runtime.modelling.linear import stacked
from ddm.runtime.modelling.panels import gathered
from ddm.runtime.modelling.rows import Block
from ddm.runtime.modelling.shaping import total
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.protocol import ConvexSet


class Assembled(NamedTuple):
    """A problem, with the origin of its rows and columns.

    `columns` are the model's columns that the problem keeps, out of `column_count`. `used` marks
    the epigraph variables that the objective or a row needs.
    """

    problem: Problem
    owners: Indices
    columns: Indices
    column_count: int
    used: Mask

    def spread(self, x: Array) -> Array:
        full = np.zeros(self.column_count)
        full[self.columns] = x
        return full


def assemble(builder: Builder, minimized: Expr, variables: Sequence[Indices]) -> Assembled:
    _check_assumptions(builder)
    columns = builder.columns
    cost, objective, used = _lower_atoms(builder, minimized)
    cost = np.pad(cost, (0, columns.count - len(cost)))
    constant = float(minimized.offset)
    for term in map(total, objective.terms):
        constant += float(term.offset)
        _add_coefficients(cost, term)
    keep = (columns.owner[: columns.count] != UNUSED) | (cost != 0)
    for chosen in variables:
        keep[chosen] = True
    kept, places = np.flatnonzero(keep), np.cumsum(keep) - 1
    blocks, sets = _arranged(builder.rows.blocks)
    parts = [part for block in blocks for part in block.parts]
    problem = Problem(
        cost[kept],
        _matrix(parts, places, len(kept)),
        np.concatenate([np.empty(0), *(part.offset.ravel() for part in parts)]),
        sets,
        _quadratic(objective, places, len(kept)),
        constant,
    )
    owners = np.repeat([block.owner for block in blocks], [block.size for block in blocks])
    return Assembled(problem, owners.astype(np.intp), kept, columns.count, used)


def _check_assumptions(builder: Builder) -> None:
    if not builder.assumptions:
        return
    for block in builder.rows.blocks:
        if isinstance(block.convex_set, HalfLines | Equalities):
            builder.columns.tighten(block.parts[0])
        if isinstance(block.convex_set, Equalities):
            builder.columns.tighten(-block.parts[0])
    failed = {
        error.diagnostics[0]: None
        for x, error in builder.assumptions
        if np.any(builder.columns.bounds(x)[0] < 0)
    }
    if failed:
        raise Error.several(list(failed))


def _add_coefficients(cost: Array, scalar: Expr) -> None:
    if scalar.linear is not None:
        _, columns, values = scalar.linear.entries()
        cost[columns] += values


def _lower_atoms(builder: Builder, minimized: Expr) -> tuple[Array, Objective, Mask]:
    """Lowers the atoms, outermost first, so that each knows all that uses it."""
    columns, rows = builder.columns, builder.rows
    cost, objective = np.zeros(columns.count), Objective()
    _add_coefficients(cost, minimized)
    marked, needed = _mark(builder, 0), np.zeros(columns.count, dtype=bool)
    for atom in reversed(builder.atoms):
        own = atom.columns
        in_rows = columns.owner[own] != UNUSED
        needed[own] = used = in_rows | (cost[own] != 0)
        rows.owner = _owner(builder, atom, columns.owner[own][in_rows], bool(cost[own].any()))
        terms, quadratics = len(objective.terms), len(objective.quadratics)
        squares = len(objective.squares)
        try:
            atom.lower(rows, Use(atom.epigraph, used, cost[own], not in_rows.any(), objective))
        except ModelError as fault:
            raise Error(str(fault), atom.span, fault.help) from None
        marked = _mark(builder, marked)
        for term in objective.terms[terms:] + objective.squares[squares:]:
            columns.mark_used(term, OBJECTIVE)
        for chosen, _ in objective.quadratics[quadratics:]:
            columns.mark_used(of_columns(chosen, chosen.shape), OBJECTIVE)
    rows.owner = OBJECTIVE
    settle_squares(rows, objective)
    _mark(builder, marked)
    return cost, objective, needed


def _owner(builder: Builder, atom: Atom, users: Indices, has_cost: bool) -> int:
    """An atom that several statements use, through a `let`, answers for itself."""
    distinct = {*np.unique(users).tolist(), *[OBJECTIVE] * has_cost} or {atom.owner}
    if len(distinct) == 1 and SEVERAL not in distinct:
        return int(distinct.pop())
    return builder.label(None, atom.span.line)


def _mark(builder: Builder, first: int) -> int:
    uses = [(part, block.owner) for block in builder.rows.blocks[first:] for part in block.parts]
    builder.columns.mark_all(uses)
    return len(builder.rows.blocks)


def _arranged(blocks: Sequence[Block]) -> tuple[list[Block], tuple[ConvexSet, ...]]:
    """All equalities as one set, all half-lines as another, and then the rest."""
    ordered: list[Block] = []
    sets: list[ConvexSet] = []
    for kind in (Equalities, HalfLines):
        if alike := [block for block in blocks if isinstance(block.convex_set, kind)]:
            ordered += alike
            sets.append(kind(sum(block.size for block in alike)))
    rest = [block for block in blocks if not isinstance(block.convex_set, Equalities | HalfLines)]
    start = 0
    for block in ordered + rest:
        block.start, start = start, start + block.size
    return ordered + rest, (*sets, *(block.convex_set for block in rest))


def _matrix(parts: Sequence[Expr], places: Indices, width: int) -> Matrix:
    linear = stacked([part.linear for part in parts], [part.size for part in parts])
    rows, columns, values = linear.entries()
    entries = sparse.csr_array((values, (rows, places[columns])), shape=(linear.count, width))
    return Matrix(entries, tuple(_placed(panel, places) for panel in gathered(linear.panels)))


def _placed(panel: Panel, places: Indices) -> Panel:
    """Over the problem's columns, and contiguous for BLAS."""
    values = panel.values
    down = None if panel.down is None or np.all(panel.down == 1) else panel.down
    if not (values.flags.c_contiguous or values.flags.f_contiguous):
        values = np.ascontiguousarray(values)
    return Panel(panel.rows, places[panel.columns], values, down)


def _quadratic(objective: Objective, places: Indices, width: int) -> Sparse | None:
    parts = [(places[columns], matrix.tocoo()) for columns, matrix in objective.quadratics]
    if not any(part.nnz for _, part in parts):
        return None
    rows = np.concatenate([chosen[part.row] for chosen, part in parts])
    columns = np.concatenate([chosen[part.col] for chosen, part in parts])
    values = np.concatenate([part.data for _, part in parts])
    return sparse.csr_array((values, (rows, columns)), shape=(width, width))


def first_overflow(problem: Problem) -> int | None:
    """A row with a coefficient that is not finite, -1 for the objective, or None."""
    entries = problem.A.sparse
    if not np.isfinite(entries.data).all():
        return int(entries.indptr.searchsorted(np.argmin(np.isfinite(entries.data)), "right")) - 1
    for panel in problem.A.panels:
        scale = 1.0 if panel.down is None else np.abs(panel.down).max()
        if not np.isfinite([scale * panel.values.min(), scale * panel.values.max()]).all():
            finite = np.isfinite(panel.dense()).all(axis=1)
            if not finite.all():
                return int(panel.rows[np.argmin(finite)])
    quadratic = () if problem.P is None else problem.P.data
    is_finite = all(np.isfinite(each).all() for each in (problem.c, problem.constant, quadratic))
    return None if is_finite else -1
