"""Every format and every kind of Python data gives the same numbers, or says what is wrong."""

import datetime
import gzip
import pickle
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import scipy.io
from scipy import sparse

import ddm
from ddm.runtime.io import text as text_files
from tests.data.reading import read, saved

NUMBERS = {"x": [1.5, -0.25, 3.0], "y": [2, 4000, 0]}
FRAME = pd.DataFrame({"name": list("abc"), **NUMBERS})
MATRIX = np.array([[1.5, 0], [0.1, 4]])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


NAMED = {
    "t.json": lambda path: path.write_text('{"x": [1.5, -0.25, 3], "y": [2, 4e3, false], "z": ""}'),
    "records.json": lambda path: FRAME.to_json(path, orient="records"),
    "split.json": lambda path: FRAME.to_json(path, orient="split"),
    "columns.json": FRAME.to_json,
    "t.xlsx": lambda path: FRAME.to_excel(path, startrow=2, startcol=1),
    "t.npz": lambda path: np.savez_compressed(path, names=np.array([{}]), **NUMBERS),
    "records.npy": lambda path: np.save(path, FRAME[["x", "y"]].to_records()),
    "t.mat": lambda path: scipy.io.savemat(path, {"note": "text", **NUMBERS}),
    "struct.mat": lambda path: scipy.io.savemat(path, {"s": NUMBERS}, oned_as="column"),
    "t.parquet": FRAME.to_parquet,
    "t.tsv": lambda path: FRAME.to_csv(path, sep="\t"),
}
WHOLE = {
    "a.json": lambda path: path.write_text(str(MATRIX.tolist())),
    "a.npy": lambda path: np.save(path, MATRIX),
    "a.npz": lambda path: np.savez(path, MATRIX),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csc_array(MATRIX)),
    "a.mat": lambda path: scipy.io.savemat(path, {"M": sparse.csc_array(MATRIX)}),
    "dense.mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
    "sparse.mtx": lambda path: scipy.io.mmwrite(path, sparse.coo_array(MATRIX)),
    "a.xlsx": lambda path: pd.DataFrame(MATRIX).to_excel(path),
    "a.parquet": lambda path: pd.DataFrame(MATRIX, ["u", "v"], ["a", "b"]).to_parquet(path),
    "a.txt": lambda path: np.savetxt(path, MATRIX),
}


@pytest.mark.parametrize("name", NAMED)
def test_files_of_named_arrays(tmp_path, name):
    NAMED[name](tmp_path / name)
    assert read(tmp_path / name) == NUMBERS


@pytest.mark.parametrize("name", WHOLE)
def test_files_of_one_array(tmp_path, name):
    WHOLE[name](tmp_path / name)
    assert read({"A": tmp_path / name}, {"A": 2}) == {"A": MATRIX.tolist()}


@pytest.mark.parametrize(
    "name", [name for name in NAMED | WHOLE if name[-3:] not in ("tsv", "txt")]
)
def test_a_file_cut_short_is_refused(tmp_path, name):
    path = tmp_path / name
    (NAMED | WHOLE)[name](path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ddm.Error, match=name):
        read(path) if name in NAMED else read({"A": path}, {"A": 2})


@pytest.mark.parametrize(
    "source",
    [
        NUMBERS,
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.set_index("y"),
        pl.DataFrame({"name": list("abc"), **NUMBERS}),
        {"x": FRAME["x"], "y": pl.Series(NUMBERS["y"]), "unused": "anything"},
        {"x": FRAME[["x"]], "y": sparse.csr_matrix([NUMBERS["y"]])},
        [{"x": [0, 0, 0], "y": (2, 4000, False)}, {"x": [Decimal("1.5"), -0.25, 3]}],
    ],
)
def test_python_data(source):
    assert read(source) == NUMBERS


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ([1, None], r"at \[1\]: a number is missing"),
        (np.ma.array([1, 2], mask=[0, 1]), r"at \[1\]: a number is missing"),
        (sparse.csr_array([[0, 1], [np.nan, 0]]), r"at \[1, 0\]: a number is missing"),
        (pd.array([1, None], dtype="Int64"), r"at \[1\]: a number is missing"),
        ([1, "2"], r"at \[1\]: expected a number, found the text `2`"),
        ([[1, 2], [3]], r"\[0\] has length 2, but \[1\] has length 1"),
        ([1j], "complex"),
        ([10**400], "too large"),
        (np.array(["2024-01-01"], dtype="datetime64[ns]"), "dates"),
        ("x.csv", "pathlib.Path"),
    ],
)
def test_bad_python_data(x, cause):
    with pytest.raises(ddm.Error, match=cause):
        read({"x": x}, {"x": 1})


@pytest.mark.parametrize("library", [pd, pl])
def test_a_gap_in_a_frame(library):
    frame = library.DataFrame({"x": [1.0, None, 3.0], "y": [4, 5, 6]})
    with pytest.raises(ddm.Error, match="row 2, column `x`: a number is missing"):
        read(frame)
    assert read(frame, missing="drop") == {"x": [1, 3], "y": [4, 6]}


def test_a_slip_in_a_key_is_refused():
    with pytest.raises(ddm.Error, match="did you mean `budget`"):
        read({"x": [1], "budgett": 2}, {"x": 1, "budget": 0})


def test_sheets(tmp_path):
    path = workbook(
        tmp_path / "b.xlsx",
        Notes=[["Read me"]],
        Old=[["x", "y"], [1, 2]],
        New=[["Title"], [], ["x", "y", None, "note"], [0.1, "1,5", None, datetime.date.max]],
    )
    with pytest.raises(ddm.Error, match="--sheet"):
        read(path)
    assert read(path, sheet="Old") == {"x": [1], "y": [2]}
    assert read(f"{path}#new") == {"x": [0.1], "y": [1.5]}
    with pytest.raises(ddm.Error, match="the sheets are `Sheet`, `Notes`, `Old`, `New`"):
        read(path, sheet="Nope")


@pytest.mark.parametrize("cell", [None, "#DIV/0!", "=1+1", "1,234", datetime.date(2024, 1, 2)])
def test_a_sheet_guesses_no_number(tmp_path, cell):
    path = workbook(tmp_path / "b.xlsx", Data=[["x", "y"], [0.5, 2], [3, cell]])
    with pytest.raises(ddm.Error, match="sheet `Data`, row 3, column `y`"):
        read(path)


MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("x.json", '{"x": [1,]}', "x.json:1:"),
        ("x.json", '{"x": [1, NaN]}', r"`x`, at \[1\]: a number is missing"),
        ("x.json", '{"x": 1, "x": 2}', "occurs twice"),
        ("x.json", '{"x": 1e999}', "too large"),
        ("x.json", "[" * 100_000, "nested too deeply"),
        ("x.json", '[{"x": 1}, {}]', "row 2, column `x`"),
        ("x.mtx", MARKET + "1 1 1\n1 1 1,5\n", "line 3"),
        ("x.mtx", MARKET + "99999999999 1 1\n1 1 1\n", "stated size"),
        ("x.xls", b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ("x.csv", b"PK\x03\x04", "zip archive"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files(tmp_path, name, content, cause):
    with pytest.raises(ddm.Error, match=cause):
        read(saved(tmp_path, content, name), {"x": 1})


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_no_pickle_is_loaded(tmp_path):
    trap = LeavesAMark(tmp_path / "mark")
    np.save(tmp_path / "x.npy", np.array([trap]))
    np.savez(tmp_path / "x.npz", x=np.array([trap]))
    saved(tmp_path, pickle.dumps(trap), "x.pkl")
    for name in ("x.npy", "x.npz", "x.pkl"):
        with pytest.raises(ddm.Error, match=r"(?i)pickle"):
            read(tmp_path / name, {"x": 1})
    assert not trap.path.exists()


def test_what_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "ALWAYS_UNPACKED_BYTES", 1000)
    zeros = np.zeros(1_000_000)
    saved(tmp_path, gzip.compress(b"x\n" + b"0\n" * len(zeros)), "x.csv.gz")
    np.savez_compressed(tmp_path / "x.npz", x=zeros)
    scipy.io.savemat(tmp_path / "x.mat", {"x": zeros}, do_compression=True)
    pd.DataFrame({"x": zeros}).to_parquet(tmp_path / "x.parquet")
    for name in ("x.csv.gz", "x.npz", "x.mat", "x.parquet"):
        with pytest.raises(ddm.Error, match="unpacks to more than"):
            read(tmp_path / name, {"x": 1})
