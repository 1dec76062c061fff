"""Analysis of functions of one variable: a declaration goes in and a `Function` comes out.

Importing this package loads neither sympy nor flint; the first analysis does.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ddm.dsl.functions.facts import Function
from ddm.dsl.functions.names import FORMULA_FUNCTIONS
from ddm.grammar import tree

__all__ = ["FORMULA_FUNCTIONS", "Function", "analyse", "analyse_inline", "inline_declaration"]


def analyse(declaration: tree.FunctionDeclaration, earlier: Mapping[str, Function]) -> Function:
    """The facts of a declared function, or a `ddm.Error` that says why it cannot be used."""
    from ddm.dsl.functions.analysis import analyse_declaration

    return analyse_declaration(declaration, earlier)


def analyse_inline(
    formula: tree.Expression,
    parameters: Sequence[str],
    earlier: Mapping[str, Function],
    conditions: Sequence[tree.Comparison] = (),
    name: str = "inline",
) -> Function:
    """The facts of a formula met in a model. The first parameter is its variable."""
    return analyse(inline_declaration(formula, parameters, conditions, name), earlier)


def inline_declaration(
    formula: tree.Expression,
    parameters: Sequence[str],
    conditions: Sequence[tree.Comparison],
    name: str,
) -> tree.FunctionDeclaration:
    span = formula.span
    names = tuple(tree.Name(parameter, span=span) for parameter in parameters)
    return tree.FunctionDeclaration(
        tree.Name(name, span=span), names, formula, tuple(conditions), span=span
    )
