"""A solve goes in; one page that needs no network and holds no script comes out."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterator
from importlib import resources
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ddm.errors import Error
from ddm.report.binding import find_binding
from ddm.report.convergence import chart
from ddm.report.listing import source_listing
from ddm.runtime.display.markup import Html, join, table, tag
from ddm.runtime.display.tables import ROWS_SHOWN, entry_name, left_out, matrix_table, values_table
from ddm.runtime.display.words import OBJECTIVE_DIGITS, VERDICTS, number
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result

if TYPE_CHECKING:
    from ddm.explain import Explanation

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_TONES = {"optimal": "good", "infeasible": "bad", "unbounded": "bad"}
_FUNCTIONS_SHOWN = 20
_MAIN_FACTS = ("function", "domain", "curvature", "monotonicity", "barrier", "theta", "grade")


def render(file: str, text: str | None, instance: Instance, result: Result, version: str) -> str:
    """The whole page. `text` is the model's, or None for a problem file."""
    name = os.path.basename(file)
    style = resources.files("ddm.report").joinpath("page.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{name}: {result.status.value}"),
        tag("style", Html(style)),
    )
    sections = {
        "Model": "" if text is None else _model(text, result),
        "Variables": _variables(result),
        "Binding constraints": _constraints(instance, result) if result.status == "optimal" else "",
        "Convergence": _convergence(result),
        "Functions": "" if text is None else join(_functions(text, file)),
    }
    body = tag(
        "main",
        _verdict(name, result),
        *(tag("section", tag("h2", title), part) for title, part in sections.items() if part),
        tag("footer", f"ddm {version}"),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def _verdict(name: str, result: Result) -> Html:
    status = result.status.value
    figures = {
        title: number(value, OBJECTIVE_DIGITS)
        for title, value in (("Objective", result.objective), ("Dual bound", result.bound))
        if value is not None
    }
    figures |= {"Iterations": str(result.iterations), "Method": result.method}
    figures["Solve time"] = f"{result.seconds.get('solve', 0):.2g} s"
    notes = (note for note in (result.hint, *result.notes) if note)
    return tag(
        "header",
        tag("p", name, class_="file"),
        tag("h1", status.replace("_", " ").capitalize()),
        tag("p", VERDICTS[status], class_="verdict"),
        *(tag("p", _sentence(note)) for note in notes),
        tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in figures.items())),
        class_=_TONES.get(status, "unsure"),
    )


def _sentence(note: str) -> Html:
    """A note as a sentence, with the names between its backticks as code."""
    pieces = (note[:1].upper() + note[1:].rstrip(".") + ".").split("`")
    return join(tag("code", piece) if place % 2 else piece for place, piece in enumerate(pieces))


def _model(text: str, result: Result) -> Html:
    marked = set(result.certificate.get("conflict_lines") or ())
    words = "The marked lines cannot hold together." if len(marked) > 1 else "This cannot hold."
    if len(marked) > 1 and result.certificate.get("irreducible"):
        words += " Without any one of them, the rest of them can."
    return join([tag("p", words) if marked else "", source_listing(text, marked)])


def _variables(result: Result) -> str:
    scalars = {name: value for name, value in result.variables.items() if np.size(value) == 1}
    arrays = {name: value for name, value in result.variables.items() if name not in scalars}
    tables = [values_table(scalars, ("Name", "Value"), ROWS_SHOWN)] if scalars else []
    tables += [
        matrix_table(name, value)
        if np.ndim(value) == 2
        else values_table({name: value}, ("Entry", "Value"), ROWS_SHOWN)
        for name, value in islice(arrays.items(), ROWS_SHOWN)
    ]
    cards = tag("div", *(tag("div", each, class_="card") for each in tables), class_="cards")
    return join([cards, left_out(ROWS_SHOWN, len(arrays), "arrays")]) if tables else ""


def _constraints(instance: Instance, result: Result) -> str:
    if not len(instance.labels):
        return ""
    named, unnamed = find_binding(instance, result)
    rows = (
        (entry_name(name, at), number(float(np.asarray(result.duals[name])[at])))
        for name, mask in named.items()
        for at in map(tuple, np.argwhere(mask).tolist())
    )
    parts: list[str] = []
    if count := sum(int(mask.sum()) for mask in named.values()):
        prices = table(("Constraint", "Shadow price"), islice(rows, ROWS_SHOWN), class_="values")
        parts += [
            tag("p", "A shadow price is the change in the objective for each unit that is added "
                "to the constraint's right-hand side."),
            tag("div", tag("div", prices, class_="card"), class_="cards"),
            left_out(ROWS_SHOWN, count, "binding entries"),
        ]  # fmt: skip
    if unnamed:
        parts.append(tag("p", f"Binding, with no name to give a price to: {_few(unnamed)}."))
    if free := [name for name, mask in named.items() if not mask.any()]:
        parts.append(tag("p", f"With a shadow price of zero: {_few(free)}."))
    return join(parts) if parts else tag("p", "No constraint holds the answer back.")


def _few(names: list[str]) -> str:
    rest = len(names) - ROWS_SHOWN
    return ", ".join(names[:ROWS_SHOWN]) + f" and {rest:,} more" * (rest > 0)


def _convergence(result: Result) -> str:
    if len(result.history) < 2:
        return ""
    residuals = [(key, number(v, 2)) for key, v in result.residuals.items() if v is not None]
    checked = table(("Checked at the end", "Residual"), residuals, class_="values")
    aside = "There is no optimum to converge to: the verdict rests on a certificate."
    return join(
        [
            tag("p", aside) if _TONES.get(result.status) == "bad" else "",
            tag(
                "div",
                chart(result.history, result.certificate["tol"]),
                tag("div", checked, class_="card") if residuals else "",
                class_="cards",
            ),
        ]
    )


def _functions(text: str, file: str) -> Iterator[str]:
    from ddm import explain

    explanations = explain.explain_model(text, file)
    for each in explanations[:_FUNCTIONS_SHOWN]:
        facts: dict[str, str] = {}
        for label, fact in each.rows():
            # A row without a label continues the one before.
            key = label or next(reversed(facts))
            facts[key] = f"{facts[key]}\n{fact}" if key in facts else fact
        main = [(key, facts.pop(key)) for key in _MAIN_FACTS if key in facts]
        yield tag("h3", tag("code", each.name))
        yield tag("div", _plot(each), table((), main, class_="facts"), class_="function")
        rest = table((), facts.items(), class_="facts")
        yield tag("details", tag("summary", "Derivatives, ends and conjugate"), rest)
    yield left_out(_FUNCTIONS_SHOWN, len(explanations), "functions")


def _plot(explanation: Explanation) -> Html:
    from ddm import explain

    try:
        picture = base64.b64encode(explain.plot_svg(explanation).encode()).decode()
    except Error as error:
        fault = error.diagnostics[0]
        return tag("p", f"No plot: {fault.message}; {fault.help or ''}", class_="note")
    return tag("img", src=f"data:image/svg+xml;base64,{picture}", alt=f"Plot of {explanation.name}")
