"""The `%%ddm` cell magic, and results as pandas frames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ddm.errors import Error
from ddm.runtime.extras import require

if TYPE_CHECKING:
    from ddm.runtime.result import Result


def register_magic(shell: Any) -> None:
    def ddm(line: str, cell: str) -> None:
        """`%%ddm NAME` compiles the cell, and stores the model in NAME (by default, `model`)."""
        from ddm.model import compile

        name = line.strip() or "model"
        if not name.isidentifier():
            raise Error(f"`{name}` is not a name for the model", help="write `%%ddm my_model`")
        shell.user_ns[name] = compile(cell)

    shell.register_magic_function(ddm, "cell")


def result_frame(result: Result, name: str | None) -> Any:
    pandas = require("pandas", "pandas", "converting a result to a frame")
    groups = {"variable": result.variables, "dual": result.duals}
    if name is None:
        rows = [
            (kind, key, index if len(index) > 1 else index[0] if index else None, entry)
            for kind, values in groups.items()
            for key, value in values.items()
            for index, entry in np.ndenumerate(value)
        ]
        frame = pandas.DataFrame(rows, columns=["kind", "name", "index", "value"], dtype=object)
        return frame.astype({"kind": str, "name": str, "value": float})
    values = result.duals | result.variables
    if name not in values:
        raise Error(f"the result has no variable or shadow price `{name}`")
    value = np.atleast_1d(values[name])
    if value.ndim == 1:
        return pandas.DataFrame({name: value})
    return pandas.DataFrame(value.reshape(len(value), -1))
