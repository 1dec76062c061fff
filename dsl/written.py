"""Terms in their author's words, for messages about functions that the author did not name."""

from __future__ import annotations

from ddm.dsl.terms import Term

# Characters of a term that a message shows.
LONGEST = 60
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "matmul": 2, "times_diagonal": 2, "negate": 3}
_LOOSE, _TIGHT = ("choose", "compare", "and", "or"), 4


def as_typed(term: Term) -> str:
    """The text at the term's place, as far as that lies on one line."""
    span = term.span
    text = span.text[span.column - 1 : span.end_column - 1]
    is_cut = text.count("(") + text.count("[") != text.count(")") + text.count("]")
    return _shortened(f"{text.partition('#')[0].rstrip()} ..." if is_cut else text)


def as_operand(term: Term) -> str:
    """Text that can stand for a name in a formula."""
    return _shortened(_text(term, _TIGHT))


def _shortened(text: str) -> str:
    return text if len(text) <= LONGEST else f"{text[: LONGEST - 4]} ..."


def _text(term: Term, binding: int) -> str:
    """Arithmetic is spelt out, since the `log(c) * x` that stands in for `c^x` was never typed."""
    op, parts, own = term.op, term.arguments, _BINDING.get(term.op, _TIGHT)
    if op in ("+", "-", "*", "/"):
        text = f"{_text(parts[0], own)} {op} {_text(parts[1], own + 1)}"
    elif op == "negate":
        text = f"-{_text(parts[0], own)}"
    elif op == "number":
        text = f"{term.detail:.6g}"
    elif op == "evaluate" and term.span == parts[0].span:
        text = f"{term.detail}({_text(parts[0], 0)})"
    else:
        text = as_typed(term)
        is_power = "^" in text or "**" in text
        own = (
            _TIGHT
            if text[:1] + text[-1:] == "()"
            else 0
            if op in _LOOSE
            else min(own, 4 - is_power)
        )
    return f"({text})" if own < binding else text
