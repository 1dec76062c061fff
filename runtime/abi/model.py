"""The model that a compiled module's `build` fills in, one statement after another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ddm.errors import Error, Span
from ddm.runtime.abi.operations import operation
from ddm.runtime.arrays import Array, Indices
from ddm.runtime.modelling import assembly, constraints, indexing
from ddm.runtime.modelling.as_written import WrittenModel
from ddm.runtime.modelling.binding import Binding, Length
from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.columns import OBJECTIVE
from ddm.runtime.modelling.constraints import Prices
from ddm.runtime.modelling.expression import Expr, Operand, common_shape, require_finite, wrap
from ddm.runtime.modelling.faults import ModelError, shape_text
from ddm.runtime.modelling.loops import Loop, Loops
from ddm.runtime.modelling.shaping import sizes
from ddm.runtime.modelling.traits import CONCAVE, CONVEX
from ddm.runtime.modelling.variables import Variables
from ddm.runtime.problem import AsWritten, Instance
from ddm.runtime.sets.packing import packed_size, triangle

T = TypeVar("T")
# A line, a first column, and the column after the last.
Place: TypeAlias = tuple[int, int, int]
Body: TypeAlias = Callable[..., Operand]


def _wrapped(arguments: Sequence[Any]) -> list[Any]:
    return [wrap(each) if isinstance(each, int | float) else each for each in arguments]


class Model:
    """A model being stated.

    Besides these methods it has those of `operations.py`. Each takes its place as `at`.
    """

    def __init__(self, file: str, binding: Binding) -> None:
        self._file, self._binding = file, binding
        self._builder = Builder(file)
        self._loops = Loops(self._builder)
        self._texts: dict[int, str] = {}
        self._variables: dict[str, Indices] = {}
        self._prices: dict[str, Prices] = {}
        self._objective, self._maximize, self._objective_span = wrap(0.0), False, Span(file)

    @property
    def span(self) -> Span:
        return self._builder.span

    def quote(self, number: int, text: str) -> None:
        """A line of the model, for messages."""
        self._texts[number] = text

    def line(self, number: int, text: str) -> None:
        """Quotes the line on which the next statement starts."""
        self._texts[number] = text
        self._builder.span = Span(self._file, number, 0, 0, text)
        self._builder.rows.owner = OBJECTIVE

    def _at(self, at: Place | None, act: Callable[..., T], *arguments: Any, **options: Any) -> T:
        builder, outer = self._builder, self._builder.span
        if at is not None:
            builder.span = Span(self._file, *at, self._texts.get(at[0], ""))
        try:
            return act(*arguments, **options)
        except ModelError as fault:
            raise Error(str(fault), builder.span, fault.help) from None
        finally:
            builder.span = outer

    def __getattr__(self, name: str) -> Callable[..., Any]:
        act = operation(name, self._builder)

        def located(*arguments: Any, at: Place | None = None, **options: Any) -> Any:
            return self._at(at, act, *_wrapped(arguments), **options)

        return located

    def array(self, numbers: Any) -> Expr:
        return Expr(np.array(numbers, dtype=float))

    def index(self, x: Operand, *keys: Any, at: Place) -> Expr:
        return self._at(at, indexing.index, wrap(x), keys)

    def total(self, body: Body, *loops: Loop, at: Place) -> Expr:
        return self._at(at, self._loops.total, body, loops)

    def collect(self, body: Body, *loops: Loop, at: Place) -> Expr:
        return self._at(at, self._loops.array, body, loops)

    def choose(self, test: Operand, value: Body, otherwise: Body, at: Place) -> Expr:
        return self._at(at, self._loops.choose, wrap(test), value, otherwise)

    def param(self, name: str, *lengths: Length, default: Body | None = None, at: Place) -> Expr:
        return self._at(at, self._binding.param, name, lengths, default)

    def size(self, name: str) -> Expr:
        return wrap(self._binding.sizes[name])

    def condition(self, name: str, value: Expr, relation: str, limit: Operand, at: Place) -> None:
        self._at(at, self._binding.check, name, value, relation, wrap(limit))

    def variable(self, name: str, *lengths: Operand, symmetric: bool = False, at: Place) -> Expr:
        return self._at(at, self._variable, name, lengths, symmetric)

    def _variable(self, name: str, lengths: Sequence[Operand], symmetric: bool) -> Expr:
        shape, columns = sizes(lengths), self._builder.columns
        if symmetric and shape[0] != shape[1]:
            raise ModelError(f"a symmetric variable is square, but this has {shape_text(shape)}")
        start = columns.count
        x = columns.add((packed_size(shape[0]),) if symmetric else shape)
        places = triangle(shape[0]).places if symmetric else np.arange(x.size).reshape(shape)
        self._variables[name] = np.asarray(start + places)
        return x[places] if symmetric else x

    def bound(self, x: Expr, relation: str, limit: Operand, at: Place) -> None:
        """A constraint in a variable's declaration, which the rules of convexity may rely on."""
        self._at(at, self._bound, x, relation, wrap(limit))

    def _bound(self, x: Expr, relation: str, limit: Expr) -> None:
        if common_shape([x, limit])[0] != x.shape:
            raise ModelError(f"this bound has {shape_text(limit.shape)}, more than its variable")
        self._start_constraint(None)
        constraints.chain(self._builder, [x, limit], [relation], None)
        if limit.linear is None and relation in (">=", "<="):
            self._builder.columns.tighten(x - limit if relation == ">=" else limit - x)

    def _start_constraint(self, name: str | None) -> None:
        self._builder.rows.owner = self._builder.label(name, self.span.line)

    def _chain(self, parts: Sequence[Any]) -> Prices:
        scope = self._loops.scope
        members = scope.size if scope.batched else None
        return constraints.chain(self._builder, _wrapped(parts[::2]), parts[1::2], members)

    def constrain(self, name: str | None, *parts: Any, at: Place) -> None:
        """States a constraint. `parts` alternate between expressions and relations."""
        self._start_constraint(name)
        prices = self._at(at, self._chain, parts)
        if name is not None:
            self._prices[name] = prices

    def family(
        self, name: str | None, body: Callable[..., Sequence[Any]], *loops: Loop, at: Place
    ) -> None:
        self._start_constraint(name)
        scope, _ = self._at(at, self._loops.expand, loops)
        batched: list[bool] = []

        def member(*indices: Expr) -> Prices:
            batched.append(self._loops.scope.batched)
            return self._chain(body(*indices))

        readers: list[Prices] = self._at(at, self._loops.run, member, scope)

        def prices(y: Array) -> Array:
            found = [read(y) for read in readers]
            if found and batched[-1]:
                return found[0]
            if len({each.shape for each in found}) == 1:
                return np.array(found)
            return np.asarray(np.concatenate([np.empty(0), *(each.ravel() for each in found)]))

        if name is not None:
            self._prices[name] = prices

    def minimize(self, x: Operand, at: Place) -> None:
        self._at(at, self._set_objective, wrap(x), False)

    def maximize(self, x: Operand, at: Place) -> None:
        self._at(at, self._set_objective, wrap(x), True)

    def _set_objective(self, x: Expr, maximize: bool) -> None:
        if x.size != 1:
            raise ModelError(
                f"the objective must be a single number, but it has {shape_text(x.shape)}",
                "add up its entries with `sum(...)`",
            )
        require_finite(x, "the objective")
        self._builder.require(x, CONCAVE if maximize else CONVEX, "the objective")
        self._objective, self._maximize, self._objective_span = x.reshaped(()), maximize, self.span

    def finish(self) -> Instance:
        objective, variables, prices = self._objective, self._variables, self._prices
        sense = -1.0 if self._maximize else 1.0
        built = assembly.assemble(self._builder, objective * sense, list(variables.values()))
        if (row := assembly.first_overflow(built.problem)) is not None:
            line = (
                self._builder.lines[built.owners[row]] if row >= 0 and built.owners[row] >= 0 else 0
            )
            span = Span(self._file, line, 0, 0, self._texts[line]) if line else self._objective_span
            raise Error("a coefficient here is beyond 1.8e308", span, "rescale the data")
        written = WrittenModel(self._builder, objective, built.used)
        places = {name: built.columns.searchsorted(each) for name, each in variables.items()}
        named = Variables(places, len(built.columns))
        is_variable = np.zeros(named.width, dtype=bool)
        for each in places.values():
            is_variable[each] = True

        def as_written(x: Array, magnitudes: Array | None = None) -> AsWritten:
            sizes = np.abs(x if magnitudes is None else magnitudes)
            return written.check(*(built.spread(np.where(is_variable, v, 0.0)) for v in (x, sizes)))

        return Instance(
            built.problem,
            self._maximize,
            named.read,
            lambda y: {name: np.asarray(sense * read(y) + 0.0) for name, read in prices.items()},
            built.owners,
            tuple(self._builder.labels),
            tuple(self._builder.lines),
            tuple(locate() for locate in self._builder.determinants),
            as_written=as_written,
            write_variables=named.write,
        )
