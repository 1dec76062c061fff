"""Finds the smallest expressions that keep a term from the curvature it needs, and says why."""

from __future__ import annotations

from collections.abc import Callable

from ddm.dsl.curvature import is_linear, signed_operands, traits_of, wanted_of
from ddm.dsl.rewrites import general_advice, rewrite
from ddm.dsl.terms import Fault, Term
from ddm.errors import Diagnostic, Span
from ddm.runtime.modelling.traits import AFFINE, CONVEX, WORDS

Refusals = Callable[[Span], tuple[str, Diagnostic] | None]
_SENSES = ("`minimize`", "`maximize`")


def blame(root: Term, wanted: int, role: str, refusal_at: Refusals) -> list[Diagnostic]:
    """A diagnostic for each smallest part at fault.

    `role` says what needs the curvature, as in "`minimize` needs a convex objective".
    """
    found = []
    pending: list[tuple[Term, int | None, str]] = [(root, wanted, role)]
    seen = set()
    while pending:
        term, needed, reason = pending.pop()
        facts = term.facts
        if (term, needed) in seen or (facts.is_curved if needed is None else facts.can_be(needed)):
            continue
        seen.add((term, needed))
        if is_linear(term.op, term.arguments) and not (needed is None and facts.fault):
            for part, sign in reversed(signed_operands(term.op, term.arguments)):
                keeps_need = needed is not None and (sign or needed == AFFINE)
                pending.append((part, (needed or 0) * sign if keeps_need else None, reason))
        elif facts.fault is not None:
            found.append(_explained(term, facts.fault, refusal_at, needed, reason))
        elif term.op == "choose" and (refusal := refusal_at(term.span)):
            found.append(_refused(term, refusal[1]))
        elif facts.is_curved:
            assert needed is not None
            found.append(_wrong_way(term, needed, reason, root is term, wanted))
        else:
            pending += _needs_of_arguments(term)[::-1]
    return found


def _needs_of_arguments(term: Term) -> list[tuple[Term, int | None, str]]:
    traits = traits_of(term.op, term.arguments, term.detail)
    needs: list[tuple[Term, int | None, str]] = []
    for place, each in enumerate(term.arguments):
        if each.facts.is_curved:
            continue
        if traits is None or traits.curvature == AFFINE:
            needs.append((each, None, ""))
        else:
            needed = wanted_of(traits, place, each.facts)
            article = "an" if needed == AFFINE else "a"
            needs.append(
                (each, needed, f"`{traits.name}` needs {article} {WORDS[needed]} argument")
            )
    return needs


def _wrong_way(term: Term, needed: int, reason: str, is_whole: bool, wanted: int) -> Diagnostic:
    word = term.facts.word
    if needed == AFFINE:
        advice = "use an inequality: it is often tight at the optimum" if "==" in reason else None
        return Diagnostic(f"this is {word}, but {reason}", term.span, advice)
    is_flipped = WORDS[needed] not in reason
    subject = f"by the rules this is at best {word}" if term.facts.hopeful else f"this is {word}"
    subject += " and has a negative weight" * is_flipped
    advice = rewrite(term) if term.facts.hopeful else None
    if is_whole and reason.startswith(_SENSES) and not term.facts.hopeful:
        advice = f"a {word} function can only be {'maximized' if wanted == CONVEX else 'minimized'}"
    return Diagnostic(f"{subject}, but {reason}", term.span, advice)


def _refused(term: Term, refusal: Diagnostic) -> Diagnostic:
    return Diagnostic(refusal.message.replace("`f`", "this", 1), term.span, refusal.help)


def _explained(
    term: Term, fault: Fault, refusal_at: Refusals, needed: int | None, reason: str
) -> Diagnostic:
    if term.op == "evaluate" and (found := refusal_at(term.span)):
        return _refused(term, found[1])
    advice = rewrite(term, reason.startswith("`log`")) or fault.help
    if advice is None and (found := refusal_at(term.span)):
        advice = f"as a function of `{found[0]}`, {found[1].message.replace('`f`', 'it', 1)}"
    advice = advice or general_advice(term, needed, reason.startswith(_SENSES))
    return Diagnostic(fault.message, term.span, advice)
