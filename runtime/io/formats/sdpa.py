"""Sparse SDPA files: minimize `c.x` with `sum(x_i F_i) - F_0` positive semidefinite."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.io.formats import cones
from ddm.runtime.io.formats.assembly import Assembly, Objective
from ddm.runtime.io.formats.source import (
    MAX_INDEX,
    Entries,
    Source,
    check_size,
    integers_refused,
    refuse_repeats,
)
from ddm.runtime.problem import Instance
from ddm.runtime.sets.packing import packed_size

_PUNCTUATION = str.maketrans(",(){}", "     ")
_COMMENT = re.compile(r'["*#%]')
# Notes such as `= mDIM` may follow the numbers of the header.
_NOTE = re.compile(r"=|(?<!\S)[A-Za-z]")


def read(raw: bytes, file: str) -> Instance:
    source = Source(raw, file)
    lines = _content(source)
    [(line, word)] = _header(source, lines, 1, "the number of variables")
    count = source.whole(line, word, least=1)
    check_size(count, "variables", source.span(line))
    [(line, word)] = _header(source, lines, 1, "the number of blocks")
    declared = _header(source, lines, source.whole(line, word, least=1), "the blocks' sizes")
    # A negative order means a diagonal block.
    orders = [source.whole(line, word, least=-MAX_INDEX) for line, word in declared]
    if 0 in orders:
        raise source.fault(declared[orders.index(0)][0], "a block cannot have the size 0")
    sizes = [packed_size(order) if order > 0 else -order for order in orders]
    check_size(sum(sizes), "matrix entries", source.span(declared[0][0]))
    c = [source.number(*each) for each in _header(source, lines, count, "the objective")]

    rest = dict(lines)
    fields = ("matrix", "block", "row", "column")
    entries = source.entries(list(rest), list(rest.values()), fields)
    starts = np.cumsum([0, *sizes])
    rows, values = _place(entries, count, np.array(orders), starts)
    matrices = sparse.csr_array((values, (rows, entries.indices[0])), shape=(starts[-1], count + 1))

    to = Assembly(file, count)
    slack = to.expressions(matrices[:, 1:], -matrices[:, [0]].toarray().ravel())
    blocks = np.split(slack, starts[1:-1])
    for number, (block, order) in enumerate(zip(blocks, orders, strict=True), 1):
        _constrain(to, f"block {number}", block, order)

    def name_duals(prices: Array) -> dict[str, Array]:
        return {
            f"block {number}": cones.full_matrix(prices[block]) if order > 0 else prices[block]
            for number, (block, order) in enumerate(zip(blocks, orders, strict=True), 1)
        }

    return to.instance(Objective(np.array(c)), lambda x: {"x": x}, name_duals)


def _content(source: Source) -> Iterator[tuple[int, str]]:
    for line, text in enumerate(source.lines, 1):
        if text.rstrip() == "*INTEGER":
            raise integers_refused(source.span(line))
        if text.rstrip() == "*RANK1":
            raise integers_refused(source.span(line), "rank constraints")
        if content := _COMMENT.split(text, maxsplit=1)[0].translate(_PUNCTUATION).strip():
            yield line, content


def _header(
    source: Source, lines: Iterator[tuple[int, str]], count: int, what: str
) -> list[tuple[int, str]]:
    """The next `count` words, each with its line. They end where a line does."""
    words: list[tuple[int, str]] = []
    for line, text in lines:
        found = _NOTE.split(text, maxsplit=1)[0].split()
        words += [(line, word) for word in found]
        if len(words) == count:
            return words
        if not found or len(words) > count:
            numbers = "one number" if count == 1 else f"{count} numbers"
            raise source.fault(line, f"expected {numbers} for {what}, found {len(words)}")
    raise source.fault(len(source.lines), f"the file ends before {what}")


def _place(entries: Entries, count: int, orders: Indices, starts: Indices) -> tuple[Indices, Array]:
    """Each entry's place among the stacked triangles, and its scaled value."""
    matrix, block, i, j = entries.indices
    entries.check_range(0, 0, count + 1)
    entries.check_range(1, 1, len(orders))
    order = orders[block - 1]
    entries.check_range(2, 1, np.abs(order))
    entries.check_range(3, 1, np.abs(order))
    entries.refuse((order < 0) & (i != j), "this entry is off the diagonal of a diagonal block")
    rows = starts[block - 1] + np.where(order < 0, i - 1, cones.triangle_place(i - 1, j - 1))
    advice = "a file lists one triangle of each matrix"
    refuse_repeats(entries.source, entries.lines, matrix, rows, help=advice)
    return rows, cones.triangle_values(i, j, entries.values)


def _constrain(to: Assembly, name: str, block: Indices, order: int) -> None:
    if order > 0:
        cones.semidefinite(to, block[:, None], to.labels.one(name))
    else:
        cones.at_least(to, block, to.labels.add(-order, lambda k: f"{name}, entry {k + 1}"))
