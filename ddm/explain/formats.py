"""Explanations as text for a terminal, as strict JSON, and as LaTeX."""

from __future__ import annotations

import math
import shutil
import textwrap
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import size
from ddm.dsl.functions.facts import End
from ddm.errors import printable
from ddm.explain.explanation import PRINTABLE, READABLE, Explanation

NOTHING = "This model uses no function of one variable."
_LABEL_WIDTH, _LEAST_WIDTH = 16, 60
_LATEX_ESCAPES = {
    **{ord(character): "\\" + character for character in "#$%&_{}"},
    ord("\\"): r"\textbackslash{}",
    ord("^"): r"\textasciicircum{}",
    ord("~"): r"\textasciitilde{}",
    ord("`"): "'",
    **{ord(character): f"${character}$" for character in "<>|"},
}


def as_text(explanations: Sequence[Explanation]) -> str:
    width = max(_LEAST_WIDTH, shutil.get_terminal_size((100, 24)).columns)
    blocks = [
        "".join(
            textwrap.fill(
                printable(words),
                width,
                initial_indent=label.ljust(_LABEL_WIDTH),
                subsequent_indent=" " * (_LABEL_WIDTH + 4),
                break_long_words=False,
                break_on_hyphens=False,
            )
            + "\n"
            for label, words in explanation.rows()
        )
        for explanation in explanations
    ]
    return "\n".join(blocks) or NOTHING + "\n"


def as_json(explanations: Sequence[Explanation]) -> dict[str, Any]:
    """The explanations as JSON, with formulas in the language's notation, or `null` for none."""
    return {"format": 1, "functions": {each.name: _record(each) for each in explanations}}


def _record(explanation: Explanation) -> dict[str, Any]:
    f, oracle = explanation.function, explanation.oracle

    def show(formula: Expr | None) -> str | None:
        return None if formula is None or size(formula) > PRINTABLE else explanation.show(formula)

    def number(formula: Expr | None) -> float | str | None:
        """A JSON number if it is one."""
        if formula is None or formula.free_symbols:
            return show(formula)
        value = float(balls.number(formula))
        return value if math.isfinite(value) else show(formula)

    def end(each: End) -> dict[str, Any]:
        limits = {"value": each.value, "slope": each.slope, "intercept": each.intercept}
        numbers = {key: number(limit) for key, limit in limits.items()}
        return {"at": number(each.at), "closed": each.closed, **numbers}

    return {
        "name": explanation.name,
        "formula": f.text,
        "variable": f.names[0],
        "constants": list(f.names[1:]),
        "conditions": [condition.text for condition in f.conditions],
        "domain": explanation.domain,
        "lower": end(f.lower),
        "upper": end(f.upper),
        "curvature": f.curvature,
        "proved": f.evidence.proved,
        "evidence": f.evidence.text,
        "sign": f.sign,
        "monotonicity": f.monotonicity,
        "pieces": [
            {
                "from": number(piece.low),
                "to": number(piece.high),
                "derivatives": [show(formula) for formula in formulas],
                "removable": [number(point) for point in piece.removable],
            }
            for piece, formulas in zip(f.pieces, explanation.derivatives, strict=True)
        ],
        "kinks": [number(join.at) for join in f.joins if join.kink],
        "height": show(oracle.height),
        "rule": oracle.rule,
        "barrier": show(oracle.barrier),
        "theta": number(oracle.theta),
        "grade": oracle.grade,
        "grade_reason": oracle.reason,
        "gradient": [show(entry) for entry in oracle.gradient],
        "hessian": [[show(entry) for entry in row] for row in oracle.hessian],
        "conjugate": {
            "variables": [show(dual) for dual in oracle.duals],
            "closed_form": show(oracle.conjugate),
            "equations": [show(equation) for equation in oracle.equations],
            "of_function": show(oracle.legendre),
        },
    }


def as_latex(explanations: Sequence[Explanation]) -> str:
    """A fragment for a document that loads amsmath."""
    blocks = []
    for explanation in explanations:
        lines = [rf"\subsection*{{{_escaped(explanation.name)}}}", r"\begin{description}"]
        for label, parts in explanation.lines():
            start = rf"\item[{label}] " if label else r"\par "
            lines.append(start + "".join(_latex(explanation, part) for part in parts))
        blocks.append("\n".join([*lines, r"\end{description}", ""]))
    return "\n".join(blocks) or f"% {NOTHING}\n"


def _escaped(words: str) -> str:
    return (
        printable(words)
        .translate(_LATEX_ESCAPES)
        .replace("$<$=", r"$\le$")
        .replace("$>$=", r"$\ge$")
    )


def _latex(explanation: Explanation, part: str | Expr) -> str:
    if isinstance(part, str):
        return _escaped(part)
    if size(part) > READABLE:
        return "(too long to print)"
    short = part.xreplace({number: sympy.Float(number, 12) for number in part.atoms(sympy.Float)})
    names = {symbol: _math_name(named.name) for symbol, named in explanation.symbols.items()}
    return rf"$\displaystyle {_Latex({'symbol_names': names}).doprint(short)}$"


def _math_name(name: str) -> str:
    plain = name.isalnum() and name.isascii() and (len(name) == 1 or name in _GREEK)
    return str(sympy.latex(sympy.Symbol(name))) if plain else rf"\text{{\itshape {_escaped(name)}}}"


_GREEK = (
    "alpha",
    "beta",
    "gamma",
    "delta",
    "eta",
    "theta",
    "kappa",
    "mu",
    "nu",
    "rho",
    "sigma",
    "tau",
)
_OPERATORS = {atoms.normcdf: r"\Phi", atoms.gamma: r"\Gamma", atoms.loggamma: r"\log\Gamma"}


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print(self, node: Any, **settings: Any) -> str:
        if not isinstance(node, atoms.Atom):
            return str(super()._print(node, **settings))
        *before, last = (self._print(argument) for argument in node.args)
        if isinstance(node, atoms.Choice):
            rows = rf"{before[1]} & {before[0]} > 0 \\ {last} & \text{{otherwise}}"
            body = rf"\begin{{cases}} {rows} \end{{cases}}"
        else:
            name = _OPERATORS.get(type(node), rf"\operatorname{{{type(node).__name__}}}")
            name = rf"\psi^{{({before[0]})}}" if isinstance(node, atoms.polygamma) else name
            body = rf"{name}\left({last}\right)"
        return rf"\left({body}\right)^{{{settings['exp']}}}" if settings.get("exp") else body
