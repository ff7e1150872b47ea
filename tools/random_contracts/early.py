"""Bermudan options."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import integrate
from scipy.special import log_ndtr

import qmclib as q
from random_contracts.draws import Problem, between, draw_dates, draw_kind, draw_market, draw_rate, draw_strike, size

Bermudan = tuple[q.Bermudan, q.BlackScholes, Callable[[], float], float]


def one_asset(rng: Generator, most: int) -> Bermudan:
    model, maturity, _ = market = draw_market(rng, 10)
    option = q.Bermudan(draw_strike(rng, *market), maturity, draw_dates(rng, maturity, most), draw_kind(rng))
    return option, model, lambda: q.reference_price(option, model), 1e-6 * size(option, model)


def draw_assets(rng: Generator, count: int, most: int) -> tuple[q.Bermudan, q.BlackScholes]:
    """Return an option on independent assets, which are alike one time in three."""
    first, maturity, spread = market = draw_market(rng, 10)
    unlike = rng.random() > 1 / 3
    spots = first.spot * np.exp(min(spread, 1) * rng.normal(size=count) / 2)
    vols = first.vol * rng.uniform(0.3, 1, count) ** unlike
    dividends = [draw_rate(rng) if unlike else first.dividend for _ in spots]
    option = q.Bermudan(draw_strike(rng, *market), maturity, draw_dates(rng, maturity, most), draw_kind(rng))
    return option, q.BlackScholes(spots, first.rate, vols, dividends)


def two_assets(rng: Generator, most: int) -> Bermudan:
    option, m = draw_assets(rng, 2, min(most, 100))
    correlation = rng.choice([-1, 0, 1, rng.uniform(-1, 1)], p=[0.05, 0.15, 0.05, 0.75])
    model = q.BlackScholes(m.spot, m.rate, m.vol, m.dividend, correlation)
    error = 1e-5 if max(m.vol) * math.sqrt(option.maturity) <= 5 else 1e-4
    return option, model, lambda: q.reference_price(option, model), error * size(option, model)


def many_assets(rng: Generator, most: int) -> Bermudan:
    """Return a problem that reduces to a smaller one, although the pricer is not told so.

    Either each asset moves as one of two leaders does, at a lower price. Or waiting is always best, as for a call with
    no dividends and no negative rate, or there is one date; then the option is European.
    """
    count = round(between(rng, 3, 8) if rng.random() < 0.5 else between(rng, 9, 500))  # each has its own rule
    most = min(most, 2000 // count)
    if rng.random() < 0.4:
        option, m, truth, slack = two_assets(rng, most)
        leader, fraction = np.append([0, 1], rng.integers(2, size=count - 2)), np.append([1, 1], rng.random(count - 2))
        spots, vols, dividends = (np.take(each, leader) for each in (m.spot, m.vol, m.dividend))
        correlation = np.where(leader[:, None] == leader, 1, m.correlation)
        return option, q.BlackScholes(spots * fraction, m.rate, vols, dividends, correlation), truth, slack
    option, model = draw_assets(rng, count, most)
    if option.kind == "call":
        model = q.BlackScholes(model.spot, abs(model.rate), model.vol)
    else:
        option = q.Bermudan(option.strike, option.maturity, 1, "put")
    return option, model, lambda: on_the_largest(option, model), 1e-8 * size(option, model)


def on_the_largest(option: q.Bermudan, model: q.BlackScholes) -> float:
    """Return the European price on independent assets, by quadrature of the largest one's distribution function."""
    time = option.times[-1]
    spreads = np.maximum(np.array(model.vol) * math.sqrt(time), 1e-12)
    centres = np.log(model.spot) - np.array(model.dividend) * time - spreads**2 / 2
    strike = math.log(option.strike) - model.rate * time
    edges = np.append((centres + spreads * np.linspace(-10, 20, 31)[:, None]).ravel(), strike)
    edges = np.unique(edges[edges >= strike] if option.kind == "call" else edges[edges <= strike])

    def f(x: np.ndarray) -> np.ndarray:
        below = log_ndtr((x[..., None] - centres) / spreads).sum(axis=-1)
        return np.exp(x) * (-np.expm1(below) if option.kind == "call" else np.exp(below))

    def panels(t: np.ndarray) -> np.ndarray:
        return np.diff(edges) @ f(edges[:-1, None] + np.diff(edges)[:, None] * t)

    return float(integrate.fixed_quad(panels, 0, 1, n=24)[0])


def fitted(draw: Callable[[Generator, int], Bermudan], rng: Generator) -> Problem:
    option, model, truth, slack = draw(rng, 1000 if rng.random() < 0.1 else 60)
    return Problem(functools.partial(q.price, option, model), truth, slack)


def bracketed(draw: Callable[[Generator, int], Bermudan], rng: Generator) -> Problem:
    option, model, truth, slack = draw(rng, 1000 if rng.random() < 0.1 else 60)
    return Problem(functools.partial(q.bracket, option, model), truth, slack)


def classical(rng: Generator) -> Problem:
    """Return a method whose bias has a known side, so that one end of its interval is a bound."""
    option, model, truth, slack = one_asset(rng, 4)
    side = str(rng.choice(["low", "high"]))
    method = [q.Foresight(), q.RandomTree(5, side), q.StochasticMesh(20, side)][rng.integers(3)]
    return Problem(functools.partial(q.price, option, model, method=method, n=128), truth, slack)
