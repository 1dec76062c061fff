"""The options that several commands share, and the data that they describe."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ddm.errors import Error
from ddm.runtime.io.text import shown

if TYPE_CHECKING:
    from ddm.model import Model
    from ddm.runtime.io.data import Data

Command = TypeVar("Command", bound=Callable[..., Any])

# The readers say what is wrong with a path; this type only lets the shell complete one.
FILE = click.Path(readable=False)
SOLVE_OPTIONS = ("tol", "max_iterations", "time_limit", "method")


def _all(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _methods(context: click.Context, option: click.Parameter, start: str) -> list[str]:
    from ddm.runtime.methods import METHODS

    return [name for name in METHODS if name.startswith(start)]


encoding_option = click.option(
    "--encoding", metavar="NAME", help="Code page of text that is not Unicode, such as cp1250."
)

data_options = _all(
    click.option(
        "--data",
        "files",
        multiple=True,
        type=FILE,
        metavar="[NAME=]FILE",
        help="Give each column, key or array to the param of that name; "
        "with NAME=, the whole table to one param.",
    ),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Give a param a number or a JSON list.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADER",
        help="Take a param from the column with this header, or from the third with #3.",
    ),
    click.option("--sheet", metavar="NAME", help="Sheet of a workbook (or write FILE.xlsx#NAME)."),
    click.option("--delimiter", metavar="SIGN", help="What parts the cells: a sign, tab or space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark in tables."),
    click.option("--header-row", type=int, metavar="N", help="Row of the header; 0 for none."),
    click.option("--last-row", type=int, metavar="N", help="Last row of the data."),
    click.option(
        "--missing",
        metavar="drop|NUMBER",
        help="Leave out rows with a missing number, or fill the gaps.",
    ),
    encoding_option,
)

solve_options = _all(
    click.option("--tol", type=float, help="Relative tolerance.  [default: 1e-8]"),
    click.option("--max-iterations", type=int, metavar="N", help="Stop after N factorizations."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long."),
    click.option(
        "--method",
        metavar="NAME",
        shell_complete=_methods,
        help="Interior-point method.  [default: mehrotra]",
    ),
)


def take_solve_options(options: dict[str, Any]) -> dict[str, Any]:
    """Removes the solver's options, and checks them before any long work."""
    from ddm.runtime.options import Options

    chosen = {name: options.pop(name) for name in SOLVE_OPTIONS}
    Options.from_keywords(chosen)
    return chosen


def pairs(option: str, texts: Iterable[str], names: Collection[str]) -> dict[str, str]:
    from ddm.runtime.io.data.sources import refuse_unknown

    result = {}
    for text in texts:
        name, sign, value = text.partition("=")
        if not sign or not value.strip():
            raise Error(f"{option} takes a name, `=` and a value, not `{shown(text)}`")
        name = unicodedata.normalize("NFC", name.strip())
        refuse_unknown(name, names)
        result[name] = value
    return result


def settable(model: Model) -> list[str]:
    return [*(each.name for each in model._compiled.params), *model._compiled.sizes]


def parse_value(text: str, source: str) -> Any:
    """A number or a JSON list, in which `inf` and `.5` may be written as in a model."""
    from ddm.runtime.io.data import json_files

    plain = re.sub(r"\binf\b", "Infinity", text.replace("−", "-"), flags=re.IGNORECASE)
    plain = re.sub(r"(?<![0-9])\.(?=[0-9])", "0.", re.sub(r"(?<![\w.])\+", "", plain))
    try:
        return json_files.parse(re.sub(r"(?<=[0-9])\.(?![0-9])", ".0", plain), source)
    except Error:
        raise Error(
            f"{source}: `{shown(text)}` is not a number or a JSON list",
            help='write a number as 1234.5 or 1e-3, and a list in quotes, as "[1, 2, 3]"',
        ) from None


def data_from(
    model: Model,
    files: Iterable[str],
    settings: Iterable[str],
    columns: Iterable[str],
    missing: str | None,
    **reading: Any,
) -> Data:
    """The data that the options describe.

    Each `--data` overrides those before it, and `--set` overrides them all.
    """
    from ddm.runtime.io.data import Data
    from ddm.runtime.io.data.values import to_datum

    names = settable(model)
    sources: list[object] = []
    for text in files:
        if "=" in text and text.partition("=")[0].isidentifier() and not os.path.exists(text):
            sources += [{name: Path(file)} for name, file in pairs("--data", [text], names).items()]
        else:
            sources.append(text)
    for name, text in pairs("--set", settings, names).items():
        source = f"--set {name}"
        sources.append({name: to_datum(parse_value(text, source), source)})
    fill = missing if missing in (None, "drop") else parse_value(str(missing), "--missing")
    return Data(*sources, columns=pairs("--column", columns, names), missing=fill, **reading)
