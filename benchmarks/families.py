"""Families of contracts, drawn over the range that users bring, each timed beside the best peer."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import heston
import numpy as np
import qmcpy
import QuantLib as ql
from contests import TODAY, quantlib_assets, quantlib_payoff
from numpy.random import Generator
from races import Race, at_equal_error, over_seeds, rms, timed

import qmclib as q

SEED, CASES = 0, 8
TOL = 2e-4  # of the Asian options
_MOST = 2**26  # numbers that QMCPy's stopping rules may take. They hold several copies of them.


class Family(NamedTuple):
    race: Callable[[Generator, int], Race]  # of a generator and the case's number
    target: float  # for the geometric mean of the peer's time over ours
    least: float | None = None  # and for every case


def _market(rng: Generator) -> tuple[q.BlackScholes, float]:
    """Return a model and a maturity. That is a whole number of days, as QuantLib needs."""
    rate, vol, dividend = np.round(rng.uniform([0, 0.1, 0], [0.08, 0.6, 0.04]), 2)
    return q.BlackScholes(100, rate, vol, dividend), float(rng.choice([0.2, 0.4, 1, 2]))


def _terms(rng: Generator, spread: float) -> tuple[int, str]:
    """Return a strike within one standard deviation of 100, and a kind."""
    return round(100 * math.exp(spread * rng.uniform(-1, 1))), str(rng.choice(["call", "put"]))


def _dates(rng: Generator) -> int:
    return round(12 * 21 ** rng.random())


def _qmcpy(option: q.Payoff, model: q.BlackScholes, points: Any, path: str = "PCA") -> Any:
    """Give QMCPy the payoff as its user would. Its own Asian option prices a put as 0."""
    logs = math.log(model.spot) + (model.rate - model.dividend - model.vol**2 / 2) * option.times
    motion = qmcpy.BrownianMotion(points, t_final=option.maturity, decomp_type=path)
    discount = math.exp(-model.rate * option.maturity)
    return qmcpy.CustomFun(motion, lambda w: discount * option.f(np.exp(logs + model.vol * w)))


def draw_asian(rng: Generator) -> tuple[q.Asian, q.BlackScholes, str]:
    """Return an option, its model, and their description."""
    (model, maturity), dates = _market(rng), _dates(rng)
    strike, kind = _terms(rng, model.vol * math.sqrt(maturity / 3))
    case = f"{kind} at {strike}, {dates} dates, vol {model.vol:g}, T = {maturity:g}"
    return q.Asian(strike, maturity, dates, kind), model, case


def asian(rng: Generator, _: int) -> Race:
    option, model, case = draw_asian(rng)
    strike, maturity, dates, sign = option.strike, option.maturity, option.dates, 1 if option.kind == "call" else -1
    payoff = q.Payoff(lambda s: np.maximum(sign * (s.mean(axis=-1) - strike), 0), maturity, dates)
    truth, found = q.reference_price(option, model), []

    def peer(rule: Any, points: Any, most: int) -> tuple[float, bool]:
        value, run = rule(_qmcpy(payoff, model, points(dates, seed=0)), abs_tol=TOL, n_limit=most).integrate()
        return float(value), run.n_total >= most

    most = 2 ** int(math.log2(_MOST / dates))
    for rule, points, limit in [
        (qmcpy.CubQMCNetG, qmcpy.DigitalNetB2, most),
        (qmcpy.CubQMCLatticeG, qmcpy.Lattice, min(most, 2**20)),
    ]:
        peer(rule, points, 2**10)
        seconds, (value, stopped) = timed(peer, rule, points, limit)
        if abs(value - truth) > (50 if stopped else 2) * TOL:
            raise SystemExit(f"{rule.__name__} is off by {value - truth:.2g} on {option}")
        found.append((seconds, f"QMCPy `{rule.__name__}`" + ", stopped early" * stopped, abs(value - truth)))
    seconds, name, error = min(found)
    q.price(option, model, n=16)
    ours = over_seeds(lambda seed: q.price(option, model, tol=TOL, rng=seed), truth)
    if ours[1] > TOL:
        raise SystemExit(f"we are off by {ours[1]:.2g} on {option}")
    return Race(case, *ours, name, seconds, error)


def _quantlib(contract: Any, engine: Callable[..., Any], truth: float, **how: Any) -> dict[str, Callable[[int], float]]:
    """Return the error of each of QuantLib's generators. That of its random one is its own standard error."""

    def error(generator: str, paths: int) -> float:
        contract.setPricingEngine(engine(generator, requiredSamples=paths - 1, seed=1, **how))
        miss = contract.NPV() - truth
        if generator == "pr" and abs(miss) > 5 * contract.errorEstimate():
            raise SystemExit(f"QuantLib is off by {miss:.2g}, from {truth}")
        return contract.errorEstimate() if generator == "pr" else miss

    return {f"QuantLib, {name}": functools.partial(error, key) for key, name in [("pr", "random"), ("ld", "Sobol")]}


def _ours(option: Any, model: q.BlackScholes) -> Callable[[int, int], q.Estimate]:
    return lambda n, seed: q.price(option, model, n=n, rng=seed)


def basket(rng: Generator, _: int) -> Race:
    """A basket of 2 to 10 assets; or one time in three, a spread of two."""
    (one, maturity), spread = _market(rng), rng.random() < 1 / 3
    count = 2 if spread else int(rng.integers(2, 11))
    weights, correlation = [1, -1] if spread else [1 / count] * count, round(rng.uniform(0, 0.9), 2)
    model = q.BlackScholes([100] * count, one.rate, rng.uniform(0.1, 0.6, count), one.dividend, correlation)
    strike, kind = _terms(rng, 0.25 * math.sqrt(maturity))
    option = q.Basket(strike - 100 * spread, maturity, weights, kind)
    truth = q.price(option, model, n=2**16, rng=99).value  # QuantLib's random run checks it
    assets = ql.StochasticProcessArray(quantlib_assets(model), np.where(np.eye(count), 1, correlation).tolist())
    payoff = ql.AverageBasketPayoff(quantlib_payoff(option), ql.Array(weights))
    contract = ql.BasketOption(payoff, ql.EuropeanExercise(TODAY + round(365 * maturity)))
    peers = _quantlib(contract, functools.partial(ql.MCEuropeanBasketEngine, assets), truth, timeSteps=1)
    case = f"{kind} at {option.strike:g} on {'a spread' if spread else f'{count} assets'}, correlation {correlation:g}"
    return at_equal_error(f"{case}, T = {maturity:g}", _ours(option, model), peers, 2**19, truth)


def barrier(rng: Generator, _: int) -> Race:
    """One barrier on 52 dates, from 0.3 to 1.5 standard deviations away."""
    (model, maturity), down, knock = _market(rng), rng.random() < 0.5, str(rng.choice(["out", "in"]))
    spread = model.vol * math.sqrt(maturity)
    level = round(100 * math.exp((-1 if down else 1) * spread * rng.uniform(0.3, 1.5)))
    strike, kind = _terms(rng, spread / 4)
    option = q.Barrier(strike, maturity, kind, knock=knock, dates=52, **{"lower" if down else "upper": level})
    truth, side = q.reference_price(option, model), "down" if down else "up"
    style, expiry = getattr(ql.Barrier, side.title() + knock.title()), TODAY + round(365 * maturity)
    contract = ql.BarrierOption(style, level, 0, quantlib_payoff(option), ql.EuropeanExercise(expiry))
    engine = functools.partial(ql.MCBarrierEngine, *quantlib_assets(model))
    peers = _quantlib(contract, engine, truth, timeSteps=52, brownianBridge=True, isBiased=True)
    case = f"{side}-and-{knock} {kind} at {strike}, barrier {level}, vol {model.vol:g}, T = {maturity:g}"
    return at_equal_error(case, _ours(option, model), peers, 2**15, truth)


def average_strike(rng: Generator, _: int) -> Race:
    (model, maturity), dates, kind = _market(rng), _dates(rng), str(rng.choice(["call", "put"]))
    sign = 1 if kind == "call" else -1
    option = q.Payoff(lambda s: np.maximum(sign * (s[..., -1] - s.mean(axis=-1)), 0), maturity, dates)
    # With the stock as numeraire and time reversed, it is an Asian option of the other kind.
    twin = q.Asian(100, maturity, maturity - option.times[::-1], "put" if kind == "call" else "call")
    truth = q.reference_price(twin, q.BlackScholes(100, model.dividend, model.vol, model.rate))

    def error(path: str, paths: int) -> float:
        points = qmcpy.DigitalNetB2(dates, seed=paths, replications=4)
        return rms(_qmcpy(option, model, points, path).f(points(paths // 4)).mean(axis=-1) - truth) / 2

    peers = {
        f"QMCPy, {name}": functools.partial(error, path)
        for name, path in [("PCA", "PCA"), ("bridge", "BrownianBridge")]
    }
    case = f"{kind}, {dates} dates, vol {model.vol:g}, T = {maturity:g}"
    return at_equal_error(case, _ours(option, model), peers, 2 ** int(math.log2(2**22 / dates)), truth)


FAMILIES = {
    "Asian to 2e-4": Family(asian, 100, 30),
    "Basket": Family(basket, 100),
    "Barrier, 52 dates": Family(barrier, 30),
    "Average strike, as a Payoff": Family(average_strike, 10),
    "Heston, beside PyFENG": Family(heston.against_pyfeng, 10),
    "Heston, beside QuantLib": Family(heston.against_quantlib, 50),
}


def run(name: str) -> list[Race]:
    return [FAMILIES[name].race(np.random.default_rng([SEED, index]), index) for index in range(CASES)]
