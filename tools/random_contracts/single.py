"""Contracts on one asset under Black-Scholes."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

import qmclib as q
from random_contracts.draws import Problem, between, draw_dates, draw_kind, draw_market, draw_strike, size, sized


def european(rng: Generator) -> tuple[q.European, q.BlackScholes]:
    model, maturity, _ = market = draw_market(rng, 30)
    return q.European(draw_strike(rng, *market), maturity * (rng.random() > 0.01), draw_kind(rng)), model


def asian(rng: Generator) -> tuple[q.Asian, q.BlackScholes]:
    model, maturity, spread = draw_market(rng, 30)
    dates = draw_dates(rng, maturity, 5000 if rng.random() < 0.02 else 100)
    average = "geometric" if rng.random() < 0.2 else "arithmetic"
    return q.Asian(draw_strike(rng, model, maturity / 2, spread / 1.7), maturity, dates, draw_kind(rng), average), model


def barrier(rng: Generator) -> tuple[q.Barrier, q.BlackScholes]:
    model, maturity, spread = market = draw_market(rng, 30)
    lower, upper = (model.spot * math.exp(side * (spread or 0.1) * between(rng, 0.1, 5, [1e-4])) for side in (-1, 1))
    barriers = [(lower, None), (None, upper), (lower, upper)][rng.integers(3)]
    return q.Barrier(draw_strike(rng, *market), maturity, draw_kind(rng), *barriers), model


def seasoned(rng: Generator) -> tuple[q.Asian, q.BlackScholes]:
    """Return an Asian option with past fixings. One time in five they may be enough to make exercise certain."""
    option, model = asian(rng)
    past = model.spot * np.exp(rng.normal(size=round(between(rng, 1, 250))) * between(rng, 0.01, 1))
    share = past.size / (past.size + option.times.size)
    strike = share * past.mean() + (1 - share) * option.strike
    if option.average == "geometric":
        strike = math.exp(share * np.log(past).mean() + (1 - share) * math.log(option.strike))
    return dataclasses.replace(option, strike=strike if rng.random() < 0.8 else option.strike, past=past), model


def knock_in(rng: Generator) -> tuple[q.Barrier, q.BlackScholes]:
    option, model = barrier(rng)
    return dataclasses.replace(option, knock="in"), model


def on_dates(rng: Generator) -> tuple[q.Barrier, q.BlackScholes]:
    """Return a knock-out or a knock-in. One time in ten the spot is moved, perhaps past a barrier."""
    option, model = barrier(rng)
    dates = draw_dates(rng, option.maturity, 5000 if rng.random() < 0.02 else 100)
    if rng.random() < 0.1:
        level = (option.lower or option.upper) * math.exp(model.vol * math.sqrt(option.maturity) * rng.normal() / 2)
        model = dataclasses.replace(model, spot=level)
    return dataclasses.replace(option, knock=str(rng.choice(["out", "in"])), dates=dates), model


def lookback(rng: Generator) -> tuple[q.Lookback, q.BlackScholes]:
    model, maturity, _ = draw_market(rng, 30)
    return q.Lookback(maturity, draw_kind(rng)), model


def priced(draw: Callable[[Generator], tuple], error: float, reduce_variance: bool, rng: Generator) -> Problem:
    option, model = draw(rng)
    return sized(
        option, model, reduce_variance, lambda: q.reference_price(option, model), size(option, model), error, rng
    )


def own_payoff(rng: Generator) -> Problem:
    """Return a function of the path that has a known price, although the pricer is not told so."""
    model, maturity, spread = market = draw_market(rng, 4)
    strike, dates, shape = draw_strike(rng, *market), draw_dates(rng, maturity, 64), rng.integers(5)
    sign, kind, other = (1, "call", "put") if rng.random() < 0.5 else (-1, "put", "call")
    times = q.Asian(strike, maturity, dates).times
    if times[-1] < maturity:
        times = np.append(times, maturity)
    lower = model.spot * math.exp(-(spread or 0.1) * between(rng, 0.1, 3))
    # With the stock as numeraire and time reversed, an average strike makes an Asian option of the other kind.
    mirrored = q.BlackScholes(model.spot, model.dividend, model.vol, model.rate)
    forward = math.log(model.spot / strike) + (model.rate - model.dividend) * maturity - spread**2 / 2
    discount, start = math.exp(-model.rate * maturity), times.size // 2
    f, truth = [
        (
            lambda s: (sign * (s.mean(axis=1) - strike)).clip(0),
            lambda: q.reference_price(q.Asian(strike, maturity, times, kind), model),
        ),
        (
            lambda s: (sign * (s[:, -1] - s.mean(axis=1))).clip(0),
            lambda: q.reference_price(q.Asian(model.spot, maturity, maturity - times[::-1], other), mirrored),
        ),
        (
            lambda s: (sign * (s[:, -1] - strike)).clip(0) * (s.min(axis=1) > lower),
            lambda: q.reference_price(q.Barrier(strike, maturity, kind, lower, dates=times), model),
        ),
        (
            lambda s: (sign * (s[:, -1] - s[:, start])).clip(0),
            lambda: (
                math.exp(-model.dividend * times[start])
                * q.reference_price(q.European(model.spot, maturity - times[start], kind), model)
            ),
        ),
        (
            lambda s: strike * (sign * (s[:, -1] - strike) > 0),
            lambda: strike * discount * ndtr(sign * forward / spread),
        ),
    ][shape if spread > 1e-6 else shape % 4]
    return sized(q.Payoff(f, maturity, times), model, True, truth, size(q.European(strike, maturity), model), 1e-9, rng)
