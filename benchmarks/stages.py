"""Where a solve's time goes, by wrapping the few calls that make up each stage."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from time import perf_counter
from typing import Any
from unittest.mock import patch

STAGES = {
    "binding": ["model:Model._gather", "runtime.abi.compiled:Compiled.bind"],
    "presolve": [
        "runtime.transforms.formulations:find_units",
        "runtime.transforms.formulations:looks_ordinary",
        "runtime.transforms.formulations:presolved",
    ],
    "factorization": ["runtime.kkt:NewtonSystem.factor"],
    "solves": ["runtime.kkt:NewtonSystem.solve"],
    "sets and oracles": [
        f"runtime.sets.product:{name}"
        for name in (
            "Product.scaled_point",
            "ProductDirection.max_steps",
            "ProductDirection.recentring",
        )
    ]
    + ["runtime.sets.scaled_point:_PlainDirection.correction"],
    "purifying and checking": [
        "runtime.certificates.candidates:Candidates.accept",
        "runtime.certificates.candidates:Candidates.close",
        "runtime.certificates.candidates:Candidates.refinement",
        "runtime.termination.resolution:Resolution.at",
    ],
}


@contextmanager
def timed_stages() -> Iterator[dict[str, float]]:
    """A call inside another stage's counts for the outer one."""
    seconds, running = dict.fromkeys(STAGES, 0.0), list[str]()

    def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapped(*arguments: Any, **keywords: Any) -> Any:
            running.append(stage)
            start = perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                running.pop()
                seconds[stage] += 0.0 if running else perf_counter() - start

        return wrapped

    with ExitStack() as stack:
        for stage, places in STAGES.items():
            for module, path in (place.split(":") for place in places):
                owner, _, name = path.rpartition(".")
                holder: Any = import_module(f"ddm.{module}")
                holder = getattr(holder, owner) if owner else holder
                stack.enter_context(patch.object(holder, name, timed(stage, getattr(holder, name))))
        start = perf_counter()
        yield seconds
        seconds["other"] = perf_counter() - start - sum(seconds.values())
