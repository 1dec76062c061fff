"""The path at which modules of releases up to 0.2.1 import the names that state a model."""

from ddm.runtime.abi import v1


def __getattr__(name: str) -> object:
    if name not in v1.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(v1, name)
