"""The answer of a solve, and its form as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from ddm.errors import Error
from ddm.runtime.arrays import Array
from ddm.runtime.display import frames, notebook, words

FORMAT = 1

# Below this, rounding decides the residuals. Above the other, they say nothing of the answer.
SMALLEST_TOLERANCE = 1e-15
LARGEST_TOLERANCE = 0.1


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNATTAINED = "unattained"
    ILL_POSED = "ill_posed"
    INACCURATE = "inaccurate"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"
    INTERRUPTED = "interrupted"

    @property
    def is_claim(self) -> bool:
        """Whether the status states something about the model, which a certificate must prove."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.UNATTAINED)


class Progress(NamedTuple):
    """Estimates at one iterate, in the model's own sense. Nothing here has been checked."""

    iteration: int
    objective: float
    bound: float
    primal: float
    dual: float
    gap: float
    step_length: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Result:
    """The answer of one solve. In `variables` and `duals` a scalar is a float, else an array."""

    status: Status
    objective: float | None
    bound: float | None
    variables: dict[str, Any]
    duals: dict[str, Any]
    residuals: dict[str, float | None]
    certificate: dict[str, Any] = field(repr=False)
    method: str
    iterations: int
    seconds: dict[str, float]
    hint: str | None = None
    notes: tuple[str, ...] = ()
    history: tuple[Progress, ...] = field(default=(), repr=False)

    def with_seconds(self, **seconds: float) -> Result:
        return replace(self, seconds={**self.seconds, **seconds})

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, with None where a number is not finite."""
        saved = {"format": FORMAT, **vars(self), "status": self.status.value}
        saved["history"] = [progress._asdict() for progress in self.history]
        return {name: _plain(value) for name, value in saved.items()}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_frame(self, name: str | None = None) -> Any:
        """A pandas frame with a row for each entry, or one variable or dual in its own shape."""
        return frames.to_frame(self.variables, self.duals, name)

    def _repr_html_(self) -> str:
        return notebook.summary(
            status=self.status.value,
            objective=self.objective,
            effort=words.effort(self.iterations, self.method, self.seconds.get("solve", 0)),
            conflict=self.certificate.get("conflict") or (),
            notes=(self.hint, *self.notes),
            variables=self.variables,
            duals=self.duals,
        )

    @classmethod
    def from_dict(cls, saved: Any) -> Result:
        if not isinstance(saved, Mapping) or "format" not in saved:
            raise Error("this is not a result: it has no `format`")
        if saved["format"] != FORMAT:
            message = f"the result has format {saved['format']!r}, and this release reads {FORMAT}"
            raise Error(message, help="a later release of ddm may have written it")
        try:
            return cls(
                Status(saved["status"]),
                _number(saved["objective"]),
                _number(saved["bound"]),
                named_values({name: _array(v) for name, v in saved["variables"].items()}),
                named_values({name: _array(v) for name, v in saved["duals"].items()}),
                {name: _number(value) for name, value in saved["residuals"].items()},
                dict(saved["certificate"]),
                str(saved["method"]),
                int(saved["iterations"]),
                {name: float(value) for name, value in saved["seconds"].items()},
                saved.get("hint"),
                tuple(saved.get("notes", ())),
                tuple(_progress(each) for each in saved.get("history", ())),
            )
        except KeyError as error:
            raise Error(f"the result has no `{error.args[0]}`") from None
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise Error(f"the result is damaged: {error}") from None


def named_values(arrays: Mapping[str, Array]) -> dict[str, Any]:
    return {name: value if np.ndim(value) else float(value) for name, value in arrays.items()}


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _array(value: Any) -> Array:
    return np.array(value, dtype=float)


def _progress(saved: Mapping[str, Any]) -> Progress:
    numbers = (float(_array(saved[name])) for name in Progress._fields[1:])
    return Progress(int(saved["iteration"]), *numbers)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        listed = value.tolist()
        return listed if np.isfinite(value).all() else _plain(listed)
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
