"""Each door passes Ctrl-C on, wherever it lands, and a sweep takes its workers with it."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import cvxpy as cp
import psutil
import pytest

import ddm
from ddm import compiled
from ddm.cli import commands
from ddm.cvxpy import DDM
from ddm.runtime.io import data, saving
from ddm.sweep import job
from tests.doors.conftest import SPLIT

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals")
# Only a test that fails waits this long.
PATIENCE_SECONDS = 60


def raised(*progress):
    signal.raise_signal(signal.SIGINT)


def dropped():
    """As in a finalizer."""
    with contextlib.suppress(KeyboardInterrupt):
        raised()


def disguised():
    """As in the import of an extension."""
    try:
        raised()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


def press_before(monkeypatch, module, name, press, call=1):
    function, calls = getattr(module, name), []

    def pressing(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            press()
        return function(*arguments)

    monkeypatch.setattr(module, name, pressing)


STAGES = {
    "compiling": (compiled.cache, "fetch"),
    "loading": (data, "gather"),
    "writing": (saving, "save_result"),
}


@pytest.mark.parametrize("press", [raised, dropped, disguised])
@pytest.mark.parametrize("stage", STAGES)
def test_the_command_ends_with_130(command, monkeypatch, stage, press):
    press_before(monkeypatch, *STAGES[stage], press)
    status, out, err = command("run", "split.ddm", "-o", "r.json")
    assert (status, err.strip()) == (130, "interrupted")
    assert bool(out) == (stage == "writing")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupted_solve_is_saved_and_ends_with_1(command, monkeypatch):
    monkeypatch.setattr(commands, "iteration_table", lambda *_: contextlib.nullcontext(raised))
    assert command("run", "split.ddm", "-o", "r.json").status == 1
    assert json.loads(Path("r.json").read_text())["status"] == "interrupted"


@pytest.mark.parametrize("press", [dropped, disguised])
@pytest.mark.parametrize("stage", ["compiling", "loading"])
def test_python_gets_the_interrupt(monkeypatch, stage, press):
    press_before(monkeypatch, *STAGES[stage], press)
    with pytest.raises(KeyboardInterrupt):
        ddm.compile(SPLIT).solve()


def test_a_program_keeps_its_own_handler(monkeypatch):
    press_before(monkeypatch, *STAGES["loading"], raised)
    seen = []
    usual = signal.signal(signal.SIGINT, lambda number, frame: seen.append(number))
    try:
        assert ddm.compile(SPLIT).solve().status == "optimal"
    finally:
        signal.signal(signal.SIGINT, usual)
    assert seen == [signal.SIGINT]


@pytest.mark.parametrize("press", [raised, dropped, disguised])
def test_a_sweep_stops_and_leaves_the_scenario_to_a_rerun(command, monkeypatch, press):
    arguments = ["sweep", "split.ddm", "--grid", "total=4,5,6", "-j", "1", "-o", "rows.csv"]
    press_before(monkeypatch, job, "solve", press, call=2)
    assert command(*arguments).status == 130
    rows = Path("rows.csv.journal").read_text().splitlines()[1:]
    assert [json.loads(row)["scenario"] for row in rows] == [0]
    assert command(*arguments).status == 0


def test_a_sweep_stops_at_an_interrupted_solve(monkeypatch):
    solve, stopping = job.solve, job.Options(callback=lambda progress: True)
    monkeypatch.setattr(job, "solve", lambda instance, options: solve(instance, stopping))
    with pytest.raises(KeyboardInterrupt):
        ddm.compile(SPLIT).sweep({"total": [4, 5]}, jobs=1)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_tells_ctrl_c_from_a_callback_that_stops():
    x = cp.Variable(3)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=DDM(), callback=raised)
    problem.solve(solver=DDM(), callback=lambda progress: progress.iteration > 1)
    assert problem.status == "user_limit"


ENDLESS_SWEEP = """
import itertools, os, pathlib, sys, time
from ddm.sweep import workers

class Endless:
    def __init__(self, is_linux):
        self.is_linux = is_linux

    def __setstate__(self, state):
        vars(self).update(state)
        if not self.is_linux:
            import types
            workers.lifetime.sys = types.SimpleNamespace(platform="darwin")

    def row(self, task):
        pathlib.Path(f"{os.getpid()}.busy").touch()
        # The first never lets another thread run.
        sum(itertools.repeat(0)) if self.is_linux else time.sleep(3600)

list(workers.run(Endless(sys.argv[1] == "linux"), [(0, {}), (1, {})], 2, None))
"""


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@posix_only
@pytest.mark.parametrize(
    ("name", "platform"),
    [
        ("SIGINT", sys.platform),
        ("SIGTERM", sys.platform),
        ("SIGKILL", sys.platform),
        ("SIGKILL", "any other"),
    ],
)
def test_no_worker_outlives_its_sweep(tmp_path, name, platform):
    arguments = [sys.executable, "-c", ENDLESS_SWEEP, platform]
    sweep, children = psutil.Popen(arguments, cwd=tmp_path, stderr=subprocess.DEVNULL), []
    try:
        wait_until(lambda: len(list(tmp_path.glob("*.busy"))) == 2)
        children = sweep.children(recursive=True)
        assert {int(each.stem) for each in tmp_path.glob("*.busy")} <= {c.pid for c in children}
        sweep.send_signal(getattr(signal, name))
        wait_until(lambda: not any(map(is_running, [sweep, *children])))
    finally:
        for process in filter(is_running, [sweep, *children]):
            process.kill()
        sweep.wait()
