"""The formula of a `barrier` statement as a sympy expression."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol

from ddm.dsl.functions.analysis import distinct_names
from ddm.dsl.functions.facts import Function
from ddm.dsl.functions.translate import Translator
from ddm.errors import Error
from ddm.grammar import tree
from ddm.runtime.functions.lock import LOCK


@dataclass(frozen=True)
class BarrierFormula:
    formula: Expr
    # A number, or an expression in the constants.
    theta: Expr
    # Each is nonnegative where the formula is real.
    requirements: tuple[Expr, ...]
    z: Symbol
    t: Symbol


def barrier_formula(
    declaration: tree.BarrierDeclaration, function: Function, earlier: Mapping[str, Function]
) -> BarrierFormula:
    names = distinct_names(declaration.parameters)
    if len(names) not in (2, len(function.names) + 1):
        wanted = ", ".join([function.names[0], "t", *function.names[1:]])
        raise Error(
            "a barrier takes the function's variable, the height, and then its constants",
            declaration.name.span,
            f"write `barrier {function.name}({wanted})`",
        )
    z, t = function.variable, Symbol("t", real=True)
    translator = Translator(names, (z, t, *function.constants)[: len(names)], earlier)
    with LOCK:
        formula = translator.formula(declaration.formula)
        theta = translator.formula(declaration.theta)
    if theta.has(z, t):
        raise Error(
            f"`theta` cannot depend on `{names[0]}` or `{names[1]}`", declaration.theta.span
        )
    on_height = [
        c.expression**2 if c.relation == "!=" else c.expression for c in translator.conditions
    ]
    return BarrierFormula(formula, theta, (*translator.requirements, *on_height), z, t)
