"""Which functions of one variable a checked model needs oracles for."""

from __future__ import annotations

from collections.abc import Iterator

from ddm.dsl import checked
from ddm.dsl.catalogue import Declared, function_for, library
from ddm.dsl.terms import Loop, Term
from ddm.runtime.modelling.atoms.table import ATOMS


def loop_terms(loops: tuple[Loop, ...]) -> list[Term]:
    return [term for loop in loops for term in (loop.values, loop.condition) if term is not None]


def terms_of(step: checked.Step) -> list[Term]:
    match step:
        case checked.Param():
            parts = [*step.lengths, step.default, *(each.limit for each in step.conditions)]
            return [each for each in parts if isinstance(each, Term)]
        case checked.Variable():
            return [*step.lengths, *(each.limit for each in step.bounds)]
        case checked.Objective():
            return [step.value]
    return [*loop_terms(step.loops), *step.operands]


def parts_of(term: Term) -> list[Term]:
    loops = loop_terms(term.detail) if term.op in ("total", "collect") else []
    return [*loops, *term.arguments]


def oracle_of(term: Term) -> Declared | None:
    if term.op in ("apply", "perspective"):
        declared: Declared = term.detail
        return declared
    if term.op == "pow" and term.detail.exponent != 2:
        return function_for(term.detail)
    if term.op in ("rel_entr", "kl_div"):
        first, second = (each.facts.constant for each in term.arguments)
        return None if first == second else library("log" if first else "entr")
    helper = ATOMS[term.op].helper if term.op in ATOMS else None
    return None if helper is None else library(helper)


def _used(model: checked.CheckedModel) -> Iterator[Declared]:
    seen: set[Term] = set()
    for step in model.steps:
        pending = terms_of(step)[::-1]
        while pending:
            term = pending.pop()
            if term.op == "let":
                if term.arguments[0] in seen:
                    continue
                seen.add(term.arguments[0])
            pending += parts_of(term)[::-1]
            if (declared := oracle_of(term)) is not None:
                yield declared


def functions_by_name(model: checked.CheckedModel) -> dict[str, Declared]:
    """An unnamed function is called after its line, as `line_7`."""
    named = dict(model.functions)
    known = set(named.values())
    for declared in _used(model):
        if declared not in known:
            known.add(declared)
            stem = f"line_{declared.span.line}" if declared.origin == "inline" else None
            name = stem = stem or declared.function.name
            count = 1
            while name in named:
                count += 1
                name = f"{stem}_{count}"
            named[name] = declared
    return named
