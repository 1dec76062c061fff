"""A result's values as a pandas frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from ddm.errors import Error
from ddm.runtime.extras import require


def to_frame(variables: dict[str, Any], duals: dict[str, Any], name: str | None) -> Any:
    """A row for each entry, or the one variable or dual called `name` in its own shape."""
    pandas = require("pandas", "pandas", "converting a result to a frame")
    groups = {"variable": variables, "dual": duals}
    if name is None:
        rows = [
            (kind, key, index if len(index) > 1 else index[0] if index else None, entry)
            for kind, values in groups.items()
            for key, value in values.items()
            for index, entry in np.ndenumerate(value)
        ]
        frame = pandas.DataFrame(rows, columns=["kind", "name", "index", "value"], dtype=object)
        return frame.astype({"kind": str, "name": str, "value": float})
    values = duals | variables
    if name not in values:
        raise Error(f"the result has no variable or shadow price `{name}`")
    value = np.atleast_1d(values[name])
    if value.ndim == 1:
        return pandas.DataFrame({name: value})
    return pandas.DataFrame(value.reshape(len(value), -1))
