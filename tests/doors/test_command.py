import contextlib
import csv
import dataclasses
import json
import logging
import math
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ddm.errors import Error
from ddm.runtime import settings
from ddm.runtime import solve as solving
from ddm.runtime.io import saving
from tests.doors.conftest import TIGHT

# From statsmodels' Probit.
PROBIT = 212.846666651
DDM = [sys.executable, "-m", "ddm"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs pipes, devices or terminals")


def test_run_gives_a_short_answer(command):
    status, out, err = command("run", "split.ddm", *TIGHT)
    assert (status, err) == (0, "")
    assert out.startswith("status     optimal")
    shown = re.search(
        r"objective  (.*)\n\nvariables\n  x = \[(.*), (.*)\]\n(?s:.*)budget = (.*)", out
    )
    optimum = math.log(2) + 3 * math.log(6)
    assert list(map(float, shown.groups())) == pytest.approx([optimum, 2, 6, 0.5], rel=1e-4)


def test_json_is_strict_and_has_the_contract_keys(command):
    status, out, _ = command("run", "probit_vote.ddm", "--json")
    result = json.loads(out, parse_constant=pytest.fail)
    assert (status, result["format"], result["status"]) == (0, 1, "optimal")
    assert result["objective"] == pytest.approx(PROBIT, rel=1e-6)
    assert result.keys() >= {"bound", "variables", "duals", "residuals", "certificate", "method"}
    assert all(result["seconds"][name] > 0 for name in ("load", "compile", "solve"))


@pytest.mark.parametrize(
    ("arguments", "x"),
    [
        ("--set total=4", [1, 3]),
        ("--set price=[.5,+.5] --set total=6.", [3, 3]),
        ("--data named.csv", [2, 2, 4]),
        ("--data price=bare.csv", [6, 2]),
        ("--data named.csv --data price=bare.csv", [6, 2]),
        ("--set price=[1,1] --data named.csv", [4, 4]),
        ("--data named.csv --column price=Cost($)", [4, 2, 2]),
    ],
)
def test_data_overrides_name_by_name(command, arguments, x):
    Path("named.csv").write_text("price,Cost($)\n1,2\n1,1\n2,1\n")
    Path("bare.csv").write_text("3\n1\n")
    _, out, _ = command("run", "split.ddm", "--json", *TIGHT, *arguments.split())
    assert json.loads(out)["variables"]["x"] == pytest.approx(x, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set total=0.5", ["infeasible", "conflict   budget, floor"]),
        ("--max-iterations 1", ["iteration_limit", "This is not an answer"]),
        ("--time-limit 0", ["time_limit"]),
    ],
)
def test_any_other_verdict_has_status_1(command, arguments, words):
    status, out, _ = command("run", "split.ddm", *arguments.split())
    assert status == 1
    assert all(each in out for each in words), out


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("var x\nminimise x", "m.ddm:2:1", "minimize"),
        ("var totals\nminimize total", "m.ddm:2:10", "`total`"),
        ("var x[2], y[3]\nminimize sum(x + y)", "m.ddm:2:", "shape"),
        ("var x\nminimize -x^2", "m.ddm:2:11", "convex"),
        ('data "gone.csv"\nparam a[n]\nvar x', "m.ddm:1:", "no such file"),
        ('data "anes96.csv"\nparam ages[n]\nvar x', "m.ddm:2:", "it has `age`"),
        ('data "gap.csv"\nparam a[n]\nvar x', "gap.csv, row 3, column `a`", "missing number"),
        ('data "anes96.csv"\nparam vote[n] > 0\nvar x', "anes96.csv, row 3, column `vote`", "> 0"),
    ],
)
@pytest.mark.parametrize("verb", ["run", "check"])
def test_a_bad_model_names_place_and_cause(command, verb, text, place, cause):
    Path("m.ddm").write_text(text)
    Path("gap.csv").write_text("a\n1\nNaN\n")
    status, out, err = command(verb, "m.ddm")
    assert (status, out) == (2, "")
    assert place in err and cause in err, err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run splt.ddm", "did you mean `split.ddm`"),
        ("run .", "it is a folder"),
        ("run anes96.csv", "is not a model"),
        ("run split.ddm --set totl=1", "did you mean `total`"),
        ("run split.ddm --set total", "--set takes a name"),
        ("run split.ddm --set total=1,5", "not a number or a JSON list"),
        ("run split.ddm --set total=NaN", "a number is missing"),
        ("run split.ddm --data anes96.csv", "names none of the model's params"),
        ("run probit_vote.ddm --column age=Years", "no column `Years`"),
        ("run split.ddm --tol -1", "`tol` must be"),
        ("run split.ddm --method mehrota", "did you mean `mehrotra`"),
        ("run split.ddm --nonsense", "No such option"),
        ("run split.ddm -o gone/r.json", "there is no folder"),
        ("run split.ddm -o r.txt", "end the name with"),
        ("run split.ddm --report split.ddm", "one of the inputs"),
        ("run probit_vote.ddm -o ./anes96.csv", "one of the inputs"),
        ("compile split.ddm -o split.ddm", "one of the inputs"),
        ("verify split.ddm anes96.csv", "holds no certificate"),
        ("verify split.ddm split.ddm", "not valid JSON"),
    ],
)
def test_bad_arguments_are_refused_before_solving(command, monkeypatch, arguments, cause):
    monkeypatch.setattr("ddm.runtime.solve.solve", pytest.fail)
    status, out, err = command(*arguments.split())
    assert (status, out) == (2, "")
    assert cause in err


def test_results_are_saved_in_three_formats(command):
    for name in ("r.json", "r.csv", "r.npz"):
        assert command("run", "split.ddm", "-o", name, *TIGHT).status == 0
    x = json.loads(Path("r.json").read_text())["variables"]["x"]
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [float(row["value"]) for row in rows if row["name"] == "x"] == x
    with np.load("r.npz") as arrays:
        assert arrays["x"].tolist() == x and arrays["result.status"] == "optimal"
    assert x == pytest.approx([2, 6], rel=1e-4, abs=1e-4)


def test_a_spreadsheet_sees_no_formula():
    assert saving.table_text([["=1+1", "-x", "@a", -1.5, "b"]]) == "'=1+1,'-x,'@a,-1.5,b\r\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "r.json"
    path.write_text("old")
    with pytest.raises(Error, match="no space"), saving.whole_file(path) as stream:
        stream.write(b"half")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_verify_accepts_only_the_right_answer_for_the_right_data(command):
    command("run", "split.ddm", "-o", "r.json", "--set", "total=4")
    assert command("verify", "split.ddm", "r.json", "--set", "total=4").status == 0
    assert command("verify", "split.ddm", "r.json").status == 1
    result = json.loads(Path("r.json").read_text())
    Path("r.json").write_text(json.dumps({**result, "objective": result["objective"] + 0.1}))
    status, out, _ = command("verify", "split.ddm", "r.json", "--set", "total=4")
    assert status == 1 and "not verified" in out


def test_a_status_that_claims_nothing_is_not_called_verified(command):
    command("run", "split.ddm", "-o", "r.json", "--max-iterations", "2")
    status, out, _ = command("verify", "split.ddm", "r.json")
    assert status == 0 and "verified" not in out
    assert out.startswith("r.json: nothing to verify: the status `iteration_limit` makes no claim")


def test_check_reports_every_error_and_needs_no_data(command):
    Path("m.ddm").write_text("var x\nminimize y\nsubject to\n  z <= 1\n")
    assert command("check", "m.ddm").err.count("error:") == 2
    Path("m.ddm").write_text("function f(z) = z^2\n")
    assert command("check", "m.ddm")[:2] == (0, "m.ddm: no errors\n")
    Path("m.ddm").write_text("param a[n]\nvar x[n]\nminimize a @ x\n")
    assert command("check", "m.ddm")[:2] == (0, "m.ddm: no errors; not checked with data for a\n")


def test_explain(command):
    assert "convex" in command("explain", "probit_vote.ddm").out
    assert "normcdf" in json.dumps(json.loads(command("explain", "probit_vote.ddm", "--json").out))
    assert "\\log" in command("explain", "probit_vote.ddm", "--latex", "--plot", "f.png").out
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert command("explain", "probit_vote.ddm", "los").status == 2


def test_a_problem_file(command):
    Path("p.mps").write_text("NAME p\nROWS\n N c\n G r\nCOLUMNS\n x c 2 r 1\nRHS\n b r 3\nENDATA\n")
    status, out, _ = command("run", "p.mps", "--json", "-o", "r.json")
    assert (status, json.loads(out)["objective"]) == (0, pytest.approx(6))
    assert command("verify", "p.mps", "r.json").status == 0
    assert command("run", "p.mps", "--set", "a=1").status == 2


def test_verbose_shows_the_log_among_the_iterations(command, monkeypatch):
    solve = solving.solve

    def logging_solve(instance, options):
        def callback(progress):
            options.callback(progress)
            settings.used("some_retry", "after %d", progress.iteration)

        return solve(instance, dataclasses.replace(options, callback=callback))

    monkeypatch.setattr(solving, "solve", logging_solve)
    _, out, err = command("run", "split.ddm", "--verbose", "--json")
    logged = re.findall(r"(?m)^ *(\d+) .*\n +some retry: after \1$", err)
    assert list(map(int, logged)) == [each["iteration"] for each in json.loads(out)["history"]]
    assert not settings.log.handlers and not settings.log.isEnabledFor(logging.INFO)


def test_a_module_on_standard_output_is_utf_8_in_any_code_page(command):
    Path("m.ddm").write_text("var é >= 1\nvar β >= 2\nminimize é + β", encoding="utf-8")
    code_page = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    with open("m.py", "wb") as module:
        subprocess.run([*DDM, "compile", "m.ddm"], stdout=module, env=code_page, check=True)
    assert runpy.run_path("m.py")["solve"]().variables == pytest.approx({"é": 1, "β": 2})


def python(code):
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


FORBID = "import sys; sys.modules.update(dict.fromkeys(['sympy', 'lark', 'mpmath']))\n"


def test_a_second_run_needs_no_compiler(command):
    command("run", "probit_vote.ddm")
    main = "from ddm.cli.main import exit_status as run; exit(run(['run', 'probit_vote.ddm']))"
    assert "212.8466" in python(FORBID + "sys.modules['rich'] = None\n" + main)


def test_a_compiled_module_takes_data_of_a_new_size_without_the_compiler(command):
    os.mkdir("built")
    assert command("compile", "split.ddm", "-o", "built/split.py").status == 0
    assert command("compile", "probit_vote.ddm", "-o", "built/probit.py").status == 0
    printed = python(
        FORBID + "import os; sys.path.append(os.path.abspath('built')); os.chdir(os.sep)\n"
        "import probit, split\n"
        "print(split.solve({'price': [1] * 4}, tol=1e-9).objective, probit.solve().objective)\n"
        "assert 'budget' in split.solve()._repr_html_() and len(split.solve().to_frame()) == 5\n"
        "assert not {'ddm.model', 'ddm.report', 'ddm.grammar'} & set(sys.modules)"
    )
    assert list(map(float, printed.split())) == pytest.approx([4 * math.log(2), PROBIT], rel=1e-6)
    assert os.getcwd() not in Path("built/probit.py").read_text(encoding="utf-8")


def test_help_has_examples_and_loads_no_numpy(command):
    for verb in ("run", "compile", "check", "explain", "verify", "sweep", "completion"):
        assert f"ddm {verb} " in command(verb, "--help").out.partition("Example")[2]
    assert "numpy" not in python("import sys, ddm.cli.main; print(*sys.modules)").split()


def test_completion(command, monkeypatch, capsys):
    assert "_DDM_COMPLETE" in command("completion", "zsh").out
    words = {"_DDM_COMPLETE": "bash_complete", "COMP_WORDS": "ddm run --method me"}
    for name, value in {**words, "COMP_CWORD": "3"}.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit):
        command()
    assert capsys.readouterr().out.strip() == "plain,mehrotra"


@posix_only
def test_a_closed_pipe_is_silent_and_the_result_is_saved(command):
    command("check", "split.ddm")
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*DDM, "run", "split.ddm", "-o", "r.json"]
    finished = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (0, b"")
    assert json.loads(Path("r.json").read_text())["status"] == "optimal"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gives_one_line(command):
    command("check", "split.ddm")
    with open("/dev/full", "w") as full:
        finished = subprocess.run([*DDM, "run", "split.ddm"], stdout=full, stderr=subprocess.PIPE)
    assert finished.returncode == 2
    assert finished.stderr == b"error: cannot write to standard output: no space left on device\n"


@posix_only
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run split.ddm", b"primal"),
        ("run split.ddm --set total=[1,", b"error"),
        ("run split.ddm --set price=[-1]", b"^^^"),
        ("sweep split.ddm --grid total=2,3 --jobs 1", b"2/2"),
    ],
)
def test_a_terminal_gets_progress_and_colour(command, arguments, words):
    command("check", "split.ddm")
    screen, terminal = os.openpty()
    kept = {name: os.environ.get(name, "") for name in ("PATH", "PYTHONPATH", "DDM_CACHE_DIR")}
    with subprocess.Popen(
        [*DDM, *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**kept, "TERM": "xterm", "OPENBLAS_NUM_THREADS": "1"},
    ) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while piece := os.read(screen, 4096):
                shown += piece
        assert b"\x1b" not in process.stdout.read()
    os.close(screen)
    assert words in shown and b"\x1b[" in shown and b"Traceback" not in shown
