"""Prints constraints for pip that hold each dependency, extras too, at its lowest version."""

import re
import sys
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"
# These extras are for working on ddm, and no user's program depends on them.
OUR_OWN = ("bench", "dev")


def floors():
    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    extras = [
        each for name, each in project["optional-dependencies"].items() if name not in OUR_OWN
    ]
    for requirement in sorted(set(project["dependencies"]).union(*extras)):
        parts = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\w.]+)(;.*)?", requirement)
        if parts is None:
            sys.exit(f"{PROJECT.name}: `{requirement}` states no lowest version")
        yield f"{parts[1]}=={parts[2]}{parts[3] or ''}"


if __name__ == "__main__":
    print(*floors(), sep="\n")
