"""Calls of functions of one variable: built in, from the library, and declared."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ddm.dsl.calls.arguments import Call, require_constant
from ddm.dsl.catalogue import Declared, library, library_declarations
from ddm.dsl.functions import FORMULA_FUNCTIONS
from ddm.dsl.terms import Term
from ddm.errors import Error

_FOR_DATA_ONLY = ("floor", "ceil", "sign")
BUILT_IN = FORMULA_FUNCTIONS | frozenset(_FOR_DATA_ONLY)


def _power(call: Call) -> Term:
    if call.name == "square":
        base, exponent = call.fixed("x")[0], call.algebra.number(2, call.span)
    else:
        base, exponent = call.fixed("x", "p")
    return call.algebra.binary("^", base, exponent, call.span)


def _perspective(call: Call) -> Term:
    call.no_keywords()
    if len(call.node.arguments) < 3:
        advice = "write `perspective(f, x, y)` for `y * f(x / y)`"
        raise Error("`perspective` takes a function and two arguments", call.span, advice)
    declared = call.reader.function(call.node.arguments[0])
    x, y, *constants = call.reader.terms(call.node.arguments[1:])
    name, names = declared.function.name, declared.function.names[1:]
    left_out = declared.function.defaults_after(1 + len(constants))
    constants += call.reader.terms(left_out)
    if len(constants) != len(names):
        advice = f"write `perspective({', '.join([name, 'x', 'y', *names])})`"
        raise Error(f"`{name}` has {len(names)} constants, not {len(constants)}", call.span, advice)
    for each in constants:
        require_constant(each, f"a constant of `{name}`")
    return call.algebra.elementwise("perspective", [x, y, *constants], call.span, declared)


def call_declared(call: Call, declared: Declared) -> Term:
    """A library function's variable is called `x`, as that of every built-in one is."""
    f = declared.function
    names = ("x", *f.names[1:]) if declared.origin == "library" else f.names
    required = len(names) - len(f.defaults)
    bound = dict(zip(names[required:], f.defaults, strict=True))
    bound |= call.bind(names[:required], names[required:])
    x, *constants = call.reader.terms([bound[name] for name in names])
    for each in constants:
        advice = "only a function's first argument varies: see `let` and `perspective`"
        require_constant(each, f"a constant of `{call.name}`", advice)
    return call.algebra.apply(declared, [x, *constants], call.span)


def from_library(call: Call) -> Term:
    return call_declared(call, library(call.name))


def built_in(call: Call) -> Term:
    """On data it needs no oracle, even if the library has one."""
    name, terms = call.name, call.fixed("x")
    if name in _FOR_DATA_ONLY:
        require_constant(terms[0], f"the argument of `{name}`")
    if name in library_declarations() and not terms[0].facts.constant:
        return call.algebra.apply(library(name), terms, call.span)
    return call.algebra.evaluate(name.replace("arc", "a"), terms, call.span)


TABLE: dict[Callable[[Call], Term], Sequence[str]] = {
    _power: ["power", "square"],
    _perspective: ["perspective"],
}
