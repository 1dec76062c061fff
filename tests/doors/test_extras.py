import json
import runpy
import sys
from pathlib import Path

import pytest

import ddm
from ddm.runtime.extras import _requirement

COMMIT = {"vcs_info": {"vcs": "git", "commit_id": "abc"}}


@pytest.mark.parametrize(
    ("origin", "requirement"),
    [
        ({"url": "https://host/d", **COMMIT}, '"ddm[plot] @ git+https://host/d@abc"'),
        ({"url": "file:///d", **COMMIT}, '"ddm[plot] @ git+file://localhost/d@abc"'),
        ({"url": "file:///a%20b", "dir_info": {"editable": True}}, f'-e "{Path("/a b")}[plot]"'),
    ],
)
def test_an_extra_is_installed_from_where_ddm_came(origin, requirement):
    assert _requirement("plot", json.dumps(origin)) == requirement


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("openpyxl", "run split.ddm --data d.xlsx", "[excel]"),
        ("pyarrow.parquet", "run split.ddm --data d.parquet", "[parquet]"),
        ("distributed", "sweep split.ddm --grid total=1 --scheduler unused", "[cluster]"),
    ],
)
def test_a_missing_extra_names_its_command(command, monkeypatch, module, arguments, extra):
    monkeypatch.setitem(sys.modules, module, None)
    Path("d.xlsx").touch()
    Path("d.parquet").touch()
    status, _, err = command(*arguments.split())
    assert status == 2 and "pip install" in err and extra in err


def test_an_old_cvxpy_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr("cvxpy.__version__", "1.8.2")
    with pytest.raises(ddm.Error, match=r"(?s)needs CVXPY 1\.9 or later.*pip install"):
        runpy.run_path(str(Path(ddm.__file__).with_name("cvxpy.py")))
