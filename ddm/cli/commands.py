"""`ddm run`, `compile`, `check`, `explain` and `verify`. Each returns its exit status."""

from __future__ import annotations

import json
import time
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ddm import __version__
from ddm.cli import options as shared
from ddm.cli.terminal import activity, iteration_table, show, show_source
from ddm.errors import Error, printable
from ddm.runtime.interrupts import never_lost
from ddm.runtime.io import saving
from ddm.runtime.io.text import read_text, suffix_of

if TYPE_CHECKING:
    from ddm.model import Model
    from ddm.runtime.options import Options
    from ddm.runtime.problem import Instance
    from ddm.runtime.result import Result

_NOT_MODELS = (".csv", ".tsv", ".json", ".xlsx", ".npy", ".npz", ".parquet", ".mtx", ".py")


class InterruptedSolve(BaseException):
    """Ctrl-C has become a solve's verdict. Being no `Exception`, this passes `never_lost`."""


class Subject(NamedTuple):
    """A model with its data, or a problem file, before any data is read."""

    file: str
    model: Model | None = None
    data: object = None

    def inputs(self) -> list[str]:
        return self.model._inputs(self.data) if self.model else [self.file]

    def instance(self) -> Instance:
        from ddm.runtime.io.formats import read_problem

        return self.model._instance(self.data) if self.model else read_problem(self.file)

    def solve(self, options: Options) -> tuple[Instance, Result]:
        from ddm.runtime.solve import solve

        if self.model:
            return self.model._solve(self.data, options)
        start = time.perf_counter()
        with never_lost():
            instance = self.instance()
        loading = time.perf_counter() - start
        return instance, solve(instance, options).with_seconds(load=loading)


def model_text(file: str, encoding: str | None) -> str:
    from ddm.model import read_model
    from ddm.runtime.io.formats import is_problem_file

    if is_problem_file(file) or suffix_of(file) in _NOT_MODELS:
        raise Error(
            f"`{file}` is not a model", help="name a .ddm file here; data files go after --data"
        )
    return read_model(file, encoding)


def open_model(file: str, encoding: str | None, quiet: bool = False) -> Model:
    from ddm.model import build

    with activity("Compiling", quiet):
        return build(model_text(file, encoding), file)


def _subject(file: str, options: dict[str, Any], quiet: bool = False) -> Subject:
    from ddm.runtime.io.formats import is_problem_file

    if is_problem_file(file):
        if options["files"] or options["settings"] or options["columns"]:
            raise Error(f"`{file}` has no params, so it takes no --data, --set or --column")
        return Subject(file)
    model = open_model(file, options["encoding"], quiet)
    return Subject(file, model, shared.data_from(model, **options))


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
@click.option("-o", "--output", type=shared.FILE, help="Save the result as .json, .csv or .npz.")
@click.option("--report", type=shared.FILE, help="Write a self-contained .html page.")
@shared.solve_options
@shared.data_options
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
@click.option("-v", "--verbose", is_flag=True, help="Show each iteration and the solver's log.")
def run(
    file: str,
    as_json: bool,
    output: str | None,
    report: str | None,
    quiet: bool,
    verbose: bool,
    **options: Any,
) -> int:
    """Solve a model or a problem file.

    FILE is a .ddm model, or a .cbf, .mps, .qps, .dat-s or SeDuMi .mat file, gzipped or not.

    \b
    Examples:
      ddm run examples/probit_vote.ddm
      ddm run model.ddm --data survey.csv --data A=matrix.npy --set budget=10
      ddm run model.ddm -o result.json --report report.html
      ddm run afiro.mps.gz --json
    """
    from ddm import answer
    from ddm.runtime.options import Options

    chosen = shared.take_solve_options(options)
    subject = _subject(file, options, quiet)
    if output is not None:
        saving.check_output(output, subject.inputs(), saving.RESULT_SUFFIXES)
    if report is not None:
        saving.check_output(report, subject.inputs(), [".html", ".htm"])
    with iteration_table(quiet, verbose) as callback:
        instance, result = subject.solve(Options.from_keywords({**chosen, "callback": callback}))
    # The answer is shown even if it cannot be saved, and saved even if it cannot be shown.
    try:
        show(result.to_json() if as_json else answer.as_text(result, verbose))
    finally:
        if output is not None:
            saving.save_result(output, result.to_dict())
    if report is not None:
        from ddm.report.page import render

        with activity("Writing the report", quiet):
            text = subject.model._text if subject.model else None
            saving.write_text(report, render(file, text, instance, result, __version__))
    if result.status == "interrupted":
        raise InterruptedSolve
    return int(result.status != "optimal")


@click.command()
@click.argument("model", type=shared.FILE)
@click.option("-o", "--output", type=shared.FILE, help="The .py file.  [default: standard output]")
@shared.encoding_option
def compile(model: str, output: str | None, encoding: str | None) -> None:
    """Write a model as a Python module that needs neither sympy nor lark.

    \b
    Example:
      ddm compile model.ddm -o model.py
      python -c "import model; print(model.solve({'budget': 10}).objective)"
    """
    from ddm.codegen.module import generate

    compiled = open_model(model, encoding)
    if output is None:
        show_source(compiled._module.source)
    else:
        saving.check_output(output, compiled._inputs(), [".py"])
        saving.write_text(output, generate(compiled._text, model, output).source)


@click.command()
@click.argument("model", type=shared.FILE)
@shared.data_options
def check(model: str, **options: Any) -> None:
    """Report every error that can be found without solving.

    The data is checked too, if the model or the options give any.

    \b
    Examples:
      ddm check model.ddm
      ddm check model.ddm --data survey.csv
    """
    from ddm.runtime.io.data.sources import collect

    subject = _subject(model, options)
    compiled = subject.model
    if compiled is not None and not (options["files"] or compiled._compiled.data_files):
        given = collect(compiled._compiled, subject.data, ".")
        if missing := compiled._compiled.missing(given):
            from ddm.codegen import module

            if diagnostics := module.check(compiled._text, model, have_data=False):
                raise Error.several(diagnostics)
            show(printable(f"{model}: no errors; not checked with data for {', '.join(missing)}"))
            return
    # A file of functions alone is for importing, and has nothing to bind.
    if compiled is None or compiled._compiled.variables:
        subject.instance()
    show(printable(f"{model}: no errors"))


@click.command()
@click.argument("model", type=shared.FILE)
@click.argument("function", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--latex", is_flag=True, help="Print LaTeX.")
@click.option("--plot", type=shared.FILE, help="Draw the functions in a .png, .svg or .pdf file.")
@shared.encoding_option
def explain(
    model: str,
    function: str | None,
    as_json: bool,
    latex: bool,
    plot: str | None,
    encoding: str | None,
) -> None:
    """Show what was derived for each function: domain, curvature, barrier and conjugate.

    \b
    Examples:
      ddm explain examples/probit_vote.ddm
      ddm explain examples/probit_vote.ddm loss --plot loss.png
    """
    from ddm import explain as explaining

    if as_json and latex:
        raise Error("choose one of --json and --latex")
    if plot is not None:
        saving.check_output(plot, [model], [".png", ".svg", ".pdf"])
    with activity("Analysing", quiet=False):
        explanations = explaining.explain_model(model_text(model, encoding), model, function)
    if plot is not None:
        explaining.plot(explanations, plot)
    if as_json:
        show(json.dumps(explaining.as_json(explanations), allow_nan=False, indent=2))
    else:
        show((explaining.as_latex if latex else explaining.as_text)(explanations).rstrip("\n"))


@click.command()
@click.argument("file", type=shared.FILE)
@click.argument("result", type=shared.FILE, metavar="RESULT.json")
@shared.data_options
def verify(file: str, result: str, **options: Any) -> int:
    """Check a saved answer or certificate against the model and its data.

    Give the same data options as to `ddm run`. The exit status is 1 if the result is false or
    cannot be confirmed, and else 0. A status such as `time_limit` claims nothing, so it leaves
    nothing to verify. The solver runs only for a certificate that another release lowered.

    \b
    Example:
      ddm run model.ddm --set budget=10 -o result.json
      ddm verify model.ddm result.json --set budget=10
    """
    from ddm.runtime.io.data import json_files
    from ddm.runtime.result import Status
    from ddm.runtime.verify import verify as verify_result

    if suffix_of(result) in (".csv", ".npz"):
        raise Error(f"`{result}` holds no certificate", help="save the result as .json")
    saved = json_files.parse(read_text(result), result)
    verification = verify_result(_subject(file, options).instance(), saved)
    if not verification.accepted:
        verdict = "not verified"
    elif Status(saved["status"]).is_claim:
        verdict = "verified"
    else:
        verdict = f"nothing to verify: the status `{saved['status']}` makes no claim"
    show(printable("\n  ".join([f"{result}: {verdict}", *verification.findings])))
    return int(not verification.accepted)
