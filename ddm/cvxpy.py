"""`problem.solve(solver=ddm.cvxpy.DDM())`: ddm's solver behind CVXPY."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ddm.errors import Error
from ddm.runtime.arrays import Indices
from ddm.runtime.extras import install_command, require
from ddm.runtime.interrupts import never_lost
from ddm.runtime.matrix import Matrix
from ddm.runtime.options import Options
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.result import Progress, Result, Status
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import Lorentz
from ddm.runtime.sets.perspective.cones import exponential_cone, power_cone
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.sets.semidefinite import Semidefinite
from ddm.runtime.solve import solve
from ddm.verbose import solver_log

if TYPE_CHECKING:
    _cvxpy: Any
    _Base: Any = object
else:
    _cvxpy = require("cvxpy", "cvxpy", "`ddm.cvxpy`")
    # Installing ddm without this extra leaves an older CVXPY in place.
    if tuple(map(int, _cvxpy.__version__.split(".")[:2])) < (1, 9):
        raise Error(
            f"`ddm.cvxpy` needs CVXPY 1.9 or later, and this is {_cvxpy.__version__}",
            help=f"upgrade it with: {install_command('cvxpy')}",
        )
    # CVXPY states a problem for Clarabel with the cones and the packing that the runtime has.
    from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL as _Base

__all__ = ["DDM"]

# CVXPY has no word for an optimum that is not attained, and drops the point of an error.
_STATUSES = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.UNATTAINED: "optimal_inaccurate",
    Status.INACCURATE: "optimal_inaccurate",
    Status.ITERATION_LIMIT: "user_limit",
    Status.TIME_LIMIT: "user_limit",
    Status.INTERRUPTED: "user_limit",
}
# CVXPY splits a power cone of many factors for a solver that does not list it.
_CONES = [each for each in _Base.SUPPORTED_CONSTRAINTS if each.__name__ != "PowConeND"]
_SPELLINGS = {"max_iter": "max_iterations", "max_iters": "max_iterations", "eps": "tol"}


class DDM(_Base):  # type: ignore[misc]
    """ddm as a CVXPY solver. It takes the options of `Model.solve`, here or in `Problem.solve`."""

    SUPPORTED_CONSTRAINTS = _CONES

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = _spelled(options)
        Options.from_keywords(self._options)

    def name(self) -> str:
        return "DDM"

    def import_solver(self) -> None:
        """Does nothing: the solver is this package."""

    def cite(self, data: Any) -> str:
        return "@misc{ddm, title = {ddm: convex optimization in Domain-Driven form}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> tuple[Result, Indices]:
        options = Options.from_keywords(self._options | _spelled(solver_opts))
        with never_lost():
            instance, places = _instance(data)
        with solver_log(_print) if verbose else nullcontext() as show:
            result = _solve(instance, options, show)
        if verbose:
            _print(f"{result.status}" + (f": {result.hint}" if result.hint else ""))
        return result, places

    def invert(self, solution: tuple[Result, Indices], inverse_data: Any) -> Any:
        (result, places), reductions = solution, _cvxpy.reductions
        status = _STATUSES.get(result.status, "solver_error")
        statistics = {"solve_time": result.seconds["solve"], "num_iters": result.iterations}
        attributes = {**statistics, "solver_specific_stats": result}
        y = result.certificate.get("y")
        duals: dict[int, Any] = {}
        if y is not None and len(y) == len(places):
            read, split = reductions.solvers.utilities, inverse_data[self.DIMS].zero
            stated = np.empty(len(y))
            stated[places] = y / np.abs(y).max() if result.status is Status.INFEASIBLE else y
            for part, kind in ((stated[:split], self.EQ_CONSTR), (stated[split:], self.NEQ_CONSTR)):
                duals |= read.get_dual_values(part, read.extract_dual_value, inverse_data[kind])
        if result.objective is None or status == "solver_error":
            status = status if status in ("infeasible", "unbounded") else "solver_error"
            failure = reductions.solution.failure_solution(status, attributes)
            failure.dual_vars = duals if status == "infeasible" else {}
            return failure
        value = result.objective + inverse_data["offset"]
        variables = {inverse_data[self.VAR_ID]: result.variables["x"]}
        return reductions.solution.Solution(status, value, variables, duals, attributes)


def _spelled(options: dict[str, Any]) -> dict[str, Any]:
    """The options under ddm's names, without `use_quad_obj`, which is CVXPY's own."""
    return {_SPELLINGS.get(k, k): value for k, value in options.items() if k != "use_quad_obj"}


def _print(text: str) -> None:
    print(text, flush=True)


def _solve(instance: Instance, options: Options, show: Callable[[Progress], None] | None) -> Result:
    """Solves, and raises after Ctrl-C, since to CVXPY `user_limit` is an ordinary ending."""
    asked_to_stop = False

    def callback(progress: Progress) -> bool:
        nonlocal asked_to_stop
        if show is not None:
            show(progress)
        asked_to_stop = options.callback is not None and bool(options.callback(progress))
        return asked_to_stop

    result = solve(instance, replace(options, callback=callback))
    if result.status is Status.INTERRUPTED and not asked_to_stop:
        raise KeyboardInterrupt
    return result


def _sets(dims: Any) -> tuple[list[ConvexSet], Indices]:
    """The sets, and CVXPY's row for each of theirs. CVXPY keeps a block's rows together."""
    sets: list[ConvexSet] = [Equalities(dims.zero), HalfLines(dims.nonneg)]
    for size, alike in groupby(dims.soc):
        count = len(list(alike))
        sets.append(Lorentz(size, count) if size > 1 else HalfLines(count))
    sets += [Semidefinite(order, len(list(alike))) for order, alike in groupby(dims.psd)]
    orders: list[slice | list[int]] = [slice(None)] * len(sets)
    sets += [exponential_cone(dims.exp), power_cone(dims.p3d)]
    orders += [[1, 0, 2], [1, 2, 0]]
    start, rows = 0, []
    for each, order in zip(sets, orders, strict=True):
        grid = start + np.arange(each.dimension * each.count).reshape(each.count, each.dimension)
        rows.append(grid.T[order].ravel())
        start += grid.size
    return [each for each in sets if each.count], np.concatenate(rows)


def _instance(data: dict[str, Any]) -> tuple[Instance, Indices]:
    sets, places = _sets(data["dims"])
    A, b = sparse.csr_array(-data["A"])[places], np.asarray(data["b"], dtype=float)[places]
    c, P = np.asarray(data["c"], dtype=float), data.get("P")
    problem = Problem(
        c, Matrix(A), b, tuple(sets), None if P is None else sparse.csr_array((P + P.T) / 2)
    )
    # An infinite bound is no bound: its row becomes `0 x + 1 >= 0`.
    slack = problem.rows_where(lambda each: isinstance(each, HalfLines)) & (b == np.inf)
    if slack.any():
        rest = problem.A.scaled(1.0 - slack, np.ones(len(c)))
        problem = replace(problem, A=rest, b=np.where(slack, 1.0, b))
    entries = [c, problem.b, A.data, *([] if problem.P is None else [problem.P.data])]
    if not all(np.isfinite(each).all() for each in entries):
        raise Error("the problem's data holds NaN, or an infinity that is not a missing bound")
    owners = np.zeros(len(b), dtype=np.intp)
    return Instance(
        problem, False, lambda x: {"x": x}, lambda y: {}, owners, ["the constraints"], [0]
    ), places
