"""The results that release 0.2.1 wrote, with their models."""

import functools
import json
from pathlib import Path

import ddm
from ddm.runtime.io.formats import read_problem

STORED = Path(__file__).parents[1] / "stored"
TRUE, FALSE = STORED / "true_0.2.1", STORED / "false_0.2.1"


def names(folder):
    return sorted(path.stem for path in folder.glob("*.json"))


def saved(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


@functools.cache
def instance(folder, name):
    model = folder / f"{name}.ddm"
    if model.exists():
        return ddm.load(model)._instance(None)
    return read_problem(str(folder / f"{name}.mps"))


def edited(result, path, change):
    """`change` is the new value at a path such as `variables.x.0`, or a function of the old."""
    holder = result
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in keys:
        holder = holder[key]
    holder[last] = change(holder[last]) if callable(change) else change
    return result


def of_a_later_lowering(result):
    """No vector of its certificate can be read, so the model alone must decide."""
    certificate = result["certificate"]
    certificate["lowering"], certificate["data"]["shape"] = 1000, [1, 1]
    return result
