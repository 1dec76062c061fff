"""What a solve says when it claims nothing, and that Ctrl-C always shows."""

import signal
from dataclasses import replace

import pytest

import ddm
from ddm.runtime.certificates import candidates
from ddm.runtime.solve import solve

FIT = "var x[3] >= 0\nminimize log_sum_exp(x) + sum_squares(x - [1, 2, 3])\nsum(x) == 1"


def test_ctrl_c_at_any_step_ends_the_solve_as_interrupted():
    model = ddm.compile(FIT)
    for last in range(len(model.solve().history)):
        seen = []

        def press(progress, last=last, seen=seen):
            seen.append(progress)
            if len(seen) > last:
                signal.raise_signal(signal.SIGINT)

        assert model.solve(callback=press).status == "interrupted"


def test_ctrl_c_that_a_library_swallows_is_not_lost(monkeypatch):
    check = candidates.check_optimum

    def swallowing(*given):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            monkeypatch.undo()
        return check(*given)

    monkeypatch.setattr(candidates, "check_optimum", swallowing)
    result = ddm.compile(FIT).solve()
    assert result.status == "interrupted"
    assert result.objective == pytest.approx(ddm.compile(FIT).solve().objective)


def test_a_hint_blames_neither_bounds_nor_feasibility_for_a_tolerance_out_of_reach():
    result = ddm.compile(FIT.replace("sum_squares", "1e9 * norm")).solve(tol=1e-15)
    assert result.status in ("optimal", "inaccurate")
    assert not any(word in (result.hint or "") for word in ("bounds", "infeasible"))


def test_a_wrong_lowering_gives_no_optimum():
    instance = ddm.compile("var x\nminimize x\nleast: x >= 2")._instance(None)
    wrong = replace(instance.problem, b=instance.problem.b / 2)
    result = solve(replace(instance, problem=wrong))
    assert not result.status.is_claim
    assert "breaks `least` as written" in result.hint


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("var x\nminimize exp(x) + 1", "unattained"),
        ("var x >= 1\nminimize 3 + 1 / x", "unattained"),
        ("var x\nvar y\nminimize x\nnorm([x, y]) <= y", "ill_posed"),
    ],
)
def test_a_limit_never_passes_a_point_that_a_search_would_reject(text, truth):
    model = ddm.compile(text)
    for limit in range(1, 30):
        assert model.solve(max_iterations=limit).status in ("iteration_limit", truth)


def test_a_point_that_passes_at_the_limit_is_optimal():
    model = ddm.compile(FIT)
    assert model.solve(max_iterations=model.solve().iterations - 1).status == "optimal"


def test_a_ray_with_no_feasible_start_keeps_the_best_point():
    result = ddm.compile("var x\nvar y\nminimize y\nexp(x) <= 0").solve()
    assert result.status == "ill_posed"
    assert "seems to improve without end" in result.hint
    assert set(result.variables) == {"x", "y"}
