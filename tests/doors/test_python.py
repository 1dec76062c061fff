import math
import pickle
from pathlib import Path

import cvxpy
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ddm
from ddm.runtime import settings
from tests.doors.conftest import ROOT, SPLIT, TOL


def test_the_public_names():
    assert ddm.__all__ == ["Data", "Error", "Model", "Result", "Status", "compile", "load"]
    assert all(getattr(ddm, name).__name__ == name for name in ddm.__all__)
    public = [name for name in dir(ddm.compile(SPLIT)) if not name.startswith("_")]
    assert public == ["oracles", "solve", "sweep"]


def test_load_finds_its_data_from_any_folder(folder, monkeypatch):
    model = ddm.load("probit_vote.ddm")
    monkeypatch.chdir(folder.parent)
    result = pickle.loads(pickle.dumps(model)).solve()
    assert result.status == "optimal" and result.status is ddm.Status.OPTIMAL
    assert result.objective == pytest.approx(212.846666651, rel=1e-6)
    assert model.oracles["loss"].derivatives(np.zeros(1))[0] == pytest.approx(math.log(2))


def test_the_default_file_is_not_needed_when_all_is_given(folder):
    model, survey = ddm.load("probit_vote.ddm"), pd.read_csv("anes96.csv")
    Path("anes96.csv").unlink()
    assert model.solve(survey).objective == pytest.approx(212.846666651, rel=1e-6)
    with pytest.raises(ddm.Error, match="no such file"):
        model.solve(survey.drop(columns="age"))


def test_a_column_that_a_new_table_lacks_is_noted(folder):
    model, survey = ddm.load("probit_vote.ddm"), pd.read_csv("anes96.csv")
    (note,) = model.solve(survey.drop(columns="age")).notes
    assert note == "`age` is not in the frame, so it comes from anes96.csv"
    assert model.solve({"age": survey["age"]}).notes == ()


def test_sparse_data_and_sizes():
    model = ddm.compile("param A[m, n]\nvar x[n]\nminimize sum(x)\nsubject to\n A @ x >= 1")
    assert model.solve({"A": 2 * sparse.eye(6, format="dia")}).objective == pytest.approx(3)
    with pytest.raises(ddm.Error):
        model.solve({"A": np.eye(2), "n": 3})


def test_a_callback_stops_the_solve():
    seen = []
    result = ddm.compile(SPLIT).solve(callback=lambda at: seen.append(at) or len(seen) == 2)
    assert (result.status, len(seen)) == ("interrupted", 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ddm.load(SPLIT), "ddm.compile"),
        (lambda: ddm.compile(Path("m.ddm")), "ddm.load"),
        (lambda: ddm.compile(SPLIT).solve({"totals": 1}), "did you mean `total`"),
        (lambda: ddm.compile(SPLIT).solve({"Z": 1}), "names none"),
        (lambda: ddm.compile(SPLIT).solve(np.ones(2)), "must be a dict"),
        (lambda: ddm.compile(SPLIT).solve(toll=1), "did you mean `tol`"),
    ],
)
def test_misuse_is_an_error(call, cause):
    with pytest.raises(ddm.Error, match=cause):
        call()


def test_the_cache_sees_an_edit_of_an_import(folder, monkeypatch):
    Path("m.ddm").write_text('import "f.ddm"\nvar x\nminimize f(x)')
    for least in (1, 2):
        Path("f.ddm").write_text(f"function f(z) = z^2 + {least}")
        assert ddm.load("m.ddm").solve().objective == pytest.approx(least)
    monkeypatch.setattr("ddm.codegen.module.generate", pytest.fail)
    assert ddm.load("m.ddm").solve().objective == pytest.approx(2)


def test_a_function_is_derived_once_for_all_models(monkeypatch):
    ddm.compile("function f(z) = z^2 + 3\nvar x\nminimize f(x)")
    monkeypatch.setattr("ddm.codegen.oracle_cache.emit_oracle", lambda *_: 1 / 0)
    model = ddm.compile("var y >= 1\nfunction f(z) = z^2 + 3\nminimize f(y)")
    assert model.solve().objective == pytest.approx(4)
    with pytest.raises(ZeroDivisionError):
        ddm.compile("function f(z) = z^2 + 3 for z > 1\nvar x\nminimize f(x)")


TYPED = (
    "param lambda = 2\nvar np, café\nminimize\t(np\u00a0− lambda)^2 + 3 × café\n"
    "subject to\n  α: 1 ≤ café\n  np ≥ 3 + 0 * norm([[lambda]], “fro”)\n"
)


@pytest.mark.parametrize(
    "raw",
    [
        TYPED.encode("utf-8-sig"),
        TYPED.replace("\n", "\r\n").encode("utf-16"),
        TYPED.replace("\n", "\r").encode(),
        TYPED.translate(str.maketrans({"−": "-", "≤": "<=", "≥": ">=", "α": "a"})).encode("cp1252"),
    ],
    ids=["mark", "utf-16", "cr", "cp1252"],
)
def test_models_as_typed(tmp_path, raw):
    (tmp_path / "m.ddm").write_bytes(raw)
    result = ddm.load(tmp_path / "m.ddm").solve({"lambda": 1})
    assert result.variables == pytest.approx({"np": 3, "café": 1}, rel=1e-4, abs=1e-4)


def test_a_result_as_a_frame():
    result = ddm.compile(SPLIT).solve(tol=TOL)
    frame = result.to_frame()
    assert frame["name"].tolist() == ["x", "x", "budget", "floor", "floor"]
    assert frame["index"].tolist() == [0, 1, None, 0, 1]
    assert frame["value"].tolist() == pytest.approx([2, 6, 0.5, 0, 0], rel=1e-4, abs=1e-4)
    assert result.to_frame("x")["x"].tolist() == result.variables["x"].tolist()


def test_the_example_notebook(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND")
    book = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    slip = nbformat.v4.new_code_cell("%%ddm\nminimize y", metadata={"tags": ["raises-exception"]})
    book.cells += [nbformat.v4.new_code_cell("probit"), slip]
    nbclient.NotebookClient(book, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    shown = [output for cell in book.cells for output in cell.get("outputs", ())]
    result, frame, status, plot, model = (each.data for each in shown if "data" in each)
    assert "<strong>optimal</strong>" in result["text/html"] and "modest" in frame["text/html"]
    assert "interrupted" in status["text/plain"] and "image/png" in plot
    assert "normcdf" in model["text/html"]
    assert shown[-1].traceback[0].startswith("error: `y`")


def test_cvxpy_shows_the_log_when_verbose(capsys):
    x = cvxpy.Variable()
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.exp(x) - x))
    for verbose in (True, False):
        solver = ddm.cvxpy.DDM(callback=lambda progress: settings.used("some_retry"))
        problem.solve(solver=solver, verbose=verbose)
        assert ("some retry" in capsys.readouterr().out) == verbose
