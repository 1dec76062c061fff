"""Prints an oracle. A user's text reaches the code only in comments and as `repr` strings."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator

from sympy import Expr, S, nan, oo

from ddm.codegen import floats
from ddm.codegen.floats import expression_source, function_source
from ddm.codegen.oracles.description import closed_conjugate
from ddm.codegen.oracles.formulas import declared_barrier
from ddm.codegen.oracles.records import EPIGRAPH, ON_W, ON_X, SLOPE, Derived, Statement
from ddm.dsl.functions import Function
from ddm.dsl.functions.algebra import derivative
from ddm.dsl.functions.facts import End
from ddm.dsl.functions.text import show
from ddm.errors import printable
from ddm.runtime.functions.oracles import Oracle

# Starts the names of the float64 code until the oracle's own name is known.
PLACEHOLDER = "_PLACEHOLDER_"
WIDTH = 100


def load(derived: Derived) -> Oracle:
    oracle: Oracle = floats.load(emit(derived, "oracle"))["oracle"]
    return oracle


def emit(derived: Derived, identifier: str) -> str:
    function, prefix = derived.function, f"_{identifier}_"
    constants, theta = function.constants, declared_barrier(derived)[1]
    parts = [_heading(derived), derived.sources[0].replace(PLACEHOLDER, prefix)]
    fields = {
        "name": repr(function.name),
        "formula": repr(_declaration(function)),
        "convex": repr(derived.sign > 0),
        "grade": repr(derived.grade.level),
        "formulas": f"{prefix}derivatives",
        "layout": f"{prefix}layout",
    }
    if constants:
        arguments = ", ".join(map(str, constants))
        fields["constants"] = repr(function.names[1:])
        if not theta.free_symbols:
            fields["common_theta"] = repr(float(theta))
        fields["conditions"] = _tuple(
            f"({each.text!r}, lambda {arguments}: "
            f"{expression_source(each.expression)} {each.relation} 0)"
            for each in function.conditions
        )
    if constants and not function.evidence.proved:
        fields["bends_against"] = f"{prefix}derivatives.bends_against"
    if derived.rule.side is not None:
        note = f"The swapped axes' curve, with z for the height: {show(derived.rule.curve.formula)}"
        parts.append(_comment(note) + derived.sources[1].replace(PLACEHOLDER, prefix))
    if derived.slope_inverse is not None:
        fields["slope_inverse"] = name = f"{prefix}slope_inverse"
        source = function_source(name, (SLOPE, *constants), [derived.slope_inverse])
        parts.append(_comment("The z at which f' has this slope.") + source)
    if derived.stationary is not None:
        note = (
            "The x that minimizes barrier + a x + b w, where w is the height above the curve's x."
        )
        source = function_source(
            f"{prefix}stationary", (ON_X, ON_W, *constants), [derived.stationary]
        )
        parts.append(_comment(note) + source)
    if derived.statement is not None:
        sources, fields["own"] = _own(derived.statement, function, prefix)
        parts += sources
    if derived.rule.conic:
        fields["conic"] = "True"
    parts += [_layout(derived, prefix), f"{identifier} = {_call('Oracle', fields, '')}"]
    return "\n\n\n".join(part.strip("\n") for part in parts) + "\n"


def _declaration(function: Function) -> str:
    return f"{function.name}({', '.join(function.names)}) = {function.text}"


def _comment(text: str, indent: str = "") -> str:
    lines = textwrap.wrap(
        printable(text), WIDTH, initial_indent="# ", subsequent_indent=f"# {indent}"
    )
    return "".join(f"{line}\n" for line in lines)


def _heading(derived: Derived) -> str:
    function = derived.function
    barrier, theta = declared_barrier(derived)
    conjugate = closed_conjugate(derived)
    symbols = zip((function.variable, *function.constants), function.names, strict=True)
    renamed = ", ".join(f"{symbol} is {name}" for symbol, name in symbols if str(symbol) != name)
    rows = {
        "function": _declaration(function),
        "names": renamed and f"below, {renamed}",
        "set": f"f(z) {'<=' if derived.sign > 0 else '>='} t",
        "rule": derived.rule.name if derived.statement is None else "the model's own barrier",
        "barrier": show(barrier),
        "theta": show(theta),
        "grade": ": ".join(derived.grade),
        "conjugate": "y z + eta t - barrier where its gradient is (y, eta), by Newton's method"
        if conjugate is None
        else show(conjugate),
    }
    return "".join(_comment(f"{label:<11}{text}", " " * 11) for label, text in rows.items() if text)


def _tuple(items: Iterable[str]) -> str:
    texts = list(items)
    return f"({', '.join(texts)}{',' if len(texts) == 1 else ''})"


def _call(name: str, fields: dict[str, str], indent: str) -> str:
    short = f"v1.{name}({', '.join(f'{key}={value}' for key, value in fields.items())})"
    if len(indent) + len("lower=") + len(short) < WIDTH and "\n" not in short:
        return short
    lines = "".join(f"{indent}    {key}={value},\n" for key, value in fields.items())
    return f"v1.{name}(\n{lines}{indent})"


def _end(end: End, outward: Expr, sign: int, indent: str) -> str:
    """A limit that was not found is taken as infinite, which promises the least."""
    unknown_value = nan if end.at in (oo, -oo) else sign * oo
    numbers = {
        "at": end.at,
        "value": unknown_value if end.value is None else end.value,
        "slope": sign * outward if end.slope is None else end.slope,
        **({} if end.intercept is None else {"intercept": end.intercept}),
    }
    fields = {key: expression_source(number) for key, number in numbers.items()}
    return _call("End", fields | ({"attained": "True"} if end.attained else {}), indent)


def _layout(derived: Derived, prefix: str) -> str:
    function, rule, indent = derived.function, derived.rule, " " * 8
    if rule.side is None:
        options = {
            "weights": any(rule.weights) and _tuple(map(expression_source, rule.weights)),
            "asymptotes": any(rule.asymptotes) and repr(rule.asymptotes),
            "tangents": any(rule.tangents) and repr(rule.tangents),
            "smooth": bool(function.joins) and "False",
        }
        name, fields = "Direct", {key: value for key, value in options.items() if value}
    else:
        name = "Swapped"
        fields = {
            "inverse": f"{prefix}inverse",
            "side": str(rule.side),
            "floor": expression_source(rule.curve.lower.at),
            "weight": expression_source(rule.weights[0]),
        }
    if derived.stationary is not None:
        fields["stationary"] = f"{prefix}stationary"
    layout = {
        "lower": _end(function.lower, -oo, derived.sign, indent),
        "upper": _end(function.upper, oo, derived.sign, indent),
        "rule": _call(name, fields, indent),
    }
    if kinks := [(j.at, j.left_slope, j.right_slope) for j in function.joins if j.kink]:
        layout["kinks"] = _tuple(f"v1.Kink{_tuple(map(expression_source, k))}" for k in kinks)
    arguments = ", ".join(map(str, function.constants))
    return f"def {prefix}layout({arguments}):\n    return {_call('Layout', layout, ' ' * 4)}"


def _own(statement: Statement, function: Function, prefix: str) -> tuple[list[str], str]:
    z, constants = function.variable, function.constants
    terms = {f"{prefix}log{k}": argument for k, (_, argument) in enumerate(statement.logs)}
    numbers = _tuple(map(expression_source, (statement.theta, *(k for k, _ in statement.logs))))
    fields = {
        "numbers": f"lambda {', '.join(map(str, constants))}: {numbers}",
        "logs": _tuple(terms),
    }
    if statement.rest != S.Zero:
        fields["rest"] = f"{prefix}rest"
        terms[f"{prefix}rest"] = statement.rest
    sources = [
        _comment(f"{show(term)}, and its derivatives in z and t up to the third.")
        + function_source(name, (z, EPIGRAPH, *constants), list(_jet(term, z)))
        for name, term in terms.items()
    ]
    return sources, _call("Own", fields, " " * 4)


def _jet(formula: Expr, z: Expr) -> Iterator[Expr]:
    level = [formula]
    for _ in range(3):
        yield from level
        level = [derivative(level[0], z), *(derivative(each, EPIGRAPH) for each in level)]
    yield from level
