"""Derivatives of prices."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

import qmclib as q
from random_contracts.draws import Problem, between, draw_dates, draw_kind, draw_market, draw_rate, draw_strike, size

GREEKS = {"delta": ("spot", 1), "gamma": ("spot", 2), "vega": ("vol", 1), "rho": ("rate", 1)}  # input, and order
Sensitive = tuple[Any, q.BlackScholes, Callable[[q.BlackScholes], float], float]  # the last is the price's error


def draw_moving_market(rng: Generator, widest: float) -> tuple[q.BlackScholes, float, float]:
    """Return a market in which differences of a reference price are good enough to judge by."""
    while (market := draw_market(rng, widest))[2] < 0.02:
        pass
    return market


def referenced(option: Any, model: q.BlackScholes, error: float) -> Sensitive:
    return option, model, functools.partial(q.reference_price, option), error * size(option, model)


def moving_barrier(rng: Generator, widest: float, most: int) -> Sensitive:
    """Return a barrier on so many dates at most, or with none a continuous one. It may have been touched."""
    model, maturity, spread = market = draw_moving_market(rng, widest)
    centre = model.spot * math.exp(min(spread, 1) * rng.normal() * (rng.random() < 0.15))
    lower, upper = (centre * math.exp(side * spread * between(rng, 0.1, 5, [1e-4])) for side in (-1, 1))
    barriers = [(lower, None), (None, upper), (lower, upper)][rng.integers(3)]
    dates, knock = draw_dates(rng, maturity, most) if most else None, str(rng.choice(["in", "out"]))
    option = q.Barrier(draw_strike(rng, *market), maturity, draw_kind(rng), *barriers, knock, dates)
    return referenced(option, model, 1e-11 if most else 1e-14)


def moving_asian(rng: Generator, widest: float, average: str = "arithmetic") -> Sensitive:
    model, maturity, spread = draw_moving_market(rng, widest)
    past = model.spot * np.exp(min(spread, 1) * rng.normal(size=rng.choice([0, 0, 1, 5])))
    strike, dates = draw_strike(rng, model, maturity / 2, spread / 1.7), draw_dates(rng, maturity, 30)
    option = q.Asian(strike, maturity, dates, draw_kind(rng), average, past)
    return referenced(option, model, 1e-12 if average == "arithmetic" else 1e-14)


def moving_basket(rng: Generator, widest: float) -> Sensitive:
    """Return an option on two assets, of which one may have no weight."""
    first, maturity, spread = draw_moving_market(rng, widest)
    correlation = rng.choice([-1, 0, 1, rng.uniform(-1, 1)], p=[0.05, 0.15, 0.05, 0.75])
    spots, vols = first.spot * rng.uniform(0.7, 1.3, 2), first.vol * rng.uniform(0.3, 1, 2)
    weights = np.array([1, rng.choice([0, 1, -1, rng.normal()], p=[0.05, 0.3, 0.3, 0.35])])
    strike = weights @ spots + first.spot * min(spread, 1) * rng.normal() * rng.choice([0, 1, 1, 2])
    model = q.BlackScholes(spots, first.rate, vols, [first.dividend, draw_rate(rng)], correlation)
    return referenced(q.Basket(strike, maturity, weights, draw_kind(rng)), model, 1e-12)


def with_formula(rng: Generator, widest: float) -> Sensitive:
    model, maturity, _ = market = draw_moving_market(rng, widest)
    european = referenced(q.European(draw_strike(rng, *market), maturity, draw_kind(rng)), model, 1e-14)
    lookback = referenced(q.Lookback(maturity, draw_kind(rng)), model, 1e-14)
    barriers = [moving_barrier(rng, widest, 0) for _ in range(2)]
    return [european, lookback, moving_asian(rng, widest, "geometric"), *barriers][rng.integers(5)]


def moving_payoff(rng: Generator, widest: float) -> Sensitive:
    """Return a digital option, or one of the contracts that have a reference, written as a function."""
    if (which := rng.integers(4)) == 0:
        model, maturity, _ = market = draw_moving_market(rng, widest)
        strike, dates = draw_strike(rng, *market), draw_dates(rng, maturity, 10)
        digital = q.Payoff(lambda s: s[:, -1] > strike, maturity, dates)

        def chance(m: q.BlackScholes) -> float:
            last = digital.times[-1]
            rise = math.log(m.spot / strike) + (m.rate - m.dividend - m.vol**2 / 2) * last
            return math.exp(-m.rate * maturity) * ndtr(rise / (m.vol * math.sqrt(last)))

        return digital, model, chance, 1e-15 * math.exp(-model.rate * maturity)
    draw = [moving_asian, moving_basket, functools.partial(moving_barrier, most=12)][which - 1]
    option, *rest = draw(rng, widest)
    return q.Payoff(lambda s: option._payoff(np.atleast_3d(s)), option.maturity, option._dates), *rest


def differentiated(problem: Sensitive, name: str, asset: int) -> tuple[float, float]:
    """Return a Greek from a polynomial through seven reference prices, and a bound on its error."""
    (option, model, price, error), (field, order) = problem, GREEKS[name]
    inputs, times = np.array(getattr(model, field), ndmin=1), option._dates
    x, vol = inputs[asset], np.min(model.vol)
    first = min(vol * math.sqrt(times[times > 0].min(initial=times[-1] or 1)), 1)
    carry = 1 + np.abs(model.rate - np.array(model.dividend)).max() * math.sqrt(times[-1]) / vol
    reach = 0.02 * {"spot": x * first, "vol": x / max(x * times[-1] ** 0.5, 1), "rate": first / (times[-1] or 1)}[field]
    low, high = x - reach / carry, x + reach / carry
    if field == "spot":
        limits = getattr(price, "args", [option])[0]._smooth_spots(x)
        low, high = max(low, limits[0]), min(high, limits[1])

    def moved(value: float) -> float:
        changed = np.where(np.arange(inputs.size) == asset, value, inputs)
        return price(dataclasses.replace(model, **{field: changed if changed.size > 1 else changed[0]}))

    fit = np.polynomial.Chebyshev.interpolate(np.vectorize(moved), 6, [low, high])
    found, rough = (float(each.deriv(order)(x)) for each in (fit, fit.truncate(5)))
    return found, abs(found - rough) + error * (20 / (high - low)) ** order


def one_greek(option: Any, model: q.BlackScholes, name: str, asset: int, **how: Any) -> q.Estimate:
    e = q.greeks(option, model, **how)[name]
    return dataclasses.replace(e, **{k: np.ravel(getattr(e, k))[asset] for k in ("value", "stderr", "low", "high")})


def sensitivity(draw: Callable[[Generator], Sensitive], methods: Sequence[str | None], rng: Generator) -> Problem:
    """Return one Greek, from a run of it alone or of all. A method that is not valid is drawn again."""
    while True:
        option, model, *_ = problem = draw(rng)
        name, method = str(rng.choice(list(GREEKS))), methods[rng.integers(len(methods))]
        asset = 0 if name == "rho" else int(rng.integers(np.size(model.spot)))
        how = {"which": name if rng.random() < 0.7 else list(GREEKS), "method": method}
        try:
            with warnings.catch_warnings(action="ignore"):
                if method:
                    q.greeks(option, model, **how, n=2, path="bridge", rng=0)
            break
        except ValueError as error:
            if f"method {method!r}" not in str(error):
                raise
    truth, slack = differentiated(problem, name, asset)
    run = functools.partial(one_greek, option, model, name, asset, **how, n=int(rng.choice([256, 1024])))
    return Problem(run, lambda: truth, slack)


def greek_families() -> dict[str, Callable[[Generator], Problem]]:
    draws = {
        "formulas": lambda rng, widest=29: with_formula(rng, widest),
        "Asian": lambda rng, widest=5: moving_asian(rng, widest),
        "basket": lambda rng, widest=5: moving_basket(rng, widest),
        "barrier on dates": lambda rng, widest=5: moving_barrier(rng, widest, 20),
        "Payoff": lambda rng, widest=2.5: moving_payoff(rng, widest),
    }
    families = {f"Greeks, {name}": functools.partial(sensitivity, draw, [None]) for name, draw in draws.items()}

    def any_contract(rng: Generator) -> Sensitive:
        return list(draws.values())[rng.integers(len(draws))](rng, 2.5)

    methods = ["pathwise", "likelihood", "malliavin", "difference"]
    return families | {"Greeks, textbook": functools.partial(sensitivity, any_contract, methods)}
