"""From a function and its optional `barrier` statement to everything that is printed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sympy import Float

from ddm.codegen import floats
from ddm.codegen.oracles import emitter
from ddm.codegen.oracles.concordance import measured_grade
from ddm.codegen.oracles.conjugates import slope_inverse, stationary_point
from ddm.codegen.oracles.formulas import built_barrier, built_theta
from ddm.codegen.oracles.records import Derived, Grade
from ddm.codegen.oracles.rules import choose_rule
from ddm.codegen.oracles.statement import check_statement, read_statement
from ddm.dsl.functions import Function
from ddm.grammar import tree
from ddm.runtime.functions.lock import LOCK
from ddm.runtime.functions.oracles.logs import LogBarrier

_UNGRADED = Grade("not self-concordant", "")


def derive(
    function: Function, declaration: tree.BarrierDeclaration | None, earlier: Mapping[str, Function]
) -> Derived:
    with LOCK:
        statement = None if declaration is None else read_statement(declaration, function, earlier)
        rule = choose_rule(function)
        sources = (
            floats.derivatives_source(function, f"{emitter.PLACEHOLDER}derivatives"),
            ""
            if rule.side is None
            else floats.derivatives_source(rule.curve, f"{emitter.PLACEHOLDER}inverse"),
        )
        closed_forms = slope_inverse(function), stationary_point(rule)
        derived = Derived(
            function, rule, rule.grade or _UNGRADED, *closed_forms, sources, statement
        )
        if statement is None and rule.grade is not None:
            return derived
        oracle = emitter.load(derived)
        if any(rule.tangents) and not function.constants:
            barrier = oracle.bind((), own=False).barrier
            assert isinstance(barrier, LogBarrier)
            tangents = barrier.lines[sum(rule.asymptotes) :]
            lines = (Float(slope) * function.variable + Float(height) for slope, height in tangents)
            derived = replace(derived, lines=tuple(lines))
        if declaration is not None and statement is not None:
            check_statement(declaration, statement, function, oracle)
            same = (statement.formula, statement.theta) == (
                built_barrier(derived),
                built_theta(rule),
            )
            if same and rule.grade is not None:
                return derived
        return replace(derived, grade=measured_grade(function, oracle))
