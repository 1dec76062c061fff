"""The syntax tree. Every node carries its span, and spans take no part in equality."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from ddm.errors import Span

Operator = Literal["+", "-", "*", "/", "@", "^"]
Relation = Literal["<=", ">=", "==", "!=", "<", ">", "<<", ">>"]


@dataclass(frozen=True, slots=True)
class Node:
    span: Span = field(compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Number(Node):
    """A literal as typed, so that 0.1 can be read as exactly one tenth."""

    text: str


@dataclass(frozen=True, slots=True)
class String(Node):
    value: str


@dataclass(frozen=True, slots=True)
class Name(Node):
    name: str


@dataclass(frozen=True, slots=True)
class Negate(Node):
    operand: Expression


@dataclass(frozen=True, slots=True)
class Binary(Node):
    operator: Operator
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Transpose(Node):
    operand: Expression


@dataclass(frozen=True, slots=True)
class Slice(Node):
    start: Expression | None
    stop: Expression | None
    step: Expression | None


@dataclass(frozen=True, slots=True)
class Index(Node):
    array: Expression
    indices: tuple[Expression | Slice, ...]


@dataclass(frozen=True, slots=True)
class Keyword(Node):
    name: Name
    value: Expression


@dataclass(frozen=True, slots=True)
class Call(Node):
    function: Name
    arguments: tuple[Expression, ...]
    keywords: tuple[Keyword, ...] = ()


@dataclass(frozen=True, slots=True)
class ListLiteral(Node):
    """`[a, b]` or `(a, b)`."""

    items: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Comparison(Node):
    """A chain such as `a <= b < c`: one more operand than relations."""

    operands: tuple[Expression, ...]
    relations: tuple[Relation, ...]


@dataclass(frozen=True, slots=True)
class Logical(Node):
    operator: Literal["and", "or"]
    operands: tuple[Comparison | Logical, ...]


@dataclass(frozen=True, slots=True)
class Conditional(Node):
    """`value if condition else otherwise`."""

    value: Expression
    condition: Comparison | Logical
    otherwise: Expression


@dataclass(frozen=True, slots=True)
class Loop(Node):
    """`for index in values if condition`."""

    index: Name
    values: Expression
    condition: Comparison | Logical | None = None


@dataclass(frozen=True, slots=True)
class Generator(Node):
    """`body for i in range(n) ...`, as an argument or in square brackets."""

    body: Expression
    loops: tuple[Loop, ...]


Expression = (
    Number
    | String
    | Name
    | Negate
    | Binary
    | Transpose
    | Index
    | Call
    | ListLiteral
    | Conditional
    | Generator
)


@dataclass(frozen=True, slots=True)
class Bound(Node):
    """The `>= 0` after a declared name."""

    relation: Relation
    limit: Expression


@dataclass(frozen=True, slots=True)
class Data(Node):
    path: String


@dataclass(frozen=True, slots=True)
class Import(Node):
    path: String


@dataclass(frozen=True, slots=True)
class Param(Node):
    """One declared name: `param a, b` gives two of these. `shape` is None without brackets."""

    name: Name
    shape: tuple[Expression, ...] | None
    bounds: tuple[Bound, ...]
    default: Expression | None


@dataclass(frozen=True, slots=True)
class Var(Node):
    name: Name
    shape: tuple[Expression, ...]
    bounds: tuple[Bound, ...]
    symmetric: bool


@dataclass(frozen=True, slots=True)
class Let(Node):
    name: Name
    value: Expression


@dataclass(frozen=True, slots=True)
class FunctionDeclaration(Node):
    """A `function` statement. `defaults` belong to the last parameters."""

    name: Name
    parameters: tuple[Name, ...]
    formula: Expression
    conditions: tuple[Comparison, ...]
    defaults: tuple[Expression, ...] = ()


@dataclass(frozen=True, slots=True)
class BarrierDeclaration(Node):
    name: Name
    parameters: tuple[Name, ...]
    formula: Expression
    theta: Expression


@dataclass(frozen=True, slots=True)
class Objective(Node):
    sense: Literal["minimize", "maximize"]
    value: Expression


@dataclass(frozen=True, slots=True)
class Constraint(Node):
    name: Name | None
    comparison: Comparison
    loops: tuple[Loop, ...]


Statement = (
    Data
    | Import
    | Param
    | Var
    | Let
    | FunctionDeclaration
    | BarrierDeclaration
    | Objective
    | Constraint
)


@dataclass(frozen=True, slots=True)
class Program:
    file: str
    statements: tuple[Statement, ...]


def children(node: Node) -> Iterator[Node]:
    """The nodes directly below this one."""
    for name in node.__dataclass_fields__:
        value = getattr(node, name)
        if isinstance(value, Node):
            yield value
        elif isinstance(value, tuple) and name != "span":
            yield from (item for item in value if isinstance(item, Node))
