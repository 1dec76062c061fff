import gzip
import math

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import ddm
from ddm.runtime.io.formats import read_problem
from ddm.runtime.solve import solve
from tests.formats import fuzz
from tests.formats.samples import (
    FIXED_MPS,
    FREE_MPS,
    FREE_MPS_OPTIMUM,
    QPS,
    SDPA,
    SEMIDEFINITE_CBF,
    cbf,
)

POWERS = "POWCONES\n1 2\n2\n1\n3\n\n"
OPTIMA = {
    "free.mps": (FREE_MPS, FREE_MPS_OPTIMUM),
    "fixed.mps": (FIXED_MPS, 6.0),
    "bowl.qps": (QPS, 3.0),
    "full.qps": (QPS.replace("QUADOBJ", "QMATRIX\n y x 1"), 3.0),
    "eigenvalue.dat-s": (SDPA, 3.0),
    "matrices.cbf": (SEMIDEFINITE_CBF, -1 + 3 + 5.0),
    "lorentz.cbf": (cbf("Q", 3, {1: 3, 2: 4}, 0), 5.0),
    "rotated.cbf": (cbf("QR", 3, {1: 2, 2: 4}, 0), 4.0),
    "exp.cbf": (cbf("EXP", 3, {1: 2, 2: 3}, 0), 2 * math.exp(1.5)),
    "dual_exp.cbf": (cbf("EXP*", 3, {1: 3, 2: -2}, 0), 2 * math.exp(-2.5)),
    "power.cbf": (cbf("@0:POW", 3, {0: 16, 1: 81}, 2, "MAX", POWERS), 2 * 27.0),
    "dual_power.cbf": (
        cbf("@0:POW*", 3, {0: 4, 1: 12}, 2, "MAX", POWERS.replace("POW", "POW*")),
        16.0,
    ),
    "long_power.cbf": (
        cbf("@0:POW", 5, {0: 16, 1: 81, 2: 25, 3: 24}, 4, "MAX", "POWCONES\n1 3\n3\n1\n1\n2\n\n"),
        18.0,
    ),
}
SAVED_AS = {
    "plain": ("", str.encode),
    "gzipped": (".gz", lambda text: gzip.compress(text.encode())),
    "windows": ("", lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")),
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("name", OPTIMA)
def test_optimum(name, form, tmp_path):
    (text, optimum), (suffix, save) = OPTIMA[name], SAVED_AS[form]
    path = tmp_path / (name + suffix)
    path.write_bytes(save(text))
    result = solve(read_problem(path))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))


def test_mps_names_and_prices(tmp_path):
    (tmp_path / "plan.mps").write_text(FREE_MPS)
    result = solve(read_problem(tmp_path / "plan.mps"))
    assert (result.variables["b"], result.duals["band"]) == pytest.approx((5, -1), abs=1e-6)


@pytest.mark.parametrize("name", ["A", "At"])
def test_sedumi(name, tmp_path):
    """A free, a nonnegative, a Lorentz, a rotated and a semidefinite part, each worth a digit."""
    c, A = np.zeros(12), np.zeros((7, 12))
    c[[0, 1, 2, 5, 8, 11]] = 1
    A[range(7), [0, 3, 4, 6, 7, 9, 1]] = 1
    b = [-1, 3, 4, 2, 4, 2, 0.5]
    K = {"f": 1, "l": 1, "q": [3], "r": [3], "s": [2]}
    matrix = sparse.csc_array(A if name == "A" else A.T)
    savemat(tmp_path / "p.mat", {name: matrix, "b": b, "c": c, "K": K})
    assert solve(read_problem(tmp_path / "p.mat")).objective == pytest.approx(-1 + 0.5 + 5 + 4 + 4)


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.mps", FREE_MPS.replace("b band 1", "b bond 1"), 14, "bond"),
        ("a.mps", FREE_MPS.replace("cap 6", "cap six"), 20, "expected a number"),
        ("a.mps", FREE_MPS.replace("FX bnd e 2", "BV bnd e"), 29, "integer"),
        ("a.mps", FREE_MPS.replace(" e gain", " m 'MARKER' 'INTORG'\n e gain"), 17, "integer"),
        ("a.mps", FREE_MPS.replace("ENDATA", ""), 31, "ENDATA"),
        ("a.dat-s", SDPA + "1 1 3 1 1.0\n", 12, "no row 3"),
        ("a.dat-s", SDPA + "0 1 2 1 5.0\n", 12, "already given on line 7"),
        ("a.cbf", SEMIDEFINITE_CBF + "\nINT\n1\n0\n", 52, "integer"),
        ("a.cbf", cbf("QQ", 3, {1: 3}, 0), 9, "QQ"),
    ],
)
def test_a_fault_has_its_line_and_cause(name, text, line, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(ddm.Error, match=cause) as caught:
        read_problem(tmp_path / name)
    assert caught.value.diagnostics[0].span.line == line


def test_a_quadratic_objective_must_be_convex(tmp_path):
    (tmp_path / "a.qps").write_text(QPS.replace("x y 1", "x y 3"))
    with pytest.raises(ddm.Error, match="convex"):
        read_problem(tmp_path / "a.qps")


@pytest.mark.parametrize("name", fuzz.SEEDS)
def test_any_input_gives_a_problem_or_an_error(name):
    rng = np.random.default_rng(0)
    read = [fuzz.check(name, fuzz.mutate(name, rng.bytes(1 + 3 * (k % 4)))) for k in range(400)]
    assert 0 < sum(read) < len(read)
