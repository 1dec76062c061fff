"""CBF files: `c.x + <C, X> + constant`, with `x`, `A x + <F, X> + b` and `H x + D` in cones.

Our variables are `x`, followed by the scaled triangle of each matrix `X`.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.io.formats import cones
from ddm.runtime.io.formats.assembly import Assembly, Objective
from ddm.runtime.io.formats.cbf_sections import Domain, Order, Sections
from ddm.runtime.io.formats.source import Entries, Source, refuse_repeats
from ddm.runtime.io.text import shown
from ddm.runtime.problem import Instance
from ddm.runtime.sets.packing import packed_size

AddCones = Callable[[Assembly, Indices, Indices], None]

_LINEAR: dict[str, AddCones] = {"L=": cones.zero, "L+": cones.at_least, "L-": cones.at_most}
# Each with its least and its greatest size.
_PLAIN: dict[str, tuple[AddCones, int, float]] = {
    "Q": (cones.lorentz, 1, math.inf),
    "QR": (cones.rotated_lorentz, 2, math.inf),
    "EXP": (cones.exponential, 3, 3),
    "EXP*": (cones.dual_exponential, 3, 3),
    "ONENORM": (cones.one_norm, 1, math.inf),
    "INFNORM": (cones.infinity_norm, 1, math.inf),
    "SVECPSD": (cones.semidefinite_by_columns, 1, math.inf),
}
_WEIGHTED = re.compile(
    r"(?:@(?P<index>[0-9]{1,9}):(?P<power>POWH?)|GMEAN(?P<abs>ABS)?)(?P<dual>\*)?"
)


class _Triangles:
    """Symmetric matrices, stacked as scaled triangles from the place `first` on."""

    def __init__(self, declared: list[Order], first: int) -> None:
        self.declared = declared
        self.orders = np.array([each.order for each in declared], dtype=np.intp)
        self.starts = first + np.cumsum([0, *(packed_size(n) for n, _ in declared)])
        self.end = int(self.starts[-1])

    def place(self, entries: Entries, field: int) -> tuple[Indices, Array]:
        """The place of each entry in the stack, and its scaled value.

        `field` names the matrix, and the last two fields are its row and column.
        """
        entries.check_range(field, 0, len(self.orders))
        matrix, i, j = entries.indices[[field, -2, -1]]
        entries.check_range(-2, 0, self.orders[matrix])
        entries.check_range(-1, 0, self.orders[matrix])
        places = self.starts[matrix] + cones.triangle_place(i, j)
        return places, cones.triangle_values(i, j, entries.values)

    def constrain(self, to: Assembly, rows: Indices, name: str) -> None:
        lines = [each.line for each in self.declared]
        owners = to.labels.add(len(lines), lambda k: f"{name} {k}", lines)
        for order in np.unique(self.orders):
            alike = self.orders == order
            places = self.starts[:-1][alike] + np.arange(packed_size(order))[:, None]
            cones.semidefinite(to, rows[places], owners[alike])

    def named(self, values: Array, name: str) -> dict[str, Array]:
        blocks = np.split(values, self.starts)[1:-1]
        return {f"{name}{k}": cones.full_matrix(block) for k, block in enumerate(blocks)}


def read(raw: bytes, file: str) -> Instance:
    sections = Sections(Source(raw, file))
    width, height = (sum(each.size for each in sections.domains[key]) for key in ("VAR", "CON"))
    variables = _Triangles(sections.orders["PSDVAR"], width)
    inequalities = _Triangles(sections.orders["PSDCON"], height)

    def part(*keys: str, shape: tuple[int, int]) -> Sparse:
        parts = (_matrix(sections.entries[key], variables, inequalities, shape) for key in keys)
        return sum(parts, sparse.csr_array(shape))

    c = part("OBJACOORD", "OBJFCOORD", shape=(1, variables.end)).toarray().ravel()
    b = part("BCOORD", "DCOORD", shape=(inequalities.end, 1)).toarray().ravel()
    matrix = part("ACOORD", "FCOORD", "HCOORD", shape=(inequalities.end, variables.end))

    to = Assembly(file, variables.end)
    rows = to.expressions(matrix, b)
    _constrain(to, sections, "VAR", to.variables, "variable")
    _constrain(to, sections, "CON", rows, "constraint")
    variables.constrain(to, to.variables, "matrix variable")
    inequalities.constrain(to, rows, "matrix constraint")
    return to.instance(
        Objective(c, sections.constant, sections.maximize),
        lambda x: {"x": x[:width], **variables.named(x, "X")},
        lambda prices: {"y": prices[rows[:height]], **inequalities.named(prices[rows], "Y")},
    )


def _matrix(
    entries: Entries, variables: _Triangles, inequalities: _Triangles, shape: tuple[int, int]
) -> Sparse:
    """A section's entries as a sparse matrix.

    The fields of the entries say which of them give a row, and which a column.
    """
    rows = columns = np.zeros(entries.values.size, np.intp)
    values, advice = entries.values, None
    for field, name in enumerate(entries.fields):
        if name == "constraint":
            entries.check_range(field, 0, inequalities.starts[0])
            rows = entries.indices[field]
        elif name == "variable":
            entries.check_range(field, 0, variables.starts[0])
            columns = entries.indices[field]
        elif name == "matrix constraint":
            rows, values = inequalities.place(entries, field)
        elif name == "matrix variable":
            columns, values = variables.place(entries, field)
        else:
            advice = "a file lists one triangle of each matrix"
    refuse_repeats(entries.source, entries.lines, rows, columns, help=advice)
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _constrain(to: Assembly, sections: Sections, key: str, rows: Indices, name: str) -> None:
    domains = sections.domains[key]
    sizes = np.array([each.size for each in domains], dtype=np.intp)
    starts = np.cumsum(sizes) - sizes
    lines = np.array([each.line for each in domains], dtype=np.intp)
    alike: dict[tuple[str, int], list[int]] = defaultdict(list)
    for place, domain in enumerate(domains):
        if domain.kind != "F":
            alike[domain.kind, domain.size].append(place)
    singles = to.labels.add(int(sizes.sum()), lambda k: f"{name} {k}", np.repeat(lines, sizes))
    wholes = to.labels.add(
        len(domains), lambda k: f"{name}s {starts[k]} to {starts[k] + sizes[k] - 1}", lines
    )
    for (kind, size), places in alike.items():
        members = starts[places] + np.arange(size)[:, None]
        if kind in _LINEAR:
            _LINEAR[kind](to, rows[members], singles[members])
        else:
            _cone(sections, domains[places[0]])(to, rows[members], wholes[places])


def _cone(sections: Sections, domain: Domain) -> AddCones:
    kind, size, line = domain
    if kind in _PLAIN:
        add, least, most = _PLAIN[kind]
    elif match := _WEIGHTED.fullmatch(kind):
        weights = _weights(sections, match, line) if match["power"] else [1.0] * max(size - 1, 1)
        radial = match["power"] == "POW" or match["abs"]
        power = cones.power if radial else cones.power_hypograph
        add = partial(power, weights=weights, dual=bool(match["dual"]))
        least = len(weights) + (match["power"] != "POW")
        most = math.inf if match["power"] == "POW" else least
    else:
        known = ", ".join(["F", *_LINEAR, *_PLAIN, "@k:POW", "@k:POW*"])
        message = f"`{shown(kind)}` is not a cone of CBF"
        raise sections.source.fault(line, message, f"the usual cones are {known}")
    is_triangle = packed_size(cones.triangle_order(size)) == size
    if not least <= size <= most or (kind == "SVECPSD" and not is_triangle):
        raise sections.source.fault(line, f"a cone of type {kind} cannot have the size {size}")
    return add


def _weights(sections: Sections, match: re.Match[str], line: int) -> list[float]:
    key, index = "POW*CONES" if match["dual"] else "POWCONES", int(match["index"])
    if index >= len(sections.weights[key]):
        raise sections.source.fault(line, f"{key} does not declare a cone {index}")
    weights = sections.weights[key][index]
    if not cones.usable_weights(weights):
        message = "the parameters of this cone must be positive, and of comparable size"
        raise sections.source.fault(line, message)
    return weights
