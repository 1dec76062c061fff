"""Reads data for given params, with no model to compile."""

from types import SimpleNamespace

import ddm
from ddm.runtime.io.data import gather


def wanting(**axes):
    params = [
        SimpleNamespace(name=name, sizes=("n",) * count, has_default=False, span=None)
        for name, count in axes.items()
    ]
    return SimpleNamespace(params=params, sizes=(), data_files=())


def read(source, axes=None, **options):
    """The params as lists; `x` and `y` are vectors unless `axes` says otherwise."""
    found = gather(wanting(**(axes or {"x": 1, "y": 1})), ddm.Data(source, **options), ".")
    return {
        name: (value.toarray() if hasattr(value, "toarray") else value).tolist()
        for name, value in found.items()
    }


def saved(folder, content, name="t.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
