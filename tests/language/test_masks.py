"""Boolean data as an index is a mask, as in NumPy, and in arithmetic it counts as 0 and 1."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import io, sparse

import ddm
from tests.language.support import compiled, instance, message, solved

KNOWN = [False, True, True, False, True]
PICK = "param known[n]\nvar x[n]\nminimize sum(x[known])"


def picked(data, text=PICK):
    """The weight of each variable in the objective."""
    return instance(text, data).problem.c.tolist()


@pytest.mark.parametrize(
    "data",
    [
        {"known": KNOWN},
        {"known": np.array(KNOWN)},
        {"known": np.array(KNOWN, dtype=object)},
        {"known": np.array([KNOWN]).T},
        {"known": pd.Series(KNOWN, dtype="boolean")},
        {"known": pl.Series(KNOWN)},
        {"known": sparse.csr_array([KNOWN])},
        pd.DataFrame({"known": KNOWN}),
        pl.DataFrame({"known": KNOWN}),
        ddm.Data({"known": [None, *KNOWN[1:]]}, missing=0),
    ],
    ids=range(10),
)
def test_booleans_in_memory_are_a_mask(data):
    assert picked(data) == KNOWN


WRITERS = {
    "csv": lambda path: pd.DataFrame({"known": KNOWN}).to_csv(path, index=False),
    "xlsx": lambda path: pd.DataFrame({"known": KNOWN}).to_excel(path, index=False),
    "parquet": lambda path: pd.DataFrame({"known": KNOWN}).to_parquet(path),
    "json": lambda path: path.write_text(json.dumps({"known": KNOWN})),
    "records.json": lambda path: path.write_text(json.dumps([{"known": k} for k in KNOWN])),
    "npz": lambda path: np.savez(path, known=KNOWN),
    "mat": lambda path: io.savemat(path, {"known": np.array(KNOWN)}),
    "struct.mat": lambda path: io.savemat(path, {"data": {"known": np.array(KNOWN)}}),
    "sparse.mat": lambda path: io.savemat(path, {"known": sparse.csc_array([KNOWN])}),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_booleans_in_a_file_are_a_mask(suffix, tmp_path):
    WRITERS[suffix](path := tmp_path / f"data.{suffix}")
    assert picked(path) == KNOWN


@pytest.mark.parametrize("rows", [3, 60_000])
def test_a_whole_table_of_booleans_is_a_mask(rows, tmp_path):
    known = np.random.default_rng(0).random((rows, 3)) < 0.5
    pd.DataFrame(known, columns=list("abc")).to_csv(path := tmp_path / "known.csv", index=False)
    text = "param known[m, n]\nvar X[m, n]\nminimize sum(X[known])"
    assert picked({"known": path}, text) == known.ravel().tolist()


def test_a_scenario_may_give_a_mask():
    model = compiled("param known[n]\nvar x[n] >= arange(n)\nminimize sum(x[known]) + sum(x)")
    rows = model.sweep(scenarios=[{"known": KNOWN}])
    assert [row["objective"] for row in rows] == pytest.approx([17])


@pytest.mark.parametrize("numbers", [[0, 1, 1, 0, 1], [False, 1, True, 0, 1.0]])
def test_the_numbers_0_and_1_are_indices(numbers):
    assert picked({"known": numbers}) == [2, 3, 0, 0, 0]


M = np.array([[1, 0, 1], [0, 0, 1], [1, 1, 0]], dtype=bool)
MOVES = {
    "X[M]": lambda X: X[M],
    "X[M.T]": lambda X: X[M.T],
    "X[M[::-1]]": lambda X: X[M[::-1]],
    "X[M[0]]": lambda X: X[M[0]],
    "X[1:, M[:, 0]]": lambda X: X[1:, M[:, 0]],
    "X[M[0], M[2]]": lambda X: X[M[0], M[2]],
    "X[None, M[0], 1]": lambda X: X[None, M[0], 1],
    "X[diag(M)]": lambda X: X[np.diag(M)],
    "X[named]": lambda X: X[M[2]],
    "X[default]": lambda X: X[M[1]],
    "X[M[M[0]][1]]": lambda X: X[M[2]],
    "X[[M[0, 0], M[1, 0], M[2, 1]]]": lambda X: X[[0, 2]],
    "X[vstack(M[1:], M[:1])]": lambda X: X[np.roll(M, -1, 0)],
    "reshape(X, -1)[reshape(M, -1)]": lambda X: X[M],
    "X[[M[i, 2 - i] for i in range(3)]]": lambda X: X[[0, 2]],
    "X[[M[0, i] if i > 0 else M[1, i] for i in range(3)]]": lambda X: X[[2]],
    "[sum(X[i, M[i]]) for i in range(3)]": lambda X: (X * M).sum(axis=1),
    "[X[i, M[0]] for i in range(3)]": lambda X: X[:, M[0]],
    "[sum(X[row]) for row in M]": lambda X: M @ X.sum(axis=1),
    "X[1 * M[0]]": lambda X: X[[1, 0, 1]],
    "X[hstack(M[0], 2)]": lambda X: X[[1, 0, 1, 2]],
    "(1 - M) * X + sum(M) * X - M @ X": lambda X: ~M * X + 5 * X - M @ X,
}


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
@pytest.mark.parametrize("expression", MOVES)
def test_a_mask_stays_one_while_it_is_only_moved(expression, kind):
    X = np.random.default_rng(0).random((3, 3))
    wanted = MOVES[expression](X).ravel()
    text = f"""param M[3, 3], w[k], default[3] = M[1]
        let named = M[2]
        var X[3, 3]
        minimize w @ reshape({expression}, -1)"""
    weights = np.arange(1.0, len(wanted) + 1)
    cost = instance(text, {"M": kind(M), "w": weights}).problem.c
    assert cost @ X.ravel() == pytest.approx(weights @ wanted)


def test_the_compiler_leaves_the_length_of_a_selection_to_the_data():
    text = "param known[5]\nvar x[5]\nminimize sum_squares(x)\nx[known] == [1, 2, 3]"
    assert solved(text, {"known": KNOWN}).variables["x"] == pytest.approx([0, 1, 2, 0, 3], abs=1e-6)


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ("known[1:]", "mask has shape [4], but it must match what it indexes, which has shape [5]"),
        ("known[0]", "a single true or false cannot be an index"),
    ],
)
def test_a_mask_that_does_not_fit_is_refused(index, words):
    found = message(PICK.replace("x[known]", f"x[{index}]"), {"known": KNOWN})
    assert words in found
    assert ":3:" in found
