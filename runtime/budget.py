"""The limits and the record that all the runs of one solve share."""

from __future__ import annotations

from dataclasses import dataclass, field
from time import perf_counter

from ddm.runtime.options import Options
from ddm.runtime.result import Progress, Status
from ddm.runtime.settings import Settings


class Stop(Exception):
    """A limit of the user's, or the callback, ends the whole solve."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


@dataclass(eq=False)
class Budget:
    """What a solve may spend and has spent. `sense` is -1 for a model that maximizes."""

    options: Options
    settings: Settings
    sense: float = 1.0
    started: float = field(default_factory=perf_counter)
    factorizations: int = 0
    history: list[Progress] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return perf_counter() - self.started

    @property
    def deadline(self) -> float | None:
        limit = self.options.time_limit
        return None if limit is None else self.started + limit

    def check(self) -> None:
        """Raises `Stop` if a limit that the user set has been reached."""
        most, seconds = self.options.max_iterations, self.options.time_limit
        if most is not None and self.factorizations >= most:
            raise Stop(Status.ITERATION_LIMIT)
        if seconds is not None and self.seconds >= seconds:
            raise Stop(Status.TIME_LIMIT)

    def report(self, objective: float, bound: float, *errors: float) -> None:
        """Records an iterate and shows it to the callback. `errors` end with the step's length."""
        values = self.sense * objective, self.sense * bound, *errors, self.seconds
        self.history.append(Progress(self.factorizations, *values))
        if self.options.callback is not None and self.options.callback(self.history[-1]):
            raise Stop(Status.INTERRUPTED)
