"""Hints for a statement that did not parse because it is written as in another language."""

from __future__ import annotations

import difflib
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from ddm.errors import Diagnostic, Span
from ddm.grammar.lexer import (
    BRACKETS,
    OPERAND_ENDS,
    RELATIONS,
    STATEMENT_WORDS,
    SUPERSCRIPTS,
    Token,
)


@dataclass(frozen=True)
class Fault:
    """The parser stopped at `tokens[place]`, where it could take the kinds in `expected`."""

    tokens: list[Token]
    place: int
    expected: frozenset[str]
    unclosed: Token | None

    def at(self, place: int) -> Token:
        """A token, or an END token just after the statement."""
        if 0 <= place < len(self.tokens):
            return self.tokens[place]
        last = self.tokens[-1].span
        return Token("END", "", last._replace(column=last.end_column))

    def between(self, first: int, last: int) -> Span:
        start, end = self.tokens[first].span, self.tokens[last].span
        return start._replace(end_column=end.end_column) if start.line == end.line else start

    def touches_next(self, place: int) -> bool:
        left, right = self.at(place), self.at(place + 1)
        return right.kind != "END" and left.span.end_column == right.span.column

    @property
    def found(self) -> Token:
        return self.at(self.place)

    @property
    def previous(self) -> Token:
        return self.at(self.place - 1)

    @property
    def following(self) -> Token:
        return self.at(self.place + 1)

    @cached_property
    def kinds(self) -> list[str]:
        return [token.kind for token in self.tokens]

    @cached_property
    def opener(self) -> Token | None:
        """The innermost bracket that is open where the parser stopped."""
        opened = []
        for token in self.tokens[: self.place]:
            if token.kind in BRACKETS:
                opened.append(token)
            elif token.kind in (")", "]"):
                opened.pop()
        return opened[-1] if opened else None


_COMMENT = "a comment starts with `#`"
_FAMILY = (
    "write a family as `x[i] <= u[i] for i in range(n)`, and a sum as `sum(x[i] for i in ...)`"
)
_INTEGERS = "ddm solves convex problems, so every variable is continuous"
_SIGNS = {
    ".*": "`*` is already elementwise, and `@` is the matrix product",
    "./": "`/` is already elementwise",
    ".^": "`^` is already elementwise",
    "~=": "write `!=`",
    "..": "write `range(n)`, which counts from 0 to n - 1",
    "...": "a line goes on while a bracket is open, and `:` in an index takes a whole axis",
    "\\": "a line goes on while a bracket is open: put the expression in parentheses",
    "{": "write sizes in square brackets, as `var x[n]`, and sums as `sum(x[i] for i in range(n))`",
    "&": "write `and` in a condition, and each constraint on its own line",
    "|": "write `abs(x)` or `norm(x)`, and `or` in a condition",
    "‖": "write `norm(x)`",
    "∥": "write `norm(x)`",
    "√": "write `sqrt(x)`",
    "∑": "write `sum(x)`, or `sum(x[i] for i in range(n))`",
    "∀": "write `for i in range(n)` after the constraint",
    "—": "for a minus sign write `-`",
    "ᵀ": "write `.T` for the transpose",
    "⊤": "write `.T` for the transpose",
}
_OPENINGS = {
    **dict.fromkeys(("min", "minimise"), "write `minimize`"),
    **dict.fromkeys(("max", "maximise"), "write `maximize`"),
    **dict.fromkeys(("st", "subject", "subj", "such"), "write `subject to`"),
    "constraints": "write `subject to`, and then one constraint a line",
    **dict.fromkeys(("variable", "variables", "vars"), "write `var x[n]`"),
    **dict.fromkeys(("parameter", "parameters", "params", "const"), "write `param a[n]`"),
    **dict.fromkeys(("def", "func", "fun"), "write `function f(z) = z^2`"),
    **dict.fromkeys(("for", "forall"), _FAMILY),
    **dict.fromkeys(("end", "cvx_begin", "cvx_end", "solve"), "a model needs no such line"),
    **dict.fromkeys(("from", "include", "using"), 'write `import "functions.ddm"`'),
    **dict.fromkeys(("integer", "binary"), _INTEGERS),
    "set": "take a size from the data, as in `param cost[n]`, and loop over `range(n)`",
}
_ATTRIBUTES = {
    **dict.fromkeys(("integer", "binary", "int", "bin", "boolean"), _INTEGERS),
    **dict.fromkeys(("nonneg", "nonnegative", "positive"), "write `>= 0`"),
    **dict.fromkeys(("nonpos", "nonpositive", "negative"), "write `<= 0`"),
    **dict.fromkeys(("psd", "semidefinite"), "write `var S[n, n] symmetric`, and then `S >> 0`"),
    "default": "write `param k = 2`",
    "free": "a variable without bounds is free",
}
_MODULES = ("np", "numpy", "cp", "cvx", "cvxpy", "math", "scipy")


def recognise(fault: Fault) -> Diagnostic | None:
    hints = (_opening, _sign, _quote, _dot, _equals, _declaration, _colon, _comma)
    return next(filter(None, (hint(fault) for hint in hints)), None)


def missing_comma(span: Span) -> Diagnostic:
    remedy = "write `[1, 2]`, and a matrix as `[[1, 2], [3, 4]]`"
    return Diagnostic("a comma is missing before this", span, remedy)


def _opening(fault: Fault) -> Diagnostic | None:
    """The statement opens with another language's keyword, or a misspelling of ours."""
    first, second = fault.at(0), fault.at(1)
    word = first.text.lower()
    if "".join(token.text.lower() for token in fault.tokens[:3]) == "s.t":
        last = 3 if fault.at(3).text == "." else 2
        return Diagnostic("`s.t.` is not a keyword", fault.between(0, last), "write `subject to`")
    if first.kind == "import" and second.kind == "NAME":
        advice = 'it takes a file, as in `import "functions.ddm"`; the library needs no import'
        return Diagnostic("`import` needs a file name in quotes", second.span, advice)
    if first.kind != "NAME":
        return None
    is_objective = word[:3] in ("min", "max") and not set(RELATIONS) & set(fault.kinds)
    stands_apart = fault.place <= 1 and second.kind in ("NAME", "NUMBER", "STRING", "END")
    if not (stands_apart or is_objective or (word == "constraints" and second.kind in ":=")):
        return None
    remedy = _OPENINGS.get(word)
    if remedy is None and (near := difflib.get_close_matches(word, STATEMENT_WORDS, 1, 0.66)):
        remedy = f"write `{near[0]}`"
    if remedy is None and difflib.get_close_matches(word, ["subject", "subjectto"], 1, 0.7):
        remedy = "write `subject to`"
    return Diagnostic(f"`{first.text}` is not a keyword", first.span, remedy) if remedy else None


def _sign(fault: Fault) -> Diagnostic | None:
    found = fault.found
    if found.kind == "/" or (found.kind == "*" and fault.previous.kind == "/"):
        start = fault.place - (fault.previous.kind == "/")
        sign = fault.at(start).text + fault.at(start + 1).text
        if sign in ("//", "/*") and fault.touches_next(start):
            span = fault.between(start, start + 1)
            return Diagnostic(f"`{sign}` is neither an operator nor a comment", span, _COMMENT)
    if found.kind != "UNKNOWN":
        return None
    remedy = _SIGNS.get(found.text)
    if found.text == "%":
        is_percentage = fault.previous.kind == "NUMBER" and fault.touches_next(fault.place - 1)
        remedy = "write a percentage as a fraction: 5% is 0.05" if is_percentage else _COMMENT
        return Diagnostic("`%` is neither an operator nor a comment", found.span, remedy)
    if found.text == ";" and fault.opener and fault.opener.kind == "[":
        remedy = "write a matrix as a list of rows: `[[1, 2], [3, 4]]`"
    elif found.text == ";":
        remedy = "a statement ends with its line: write one a line, with no `;`"
    elif found.text.isdigit() and found.text in SUPERSCRIPTS:
        remedy = f"write `^{unicodedata.digit(found.text[0])}`"
    if remedy is None:
        return None
    return Diagnostic(f"`{found.text}` has no meaning in a model", found.span, remedy)


def _quote(fault: Fault) -> Diagnostic | None:
    found = fault.found
    if found.kind != "UNKNOWN" or found.text not in "'\"":
        return None
    if (
        found.text == "'"
        and fault.previous.kind in OPERAND_ENDS
        and fault.touches_next(fault.place - 1)
    ):
        remedy = "write `A.T`; `x @ y` is the inner product and `quad_form(x, P)` is x' P x"
        return Diagnostic("`'` is not the transpose", found.span, remedy)
    return Diagnostic("this quote is never closed", found.span, "end the text on the same line")


def _dot(fault: Fault) -> Diagnostic | None:
    owner, member = fault.previous, fault.following
    if fault.found.kind != "UNKNOWN" or fault.found.text != "." or fault.place == 0:
        return None
    if member.text == "'":
        return Diagnostic("`.'` is not the transpose", fault.found.span, "write `A.T`")
    if member.kind != "NAME":
        return None
    span = fault.between(fault.place - 1, fault.place + 1)
    if owner.text in _MODULES:
        name = fault.at(fault.place + 3).text if member.text == "linalg" else member.text
        remedy = f"write `{name}` without a prefix"
        return Diagnostic(f"a model has no module `{owner.text}`", span, remedy)
    remedy = {
        "t": "write `.T`, with a capital",
        "transpose": "write `.T`",
        "dot": "write `a @ b`",
        "shape": "name the sizes where you declare it, as in `param A[m, n]`",
        "size": "name the sizes where you declare it, as in `param A[m, n]`",
    }.get(member.text, f"write a function call, as in `{member.text}(x)`")
    span = fault.between(fault.place, fault.place + 1)
    return Diagnostic(f"only `.T` can follow a value, not `.{member.text}`", span, remedy)


def _equals(fault: Fault) -> Diagnostic | None:
    found, first, place = fault.found, fault.at(0), fault.place
    for start in (place - 1, place):
        sign = fault.at(start).text + fault.at(start + 1).text
        if sign in ("=<", "=>", "<>", ":=", "===") and fault.touches_next(start):
            right = {"=<": "<=", "=>": ">=", "<>": "!=", "===": "=="}.get(sign, "=")
            remedy = f"write `{right}`"
            if sign == ":=" and start == 1:
                remedy = f"write `let {first.text} = ...`"
            return Diagnostic(
                f"`{sign}` is not an operator", fault.between(start, start + 1), remedy
            )
    if found.kind == "==" and "=" in fault.expected and "==" not in fault.expected:
        return Diagnostic("a definition takes `=`, not `==`", found.span, "write `=`")
    if found.kind != "=":
        return None
    if "in" in fault.expected:
        return Diagnostic("a loop takes `in`, not `=`", found.span, "write `for i in range(n)`")
    if fault.previous.kind in ("<", ">"):
        span = fault.between(place - 1, place)
        return Diagnostic("a space splits this comparison", span, f"write `{fault.previous.kind}=`")
    if first.kind == "var" and not fault.opener:
        remedy = "a fixed value is a `param` or a `let`; the solver needs no starting point"
        return Diagnostic("a variable cannot be given a value", found.span, remedy)
    if "==" not in fault.expected:
        return None
    remedy = "write `==`"
    if place == 1:
        called = {token.text for token in fault.tokens[2:5]}
        remedy = f"write `==` for a constraint, or `let {first.text} = ...` to name an expression"
        if called & {"Variable", "sdpvar", "Parameter"}:
            word = "param" if "Parameter" in called else "var"
            remedy = f"write `{word} {first.text}[n]`"
            return Diagnostic("a name is declared with a keyword, not `=`", found.span, remedy)
    return Diagnostic("`=` does not compare", found.span, remedy)


def _declaration(fault: Fault) -> Diagnostic | None:
    found, first = fault.found, fault.at(0)
    if first.text in ("var", "param") and fault.opener is None and fault.place > 1:
        if found.kind == "(" and fault.previous.kind == "NAME":
            remedy = f"write `{first.text} {fault.previous.text}[n]`"
            return Diagnostic("sizes go in square brackets", found.span, remedy)
        if found.kind == "[" and fault.previous.kind == "]":
            return Diagnostic("sizes share one bracket", found.span, "write `A[m, n]`")
        if found.kind in RELATIONS and fault.previous.kind == ",":
            remedy = f"write `{first.text} x[n] >= 0 <= 1`, or `{first.text} 0 <= x[n] <= 1`"
            return Diagnostic("a comma starts a new name", fault.previous.span, remedy)
        if found.kind == "NAME" and found.text.lower() in _ATTRIBUTES:
            remedy = _ATTRIBUTES[found.text.lower()]
            return Diagnostic(f"a name cannot be declared `{found.text}`", found.span, remedy)
    return None


def _colon(fault: Fault) -> Diagnostic | None:
    found, first = fault.found, fault.at(0)
    if found.kind != ":":
        return None
    if first.kind in ("minimize", "maximize") and fault.place <= 2:
        remedy = f"write `{first.text} c @ x`"
        return Diagnostic("an objective takes no name and no colon", found.span, remedy)
    if fault.at(fault.place - 2).kind == "in":
        return Diagnostic("`:` does not make a range", found.span, _SIGNS[".."])
    is_label = first.kind == "NAME" and not set(RELATIONS) & set(fault.kinds[: fault.place])
    if is_label and fault.opener is None and fault.previous.kind in ("]", ")"):
        remedy = f"write `{first.text}: x[i] <= u[i] for i in range(n)`"
        return Diagnostic("a constraint's name takes no index", found.span, remedy)
    if fault.opener and fault.opener.kind == "(":
        return Diagnostic(
            "a slice goes in square brackets",
            found.span,
            "write `x[0:3]`: indices count from 0, and the end is left out",
        )
    return None


def _comma(fault: Fault) -> Diagnostic | None:
    """A comma that is missing, or that stands where it cannot."""
    found, opener = fault.found, fault.opener
    for place in (fault.place, fault.place - 2):
        is_inside_number = fault.kinds[max(0, place - 1) : place + 2] == ["NUMBER", ",", "NUMBER"]
        if is_inside_number and opener is None and fault.touches_next(place):
            remedy = "write a decimal point, as in 1.5, and no separator of thousands"
            return Diagnostic("a number cannot hold a comma", fault.at(place).span, remedy)
    for place in range(max(0, fault.place - 2), fault.place + 1):
        is_second_loop = fault.at(place).kind == "," and fault.at(place + 2).text == "in"
        if is_second_loop and "for" in fault.kinds[:place]:
            remedy = "write `for i in range(m) for j in range(n)`; for pairs, `for e in E` and e[0]"
            return Diagnostic("each index needs its own `for`", fault.at(place).span, remedy)
    is_spaced = not fault.touches_next(fault.place - 1) and fault.previous.kind in OPERAND_ENDS
    in_list = opener is not None and opener.kind == "[" and not fault.unclosed
    if in_list and is_spaced and found.kind in ("NAME", "NUMBER"):
        return missing_comma(found.span)
    return None
