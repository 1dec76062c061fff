"""Uses an installed ddm in a folder that holds only `examples`. With `[all]`, every extra too."""

import json
import subprocess
import sys
from importlib import metadata, util
from pathlib import Path

import ddm

MODEL = "examples/probit_vote.ddm"
# From statsmodels' Probit.
OBJECTIVE = 212.846666651


def run(*arguments):
    command = Path(sys.executable).with_name("ddm")
    return subprocess.run([command, *arguments], stdout=subprocess.PIPE, check=True).stdout


def assert_right(objective):
    assert abs(objective - OBJECTIVE) <= 1e-6 * OBJECTIVE, objective


def use_plain_install():
    assert Path(ddm.__file__).is_relative_to(sys.prefix), ddm.__file__
    tops = {path.parts[0] for path in metadata.files("ddm")} - {".."}
    assert tops == {"ddm", f"ddm-{ddm.__version__}.dist-info"}, tops
    assert not any(map(util.find_spec, ("runtime", "dsl", "grammar", "codegen")))
    printed = run("run", MODEL, "--json", "-o", "result.json", "--report", "report.html")
    assert_right(json.loads(printed)["objective"])
    run("verify", MODEL, "result.json")
    run("sweep", "examples/efficient_frontier.ddm", "--grid", "most_risk=0.1,0.15", "--jobs", "2")


def use_extras():
    import cvxpy
    import distributed
    import numpy
    import pandas
    from IPython.core.interactiveshell import InteractiveShell

    assert "data:image/svg" in Path("report.html").read_text(encoding="utf-8")
    run("explain", MODEL, "--plot", "loss.png")

    survey = pandas.read_csv("examples/anes96.csv")
    survey.to_excel("survey.xlsx")
    survey.to_parquet("survey.parquet")
    for data in ("survey.xlsx", "survey.parquet", survey):
        result = ddm.load(MODEL).solve(data)
        assert_right(result.objective)
    assert result.to_frame("w").shape == (8, 1)

    shell = InteractiveShell.instance()
    shell.run_line_magic("load_ext", "ddm")
    shell.run_cell_magic("ddm", "model", "param least\nvar x >= least\nminimize x")
    with distributed.LocalCluster(
        n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        grid = {"least": [OBJECTIVE]}
        rows = shell.user_ns["model"].sweep(grid, scheduler=cluster.scheduler_address)
    assert_right(rows[0]["objective"])

    x = cvxpy.Variable()
    assert_right(cvxpy.Problem(cvxpy.Minimize(x), [x >= OBJECTIVE]).solve(solver=ddm.cvxpy.DDM()))
    # The least such x is the largest eigenvalue. It takes the right packing of the triangle.
    matrix = numpy.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]]) * OBJECTIVE / 2
    semidefinite = cvxpy.Problem(cvxpy.Minimize(x), [x * numpy.eye(3) >> matrix])
    assert_right(semidefinite.solve(solver=ddm.cvxpy.DDM()))


if __name__ == "__main__":
    use_plain_install()
    if sys.argv[1:] == ["[all]"]:
        use_extras()
    print("works")
