"""Models with no optimum get their verdict in any disguise, and their near misses do not."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ddm
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.verify import verify
from tests.diagnosis.models import (
    ATTAINED,
    DISGUISES,
    INFEASIBLE,
    PROVED,
    UNATTAINED,
    UNBOUNDED,
    instance_of,
    rescaled,
    status_in_disguise,
    verified,
)
from tests.sets.new_sets import Veiled
from tests.verdicts.planted import as_instance, planted

CLAIMS = ("optimal", *PROVED)


@pytest.mark.parametrize("text", INFEASIBLE)
def test_infeasible(text):
    assert verified(instance_of(text)).status == "infeasible"


@pytest.mark.parametrize("text", UNBOUNDED)
def test_unbounded(text):
    assert verified(instance_of(text)).status == "unbounded"


@pytest.mark.parametrize("text", UNATTAINED)
def test_unattained(text):
    result = verified(instance_of(text))
    assert result.status == "unattained"
    assert [result.objective, result.bound] == pytest.approx([UNATTAINED[text]] * 2, abs=1e-7)


@pytest.mark.parametrize("text", ATTAINED)
def test_a_near_miss_gets_no_proof(text):
    problem, rng = instance_of(text).problem, np.random.default_rng(ATTAINED.index(text))
    assert verified(instance_of(text), max_iterations=100).status not in PROVED
    assert verified(as_instance(rescaled(problem, rng)), max_iterations=100).status not in PROVED


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_planted_over_all_sets(status, disguise):
    generators = map(np.random.default_rng, range(4))
    found = [status_in_disguise(planted(status, rng), disguise, rng) for rng in generators]
    assert set(found) & set(CLAIMS) == {status}
    assert found.count(status) >= 3


def _bounded_far_out(rng):
    """A planted unbounded problem in a box of side 1e12."""
    problem = planted("unbounded", rng)
    width = len(problem.c)
    A = problem.A.above(sparse.csr_array(np.vstack([np.eye(width), -np.eye(width)])))
    b, sets = np.append(problem.b, np.full(2 * width, 1e12)), (*problem.sets, HalfLines(2 * width))
    return replace(problem, A=A, b=b, sets=sets)


def _feasible_far_out(rng):
    """A planted infeasible problem with one more variable, which mends it near 1e12."""
    problem = planted("infeasible", rng)
    inside = [each.project(np.ones(own.stop - own.start)) for each, own in problem.parts]
    column = sparse.csr_array(1e-12 * (np.concatenate(inside) - problem.b)[:, None])
    A = replace(problem.A, sparse=sparse.csr_array(sparse.hstack([problem.A.sparse, column])))
    return replace(problem, A=A, c=np.zeros(A.shape[1]))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("near_miss", [_bounded_far_out, _feasible_far_out])
def test_planted_near_misses(near_miss, seed):
    rng = np.random.default_rng(seed)
    assert status_in_disguise(near_miss(rng), DISGUISES[seed], rng) not in PROVED


@pytest.mark.parametrize(
    ("status", "texts"), [("unbounded", UNBOUNDED), ("unattained", UNATTAINED)]
)
def test_limits_in_disguise(status, texts):
    """An infimum that is not attained may pass as an optimum, since the point is within `tol`."""
    rng = np.random.default_rng(0)
    found = [
        status_in_disguise(instance_of(text).problem, DISGUISES[k % len(DISGUISES)], rng)
        for k, text in enumerate(texts)
    ]
    assert set(found) & set(PROVED if status == "unattained" else CLAIMS) == {status}
    assert found.count(status) >= (0.9 if status == "unbounded" else 0.6) * len(texts)


@pytest.mark.parametrize("text", [INFEASIBLE[3], UNBOUNDED[4], UNBOUNDED[7], *list(UNATTAINED)[:2]])
def test_only_the_protocol_is_used(text):
    instance = instance_of(text)
    sets = tuple(Veiled(each) if each.dimension > 1 else each for each in instance.problem.sets)
    veiled = replace(instance, problem=replace(instance.problem, sets=sets))
    assert verified(veiled).status == verified(instance).status in PROVED


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x; var y >= 1; minimize 1e9 * y - x; x >= y", "unbounded"),
        ("var x; var y >= 1; minimize 1e12 * y^2 - log(x); x >= y", "unbounded"),
        ("var x[60] >= 0; maximize x[0]; x[1:] >= 2 * x[:-1]", "unbounded"),
        ("var x[2] >= 1.7e12; x[1] >= x[0] + 2; x[1] <= x[0] + 1", "infeasible"),
        ("var x[2] >= 1e12; var z; maximize z; x[1] >= x[0] + 1; x[1] <= x[0] + 0.9", "infeasible"),
        ("var x; var z; maximize z; 0.1 + 0.2 <= x <= 0.3", "unbounded"),
        ("var x; var y; maximize log(x + 1); norm([x, y]) <= y", "ill_posed"),
    ],
)
def test_scales_and_rounding(text, status):
    assert verified(instance_of(text)).status == status


@pytest.mark.parametrize("loss", ["logistic(-m)", "-log(normcdf(m))"])
@pytest.mark.parametrize("overlap", [0, 30])
def test_separable_data(loss, overlap):
    """With an overlap, only one group of rows is separable, by its own coefficient."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 3))
    labels = np.sign(X @ [1, -2, 0.5])
    labels[:overlap] = rng.choice([-1, 1], overlap)
    data = {"X": X, "k": labels, "g": labels * (np.arange(100) >= 90) * bool(overlap)}
    text = "param X[r, n], k[r], g[r]\nvar w[n]\nvar v\nlet m = k * (X @ w + g * v)\n"
    result = verified(ddm.compile(f"{text}minimize sum({loss})")._instance(data))
    assert (result.status, result.certificate["runaway"]) == (
        "unattained",
        ["v" if overlap else "w"],
    )


def _nudged(vector):
    """With its largest entry off by 1e-6."""
    k = np.abs(vector).argmax()
    return [each * (1 - 1e-6 * (j == k)) for j, each in enumerate(vector)]


CONFLICT = "var x; var y; a: x + y >= 2; b: x + y <= 1; c: x >= 0"
RAY = "var x; var y; var z; maximize x; x == y + 1"
GROWTH = "var x; var y; maximize log(x); x == y + 1"
INFIMUM = "var x; var y; var z; minimize exp(x) + z; x == y + 1; z >= 1"
WITNESSED = "var x; var y; maximize y; exp(-x) + exp(y) <= 2"


@pytest.mark.parametrize(
    ("text", "name", "edit"),
    [
        (CONFLICT, "y", _nudged),
        (CONFLICT, "conflict", lambda names: [*names, "c"]),
        (CONFLICT, "conflict_lines", lambda lines: lines[1:]),
        (RAY, "ray", _nudged),
        (RAY, "runaway", lambda names: [*names, "z"]),
        (GROWTH, "directions", lambda directions: [_nudged(directions[0])]),
        (GROWTH, "directions", lambda directions: []),
        (GROWTH, "x", _nudged),
        (INFIMUM, "runaway", lambda names: names[:1]),
        (INFIMUM, "limit_x", _nudged),
        (INFIMUM, "limit_y", _nudged),
        (INFIMUM, "point", lambda point: [0 * each for each in point]),
        (INFIMUM, "witness_ray", lambda ray: [-each for each in ray]),
        (WITNESSED, "witness_point", lambda point: [0 * each for each in point]),
    ],
)
def test_an_edited_certificate_is_rejected(text, name, edit):
    instance = instance_of(text)
    saved = json.loads(verified(instance).to_json())
    saved["certificate"][name] = edit(saved["certificate"][name])
    assert not verify(instance, saved).accepted


def test_a_conic_problem_keeps_a_point_that_passes():
    written = instance_of("var x; var y; minimize quad_over_lin(x, y) + x; x >= 1")
    assert verified(written).status == "unattained"
    assert verified(as_instance(written.problem)).status == "optimal"
