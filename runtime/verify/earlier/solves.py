"""The fresh solves, and the boxes that hold them near another release's numbers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.checker.optimality import check_optimum
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.result import Result, Status
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.solve import solve
from ddm.runtime.verify.earlier.accuracy import Accuracy
from ddm.runtime.verify.reading import UnconfirmedError


def solved(instance: Instance, name: str) -> Result:
    """A result with a verdict, which the checker has passed."""
    result = solve(instance)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if not result.status.is_claim:
        raise UnconfirmedError(f"{name} ends `{result.status}`")
    return result


def with_rows(instance: Instance, rows: Sparse, centres: Array, radii: Array) -> Instance:
    """The instance with `|rows @ x - centres| <= radii`, after its own rows."""
    problem = instance.problem
    A = problem.A.above(sparse.csr_array(sparse.vstack([rows, -rows])))
    b = np.concatenate([problem.b, radii - centres, radii + centres])
    return _extended(instance, replace(problem, A=A, b=b))


def with_prices(instance: Instance, rows: Sparse, centres: Array, radii: Array) -> Instance:
    """The instance whose dual has `|rows @ y - centres| <= radii`: it may buy and sell the
    constraints' constants at these prices. The amounts follow its own variables."""
    problem, count = instance.problem, 2 * len(centres)
    trades = sparse.hstack([rows.T, -rows.T])
    signs = sparse.eye_array(count, len(problem.c) + count, k=len(problem.c), format="csr")
    A = Matrix(sparse.csr_array(sparse.hstack([problem.A.to_sparse(), trades]))).above(signs)
    P = problem.P
    if P is not None:
        P = sparse.csr_array(sparse.block_diag([P, sparse.csr_array((count, count))]))
    c = np.concatenate([problem.c, radii + centres, radii - centres])
    b = np.append(problem.b, np.zeros(count))
    wider = replace(problem, c=c, A=A, b=b, P=P)
    return replace(_extended(instance, wider), as_written=None, read_variables=lambda x: {})


def is_optimum(
    problem: Problem, boxed: Result, fresh: Result, accuracy: Accuracy, boxed_prices: bool = False
) -> bool:
    """Whether the optimum of the problem with a box is one without the box.

    The side that was boxed may go with its own other side, or with the fresh one.
    """
    if boxed.status is not Status.OPTIMAL:
        return False
    x, y = boxed.certificate["x"][: len(problem.c)], boxed.certificate["y"][: len(problem.b)]
    crossed = (fresh.certificate["x"], y) if boxed_prices else (x, fresh.certificate["y"])
    checks = (
        check_optimum(problem, *pair, accuracy.strict).residuals for pair in ((x, y), crossed)
    )
    return any(max(r.primal, r.dual, r.gap, r.complementarity) <= accuracy.root for r in checks)


def _extended(instance: Instance, problem: Problem) -> Instance:
    """The rows that `problem` adds are half-lines, which belong to no constraint."""
    added = len(problem.b) - len(instance.owners)
    return replace(
        instance,
        problem=replace(problem, sets=(*problem.sets, HalfLines(added))),
        owners=np.append(instance.owners, np.full(added, -1)),
        read_duals=lambda y: {},
    )
