"""Runs a method on one form of a problem after another, until one gives a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.result import Status
from ddm.runtime.transforms import Form
from ddm.runtime.transforms.function_scaling import reframe
from ddm.runtime.transforms.function_scaling.ordinary import looks_ordinary
from ddm.runtime.verdicts.budget import Budget
from ddm.runtime.verdicts.judge import Judge
from ddm.runtime.verdicts.monitor import Explore, Monitor
from ddm.runtime.verdicts.outcome import Outcome


def forms(judge: Judge, budget: Budget) -> Iterator[Form]:
    """The most promising first. Each search for frames counts as a factorization."""
    plain, framed = Form(judge.problem, judge.units), judge.framed
    searched = framed is not None or not looks_ordinary(plain.problem, plain.units)
    budget.factorizations += searched
    yield framed or plain
    if framed is not None:
        yield plain
    elif not searched:
        budget.factorizations += 1
        if (framed := reframe(plain.problem)) is not None:
            yield framed
    if _has_epigraphs(judge):
        yield replace(framed or plain, hulls=True)


def _has_epigraphs(judge: Judge) -> bool:
    return not all(each.is_cone for each in judge.problem.sets)


def attempt(judge: Judge, budget: Budget, explore: Explore | None) -> Outcome:
    """With functions, the default method leaves a slow run for the next form, and may return."""
    has_other_forms = _has_epigraphs(judge) or judge.framed is not None
    if not (has_other_forms and budget.options.method == DEFAULT_METHOD):
        return Monitor(judge, next(forms(judge, budget)), budget, shown=True).run(explore)
    outcomes = []
    for outcome in _runs(judge, budget, explore):
        if not (outcome.unsure or outcome.stopped):
            return outcome
        outcomes.append(outcome)
        # Unless the user set one, each run has an iteration limit of its own.
        if outcome.status is Status.INTERRUPTED or budget.exhausted(0):
            break
    best = min(outcomes, key=lambda each: each.measures.worst if each.measures else inf)
    stop = budget.exhausted(0) or (outcomes[-1].status if outcomes[-1].stopped else None)
    return best if stop is None else replace(best, status=stop)


def _runs(judge: Judge, budget: Budget, explore: Explore | None) -> Iterator[Outcome]:
    paused = []
    for form in forms(judge, budget):
        monitor = Monitor(judge, form, budget, shown=True)
        if not form.hulls:
            paused.append(monitor)
        yield monitor.run(explore, pause=not form.hulls)
    for monitor in paused:
        yield monitor.run(explore)
