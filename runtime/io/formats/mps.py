"""MPS and QPS files: `c.x + x.Q x / 2 + constant`, with bounds on rows and on variables."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.io.formats import cones
from ddm.runtime.io.formats.assembly import Assembly, Objective
from ddm.runtime.io.formats.mps_sections import Cone, Entry, Quadratic, Sections, read_sections
from ddm.runtime.io.formats.source import Source, refuse_repeats
from ddm.runtime.io.text import shown
from ddm.runtime.problem import Instance
from ddm.runtime.square_root import square_root

# Writers spell "no bound" as 1e20 or 1e30.
INFINITE_BOUND = 1e20


def read(raw: bytes, file: str) -> Instance:
    sections = read_sections(Source(raw, file))
    rows, columns = list(sections.rows), list(sections.columns)
    matrix = _matrix(sections, sections.entries, len(rows))
    forms = _quadratic_forms(sections)
    objective = _objective(sections, matrix, forms.pop(None, None))

    to = Assembly(file, len(columns))
    floors = _bound_variables(to, sections)
    activities = to.expressions(matrix)
    owners = to.labels.add(len(rows), rows.__getitem__, sections.row_lines)
    lower, upper = _row_limits(sections)
    for row, (form, line) in forms.items():
        assert row is not None
        limits = lower[row], upper[row]
        if not _added_as_cone(to, form, matrix[[row]], limits, floors, owners[row]):
            _quadratic_row(to, sections, form, line, activities[row], limits, owners[row])
        lower[row], upper[row] = -math.inf, math.inf
    _between(to, activities, lower, upper, owners, owners)
    for cone in sections.cones:
        _cone(to, sections.source, cone)

    priced = {name: activities[k] for k, name in enumerate(rows) if sections.row_kinds[k] != "N"}
    return to.instance(
        objective,
        lambda x: {name: x[k, ...] for k, name in enumerate(columns)},
        lambda prices: {name: prices[k, ...] for name, k in priced.items()},
    )


def _matrix(sections: Sections, entries: list[Entry], height: int, mirror: bool = False) -> Sparse:
    """A section's entries as a sparse matrix.

    With `mirror`, an entry off the diagonal stands for its transpose as well.
    """
    table = np.array(entries, dtype=float).reshape(-1, 4)
    i, j, lines = table[:, [0, 1, 3]].T.astype(np.intp)
    values = table[:, 2]
    if mirror:
        i, j = np.maximum(i, j), np.minimum(i, j)
    advice = "this section lists one triangle of the matrix; QMATRIX lists both" if mirror else None
    refuse_repeats(sections.source, lines, i, j, help=advice)
    matrix = sparse.csr_array((values, (i, j)), shape=(height, len(sections.columns)))
    matrix.eliminate_zeros()
    return sparse.csr_array(matrix + sparse.tril(matrix, -1).T) if mirror else matrix


def _quadratic_forms(sections: Sections) -> dict[int | None, tuple[Sparse, int]]:
    """For each row, the symmetric `Q` of its term `x.Q x / 2`, and the line of its section."""
    forms: dict[int | None, tuple[Sparse, int]] = {}
    for part in sections.quadratics:
        if part.row in forms:
            message = f"this row already has a quadratic part, on line {forms[part.row][1]}"
            raise sections.source.fault(part.line, message)
        form = _form(sections, part)
        if form.nnz:
            forms[part.row] = form, part.line
    return forms


def _form(sections: Sections, part: Quadratic) -> Sparse:
    triangle = part.section in ("QUADOBJ", "QSECTION")
    form = _matrix(sections, part.entries, len(sections.columns), mirror=triangle)
    if np.any(np.abs(form.data) >= np.finfo(float).max / 2):
        raise sections.source.fault(part.line, "a coefficient is too large for double precision")
    if part.section == "QCMATRIX":
        # Alone among the sections, it means x.Q x with no half.
        return sparse.csr_array(form + form.T)
    if sparse.csr_array(form - form.T).count_nonzero():
        values = {(entry.row, entry.column): entry.value for entry in part.entries}
        odd = next(e for e in part.entries if values.get((e.column, e.row), 0) != e.value)
        raise sections.source.fault(
            odd.line,
            "QMATRIX is not symmetric: this entry has no equal across the diagonal",
            "QMATRIX lists both triangles of the matrix; QUADOBJ lists one",
        )
    return form


def _objective(sections: Sections, matrix: Sparse, form: tuple[Sparse, int] | None) -> Objective:
    row = sections.objective
    c, constant = np.zeros(matrix.shape[1]), 0.0
    if row is not None:
        c = matrix[[row]].toarray().ravel()
        value, line = sections.right_sides.get(row, (0.0, 0))
        if math.isinf(value):
            raise sections.source.fault(line, "the objective's constant is not finite")
        constant -= value
    if form is None:
        return Objective(c, constant, sections.maximize)
    if square_root(-form[0] if sections.maximize else form[0]) is None:
        shape, sign = ("concave", "negative") if sections.maximize else ("convex", "positive")
        message = f"the objective is not {shape}: its matrix is not {sign} semidefinite"
        raise sections.source.fault(form[1], message, "ddm solves convex problems only")
    return Objective(c, constant, sections.maximize, form[0])


def _spread(given: dict[int, tuple[float, int]], default: float, count: int) -> Array:
    values = np.full(count, default)
    values[list(given)] = [value for value, _ in given.values()]
    return np.where(np.abs(values) >= INFINITE_BOUND, np.copysign(np.inf, values), values)


def _row_limits(sections: Sections) -> tuple[Array, Array]:
    kinds = np.array(sections.row_kinds, dtype=str)
    sides = _spread(sections.right_sides, 0.0, kinds.size)
    lower = np.where((kinds == "G") | (kinds == "E"), sides, -np.inf)
    upper = np.where((kinds == "L") | (kinds == "E"), sides, np.inf)
    widths = _spread(sections.ranges, 0.0, kinds.size)
    for row, (_, line) in sections.ranges.items():
        if kinds[row] == "N":
            continue
        if math.isinf(sides[row]):
            raise sections.source.fault(line, "a row with a range needs a finite right side")
        if kinds[row] == "L" or (kinds[row] == "E" and widths[row] < 0):
            lower[row] = sides[row] - abs(widths[row])
        else:
            upper[row] = sides[row] + abs(widths[row])
    for row in np.flatnonzero(np.isposinf(lower) | np.isneginf(upper)).tolist():
        line = sections.right_sides[int(row)][1]
        raise sections.source.fault(line, "no value can meet this infinite right side")
    return lower, upper


def _bound_variables(to: Assembly, sections: Sections) -> Array:
    """Add the bounds, and return the lower ones."""
    names = list(sections.columns)
    lower = _spread(sections.lower, 0.0, len(names))
    upper = _spread(sections.upper, math.inf, len(names))
    # By convention, a negative upper bound removes the default lower bound of zero.
    lower[[k for k in sections.upper if upper[k] < 0 and k not in sections.lower]] = -np.inf

    def label(side: str, given: dict[int, tuple[float, int]], impossible: Array) -> Indices:
        for column in np.flatnonzero(impossible == np.inf):
            raise sections.source.fault(given[int(column)][1], "no value can meet this bound")
        lines = np.array(sections.column_lines, dtype=np.intp)
        lines[list(given)] = [line for _, line in given.values()]
        return to.labels.add(
            len(names),
            lambda k: f"{'fixed value' if lower[k] == upper[k] else side} of {names[k]}",
            lines,
        )

    below = label("lower bound", sections.lower, lower)
    above = label("upper bound", sections.upper, -upper)
    _between(to, to.variables, lower, upper, below, above)
    return lower


def _between(
    to: Assembly, rows: Indices, lower: Array, upper: Array, below: Indices, above: Indices
) -> None:
    fixed = lower == upper
    cones.zero(to, rows[fixed], below[fixed], lower[fixed])
    floored, capped = np.isfinite(lower) & ~fixed, np.isfinite(upper) & ~fixed
    cones.at_least(to, rows[floored], below[floored], lower[floored])
    cones.at_most(to, rows[capped], above[capped], upper[capped])


def _quadratic_row(
    to: Assembly,
    sections: Sections,
    form: Sparse,
    line: int,
    linear: int,
    limits: tuple[float, float],
    owner: int,
) -> None:
    """Adds a convex quadratic row.

    `a.x + |F x|^2 / 2 <= u` says that `(u - a.x, 1, F x)` is in the rotated cone.
    """
    for sign, limit in zip((-1.0, 1.0), limits, strict=True):
        if math.isinf(limit):
            continue
        root = square_root(sign * form)
        if root is None:
            name = shown(to.labels[owner])
            message = f"the quadratic constraint `{name}` is not convex"
            raise sections.source.fault(line, message, "ddm solves convex problems only")
        one = to.expressions(sparse.csr_array((1, form.shape[1])), 1.0)
        rows = np.concatenate([[linear], one, to.expressions(root)])[:, None]
        scale, shift = np.ones(rows.shape), np.zeros(rows.shape)
        scale[0], shift[0] = -sign, limit
        cones.rotated_lorentz(to, rows, owner, scale, shift)


def _added_as_cone(
    to: Assembly,
    form: Sparse,
    linear: Sparse,
    limits: tuple[float, float],
    floors: Array,
    owner: int,
) -> bool:
    """Add `z.Q z <= t s`, with `t, s >= 0` and perhaps the same, if that is what the row says.

    Files without conic sections state second-order cones like this.
    """
    if linear.nnz or limits not in ((-math.inf, 0), (0, math.inf)):
        return False
    form = form if limits[1] == 0 else -form
    used = np.diff(form.indptr) > 0
    heads = np.flatnonzero(used & (form.diagonal() <= 0))
    if heads.size not in (1, 2) or np.any(floors[heads] < 0) or form[heads].nnz != heads.size:
        return False
    t, s = heads[0], heads[-1]
    weight = -form[t, s]
    keep = sparse.diags_array(np.where(np.isin(np.arange(used.size), heads), 0.0, 1.0))
    root = square_root(sparse.csr_array(keep @ form @ keep))
    if weight <= 0 or root is None:
        return False
    tail = to.expressions(sparse.csr_array(root / math.sqrt(weight)))
    add = cones.lorentz if t == s else cones.rotated_lorentz
    add(to, np.concatenate([heads, tail])[:, None], owner)
    return True


def _cone(to: Assembly, source: Source, cone: Cone) -> None:
    """A CSECTION, as MOSEK writes it."""
    weights = [cone.parameter, 1 - cone.parameter]
    kinds: dict[str, tuple[Callable[[Assembly, Indices, Indices], None], int, float]] = {
        "ZERO": (cones.zero, 0, math.inf),
        "QUAD": (cones.lorentz, 1, math.inf),
        "RQUAD": (cones.rotated_lorentz, 2, math.inf),
        "PEXP": (cones.exponential, 3, 3),
        "DEXP": (cones.dual_exponential, 3, 3),
        "PPOW": (lambda to, rows, owner: cones.power(to, rows, owner, weights), 2, math.inf),
        "DPOW": (
            lambda to, rows, owner: cones.power(to, rows, owner, weights, dual=True),
            2,
            math.inf,
        ),
    }
    if cone.kind not in kinds:
        raise source.fault(cone.line, f"expected a type of cone: {', '.join(kinds)}")
    add, least, most = kinds[cone.kind]
    if not least <= len(cone.columns) <= most:
        message = f"a cone of type {cone.kind} cannot have {len(cone.columns)} members"
        raise source.fault(cone.line, message)
    if cone.kind.endswith("POW") and not cones.usable_weights(weights):
        raise source.fault(cone.line, "a power cone's parameter must be between 0 and 1")
    add(to, np.array(cone.columns, dtype=np.intp)[:, None], to.labels.one(cone.name, cone.line))
