"""Contracts under Heston's model."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

import qmclib as q
from qmclib.finance._heston.fourier import mean_lesser
from random_contracts.draws import Problem, between, draw_dates, draw_kind, size

ANDERSEN = [(10, 0.04, 0.5, 0.04, 1, -0.9), (15, 0.04, 0.3, 0.04, 0.9, -0.5), (5, 0.09, 1, 0.09, 1, -0.3)]
Heston = tuple[Any, q.Heston, Callable[[], float]]


def andersen(rng: Generator) -> Heston:
    maturity, *parameters = ANDERSEN[rng.integers(3)]
    option, model = q.European(rng.choice([70, 100, 140]), maturity), q.Heston(100, 0, *parameters)
    return option, model, lambda: q.reference_price(option, model)


def draw_heston(rng: Generator) -> tuple[q.Heston, float, float]:
    """Return a model, a maturity and a strike. Feller's ratio, 2 reversion long_run / vol_of_vol^2, is at most 1/2."""
    while True:
        variance, long_run = between(rng, 0.005, 0.5, [0]), between(rng, 0.01, 0.3)
        reversion, noise = between(rng, 0.1, 8, [0]), between(rng, 0.3, 2.5)
        if 4 * reversion * long_run <= noise**2 and variance + reversion:
            break
    correlation = rng.choice([-1, 0, 1, rng.uniform(-1, 0), rng.uniform(0, 1)], p=[0.05, 0.05, 0.05, 0.6, 0.25])
    rate, dividend, maturity = *rng.uniform(-0.01, 0.06, 2), between(rng, 0.02, 15)
    model = q.Heston(between(rng, 1e-2, 1e4), rate, variance, reversion, long_run, noise, correlation, dividend)
    spread = math.sqrt(model._process.total_variance(maturity))
    return model, maturity, model.spot * math.exp((rate - dividend) * maturity + spread * rng.normal() * 0.8)


def far_from_feller(rng: Generator) -> Heston:
    model, maturity, strike = draw_heston(rng)
    option = q.European(strike, maturity, draw_kind(rng))
    return option, model, lambda: q.reference_price(option, model)


def geometric_under_heston(rng: Generator) -> Heston:
    """Return an option on a geometric average: as an Asian option, or as a payoff of which the pricer knows nothing."""
    model, maturity, strike = draw_heston(rng)
    asian = q.Asian(
        math.sqrt(strike * model.spot), maturity, draw_dates(rng, maturity, 24), draw_kind(rng), "geometric"
    )
    sign = 1 if asian.kind == "call" else -1
    payoff = q.Payoff(
        lambda s: (sign * (np.exp(np.log(s.clip(1e-300)).mean(axis=1)) - asian.strike)).clip(0), maturity, asian.dates
    )
    return asian if rng.random() < 0.5 else payoff, model, lambda: geometric_price(asian, model)


def geometric_price(option: q.Asian, model: q.Heston) -> float:
    """Return the price by Fourier inversion. The average's moments solve a Riccati equation, from date to date."""
    times, kappa, noise, rho = option.times, model.reversion, model.vol_of_vol, model.correlation

    def cumulant(z: np.ndarray) -> np.ndarray:
        level = slope = 0 * z
        for later, gap in enumerate(np.diff(times, prepend=0)[::-1], 1):
            w = noise * z * later / times.size
            d = np.sqrt(kappa**2 + w * (noise - 2 * kappa * rho) - (1 - rho**2) * w**2) + 1e-100
            root = (kappa - rho * w - d) / noise**2
            shrink = 1 + noise**2 * (slope - root) * np.expm1(-d * gap) / (2 * d)
            level = level + kappa * model.long_run * (root * gap - 2 * np.log(shrink) / noise**2)
            slope = root + (slope - root) * np.exp(-d * gap) / shrink
        return level + model.variance * slope

    growth, discount = float(cumulant(np.array(1 + 0j)).real), math.exp(-model.rate * option.maturity)
    mean = model.spot * math.exp((model.rate - model.dividend) * times.mean() + growth)
    lesser = mean_lesser(lambda z: cumulant(z) - z * growth, mean, option.strike)
    return discount * ((mean if option.kind == "call" else option.strike) - lesser)


def stepped(draw: Callable[[Generator], Heston], tightest: float, rng: Generator) -> Problem:
    """Price to a tolerance, which is a share of the spot's standard deviation; or one time in five, at a fixed size."""
    option, model, truth = draw(rng)
    scale = model.spot * min(math.sqrt(model._process.total_variance(option.maturity)), 1)
    how = {"tol": scale * between(rng, tightest, 1e-2), "max_n": 2**18} if rng.random() < 0.8 else {"n": 512}
    return Problem(functools.partial(q.price, option, model, **how), truth, 1e-10 * size(option, model))
