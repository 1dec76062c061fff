"""Runs `mypy --strict` and the checks of imports on the source, in its installed shape.

The tools name a module after its folder, so none sees `ddm.dsl` in a checkout. The source is
mirrored into the layout of an installation, and the paths that the tools print are mapped back.
Arguments, if any, are paths: only type errors under them are shown and counted.
"""

import graphlib
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import grimp

ROOT = Path(__file__).resolve().parent.parent
SUBPACKAGES = ("grammar", "dsl", "codegen", "runtime")
MIRRORED_PATH = re.compile(rf"^ddm[/\\](?=(?:{'|'.join(SUBPACKAGES)})[/\\])", re.MULTILINE)


def mirror(target: Path) -> None:
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "ddm", target / "ddm", ignore=ignore)
    for name in SUBPACKAGES:
        shutil.copytree(ROOT / name, target / "ddm" / name, ignore=ignore)
    shutil.copy(ROOT / "pyproject.toml", target)


def run(command: list[str], folder: Path) -> tuple[bool, str]:
    finished = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    return finished.returncode == 0, MIRRORED_PATH.sub("", finished.stdout)


def import_circle(folder: Path) -> list[str]:
    """Modules that import one another in a circle, if any do. Imports in functions count too."""
    sys.path.insert(0, str(folder))
    graph = grimp.build_graph("ddm", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def main(paths: tuple[str, ...]) -> int:
    mypy = [sys.executable, "-m", "mypy", "--strict", "--cache-dir", str(ROOT / ".mypy_cache")]
    lint_imports = str(Path(sysconfig.get_path("scripts"), "lint-imports"))
    with tempfile.TemporaryDirectory() as name:
        mirror(Path(name))
        typed, types = run([*mypy, "ddm"], Path(name))
        layered, layers = run([lint_imports, "--no-cache"], Path(name))
        circle = import_circle(Path(name))
    if paths and "prevented further checking" not in types and "Found " in types:
        types = "\n".join(line for line in types.splitlines() if line.startswith(paths))
        typed = not types
    print(types.strip() or "No type errors there.")
    print("Import layers hold." if layered else layers)
    print(f"Import circle: {' -> '.join(circle)}" if circle else "There is no import circle.")
    return 0 if typed and layered and not circle else 1


if __name__ == "__main__":
    sys.exit(main(tuple(sys.argv[1:])))
