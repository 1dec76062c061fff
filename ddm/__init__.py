"""A modelling language, compiler and solver for convex optimization."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING, Any

# In a checkout the subpackages are this folder's siblings.
if not (_Path(__file__).parent / "dsl").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

from ddm.errors import Error

if TYPE_CHECKING:
    from ddm.model import Model, compile, load
    from ddm.runtime.io.data import Data
    from ddm.runtime.result import Result, Status

__version__ = "0.3.0"
__all__ = ["Data", "Error", "Model", "Result", "Status", "compile", "load"]

# Each is imported on first use, so that `ddm --help` and compiled modules start quickly.
_HOMES = {
    "Data": "ddm.runtime.io.data",
    **dict.fromkeys(("Model", "compile", "load"), "ddm.model"),
    **dict.fromkeys(("Result", "Status"), "ddm.runtime.result"),
}


def __getattr__(name: str) -> Any:
    if name == "cvxpy":
        return _import_module("ddm.cvxpy")
    if name not in _HOMES:
        raise AttributeError(f"module 'ddm' has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name]), name)


def load_ipython_extension(shell: Any) -> None:
    """Registers the `%%ddm` cell magic. `%load_ext ddm` calls this."""
    _import_module("ddm.notebook").register_magic(shell)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
