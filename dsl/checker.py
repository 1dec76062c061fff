"""A model's text or tree goes in; a `CheckedModel` comes out, with every error that was found."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence

from ddm.dsl import checked
from ddm.dsl.blame import blame
from ddm.dsl.catalogue import Catalogue
from ddm.dsl.declarations import Declarations, refuse_strict
from ddm.dsl.sizes import describe
from ddm.dsl.terms import Broken, Term
from ddm.errors import Diagnostic, Error, Span
from ddm.grammar import tree
from ddm.grammar.parser import MAX_ERRORS, adopt, recover
from ddm.runtime.modelling.traits import AFFINE, CONCAVE, CONVEX, WORDS


def check_model(source: str | tree.Program, file: str) -> checked.CheckedModel:
    try:
        parsed = recover(source, file) if isinstance(source, str) else adopt(source)
    except Error as error:
        return checked.CheckedModel(file, (), (), {}, (), error.diagnostics, ())
    program, diagnostics, lost_names = parsed
    catalogue = Catalogue(diagnostics)
    catalogue.broken |= lost_names
    catalogue.read(program.statements, [os.path.realpath(file)])
    checker = _Checker(program.statements, catalogue, diagnostics)
    paths = tuple(each.path for each in program.statements if isinstance(each, tree.Data))
    # A statement's tree is let go once it has been read.
    unread = list(reversed(program.statements))
    del program, parsed
    while unread:
        statement = unread.pop()
        if len(diagnostics) > MAX_ERRORS:
            break
        try:
            checker.read(statement)
        except Error as error:
            diagnostics += error.diagnostics
        except Broken:
            pass
    return checked.CheckedModel(
        file,
        tuple(checker.names.steps),
        paths,
        catalogue.declared,
        tuple(catalogue.imports.items()),
        in_order(diagnostics, file),
        in_order(checker.names.expressions.algebra.doubts, file),
    )


def in_order(diagnostics: Sequence[Diagnostic], file: str) -> tuple[Diagnostic, ...]:
    """The diagnostics by place, without repeats, and those of imported files first."""

    def place(diagnostic: Diagnostic) -> tuple[bool, str, bool, int, int]:
        span = diagnostic.span or Span(file)
        return span.file == file, span.file, not span.line, span.line, span.column

    found = sorted(dict.fromkeys(diagnostics), key=place)
    if len(found) > MAX_ERRORS:
        found[MAX_ERRORS:] = [Diagnostic(f"stopped after {MAX_ERRORS} errors", Span(file))]
    return tuple(found)


class _Checker:
    def __init__(
        self, statements: Sequence[tree.Statement], catalogue: Catalogue, found: list[Diagnostic]
    ) -> None:
        self.names = Declarations(statements, catalogue, found)
        self._expressions = self.names.expressions
        self._algebra = self._expressions.algebra
        self._diagnostics = found
        self._objective_line: int | None = None
        self._constraint_lines: dict[str, int] = {}

    def read(self, statement: tree.Statement) -> None:
        match statement:
            case tree.Constraint() if id(statement) not in self.names.absorbed:
                self._constraint(statement)
            case tree.Param() | tree.Var() | tree.Let():
                self.names.declare(statement)
            case tree.Objective():
                self._objective(statement)

    def _having(self, term: Term, curvature: int, role: str) -> Term:
        """The term with unnamed functions where it needs them. Reports what remains wrong."""
        inliner = self.names.inliner
        mended = inliner.mend(term)
        if not mended.facts.can_be(curvature) and term.facts.hopeful:
            second = inliner.mend(term, eager=True)
            mended = second if second.facts.can_be(curvature) else mended
        if not mended.facts.can_be(curvature):
            found = blame(mended, curvature, role, inliner.refusal)
            self._diagnostics += found or [Diagnostic(f"{role}, and this is not one", term.span)]
        return mended

    def _objective(self, statement: tree.Objective) -> None:
        if self._objective_line is not None:
            raise Error(
                f"a model has one objective, and there is one on line {self._objective_line}",
                statement.span,
                "add them up with weights, or make one a constraint",
            )
        self._objective_line = statement.span.line
        value = self._expressions.term(statement.value)
        curvature = CONVEX if statement.sense == "minimize" else CONCAVE
        role = f"`{statement.sense}` needs a {WORDS[curvature]} objective"
        mended = self._having(value, curvature, role)
        if any(size != 1 and size is not None for size in value.shape):
            raise Error(
                f"the objective must be a single number, but it has {describe(value.shape)}",
                value.span,
                "add up its entries with `sum(...)`; `*` is elementwise, and `@` is the product",
            )
        self.names.steps.append(checked.Objective(statement.sense, mended, value.span))

    def _constraint(self, statement: tree.Constraint) -> None:
        comparison, name = statement.comparison, statement.name.name if statement.name else None
        if statement.name is not None and name is not None:
            if name in self._constraint_lines:
                message = f"a constraint on line {self._constraint_lines[name]} is already `{name}`"
                self._diagnostics.append(Diagnostic(message, statement.name.span))
            self._constraint_lines.setdefault(name, statement.span.line)
        with self._expressions.loops(statement.loops) as loops:
            operands = self._expressions.terms(comparison.operands)
        for k, relation in enumerate(comparison.relations):
            between = _between(operands[k].span, operands[k + 1].span, comparison.span)
            refuse_strict(relation, between)
            if relation != comparison.relations[0]:
                advice = "write it as separate constraints"
                raise Error("the relations in a chain must all be the same", between, advice)
        relation = comparison.relations[0]
        if relation in ("<<", ">>"):
            operands = self._matrix_sides(operands, relation, comparison.span)
        else:
            operands = self._sides(operands, relation, comparison.span)
        step = checked.Constraint(
            name, tuple(operands), comparison.relations, loops, comparison.span
        )
        self.names.steps.append(step)

    def _sides(self, operands: Sequence[Term], relation: str, span: Span) -> list[Term]:
        for pair in itertools.pairwise(operands):
            self._algebra.broadcast(pair, span)
        if relation == "==":
            return [self._having(x, AFFINE, "both sides of `==` must be affine") for x in operands]
        first = CONVEX if relation == "<=" else CONCAVE
        roles = [f"the middle of a chain of `{relation}` must be affine"] * len(operands)
        curvatures = [first, *[AFFINE] * (len(operands) - 2), -first]
        roles[0] = f"the left side of `{relation}` must be {WORDS[first]}"
        roles[-1] = f"the right side of `{relation}` must be {WORDS[-first]}"
        return list(map(self._having, operands, curvatures, roles))

    def _matrix_sides(self, operands: Sequence[Term], relation: str, span: Span) -> list[Term]:
        for left, right in itertools.pairwise(operands):
            matrices = [x.shape for x in (left, right) if x.shape]
            shapes = f"{describe(left.shape)} and {describe(right.shape)}"
            message = f"`{relation}` compares square matrices of one size, not {shapes}"
            if not matrices or any(len(shape) != 2 for shape in matrices):
                raise Error(message, span, f"write `{relation[0]}=` to compare entry by entry")
            for size in itertools.chain(*matrices):
                self._algebra.match(matrices[0][0], size, message, span)
        smallest = 0 if relation == "<<" else len(operands) - 1
        role = f"both sides of `{relation}` must be affine"
        sides = []
        for k, x in enumerate(operands):
            factor = self._factor(x.content) if k == smallest else None
            side = self._having(x if factor is None else factor, AFFINE, role)
            if factor is not None:
                side = self._algebra.make("gram", [side], x.shape, x.span)
            sides.append(side)
        return sides

    def _factor(self, term: Term) -> Term | None:
        """The `U` of `U @ U.T`."""
        if term.op not in ("matmul", "outer") or term.facts.constant:
            return None
        left, right = term.arguments
        if term.op == "outer" and left.key == right.key:
            lengths = [self._algebra.number(n, term.span) for n in (-1.0, 1.0)]
            return self._algebra.make("reshape", [left, *lengths], (term.shape[0], 1), term.span)
        for one, other in ((left, right.content), (right, left.content)):
            is_transposed = term.op == "matmul" and other.op == "transpose"
            if is_transposed and other.arguments[0].key == one.key:
                return left
        return None


def _between(left: Span, right: Span, whole: Span) -> Span:
    """The relation between two operands."""
    if left.line != right.line or left.end_column >= right.column:
        return whole
    gap = left.text[left.end_column - 1 : right.column - 1]
    start = left.end_column + len(gap) - len(gap.lstrip())
    return left._replace(column=start, end_column=start + len(gap.strip()))
