"""Reads the arguments of a call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from ddm.dsl import arrays
from ddm.dsl.algebra import Algebra
from ddm.dsl.catalogue import Declared
from ddm.dsl.names import suggestion
from ddm.dsl.sizes import Shape, describe
from ddm.dsl.terms import Term
from ddm.errors import Error
from ddm.grammar import tree

_TRUTHS = {"True": True, "true": True, "False": False, "false": False}


class Reader(Protocol):
    algebra: Algebra

    def terms(self, nodes: Sequence[tree.Expression]) -> list[Term]: ...

    def generator(self, op: str, node: tree.Generator) -> Term: ...

    def function(self, node: tree.Expression) -> Declared: ...


class Call:
    """One call, with the means to read its arguments."""

    def __init__(self, reader: Reader, node: tree.Call) -> None:
        self.reader, self.algebra, self.node = reader, reader.algebra, node
        self.name, self.span = node.function.name, node.span

    def bind(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Any]:
        """The tree of each argument, by the name of its parameter."""
        names, given = [*required, *optional], self.node.arguments
        usage = f"write `{self.name}({', '.join([*required, *(f'{n}=...' for n in optional)])})`"
        if len(given) > len(names):
            raise Error(f"`{self.name}` has too many arguments", given[len(names)].span, usage)
        bound = dict(zip(names, given, strict=False))
        for keyword in self.node.keywords:
            name = {"ord": "p"}.get(keyword.name.name, keyword.name.name)
            if name in bound:
                raise Error(f"`{name}` is given twice", keyword.name.span)
            if name not in names:
                advice = suggestion(name, names) or usage
                raise Error(f"`{self.name}` has no argument `{name}`", keyword.name.span, advice)
            bound[name] = keyword.value
        if missing := [name for name in required if name not in bound]:
            raise Error(f"`{self.name}` lacks its argument `{missing[0]}`", self.span, usage)
        return bound

    def fixed(self, *names: str) -> list[Term]:
        bound = self.bind(names)
        return self.reader.terms([bound[name] for name in names])

    def constants(self, nodes: Sequence[tree.Expression], role: str) -> list[Term]:
        return [require_constant(term, role) for term in self.reader.terms(nodes)]

    def several(self, skip: int = 0) -> Sequence[tree.Expression]:
        """Arguments given one by one, or in one pair of brackets."""
        given = self.node.arguments[skip:]
        if len(given) == 1 and isinstance(given[0], tree.ListLiteral):
            given = given[0].items
        elif not given:
            raise Error(f"`{self.name}` lacks an argument", self.span)
        return given

    def no_keywords(self) -> None:
        if self.node.keywords:
            raise Error(f"`{self.name}` takes no named arguments", self.node.keywords[0].span)

    def whole_number(self, node: tree.Expression, role: str) -> int:
        value = self.reader.terms([node])[0].number
        if value is None or not value.is_integer():
            raise Error(f"{role} must be a whole number written in the model", node.span)
        return int(value)

    def reduced(self, x: Term, bound: dict[str, Any]) -> tuple[Shape, tuple[tuple[str, Any], ...]]:
        """The shape after a reduction, and its options."""
        options: dict[str, Any] = {}
        axes: Sequence[int] = range(len(x.shape))
        if "axis" in bound and getattr(bound["axis"], "name", "") != "None":
            axis = self.whole_number(bound["axis"], "`axis`")
            axes = [arrays.axis_of(x.shape, axis, bound["axis"].span)]
            options["axis"] = axes[0]
        if (node := bound.get("keepdims")) is not None:
            word = getattr(node, "name", "")
            if _TRUTHS[word] if word in _TRUTHS else self.whole_number(node, "`keepdims`"):
                options["keepdims"] = True
        kept = [(1 if k in axes else n, k in axes) for k, n in enumerate(x.shape)]
        shape = tuple(n for n, is_gone in kept if "keepdims" in options or not is_gone)
        return shape, tuple(options.items())

    def reduction(self, terms: Sequence[Term], bound: dict[str, Any]) -> Term:
        """The first term, reduced. A lone generator has its members combined, entry by entry."""
        if len(bound) == 1 and isinstance(next(iter(bound.values())), tree.Generator):
            return self.make(terms, terms[0].shape[1:], (("axis", 0),))
        return self.make(terms, *self.reduced(terms[0], bound))

    def require_square(self, x: Term) -> None:
        message = f"`{self.name}` takes a square matrix, not {describe(x.shape)}"
        if len(x.shape) != 2:
            raise Error(message, x.span)
        self.algebra.match(x.shape[0], x.shape[1], message, x.span)

    def make(self, arguments: Sequence[Term], shape: Shape, detail: Any = ()) -> Term:
        return self.algebra.make(self.name, arguments, shape, self.span, detail)


def require_constant(term: Term, role: str, help: str | None = None) -> Term:
    if not term.facts.constant:
        raise Error(f"{role} cannot depend on the variables", term.span, help)
    return term


def require_size(term: Term) -> Term:
    require_constant(term, "a size")
    if term.shape:
        raise Error(f"a size must be a single number, not {describe(term.shape)}", term.span)
    if term.number is not None and not (term.number.is_integer() and term.number >= 0):
        raise Error(f"a size must be a whole number from 0 up, not {term.number:.15g}", term.span)
    return term
