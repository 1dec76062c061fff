"""Calls that build, move, add up or multiply arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ddm.dsl import arrays, sizes
from ddm.dsl.calls.arguments import Call, require_constant, require_size
from ddm.dsl.sizes import describe
from ddm.dsl.terms import Term, data_facts
from ddm.errors import Error
from ddm.grammar import tree


def _sum(call: Call) -> Term:
    bound = call.bind(["x"], ["axis", "keepdims"])
    if call.name == "sum" and isinstance(bound["x"], tree.Generator) and len(bound) == 1:
        return call.reader.generator("total", bound["x"])
    return call.reduction(call.reader.terms([bound["x"]]), bound)


def _of_square_data(call: Call) -> Term:
    (x,) = call.fixed("X")
    call.require_square(x)
    advice = "`matrix_frac(x, P)` is `x @ inv(P) @ x`, and `inv_pos(x)` is `1 / x`"
    require_constant(x, f"the argument of `{call.name}`", advice if call.name == "inv" else None)
    return call.make([x], x.shape)


def _cumsum(call: Call) -> Term:
    bound = call.bind(["x"], ["axis"])
    (x,) = call.reader.terms([bound["x"]])
    options = call.reduced(x, bound)[1]
    return call.make([x], x.shape if options else (sizes.product(x.shape),), options)


def _diff(call: Call) -> Term:
    bound = call.bind(["x"], ["n", "axis"])
    (x,) = call.reader.terms([bound["x"]])
    count = call.algebra.number(1, call.span)
    if "n" in bound:
        count = require_size(call.reader.terms([bound["n"]])[0])
    axis = call.whole_number(bound["axis"], "`axis`") if "axis" in bound else -1
    along = arrays.axis_of(x.shape, axis, call.span)
    left = sizes.minus(x.shape[along], call.algebra.size_of(count))
    left = max(left, 0) if isinstance(left, int) else left
    return call.make(
        [x, count], (*x.shape[:along], left, *x.shape[along + 1 :]), (("axis", along),)
    )


def _diagonal(call: Call) -> Term:
    (x,) = call.fixed("X")
    if len(x.shape) == 1 and call.name == "diag":
        return call.make([x], x.shape * 2)
    if len(x.shape) != 2:
        wanted = "a vector or a matrix" if call.name == "diag" else "a matrix"
        raise Error(f"`{call.name}` takes {wanted}, not {describe(x.shape)}", x.span)
    if call.name == "trace":
        return call.algebra.trace(x, call.span)
    return call.make([x], (x.shape[0] if x.shape[0] == x.shape[1] else None,))


def _reshape(call: Call) -> Term:
    nodes = call.several(skip=1)
    call.no_keywords()
    x, *lengths = call.reader.terms([call.node.arguments[0], *nodes])
    shape = [None if n.number == -1 else call.algebra.size_of(require_size(n)) for n in lengths]
    free = [k for k, n in enumerate(lengths) if n.number == -1]
    size, known = (
        sizes.product(x.shape),
        sizes.product(n for k, n in enumerate(shape) if k not in free),
    )
    message = f"{describe(x.shape)} cannot be reshaped to this: the numbers of entries differ"
    if len(free) > 1:
        raise Error("only one size can be left as -1", lengths[free[1]].span)
    if free and isinstance(size, int) and isinstance(known, int):
        if not known or size % known:
            raise Error(message, call.span)
        shape[free[0]] = size // known
    elif free:
        shape[free[0]] = size if known == 1 else None
    elif sizes.differ(size, known):
        raise Error(message, call.span)
    return call.make([x, *lengths], tuple(shape))


def _join(call: Call) -> Term:
    axis, keywords = 0, call.node.keywords
    if call.name == "concatenate" and [each.name.name for each in keywords] == ["axis"]:
        axis = call.whole_number(keywords[0].value, "`axis`")
    else:
        call.no_keywords()
    nodes = call.several()
    if not nodes:
        raise Error(f"`{call.name}` has nothing to join", call.span)
    parts = call.reader.terms(nodes)
    if len(nodes) > 1 or not isinstance(call.node.arguments[0], tree.Generator):
        return arrays.join(call.algebra, call.name, parts, call.span, axis)
    item = call.algebra.make("unstack", parts, parts[0].shape[1:], call.span)
    once, twice = (
        arrays.join(call.algebra, call.name, [item] * k, call.span, axis) for k in (1, 2)
    )
    pairs = zip(once.shape, twice.shape, strict=True)
    once.shape = tuple(a if a == b else sizes.times(a, parts[0].shape[0]) for a, b in pairs)
    return once


def _block(call: Call) -> Term:
    rows = call.bind(["rows"])["rows"]
    items = getattr(rows, "items", ())
    if not items or not all(isinstance(row, tree.ListLiteral) for row in items):
        raise Error("`block` takes rows of blocks", call.span, "write `block([[A, B], [C, D]])`")
    return arrays.block(call.algebra, [call.reader.terms(row.items) for row in items], call.span)


def _filled(call: Call) -> Term:
    call.no_keywords()
    lengths = [require_size(term) for term in call.reader.terms(call.several())]
    shape = tuple(map(call.algebra.size_of, lengths))
    if call.name == "eye" and len(shape) not in (1, 2):
        raise Error("`eye` takes one size or two", call.span)
    term = call.make(lengths, (shape * 2)[:2] if call.name == "eye" else shape)
    term.facts = data_facts(float(call.name == "ones"), float(call.name != "zeros"), False)
    return term


def _product(call: Call) -> Term:
    left, right = call.fixed("a", "b")
    if call.name == "outer":
        return call.make([left, right], (sizes.product(left.shape), sizes.product(right.shape)))
    rank = max(len(left.shape), len(right.shape))
    padded = ((1,) * (rank - len(x.shape)) + x.shape for x in (left, right))
    return call.make([left, right], tuple(map(sizes.times, *padded)))


def _transpose(call: Call) -> Term:
    return call.algebra.transpose(call.fixed("X")[0], call.span)


def _length(call: Call) -> Term:
    (x,) = call.fixed("x")
    if not x.shape:
        raise Error("a single number has no length", x.span)
    term = call.algebra.leaf("len", x.key, (), data_facts(0.0), call.span)
    term.arguments, term.indexed, term.detail = (x,), x.indexed, ()
    return term


def _range(call: Call) -> Term:
    call.no_keywords()
    given = call.constants(call.node.arguments, "a range")
    if not 1 <= len(given) <= 3 or any(each.shape for each in given):
        raise Error("a range takes one to three single numbers", call.span)
    zero, one = call.algebra.number(0, call.span), call.algebra.number(1, call.span)
    start, stop, step = ([zero, *given] if len(given) == 1 else given) + [one] * (len(given) < 3)
    count = sizes.minus(*map(call.algebra.size_of, (stop, start))) if step.number == 1 else None
    shape = (max(count, 0) if isinstance(count, int) else count,)
    term = call.algebra.make("arange", [start, stop, step], shape, call.span)
    if step.facts.low > 0:
        term.facts = data_facts(start.facts.low)
    return term


TABLE: dict[Callable[[Call], Term], Sequence[str]] = {
    _sum: ["sum", "mean"],
    _of_square_data: ["inv", "sqrtm"],
    _cumsum: ["cumsum"],
    _diff: ["diff"],
    _diagonal: ["diag", "trace"],
    _reshape: ["reshape"],
    _join: ["hstack", "vstack", "column_stack", "concatenate"],
    _block: ["block"],
    _filled: ["ones", "zeros", "eye"],
    _product: ["kron", "outer"],
    _transpose: ["transpose"],
    _length: ["len"],
    _range: ["range", "arange"],
}
