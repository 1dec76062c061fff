"""The functions of one variable that a model can use: declared, imported, library and unnamed."""

from __future__ import annotations

import functools
import hashlib
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from importlib import resources

from ddm.dsl.functions import FORMULA_FUNCTIONS, Function, analyse, analyse_inline
from ddm.dsl.terms import Power
from ddm.errors import Diagnostic, Error, Span
from ddm.grammar import tree
from ddm.grammar.parser import parse, recover
from ddm.runtime.io.text import MIB, decode, read_bytes
from ddm.runtime.modelling.traits import CONCAVE, CONVEX, LINE, Traits, function_traits

MAX_IMPORT_DEPTH = 32
MAX_IMPORT_BYTES = 16 * MIB
# A float that is this simple a fraction was surely written as one.
LARGEST_DENOMINATOR = 10**6
_Statement = tree.Import | tree.FunctionDeclaration | tree.BarrierDeclaration


@dataclass(eq=False)
class Declared:
    """A function of one variable, with its source and its barrier.

    `earlier` are the functions that its barrier may call. `origin` is "model", "library" or
    "inline".
    """

    function: Function
    origin: str
    span: Span
    barrier: tree.BarrierDeclaration | None = None
    earlier: Mapping[str, Function] | None = None

    @functools.cached_property
    def traits(self) -> Traits:
        f = self.function
        words = f.monotonicity, f.monotonicity_on_nonnegative, f.monotonicity_on_nonpositive
        low, high = (
            widest if end.at.free_symbols else float(end.at)
            for end, widest in zip((f.lower, f.upper), LINE, strict=True)
        )
        curvature = {"convex": CONVEX, "concave": CONCAVE}.get(f.curvature, 0)
        return function_traits(f.name, curvature, f.sign, words, (low, high))


@functools.cache
def library_declarations() -> dict[str, tree.FunctionDeclaration]:
    text = resources.files("ddm.dsl").joinpath("library.ddm").read_text(encoding="utf-8")
    statements = parse(text, "library.ddm").statements
    return {s.name.name: s for s in statements if isinstance(s, tree.FunctionDeclaration)}


@functools.cache
def library(name: str) -> Declared:
    declaration = library_declarations()[name]
    return Declared(analyse(declaration, {}), "library", declaration.span)


def number_node(value: float, span: Span) -> tree.Expression:
    fraction = Fraction(abs(value)).limit_denominator(LARGEST_DENOMINATOR)
    node: tree.Expression = tree.Number(repr(abs(value)).removesuffix(".0"), span=span)
    if float(fraction) == abs(value) and Fraction(repr(abs(value))) != fraction < 2**53:
        parts = (tree.Number(str(n), span=span) for n in (fraction.numerator, fraction.denominator))
        node = tree.Binary("/", *parts, span=span)
    return tree.Negate(node, span=span) if value < 0 else node


@functools.lru_cache(maxsize=256)
def power_function(exponent: float, is_even: bool) -> Declared:
    span = Span("library.ddm")
    z = tree.Name("z", span=span)
    base = tree.Call(tree.Name("abs", span=span), (z,), span=span) if is_even else z
    formula = tree.Binary("^", base, number_node(exponent, span), span=span)
    domain = tree.Comparison((z, number_node(0, span)), (">" if exponent < 0 else ">=",), span=span)
    function = analyse_inline(formula, ["z"], {}, () if is_even else (domain,), "power")
    return Declared(function, "library", span)


def function_for(power: Power) -> Declared | None:
    """The function of a power, or None if the exponent is so extreme that a cone takes it."""
    try:
        return power_function(power.exponent, power.is_even)
    except Error:
        return None


def _calls(node: tree.Node) -> Iterator[str]:
    pending = [node]
    while pending:
        node = pending.pop()
        pending += tree.children(node)
        if isinstance(node, tree.Call):
            yield node.function.name


class Catalogue:
    """The declarations of one file and of its imports. Errors are added to `diagnostics`."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        self.declared: dict[str, Declared] = {}
        self.broken: set[str] = set()
        self.has_failed_import = False
        self.imports: dict[str, str] = {}
        self._diagnostics = diagnostics
        self._files: dict[str, Catalogue] = {}

    def read(self, statements: Sequence[tree.Statement], chain: Sequence[str]) -> None:
        """Takes in the functions, barriers and imports of a file.

        `chain` has the real paths of the files that are being imported, this one last.
        """
        own = [s for s in statements if isinstance(s, _Statement)]
        for _, run in itertools.groupby(own, key=lambda s: isinstance(s, tree.Import)):
            self._read_run(list(run), chain)

    def _read_run(self, statements: Sequence[tree.Statement], chain: Sequence[str]) -> None:
        """Imports, or the declarations between two of them."""
        skipped = self._oversized(
            [s for s in statements if isinstance(s, tree.FunctionDeclaration)]
        )
        for statement in statements:
            try:
                match statement:
                    case tree.Import():
                        self._import(statement, chain)
                    case tree.FunctionDeclaration() if id(statement) in skipped:
                        self.declared.pop(statement.name.name, None)
                        self.broken.add(statement.name.name)
                        if (excess := skipped[id(statement)]) is not None:
                            self._diagnostics += excess.diagnostics
                    case tree.FunctionDeclaration():
                        self._declare(statement)
                    case tree.BarrierDeclaration():
                        self._attach(statement)
            except Error as error:
                self._diagnostics += error.diagnostics
                self.has_failed_import |= isinstance(statement, tree.Import)

    def _oversized(self, run: Sequence[tree.FunctionDeclaration]) -> dict[int, Error | None]:
        """By the `id` of each declaration that is not worth analysing."""
        names = {each.name.name for each in run}
        if all(names.isdisjoint(_calls(each)) for each in run[1:]):
            return {}
        from ddm.dsl.functions.size_check import oversized

        return {id(run[place]): error for place, error in oversized(run, self._find).items()}

    def _find(self, name: str) -> Function | None:
        if name in self.declared:
            return self.declared[name].function
        is_library = name in library_declarations() and name not in FORMULA_FUNCTIONS
        return library(name).function if is_library else None

    def _visible(self, node: tree.Node) -> dict[str, Function] | None:
        """The functions that a declaration calls, or None if one of them had an error."""
        visible = {}
        for name in _calls(node):
            is_lost = self.has_failed_import and name not in FORMULA_FUNCTIONS
            if name not in self.declared and (name in self.broken or is_lost):
                return None
            if (function := self._find(name)) is not None:
                visible[name] = function
        return visible

    def _declare(self, statement: tree.FunctionDeclaration) -> None:
        name = statement.name
        other = self.declared.get(name.name)
        if other is not None and other.span.file == name.span.file:
            raise Error(f"`{name.name}` is already declared on line {other.span.line}", name.span)
        earlier = self._visible(statement)
        self.declared.pop(name.name, None)
        self.broken.add(name.name)
        if earlier is not None:
            self.declared[name.name] = Declared(analyse(statement, earlier), "model", name.span)
            self.broken.remove(name.name)

    def _attach(self, statement: tree.BarrierDeclaration) -> None:
        name, earlier = statement.name, self._visible(statement)
        if name.name in self.broken or earlier is None:
            return
        own = self.declared.get(name.name)
        if own is None:
            raise Error(
                f"there is no function `{name.name}` for this barrier",
                name.span,
                f"declare `function {name.name}(z) = ...` above it",
            )
        if own.barrier is not None and own.barrier.span.file == name.span.file:
            line = own.barrier.span.line
            raise Error(f"`{name.name}` already has a barrier, on line {line}", name.span)
        self.declared[name.name] = Declared(own.function, "model", own.span, statement, earlier)

    def _import(self, statement: tree.Import, chain: Sequence[str]) -> None:
        span, written = statement.path.span, statement.path.value
        if "\0" in written:
            raise Error("this is not the name of a file", span)
        file = os.path.join(os.path.dirname(span.file), written.replace("\\", "/"))
        real = os.path.realpath(file)
        if real in chain:
            cycle = " imports ".join(map(os.path.basename, [*chain[chain.index(real) :], real]))
            raise Error(f"these imports form a cycle: {cycle}", span)
        if len(chain) > MAX_IMPORT_DEPTH:
            raise Error(f"imports are nested more than {MAX_IMPORT_DEPTH} deep", span)
        if real not in self._files:
            self._files[real] = self._load(file, span, [*chain, real])
        imported = self._files[real]
        self.broken |= imported.broken
        self.has_failed_import |= imported.has_failed_import
        for name, declared in imported.declared.items():
            other = self.declared.setdefault(name, declared)
            if other.function is not declared.function:
                place = f"{other.span.file}, line {other.span.line}"
                raise Error(f"this brings in a second `{name}`; the first is in {place}", span)
            if declared.barrier is not None:
                self.declared[name] = declared

    def _load(self, file: str, span: Span, chain: Sequence[str]) -> Catalogue:
        # Errors quote the lines of an imported file, so a model may not name just any file.
        if not chain[-1].lower().endswith(".ddm"):
            raise Error("only a `.ddm` file can be imported", span, 'for data, write `data "file"`')
        if os.path.exists(file) and not os.path.isfile(file):
            raise Error(f"`{file}` is not a file", span)
        try:
            raw = read_bytes(file, MAX_IMPORT_BYTES)
        except Error as error:
            raise Error(error.diagnostics[0].message, span, error.diagnostics[0].help) from None
        self.imports[os.path.abspath(file)] = hashlib.sha256(raw).hexdigest()
        program, diagnostics, lost_names = recover(decode(raw, file), file)
        self._diagnostics += diagnostics
        inner = Catalogue(self._diagnostics)
        inner.imports, inner._files, inner.broken = self.imports, self._files, set(lost_names)
        inner.read(program.statements, chain)
        return inner
