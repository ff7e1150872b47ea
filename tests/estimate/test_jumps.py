"""A jump across an axis widens the interval, and nothing else does."""

import math

import numpy as np
import pytest
from scipy import stats

import qmclib as q

# By the level of the jump: an integrand, its dimension and its integral.
JUMPS = {
    "plus a slope": lambda c: (lambda u: (u[:, 0] < c) + u[:, 1], 2, c + 0.5),
    "on a later axis": lambda c: (lambda u: u.mean(axis=1) - 3 * (u[:, 5] < c), 8, 0.5 - 3 * c),
    "asset or nothing": lambda c: (
        lambda u: (u[:, 0] > c) * np.exp(0.2 * q.normals(u[:, 0]) - 0.02),
        4,
        stats.norm.cdf(0.2 - stats.norm.ppf(c)),
    ),
}
CONTINUOUS = {
    "additive, with poor projections": (lambda u: u.mean(axis=1), 64),
    "a kink": (lambda u: abs(u[:, 0] - 0.3) + 0.01 * u[:, 1], 2),
    "a wave": (lambda u: np.cos(40 * u[:, 0]) + u[:, 1], 2),
    "a peak": (lambda u: np.exp(-400 * ((u - 0.4) ** 2).sum(axis=1)), 2),
    "a steep slope": (lambda u: np.tanh(30 * (u[:, 0] - 0.37)) + u[:, 1], 2),
}


def widening(e):
    """Return the half-width over Student's. Skew alone can at most about treble it."""
    return (e.high - e.value) / (stats.t.ppf(0.995, 15) * e.stderr)


@pytest.mark.parametrize("size", [{"n": 1024}, {"tol": 2e-4}], ids=str)
@pytest.mark.parametrize("name", JUMPS)
def test_intervals_cover_a_jump_at_the_edge_of_a_cell(name, size):
    held = []
    for seed in range(60):
        f, dim, truth = JUMPS[name]((7 + 2 * seed) / 128 + 6e-5)
        e = q.integrate(f, dim, rng=seed, **size)
        held.append(e.low <= truth <= e.high)
    assert sum(held) >= 57


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_continuous_integrand_keeps_its_narrow_interval(name):
    assert sum(widening(q.integrate(*CONTINUOUS[name], rng=seed)) > 3 for seed in range(10)) <= 1


@pytest.mark.parametrize("threaded", [False, True])
@pytest.mark.parametrize("dim", [1, 40])
def test_an_integrand_may_overwrite_its_points(dim, threaded):
    def f(u):
        values = (u[:, 0] < 0.75001) + u[:, -1]
        u[:] = math.nan
        return values

    e = q.integrate(f, dim, rng=0, threaded=threaded)
    assert e.low < 1.25001 < e.high and e.high - e.value > 6 / e.n


@pytest.mark.filterwarnings("ignore::qmclib.BalanceWarning")
@pytest.mark.parametrize("sampler", [q.Sobol(), q.Halton(), q.Random(), q.Hammersley()], ids=lambda s: type(s).__name__)
@pytest.mark.parametrize(("n", "replicates"), [(1, 2), (7, 40), (9, 3), (5000, 2)])
def test_any_size_gives_a_finite_interval(sampler, n, replicates):
    e = q.integrate(lambda u: 1e300 * u.mean(axis=1), 3, sampler=sampler, n=n, replicates=replicates, rng=0)
    assert math.isfinite(e.high - e.low) and e.low < e.value < e.high
