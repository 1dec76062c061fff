"""Models, modules and results that any release wrote still open, and mean what they meant."""

import json
import math
import runpy
from pathlib import Path

import pytest

import ddm
from ddm.cli.main import exit_status

RELEASES = sorted(Path(__file__).parent.glob("v*"))
OPTIMUM = math.log(2) - 3 * math.log(6) + 12 + math.e
# A gap of `tol` fixes the variables only to about its square root.
TOL = 1e-10
each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def assert_right(result):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMUM, rel=1e-6)
    assert result.variables["x"] == pytest.approx([2, 6], rel=1e-4)
    assert result.duals["budget"] == pytest.approx(-0.5, rel=1e-4)


def test_this_release_has_its_samples():
    assert f"v{ddm.__version__}" in [folder.name for folder in RELEASES]


@each_release
def test_a_stored_model(folder):
    assert_right(ddm.load(folder / "model.ddm").solve(tol=TOL))


@each_release
def test_a_stored_module(folder):
    assert_right(runpy.run_path(str(folder / "module.py"))["solve"](tol=TOL))


@each_release
def test_stored_results(folder):
    assert_right(ddm.Result.from_dict(json.loads((folder / "optimal.json").read_text())))
    verify = ["verify", str(folder / "model.ddm")]
    assert exit_status([*verify, str(folder / "optimal.json")]) == 0
    assert exit_status([*verify, str(folder / "infeasible.json"), "--set", "total=1"]) == 0


@pytest.mark.parametrize(
    ("model", "result", "options"),
    [
        ("chain", "chain", []),
        ("chain", "chain_infeasible", ["--set", "top=0.5"]),
        ("design", "design", []),
        ("precision", "precision", []),
    ],
)
def test_results_of_models_that_are_now_lowered_otherwise(model, result, options):
    folder = Path(__file__).with_name("lowered_by_0.1.0")
    files = [str(folder / f"{model}.ddm"), str(folder / f"{result}.json")]
    assert exit_status(["verify", *files, *options]) == 0
