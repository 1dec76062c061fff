"""A model whose names, shapes and curvature have been checked: what the code generator prints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ddm.dsl.catalogue import Declared
from ddm.dsl.terms import Loop, Symbol, Term
from ddm.errors import Diagnostic, Span
from ddm.grammar import tree


@dataclass(frozen=True)
class Bound:
    relation: str
    limit: Term
    span: Span


@dataclass(frozen=True)
class Param:
    """A length is a size taken from the data, a value, or None for that of the data."""

    symbol: Symbol
    lengths: tuple[Symbol | Term | None, ...]
    lengths_as_typed: tuple[str, ...]
    default: Term | None
    conditions: tuple[Bound, ...]


@dataclass(frozen=True)
class Variable:
    symbol: Symbol
    lengths: tuple[Term, ...]
    symmetric: bool
    bounds: tuple[Bound, ...]


@dataclass(frozen=True)
class Objective:
    sense: str
    value: Term
    span: Span


@dataclass(frozen=True)
class Constraint:
    name: str | None
    operands: tuple[Term, ...]
    relations: tuple[str, ...]
    loops: tuple[Loop, ...]
    span: Span


Step = Param | Variable | Objective | Constraint


@dataclass(frozen=True)
class CheckedModel:
    """A model as a list of checked steps.

    Each step uses only earlier ones. Names given by `let` live in the terms that use them.

    `doubts` are errors unless the data makes two different sizes equal.
    """

    file: str
    steps: tuple[Step, ...]
    data_files: tuple[tree.String, ...]
    functions: Mapping[str, Declared]
    imports: tuple[tuple[str, str], ...]
    diagnostics: tuple[Diagnostic, ...]
    doubts: tuple[Diagnostic, ...]
