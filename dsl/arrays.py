"""The shapes of literals, subscripts, and arrays joined from others."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ddm.dsl import sizes
from ddm.dsl.algebra import Algebra
from ddm.dsl.sizes import Shape, Size, describe
from ddm.dsl.terms import Term, data_facts
from ddm.errors import Error, Span

# Arrays that double at each step are stopped here, before the shorter ones fill the memory.
LONGEST_AXIS = 10**11


def axis_of(shape: Shape, axis: int, span: Span) -> int:
    if not -len(shape) <= axis < len(shape):
        raise Error(f"there is no axis {axis} in {describe(shape)}", span, "axes count from 0")
    return axis % len(shape)


def literal(algebra: Algebra, items: Sequence[Term], span: Span) -> Term:
    """`[a, b, ...]`."""
    shape = items[0].shape if items else ()
    for item in items:
        if item.shape != shape:
            message = f"this item has {describe(item.shape)}, but the first has {describe(shape)}"
            if len(item.shape) != len(shape):
                raise Error(message, item.span, "join arrays with `hstack`, `vstack` or `block`")
            pairs = zip(shape, item.shape, strict=True)
            shape = tuple(algebra.match(a, b, message, item.span) for a, b in pairs)
    if all(item.op in ("number", "array") for item in items):
        low = min((item.facts.low for item in items), default=0.0)
        high = max((item.facts.high for item in items), default=0.0)
        numbers = tuple(item.detail for item in items)
        facts = data_facts(low, high, low != high)
        return algebra.leaf("array", numbers, (len(items), *shape), facts, span)
    return algebra.make("stack", items, (len(items), *shape), span)


def join(algebra: Algebra, op: str, parts: Sequence[Term], span: Span, axis: int = 0) -> Term:
    """`hstack`, `vstack`, `column_stack` or `concatenate`."""
    shapes = [part.shape for part in parts]
    if op == "hstack":
        shapes = [shape or (1,) for shape in shapes]
        axis = int(len(shapes[0]) > 1)
    elif op == "vstack":
        shapes = [(1,) * (2 - len(shape)) + shape for shape in shapes]
    elif op == "column_stack":
        shapes, axis = [shape + (1,) * (2 - len(shape)) for shape in shapes], 1
    along = axis_of(shapes[0], axis, span)
    result = list(shapes[0])
    for part, shape in zip(parts[1:], shapes[1:], strict=True):
        message = f"`{op}` cannot join {describe(parts[0].shape)} and {describe(part.shape)}"
        if len(shape) != len(result):
            raise Error(message, part.span, "`column_stack` joins vectors to matrices as columns")
        for k, size in enumerate(shape):
            if k != along:
                result[k] = algebra.match(result[k], size, message, part.span)
    result[along] = sizes.total(shape[along] for shape in shapes)
    if sizes.least(result[along]) > LONGEST_AXIS:
        raise Error(f"this has more than {LONGEST_AXIS:.0e} entries, which no memory holds", span)
    detail = (("axis", axis),) if op == "concatenate" else ()
    return algebra.make(op, parts, tuple(result), span, detail)


def block(algebra: Algebra, rows: Sequence[Sequence[Term]], span: Span) -> Term:
    """A number is 1 by 1. A vector lies flat, as in `numpy.block`, unless it is beside a matrix."""
    strips = []
    for row in rows:
        if not row:
            raise Error("a row of blocks is empty", span)
        is_tall = any(len(x.shape) > 1 and x.shape[0] != 1 for x in row)
        op = "column_stack" if is_tall else "vstack"
        raised = [x if len(x.shape) > 1 else join(algebra, op, [x], x.span) for x in row]
        strips.append(join(algebra, "hstack", raised, span))
    return join(algebra, "vstack", strips, span)


def index(algebra: Algebra, x: Term, keys: Sequence[Term], span: Span) -> Term:
    """A key is a constant term, or one of the operations `slice` and `none`."""
    taken = sum(key.op != "none" for key in keys)
    if taken > len(x.shape):
        raise Error(
            f"this has {describe(x.shape)}, so it cannot take {taken} "
            f"{'index' if taken == 1 else 'indices'}".replace("has a single", "is a single"),
            span,
        )
    lengths = iter(x.shape)
    shape: list[Size] = []
    picks: list[tuple[int, Term]] = []
    for key in keys:
        if key.op == "none":
            shape.append(1)
        elif key.op == "slice":
            shape.append(_slice_length(algebra, key, next(lengths)))
        else:
            _check_position(algebra, key, length := next(lengths))
            picks.append((len(shape), _as_positions(key, length)))
    if any(key.shape for _, key in picks):
        # NumPy puts the axes of indices that do not stand side by side in front.
        place = picks[0][0] if picks[0][0] == picks[-1][0] else 0
        shape[place:place] = algebra.broadcast([key for _, key in picks], span)
    return algebra.make("index", [x, *keys], (*shape, *lengths), span)


def _as_positions(key: Term, length: Size) -> Term:
    """The key, with the shape that it gives. Only the data tells how much a mask picks."""
    if not (key.may_be_mask and key.shape) or sizes.differ(key.shape[0], length):
        return key
    unknown = key.at(key.span)
    unknown.shape = (None,) * len(key.shape)
    return unknown


def _slice_length(algebra: Algebra, key: Term, length: Size) -> Size:
    for part in key.arguments:
        _check_whole(part)
        if part.shape:
            raise Error("the ends and step of a slice must be single numbers", part.span)
    start, stop, step = key.arguments
    if step.number == 0:
        raise Error("the step of a slice cannot be 0", step.span)
    ends = [None if part.op == "none" else algebra.size_of(part) for part in key.arguments]
    if isinstance(length, int) and all(p.op in ("none", "number") for p in key.arguments):
        numbers = [None if p.number is None else int(p.number) for p in key.arguments]
        return len(range(length)[slice(*numbers)]) if length < 2**62 else None
    if step.op != "none":
        return length if start.op == stop.op == "none" and step.number in (1, -1) else None
    first = 0 if start.op == "none" else ends[0]
    return sizes.slice_length(length, first, length if stop.op == "none" else ends[1])


def _check_whole(key: Term) -> None:
    if key.number is not None and not (math.isfinite(key.number) and key.number.is_integer()):
        raise Error(f"an index must be a whole number, not {key.number:.15g}", key.span)


def _check_position(algebra: Algebra, key: Term, length: Size) -> None:
    _check_whole(key)
    if key.op == "number" and isinstance(length, int) and -length <= key.detail < length:
        return
    position = None if key.shape else algebra.size_of(key)
    beyond, before = sizes.minus(position, length), sizes.plus(position, length)
    if (isinstance(beyond, int) and beyond >= 0) or (isinstance(before, int) and before < 0):
        raise Error(
            f"index {position} is beyond an axis of length {length}",
            key.span,
            f"indices run from 0 to {sizes.minus(length, 1)}" if length else None,
        )
