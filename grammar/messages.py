"""Says in the modeller's words why a statement did not parse."""

from __future__ import annotations

import unicodedata

from ddm.errors import Diagnostic
from ddm.grammar.lexer import AWAIT_OPERAND, BRACKETS, OPERAND_ENDS, RELATIONS, Token
from ddm.grammar.syntax_hints import Fault, recognise

_FORMS = {
    "data": 'data "table.csv"',
    "import": 'import "functions.ddm"',
    "param": "param A[m, n], k > 0 = 2",
    "var": "var x[n] >= 0, t",
    "let": "let r = A @ x - b",
    "function": "function delay(z) = z / (1 - z) for 0 <= z < 1",
    "barrier": "barrier growth(z, t) = -log(log(t) - z) - log(t) theta 2",
}
_FAMILY = "x[i] <= u[i] for i in range(n)"


def diagnose(fault: Fault) -> Diagnostic:
    return recognise(fault) or _brackets(fault) or _incomplete(fault) or _unexpected(fault)


def _brackets(fault: Fault) -> Diagnostic | None:
    found, opener = fault.found, fault.opener
    if found.kind == "UNKNOWN":
        return None
    if found.kind in (")", "]"):
        if opener is None:
            return Diagnostic(f"this `{found.text}` closes no bracket", found.span)
        if BRACKETS[opener.kind] != found.kind:
            return Diagnostic(
                f"this `{found.text}` does not match the `{opener.text}` before it",
                found.span,
                f"the `{opener.text}` at line {opener.span.line}, column {opener.span.column} "
                f"needs a `{BRACKETS[opener.kind]}`",
            )
    if fault.unclosed and opener:
        return Diagnostic(
            f"this `{fault.unclosed.text}` is never closed",
            fault.unclosed.span,
            f"add the `{BRACKETS[fault.unclosed.kind]}`: a line goes on while a bracket is open",
        )
    return None


def _incomplete(fault: Fault) -> Diagnostic | None:
    """The statement ends too soon."""
    first, last, expected = fault.tokens[0], fault.previous, fault.expected
    if fault.found.kind != "END":
        return None
    if last.kind in ("minimize", "maximize"):
        return Diagnostic(
            f"`{last.text}` needs an expression on the same line",
            last.span,
            f"write `{last.text} c @ x`",
        )
    if last.kind == ":":
        return Diagnostic(
            f"the name `{first.text}` needs its constraint on the same line",
            fault.between(0, -1),
            f"write `{first.text}: x <= 1`",
        )
    if last.kind in AWAIT_OPERAND and "(" in expected:
        return Diagnostic(
            f"the line ends after `{last.text}`, where a value should follow",
            last.span,
            "to go on in the next line, put the expression in parentheses",
        )
    if "theta" in expected:
        return Diagnostic(
            "this barrier needs its parameter, `theta`", fault.found.span, _form("barrier")
        )
    if first.kind not in _FORMS and "<=" in expected and "if" not in fault.kinds:
        if first.kind in ("+", "-"):
            remedy = "to continue the line above, put that whole expression in parentheses"
        else:
            remedy = "compare it with `<=`, `>=` or `==`, or put `minimize` or `maximize` before it"
        return Diagnostic("an expression alone is not a statement", fault.between(0, -1), remedy)
    return None


def _unexpected(fault: Fault) -> Diagnostic:
    found, expected = fault.found, fault.expected
    if found.kind == "UNKNOWN":
        odd = next((each for each in found.text if not each.isalpha()), found.text[0])
        name = "" if odd.isascii() else f" (U+{ord(odd):04X} {unicodedata.name(odd, 'unnamed')})"
        shown = f"`{found.text}`" if found.text.isprintable() else "this character"
        return Diagnostic(f"{shown}{name} has no meaning in a model", found.span)
    if fault.place == 0:
        remedy = "to continue the line above, put that whole expression in parentheses"
        return Diagnostic(f"a statement cannot start with `{found.text}`", found.span, remedy)
    if "else" in expected and found.kind not in RELATIONS:
        return Diagnostic("this `if` has no `else`", found.span, "write `a if condition else b`")
    if found.kind in RELATIONS and fault.previous.kind in OPERAND_ENDS:
        return Diagnostic(
            "a comparison cannot stand here",
            found.span,
            "write each constraint as its own statement, outside any bracket",
        )
    if found.kind in ("and", "or", ",") and not fault.opener and "for" in expected:
        remedy = "write each on its own line"
        if found.kind == "or":
            remedy = "a choice between conditions is not convex"
        return Diagnostic(f"`{found.text}` cannot join two conditions here", found.span, remedy)
    message = f"expected {_wanted(fault)}, but found {_described(found)}"
    could_multiply = "*" in expected and fault.previous.span.line == found.span.line
    if could_multiply and found.kind in ("NAME", "NUMBER", "("):
        return Diagnostic(message, found.span, "to multiply, write `*`, or `@` for matrices")
    in_loop = "for" in fault.kinds[max(0, fault.place - 2) : fault.place]
    if in_loop and fault.tokens[0].kind != "function":
        return Diagnostic(message, found.span, f"a loop reads `{_FAMILY}`")
    return Diagnostic(message, found.span, None if fault.opener else _form(fault.tokens[0].kind))


def _form(keyword: str) -> str | None:
    return f"the form is `{_FORMS[keyword]}`" if keyword in _FORMS else None


def _wanted(fault: Fault) -> str:
    expected = fault.expected
    if "(" in expected and "NUMBER" in expected:
        return "a value"
    if "NAME" in expected:
        return "a name"
    if "STRING" in expected:
        return "a file name in quotes"
    choices = ["an operator"] if "*" in expected else []
    if "<=" in expected and "$END" not in expected:
        choices.append("a comparison")
    signs = (",", ")", "]", "in", "theta") if "*" in expected else (",", ")", "]", "in", "=", "(")
    choices += [f"`{sign}`" for sign in signs if sign in expected]
    if "$END" in expected:
        choices.append("the end of the line")
    return " or ".join(filter(None, [", ".join(choices[:-1]), *choices[-1:]])) or "something else"


def _described(token: Token) -> str:
    if token.kind == "END":
        return "the end of the line"
    return "text in quotes" if token.kind == "STRING" else f"`{token.text}`"
