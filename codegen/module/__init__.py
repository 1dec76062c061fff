"""A model's text or syntax tree goes in; the source of a Python module that solves it comes out.

The same text gives the same bytes. The user's words reach the module only as checked
identifiers and as `repr` strings.

A front end may build a `Program` itself. Its spans need name only a file; the line and text that it
gives them appear in messages, and in the labels of constraints without a name.
"""

from __future__ import annotations

from typing import NamedTuple

from ddm.codegen.module.layout import module_source, oracle_sources
from ddm.dsl.checker import check_model, in_order
from ddm.errors import Diagnostic, Error
from ddm.grammar.tree import Program
from ddm.runtime.modelling.collector import seldom_collecting


class Generated(NamedTuple):
    """A module's source.

    `imports` has the absolute path and the SHA-256 digest of each imported file.
    """

    source: str
    imports: tuple[tuple[str, str], ...]


@seldom_collecting()
def generate(source: str | Program, file: str, saved_as: str | None = None) -> Generated:
    """The module that solves a model.

    `saved_as` is the module's future path, from which it will find the model's data files.
    """
    model = check_model(source, file)
    oracles, diagnostics = oracle_sources(model)
    if diagnostics or model.diagnostics:
        raise Error.several(list(in_order([*model.diagnostics, *diagnostics], file)))
    return Generated(module_source(model, oracles, saved_as), model.imports)


@seldom_collecting()
def check(source: str | Program, file: str, *, have_data: bool = True) -> list[Diagnostic]:
    """The faults in a model. Without data, two sizes with different names are taken to differ."""
    model = check_model(source, file)
    barriers = oracle_sources(model, only_barriers=True)[1]
    return list(in_order([*model.diagnostics, *barriers, *model.doubts * (not have_data)], file))
