"""Each model in wrong.txt is followed by the exact message that it gives."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from ddm.codegen.module import check
from tests.language.support import message

STORED = Path(__file__).with_name("wrong.txt").read_text(encoding="utf-8")
CASES = [case.rstrip("\n").split("\n---\n") for case in STORED.split("===\n")]
FIT = "param A[m, n], b[m] >= 0\nvar x[n]\nminimize norm(A @ x - b)"


def test_there_are_enough_cases():
    assert len(CASES) >= 40


@pytest.mark.parametrize(
    ("model", "expected"), CASES, ids=[m.replace("\n", "; ") for m, _ in CASES]
)
def test_message(model, expected):
    assert message(model) == expected


@pytest.mark.parametrize(
    ("data", "cause", "place"),
    [
        ({"A": np.ones((3, 2))}, "no data for `b`", "1:16"),
        ({"A": np.ones((2, 3)), "b": np.ones(3)}, "has 3 entries, but `m` is 2, from `A`", "1:16"),
        ({"A": np.ones((2, 2, 2)), "b": np.ones(2)}, "declared as a matrix", "1:7"),
        ({"A": np.ones((2, 2)), "b": [1, -4]}, "must be >= 0, but it is -4 at [1]", "1:21"),
        ({"A": np.ones((2, 2)), "b": [1, np.nan]}, "[1]", ""),
        ({"A": sparse.csr_array([[0, 1], [np.nan, 0]]), "b": [1, 1]}, "[1, 0]", ""),
        ({"A": np.ones((2, 2)), "b": [1, np.inf]}, "is infinite at", "3:10"),
    ],
)
def test_bad_data_is_named_with_its_place(data, cause, place):
    text = message(FIT, data)
    assert cause in text
    assert place in text


def test_a_failed_condition_names_the_cell(tmp_path):
    (tmp_path / "caps.csv").write_text("cap\n3\n-1\n")
    text = message("param cap[m] > 0\nvar x", tmp_path / "caps.csv")
    assert "caps.csv, row 3" in text


def test_sizes_with_different_names_wait_for_the_data():
    text = "param A[m, n]\nvar x[m]\nminimize norm(A @ x)"
    assert check(text, "m.ddm") == []
    assert "n is not m" in check(text, "m.ddm", have_data=False)[0].message
    assert ":3:15" in message(text, {"A": np.ones((2, 3))})


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("x * log(w[0] * x) + y * log(w[1] * y)", "`y * log(w[1] * y)` needs w[1] > 0"),
        ("x * log(c * x) + y * log(k1 * y)", "`y * log(k1 * y)` needs k1 > 0"),
        ("sqrt(c - 3 + x^2)", "needs (c - 3) > 0"),
        ("x * exp(c * x)", "with c = 5/2, its second derivative is -0.1026 at x = -1"),
        ("tanh(x - 2 * y)", "concave `for (x - 2 * y) >= 0`"),
        ("cos(c^x)", "at (log(c) * x) = "),
        ("x^2 if x < c else x", "jumps from 6.25 to 2.5 at x = c"),
        ("cosh(abs(x) - y)", "`cosh` both falls and rises"),
    ],
)
def test_an_unnamed_function_is_spoken_of_in_its_authors_words(objective, words):
    declarations = "param w = [1, -2]\nparam c = 2\nparam k1 = -1\nvar x, y"
    assert words in message(f"{declarations}\nminimize {objective}")
