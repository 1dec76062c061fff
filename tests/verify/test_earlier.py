"""True results of another release verify, and false ones do not."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ddm
from ddm.runtime.result import Status
from ddm.runtime.solve import solve
from ddm.runtime.verify import verify
from ddm.runtime.verify.earlier import AFRESH, NO_FINGERPRINT, prices, solves
from tests.verify.samples import FALSE, TRUE, edited, instance, names, of_a_later_lowering, saved

each_lowering = pytest.mark.parametrize(
    "lowered", [lambda result: result, of_a_later_lowering], ids=["earlier", "later"]
)


def times(factor):
    return lambda value: factor * value


@each_lowering
@pytest.mark.parametrize("name", names(TRUE))
def test_a_true_result_verifies(name, lowered):
    result = lowered(saved(TRUE, name))
    accepted, findings = verify(instance(TRUE, name), result)
    assert accepted, findings
    assert (AFRESH in findings) == Status(result["status"]).is_claim


@pytest.mark.parametrize(
    ("name", "compared"), [("vertex", True), ("file", True), ("design", False)]
)
def test_the_findings_tell_whether_the_data_was_compared(name, compared):
    findings = verify(instance(TRUE, name), saved(TRUE, name)).findings
    assert (NO_FINGERPRINT not in findings) == compared


@each_lowering
@pytest.mark.parametrize("name", names(FALSE))
def test_a_false_result_is_rejected(name, lowered):
    assert not verify(instance(FALSE, name), lowered(saved(FALSE, name))).accepted


EDITS = [
    ("vertex", "status", "unbounded"),
    ("vertex", "status", "unattained"),
    ("vertex", "status", "infeasible"),
    ("vertex", "objective", times(1 + 1e-6)),
    ("vertex", "objective", None),
    ("vertex", "bound", times(1 + 1e-6)),
    ("vertex", "variables.x.0", times(1 + 1e-5)),
    ("vertex", "variables.x.1", times(1 - 1e-5)),
    ("vertex", "variables.x.2", -1e-5),
    ("vertex", "variables.x.2", None),
    ("vertex", "variables.x", [1.5, 2.5]),
    ("vertex", "variables", {}),
    ("vertex", "duals.total", times(1.001)),
    ("vertex", "duals.idle", 0.01),
    ("vertex", "duals", {}),
    ("vertex", "residuals.gap", 1.0),
    ("vertex", "certificate.data", None),
    ("face", "variables.x.2", lambda value: value + 0.01),
    ("face", "duals.once", times(1.01)),
    ("face", "duals.twice", -0.01),
    ("flat", "variables.x.1", 2.01),
    ("flat", "objective", 1e-4),
    ("design", "variables.w.0", times(0.99)),
    ("design", "duals.once", times(1.01)),
    ("rotated", "duals.product", times(1.01)),
    ("file", "variables.a", times(1.01)),
    ("file", "duals.once", times(0.99)),
    ("inside_cone", "variables.y", 0.1),
    ("inside_cone", "variables.x", 0.1),
    ("conflict", "objective", 1.0),
    ("conflict", "certificate.conflict", ["low"]),
    ("conflict", "certificate.conflict", ["low", "high", "other"]),
    ("conflict", "certificate.conflict", None),
    ("conflict", "certificate.conflict_lines", [5]),
    ("conflict", "certificate.conflict_lines", [4, 5, 6]),
    ("file_conflict", "certificate.conflict", lambda old: old[1:]),
    ("unbounded", "certificate.runaway", ["z"]),
    ("unbounded", "certificate.runaway", lambda old: [*old, "z"]),
    ("unbounded", "certificate.runaway", []),
    ("unbounded", "certificate.runaway", [["x"]]),
    ("unbounded", "variables.z", 1.001),
    ("unbounded", "variables.x", -1.0),
    ("unbounded", "objective", 3.0),
    ("unattained", "certificate.runaway", ["z"]),
    ("unattained", "bound", times(1 - 1e-5)),
    ("unattained", "variables.x", 5.0),
    ("unattained", "duals.floor", 1.01),
]


@each_lowering
@pytest.mark.parametrize(("name", "path", "change"), EDITS)
def test_an_edited_result_is_rejected(name, path, change, lowered):
    result = edited(lowered(saved(TRUE, name)), path, change)
    assert not verify(instance(TRUE, name), result).accepted


@pytest.mark.parametrize(
    ("conflict", "lines", "complaint"),
    [
        (["spare", "low"], [4, 5], "can hold together"),
        (["spare", "low", "high"], [4, 5, 6], "can do without `spare`"),
    ],
)
def test_a_conflict_is_solved_alone(conflict, lines, complaint):
    result = of_a_later_lowering(saved(TRUE, "conflict"))
    result["certificate"] |= {"conflict": conflict, "conflict_lines": lines}
    accepted, (finding,) = verify(instance(TRUE, "conflict"), result)
    assert not accepted and complaint in finding


def test_an_optimum_far_from_the_origin_meets_its_rows():
    model = ddm.compile("var x[2] >= 1.7e9\nminimize x[1]\napart: x[1] >= x[0] + 1")
    result = of_a_later_lowering(json.loads(model.solve().to_json()))
    assert verify(model._instance(None), result).accepted
    edited(result, "variables.x.1", 1.7e9 + 0.9)
    assert verify(model._instance(None), result) == (False, ("the variables violate `apart`",))


@pytest.mark.parametrize("name", ["vertex", "unfinished"])
def test_a_result_for_other_data_is_rejected(name):
    other = ddm.load(TRUE / f"{name}.ddm")._instance({"k": 4 + 1e-8})
    assert verify(other, saved(TRUE, name)) == (False, ("the result is for other data or model",))


def test_a_later_result_for_other_data_is_rejected():
    other = ddm.load(TRUE / "vertex.ddm")._instance({"k": 4.001})
    assert not verify(other, of_a_later_lowering(saved(TRUE, "vertex"))).accepted


@pytest.mark.parametrize("lowering", [None, 1, 3, "2", [2]])
@pytest.mark.parametrize("path", ["objective", "variables.f", "duals.cap"])
def test_a_changed_lowering_lets_no_edit_through(lowering, path):
    rotated = instance(TRUE, "rotated")
    result = edited(json.loads(solve(rotated).to_json()), "certificate.lowering", lowering)
    if lowering is None:
        del result["certificate"]["lowering"]
    assert verify(rotated, result).accepted
    assert not verify(rotated, edited(result, path, times(1 + 1e-7))).accepted


def end_solves_with(monkeypatch, status):
    monkeypatch.setattr(solves, "solve", lambda each: replace(solve(each), status=status))


@pytest.mark.parametrize("name", ["vertex", "conflict", "unbounded"])
def test_no_fresh_verdict_confirms_nothing(monkeypatch, name):
    end_solves_with(monkeypatch, Status.INACCURATE)
    accepted, (finding,) = verify(instance(TRUE, name), saved(TRUE, name))
    assert not accepted and "could not be confirmed" in finding


def test_too_many_prices_are_not_confirmed(monkeypatch):
    monkeypatch.setattr(prices, "MOST_ROWS", 1)
    result = edited(of_a_later_lowering(saved(TRUE, "face")), "duals.once", 0.123)
    accepted, (finding,) = verify(instance(TRUE, "face"), result)
    assert not accepted and "its prices could not be checked" in finding


def test_other_prices_than_the_fresh_ones_verify():
    result = of_a_later_lowering(saved(TRUE, "face"))
    result["duals"] |= {"once": 0.1, "twice": 0.45}
    accepted, findings = verify(instance(TRUE, "face"), result)
    assert accepted and "other optimal ones" in " ".join(findings)


def test_a_wrong_price_is_rejected_though_the_saved_vectors_agree():
    result = saved(TRUE, "vertex")
    duals = result["duals"]
    # These balance the costs, but price a constraint that does not bind.
    y = np.array(result["certificate"]["y"]) + 0.01 * np.array([0, 0, -1, -1, 1, 1])
    result["certificate"]["y"] = y.tolist()
    duals |= {name: float(v) for name, v in instance(TRUE, "vertex").read_duals(y).items()}
    assert duals["idle"] == pytest.approx(0.01)
    accepted, (finding,) = verify(instance(TRUE, "vertex"), result)
    assert not accepted and "the prices are not optimal" in finding


def test_ctrl_c_in_a_fresh_solve_reaches_the_caller(monkeypatch):
    end_solves_with(monkeypatch, Status.INTERRUPTED)
    with pytest.raises(KeyboardInterrupt):
        verify(instance(TRUE, "vertex"), saved(TRUE, "vertex"))


def test_a_status_that_claims_nothing_needs_no_solve(monkeypatch):
    monkeypatch.delattr(solves, "solve")
    assert verify(instance(TRUE, "unfinished"), saved(TRUE, "unfinished")).accepted
