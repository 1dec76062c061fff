"""Points between the first that passes and the last are judged only if the run ends early."""

import numpy as np

import ddm
from ddm.runtime.verdicts import monitor
from ddm.runtime.verdicts.judge import Judge

MODEL = """
    function loss(z) = log(1 + exp(-z))
    param X[m, n]
    var w[n]
    minimize sum(loss(X @ w)) + sum(abs(w))
"""


def test_a_run_cut_short_gives_what_judging_every_point_would(monkeypatch):
    model, measure, calls = ddm.compile(MODEL), Judge.measure, []
    monkeypatch.setattr(Judge, "measure", lambda *given: calls.append(1) or measure(*given))

    def endings():
        judged, found = 0, []
        for seed in range(6):
            data = {"X": np.random.default_rng(seed).normal(size=(400, 30))}
            calls.clear()
            whole = model.solve(data)
            judged += len(calls)
            limits = range(whole.iterations - 4, whole.iterations)
            results = [*(model.solve(data, max_iterations=limit) for limit in limits), whole]
            assert results[-2].status == "optimal"
            found += [(each.status, each.variables["w"].tolist()) for each in results]
        return judged, found

    fewer, found = endings()
    monkeypatch.setattr(monitor.Monitor, "_is_interim", lambda *_: False)
    more, expected = endings()
    assert fewer < more
    assert found == expected


def test_a_point_that_passed_outlives_a_failure_to_judge_a_later_one(monkeypatch):
    model, measure, passed, failed = ddm.compile(MODEL), Judge.measure, [], []

    def failing(*given):
        if passed:
            failed.append(1)
            raise np.linalg.LinAlgError
        measures = measure(*given)
        if measures.worst <= 1e-8:
            passed.append(1)
        return measures

    monkeypatch.setattr(Judge, "measure", failing)
    for seed in range(6):
        passed.clear()
        data = {"X": np.random.default_rng(seed).normal(size=(400, 30))}
        assert model.solve(data, tol=1e-8).status == "optimal"
    assert failed
