"""The steps of `domain-driven` against systems (6.9) and (6.19), as the thesis writes them."""

from itertools import islice, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from ddm.runtime.methods.papers.common.newton import Newton
from ddm.runtime.methods.papers.common.start import least_squares
from ddm.runtime.methods.papers.domain_driven import CENTRED, XI, path_steps
from ddm.runtime.sets.linear import Equalities
from tests.methods.dense import hessian, matrix
from tests.methods.planted import solvable


class Thesis:
    """Its coordinates: the start is `x = 0` with `mu = 1`, and the offsets are in the product."""

    def __init__(self, newton, start):
        self.start, self.product, self.A = start, newton.product, matrix(newton)
        self.c, self.nu = newton.problem.c / start.mu, XI * newton.product.theta
        self.shift = self.A @ start.point.x + newton.problem.b
        self.z0, self.y0 = start.point.s - self.shift, -start.point.y / start.mu
        self.y_tau0 = -self.y0 @ self.z0 - self.nu
        self.F = linalg.null_space(self.A.T).T
        self.c_bar = np.linalg.lstsq(self.A.T, self.c)[0]

    def point(self, step):
        return step.point.x - self.start.point.x, step.tau, -step.tau * step.point.y / self.start.mu

    def linear_coordinates(self, step):
        """Under the update (6.3) these move along `(d_x bar, d_tau, d_y)`."""
        x, tau, y = self.point(step)
        return np.concatenate([tau * x, [tau], y])

    def direction(self, step, predictor):
        A, c, F, c_bar, (x, tau, y) = self.A, self.c, self.F, self.c_bar, self.point(step)
        (m, n), u = A.shape, A @ x + self.z0 / tau
        mu = tau / self.nu * (-self.y_tau0 - tau * c @ x - y @ u)
        assert mu == pytest.approx(step.mu * tau**2 / self.start.mu)
        local = self.product.inside(u + self.shift)
        g, H = -local.centre, hessian(local)
        h = (-H @ u - g)[:, None]
        H_bar = np.block([[H, h], [h.T, 2 * g @ u + u @ H @ u + self.nu]]) / tau**2
        U = np.zeros((2 * m + 2, m + 1))
        U[:m, :n], U[m, n], U[-1, :n] = A, 1.0, c
        U[m + 1 : -1, n], U[m + 1 : -1, n + 1 :] = -c_bar, -F.T
        system = U.T @ linalg.block_diag(H_bar, np.linalg.inv(mu**2 * H_bar)) @ U
        r0 = np.concatenate([-A.T @ self.y0 - c, [c_bar @ self.z0 - self.y_tau0], F @ self.z0])
        d = np.linalg.solve(system, r0)
        if not predictor:
            v = self.product.conjugate_point(-tau * y / mu, local).u - self.shift
            middle = -g @ u / tau + (y @ v + self.y_tau0 + tau * c @ x) / mu
            psi = np.concatenate([g / tau, [middle], tau * v / mu, [tau / mu]])
            descent = np.linalg.solve(system, U.T @ psi)
            d = d * (r0 @ descent) / (r0 @ d) - descent
        return np.concatenate([d[: n + 1], -d[n] * c_bar - F.T @ d[n + 1 :]])


@pytest.mark.parametrize("family", ["lp", "socp", "sdp", "epigraph"])
def test_steps_follow_the_directions_of_the_thesis(family):
    problem = solvable(family, 3)[0]
    problem = problem.keeping(problem.rows_where(lambda each: type(each) is not Equalities))[0]
    newton = Newton(problem)
    start = least_squares(newton).start()
    thesis, kinds = Thesis(newton, start), set()
    for before, step in pairwise(islice(path_steps(newton, start), 7)):
        kinds.add(predictor := before.pair.proximity <= CENTRED)
        moved = thesis.linear_coordinates(step) - thesis.linear_coordinates(before)
        expected = thesis.direction(before, predictor)
        assert_allclose(moved / linalg.norm(moved), expected / linalg.norm(expected), atol=1e-6)
    assert kinds == {True, False}
