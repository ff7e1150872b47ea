"""Asset allocation, and limits of ever finer approximations."""

import functools
import math

import numpy as np
from numpy.random import Generator

import qmclib as q
from random_contracts.draws import Problem, between, draw_rate


def share(reduce_variance: bool, rng: Generator) -> Problem:
    """Return an investor whose problem has a finite solution."""
    while True:
        reversion, noise = between(rng, 0.02, 5, [0]), between(rng, 0.01, 0.5, [0]) * rng.choice([-1, -1, 1])
        long_run, today = rng.uniform(-0.3, 1, 2)
        market = q.MeanRevertingMarket(draw_rate(rng), between(rng, 0.05, 1), reversion, long_run, noise, today)
        horizon = between(rng, 0.1, 50, [0, 1000])
        investor = q.Investor(between(rng, 0.3, 50, [1]), horizon, bool(rng.random() < 0.4), draw_rate(rng))
        try:
            truth = q.reference_share(investor, market)
        except ValueError:
            continue
        run = functools.partial(q.optimal_share, investor, market, reduce_variance=reduce_variance, n=256)
        return Problem(run, lambda: truth, 1e-10 * (1 + abs(truth)))  # noqa: B023


def limit(rng: Generator) -> Problem:
    """Return approximations to a known mean, whose bias shrinks fast or slowly, and may change sign or swing."""
    scale, ratio, fading = between(rng, 1e-6, 1e6), rng.uniform(0.1, 0.8), rng.uniform(0.3, 0.9)
    bias, noise = between(rng, 0.01, 3, [0]) * rng.choice([-1, 1]), between(rng, 0.01, 1, [0])
    faster, turn = rng.choice([0, rng.uniform(-8, 8)]), rng.choice([0, 0, math.pi, rng.uniform(1, 3)])

    def approximation(u: np.ndarray, level: int) -> np.ndarray:
        z = q.normals(u)
        error = bias * ratio**level * (math.cos(turn * level) + faster / 2**level)
        return scale * (np.exp(z[:, 0] / 2) + 2 * u[:, 1] * error + noise * fading**level * z[:, 1] * z[:, 2])

    def correction(u: np.ndarray, level: int) -> np.ndarray:
        return approximation(u, level) - (approximation(u, level - 1) if level else 0)

    sampler, least = (q.Sobol(), 2e-3) if rng.random() < 0.6 else (q.Random(), 2e-2)
    how = {"tol": scale * between(rng, least, 0.2), "max_n": 2**19} if rng.random() < 0.8 else {"levels": 6}
    run = functools.partial(q.multilevel, correction, 3, cost=lambda level: 2**level, sampler=sampler, n=64, **how)
    return Problem(run, lambda: scale * math.exp(1 / 8), 0.0)
