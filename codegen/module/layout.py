"""The parts of a compiled module, in order: imports, oracles, `build`, and the entry points."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from ddm.codegen import ABI_IMPORT
from ddm.codegen.module.code import Identifiers, call, enclosed, tuple_of
from ddm.codegen.module.parts import SHARED, build_source
from ddm.codegen.module.steps import Steps
from ddm.dsl import checked
from ddm.dsl.catalogue import Declared
from ddm.dsl.terms import Symbol
from ddm.dsl.usage import functions_by_name
from ddm.errors import Diagnostic, Error, Span

_HEADER = '''"""A convex model, compiled by ddm.

    solve(data, **options)   solves it; `data` maps the names of params to arrays of any size
    instance(data)           gives the problem in Domain-Driven form, without solving it
    oracles                  has each function's derivatives, barrier and conjugate

`build` states the model. Each `at` is a line and two columns of the model, for messages.
"""'''
_IMPORTS = ("from math import inf", ABI_IMPORT)
# What `build` itself calls. It may hide any other global name.
_RESERVED = ("model", "v1", "inf", "slice", SHARED)


class OracleText(NamedTuple):
    name: str
    identifier: str
    declared: Declared
    imports: Sequence[str]
    text: str


def oracle_sources(
    model: checked.CheckedModel, only_barriers: bool = False
) -> tuple[list[OracleText], list[Diagnostic]]:
    """The source of each oracle that a model needs, and the faults in deriving them.

    Of a model with errors, only the user's own barriers are built, to check them too.
    """
    only_barriers |= bool(model.diagnostics)
    functions = model.functions if only_barriers else functions_by_name(model)
    identifiers = Identifiers(())
    oracles, diagnostics = [], []
    for name, declared in functions.items():
        if only_barriers and declared.barrier is None:
            continue
        from ddm.codegen.oracle_cache import cached_oracle

        identifier = f"{identifiers.of(name, name)}_oracle"
        try:
            source = cached_oracle(
                declared.function, identifier, declared.barrier, declared.earlier or {}
            )
        except Error as error:
            diagnostics += [
                each if each.span else Diagnostic(each.message, declared.span, each.help)
                for each in error.diagnostics
            ]
        else:
            oracles.append(OracleText(name, identifier, declared, source.imports, source.text))
    return oracles, diagnostics


def module_source(
    model: checked.CheckedModel, oracles: Sequence[OracleText], saved_as: str | None
) -> str:
    imports = {*_IMPORTS, *(line for oracle in oracles for line in oracle.imports)}
    table = [f"{oracle.name!r}: {oracle.identifier}" for oracle in oracles]
    sections = [
        _HEADER + "\n\n" + "\n".join(sorted(imports, key=lambda line: ("ddm." in line, line))),
        *(oracle.text.strip() for oracle in oracles),
        enclosed("oracles = {", table, "}"),
        _build(model, oracles),
        _entry_points(model, saved_as),
    ]
    return "\n\n\n".join(sections) + "\n"


def _build(model: checked.CheckedModel, oracles: Sequence[OracleText]) -> str:
    identifiers = Identifiers((*_RESERVED, "oracles"))
    names = {oracle.declared: identifiers.of(oracle.declared, oracle.name) for oracle in oracles}
    steps = Steps(identifiers, names)
    for oracle in oracles:
        f = oracle.declared.function
        directions = f.monotonicity, f.monotonicity_on_nonnegative, f.monotonicity_on_nonpositive
        label = f.text if oracle.declared.origin == "inline" else oracle.name
        parts = repr(label), f"oracles[{oracle.name!r}]", f"sign={f.sign!r}"
        function = call("v1.Function", *parts, f"monotonicity={directions!r}")
        steps.lines.append(f"{names[oracle.declared]} = {function}")
    for step in model.steps:
        steps.add(step)
    return build_source(steps.lines)


def _span(span: Span) -> str:
    parts = ["FILE", *map(repr, span[1:])]
    return call("v1.Span", *parts)


def _seen_from(file: str, module: str | None) -> str:
    """The model's folder as a path from the module's, which is the same unless one is given."""
    if module is None:
        return "."
    folder = os.path.dirname(os.path.abspath(file))
    try:
        return PurePath(
            os.path.relpath(folder, os.path.dirname(os.path.abspath(module)))
        ).as_posix()
    except ValueError:
        # On Windows there is no relative path between two drives.
        return folder


def _entry_points(model: checked.CheckedModel, saved_as: str | None) -> str:
    params = [step for step in model.steps if isinstance(step, checked.Param)]
    variables = [step.symbol for step in model.steps if isinstance(step, checked.Variable)]
    constraints = [step.name for step in model.steps if isinstance(step, checked.Constraint)]
    sizes = {n.name: None for each in params for n in each.lengths if isinstance(n, Symbol)}
    described = [
        call(
            "v1.Param",
            repr(each.symbol.name),
            repr(each.lengths_as_typed),
            repr(each.default is not None),
            _span(each.symbol.span),
        )
        for each in params
    ]
    files = [call("v1.DataFile", repr(each.value), _span(each.span)) for each in model.data_files]
    compiled = call(
        "MODEL = v1.Compiled",
        "file=FILE",
        "module=globals().get('__file__', '')",
        f"folder={_seen_from(model.file, saved_as)!r}",
        "build=build",
        f"params={tuple_of(described)}",
        f"sizes={tuple_of([repr(name) for name in sizes])}",
        f"data_files={tuple_of(files)}",
        f"variables={tuple_of([repr(each.name) for each in variables])}",
        f"constraints={tuple_of([repr(name) for name in constraints if name is not None])}",
    )
    return f"FILE = {model.file!r}\n{compiled}\ninstance = MODEL.instance\nsolve = MODEL.solve"
