"""The stages of the analysis, in order: formula, constants, pieces, curvature, ends and shape."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr

from ddm.dsl.functions import shape, text
from ddm.dsl.functions.algebra import affine, forget
from ddm.dsl.functions.cases import settle
from ddm.dsl.functions.constants import draw
from ddm.dsl.functions.curvature import find_curvature
from ddm.dsl.functions.domain import Unsettled, find_pieces
from ddm.dsl.functions.draft import Draft
from ddm.dsl.functions.facts import Evidence, Function, Relation
from ddm.dsl.functions.quick_reject import has_both_curvatures
from ddm.dsl.functions.sizes import check_heading
from ddm.dsl.functions.sympy_budget import OverBudget, budget
from ddm.dsl.functions.translate import Translator
from ddm.errors import Error
from ddm.grammar import tree
from ddm.runtime.functions.lock import LOCK

# All the work on one function, in Python calls or their like: several times what hard ones take.
BUDGET = 20_000_000

_RELATIONS: dict[str, tuple[int, Relation]] = {
    ">": (1, ">"),
    ">=": (1, ">="),
    "<": (-1, ">"),
    "<=": (-1, ">="),
    "!=": (1, "!="),
    "==": (1, "=="),
}


def analyse_declaration(
    declaration: tree.FunctionDeclaration, earlier: Mapping[str, Function]
) -> Function:
    with LOCK:
        forget()
        draft = _draft(declaration, earlier)
        try:
            function = analyse_draft(draft)
        except Unsettled as fault:
            function = settle(draft, fault, analyse_draft)
        return replace(function, defaults=declaration.defaults)


def is_plainly_neither(
    declaration: tree.FunctionDeclaration, earlier: Mapping[str, Function]
) -> bool:
    with LOCK:
        return has_both_curvatures(_draft(declaration, earlier))


def analyse_draft(draft: Draft) -> Function:
    try:
        with budget(BUDGET):
            return _analyse(draft)
    except (OverBudget, RecursionError):
        raise Error(
            f"`{draft.name}` is too intricate to analyse within the compiler's bound on its work",
            draft.span,
            "declare its parts as separate functions and compose them in the model",
        ) from None


def _analyse(draft: Draft) -> Function:
    pieces, joins, assumed, doubt = find_pieces(draft)
    draft = replace(draft, given=replace(draft.given, conditions=draft.given.conditions + assumed))
    curvature, evidence = find_curvature(draft, pieces, joins)
    lower, upper = shape.end(draft, pieces[0], 1), shape.end(draft, pieces[-1], -1)
    if doubt is not None and evidence.proved:
        evidence = Evidence(False, f"checked, not proved: each piece has a proof, but {doubt}")
    outline = shape.Outline(draft, pieces, joins, lower, upper, curvature)
    return Function(
        name=draft.name,
        names=draft.names,
        text=draft.text,
        variable=draft.z,
        constants=draft.given.constants,
        conditions=draft.given.conditions,
        samples=draft.given.samples,
        formula=draft.formula,
        pieces=pieces,
        joins=joins,
        lower=lower,
        upper=upper,
        curvature=curvature,
        evidence=evidence,
        sign=outline.sign(),
        monotonicity=outline.monotonicity(),
        monotonicity_on_nonnegative=outline.monotonicity_on(1),
        monotonicity_on_nonpositive=outline.monotonicity_on(-1),
        even=outline.is_even(),
    )


def distinct_names(parameters: Sequence[tree.Name]) -> tuple[str, ...]:
    names = tuple(parameter.name for parameter in parameters)
    for place, parameter in enumerate(parameters):
        if parameter.name in names[:place]:
            raise Error(f"two arguments are called `{parameter.name}`", parameter.span)
    return names


def _draft(declaration: tree.FunctionDeclaration, earlier: Mapping[str, Function]) -> Draft:
    name, names = declaration.name.name, distinct_names(declaration.parameters)
    if not names:
        raise Error(f"`{name}` has no argument", declaration.name.span, f"write `{name}(z)`")
    check_heading(declaration)
    z, *constants = symbols = text.symbols(len(names))
    translator = Translator(names, symbols, earlier)
    # The stated domain comes first, so that nothing outside it is ever looked at.
    excluded = [e for test in declaration.conditions for e in _state(test, translator)]
    formula = translator.formula(declaration.formula)
    _require_room(translator, declaration)
    given = draw(constants, translator.conditions)
    if not given.samples:
        listed = ", ".join(condition.text for condition in translator.conditions)
        raise Error(f"no constants were found that meet {listed}", declaration.name.span)
    stated = ", ".join(map(text.source, declaration.conditions))
    return Draft(
        name=name,
        names=names,
        text=text.source(declaration.formula) + (f" for {stated}" if stated else ""),
        span=declaration.formula.span,
        z=z,
        given=given,
        formula=formula,
        requirements=tuple(translator.requirements),
        excluded=tuple(excluded),
    )


def _require_room(translator: Translator, declaration: tree.FunctionDeclaration) -> None:
    """`0 <= z < c` is a condition on c too: every lower bound lies below every upper one."""
    lines = [affine(requirement, translator.z) for requirement in translator.requirements]
    bounds = [(line[0], -line[1] / line[0]) for line in lines if line and line[0].is_number]
    for (rise, low), (fall, high) in itertools.product(bounds, repeat=2):
        if rise > 0 > fall and (high - low).free_symbols:
            words = " > ".join(text.show(bound, translator.names) for bound in (high, low))
            translator.require(high - low, ">", declaration.formula, words)


def _state(test: tree.Comparison, translator: Translator) -> list[Expr]:
    """Notes one condition after `for`. Returns what vanishes at the ends that it leaves out."""
    excluded = []
    for pair, written in zip(itertools.pairwise(test.operands), test.relations, strict=True):
        if written not in _RELATIONS:
            raise Error(f"`{written}` compares matrices, not numbers", test.span)
        way, relation = _RELATIONS[written]
        words = f"{text.source(pair[0])} {written} {text.source(pair[1])}"
        larger, smaller = map(text.source, pair[::way])
        if "inf" not in translator.symbols and (larger == "inf" or smaller == "-inf"):
            continue
        difference = way * (translator.formula(pair[0]) - translator.formula(pair[1]))
        if difference.has(translator.z) and relation == "==":
            raise Error("a domain is an interval, not a point", test.span, "use `<=` or `>=`")
        translator.require(difference, relation, test, words)
        if difference.has(translator.z) and relation != ">=":
            excluded.append(difference)
    return excluded
