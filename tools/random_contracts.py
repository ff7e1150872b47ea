"""Random problems over the whole documented range of every pricer, each with a reference that takes no sample.

A family maps a generator to a `Problem`. A new contract, model or estimator joins by adding one to `FAMILIES`.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import integrate
from scipy.special import log_ndtr, ndtr

import qmclib as q
from qmclib.finance._heston.fourier import mean_lesser


class Problem(NamedTuple):
    """A call that lacks only `confidence` and `rng`, and its true value."""

    run: functools.partial
    truth: Callable[[], float]
    slack: float  # the documented error of the reference


def between(rng: Generator, low: float, high: float, corners: Sequence[float] = ()) -> float:
    """Return a log-uniform number; or one time in five, an end of its range or another corner."""
    if rng.random() < 0.2:
        return float(rng.choice([low, high, *corners]))
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_rate(rng: Generator) -> float:
    return float(
        rng.choice([0, rng.uniform(-0.05, 0), rng.uniform(0, 0.1), rng.uniform(0, 0.3)], p=[0.2, 0.1, 0.5, 0.2])
    )


def draw_market(rng: Generator, widest: float) -> tuple[q.BlackScholes, float, float]:
    """Return a model of one asset, a maturity, and vol * sqrt(maturity)."""
    maturity, rate = between(rng, 1 / 365, 50, [1e-8]), draw_rate(rng)
    spread = between(rng, 0.02, widest * (1 - 1e-12), [0, 1e-7])
    dividend = rate if rng.random() < 0.1 else draw_rate(rng)
    return q.BlackScholes(between(rng, 1e-3, 1e6), rate, spread / math.sqrt(maturity), dividend), maturity, spread


def draw_strike(rng: Generator, model: q.BlackScholes, maturity: float, spread: float) -> float:
    """Return the spot, a strike within a factor of 5 of it, or one up to 6 standard deviations from the forward."""
    forward = (model.rate - model.dividend) * maturity
    choices = 0, rng.uniform(-1.6, 1.6), forward + spread * rng.normal(), forward + spread * rng.uniform(-6, 6)
    return model.spot * math.exp(np.clip(rng.choice(choices, p=[0.15, 0.15, 0.45, 0.25]), -30, 30))


def draw_dates(rng: Generator, maturity: float, most: int) -> int | list[float]:
    """Return a count, or a list: uneven, or crowded at either end, which may hold today or stop before maturity."""
    count, shape = round(between(rng, 1, most, [2, 3])), rng.integers(6)
    if shape < 3:
        return count
    u = rng.random(count)
    times = (u, u**4, 1 - u / 10)[shape - 3] * maturity
    times[-1] = maturity if rng.random() < 0.7 else times[-1]
    times[0] = 0 if count > 1 and rng.random() < 0.3 else times[0]
    return np.unique(times).tolist()


def draw_kind(rng: Generator) -> str:
    return str(rng.choice(["call", "put"]))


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


def size(option: Any, model: q.BlackScholes) -> float:
    """Return the largest of the spot and the strike, paid today or at maturity."""
    asset = np.max(np.array(model.spot) * np.maximum(np.exp(-np.array(model.dividend) * option.maturity), 1))
    return float(
        max(asset, getattr(option, "strike", np.max(model.spot)) * max(math.exp(-model.rate * option.maturity), 1))
    )


def priced(draw: Callable[[Generator], tuple], error: float, reduce_variance: bool, rng: Generator) -> Problem:
    option, model = draw(rng)
    return sized(
        option, model, reduce_variance, lambda: q.reference_price(option, model), size(option, model), error, rng
    )


def count_dates(option: Any) -> int:
    dates = getattr(option, "dates", None) or 1
    return dates if isinstance(dates, int) else len(dates)


def sized(
    option: Any,
    model: q.BlackScholes,
    reduce_variance: bool,
    truth: Callable[[], float],
    scale: float,
    error: float,
    rng: Generator,
) -> Problem:
    """Price at a fixed size, or to a tolerance."""
    long = count_dates(option) > 100
    how: dict[str, Any] = {"n": 256 if long else int(rng.choice([256, 4096]))}
    if rng.random() < 0.3 and not long:
        how = {"tol": scale * between(rng, 1e-5, 1e-3), "max_n": 2**18}
    run = functools.partial(q.price, option, model, reduce_variance=reduce_variance, **how)
    return Problem(run, truth, error * scale)


def basket_on(
    rng: Generator, spots: np.ndarray, loadings: np.ndarray, maturity: float
) -> tuple[q.Basket, q.BlackScholes, float]:
    """Return an option on assets whose log returns are these rows times independent normals; and its terms' size."""
    count, spreads = len(spots), np.linalg.norm(loadings, axis=1)
    units = loadings / np.maximum(spreads, 1e-300)[:, None]
    correlation = np.where(np.eye(count), 1, units @ units.T)
    dividends = np.array([draw_rate(rng) for _ in spots]) * min(1, 5 / maturity)
    model = q.BlackScholes(spots, draw_rate(rng), spreads / math.sqrt(maturity), dividends, correlation)
    signs = rng.choice([-1, 1], count) if rng.random() < 0.5 else rng.choice([-1, 1], p=[0.1, 0.9])
    weights = signs * rng.uniform(0.1, 1, count) * (rng.random(count) > 0.05)
    terms = weights * spots * np.exp((model.rate - dividends) * maturity)
    # The strike is the sum at a point up to 6 standard deviations along its gradient, or in any direction; or it is 0.
    way = terms @ loadings if rng.random() < 0.7 else rng.normal(size=loadings.shape[1])
    point = way / (np.linalg.norm(way) or 1) * (rng.normal() if rng.random() < 0.6 else rng.uniform(-6, 6))
    strikes = terms @ np.exp(np.clip(loadings @ point - spreads**2 / 2, -30, 30)), terms.sum(), 0
    option = q.Basket(rng.choice(strikes, p=[0.75, 0.15, 0.1]), maturity, weights, draw_kind(rng))
    return option, model, math.exp(-model.rate * maturity) * (np.abs(terms).sum() + abs(option.strike)) or 1.0


def two_motions(reduce_variance: bool, rng: Generator) -> Problem:
    """Return a basket of 1 to 100 assets that are driven by one or two normals."""
    first, maturity, spread = draw_market(rng, 30)
    count = 2 if rng.random() < 0.5 else round(between(rng, 1, 100))
    spread = spread if count <= 8 else min(spread, 6)  # beyond this a reference can take a minute
    angles = rng.uniform(0, rng.choice([0.3, 1.5, 2 * math.pi]), count)
    angles = rng.choice([0, math.pi], count) if rng.random() < 0.15 else angles
    spreads = spread * rng.uniform(0.2, 1, count) ** (rng.random() < 0.8) * (rng.random(count) > 0.05)
    loadings = spreads[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    option, model, scale = basket_on(rng, first.spot * np.exp(rng.normal(size=count) / 2), loadings, maturity)
    return sized(option, model, reduce_variance, lambda: q.reference_price(option, model), scale, 1e-10, rng)


def more_motions(reduce_variance: bool, rng: Generator) -> Problem:
    """Return a basket of 3 or 4 assets of full rank, on which a product of Gauss-Hermite rules has converged."""
    while True:
        first, maturity, _ = draw_market(rng, 30)
        count = int(rng.choice([3, 4], p=[0.7, 0.3]))
        loadings = np.eye(count) + rng.uniform(0, 1) * rng.normal(size=(count, count)) + rng.choice([0, 0.5])
        spreads = between(rng, 0.02, 5) * rng.uniform(0.3, 1, count)
        loadings *= (spreads / np.linalg.norm(loadings, axis=1))[:, None]
        option, model, scale = basket_on(rng, first.spot * np.exp(rng.normal(size=count) / 2), loadings, maturity)
        coarse, fine = (by_hermite(option, model, order) for order in ((90, 140) if count == 3 else (26, 36)))
        if abs(coarse - fine) < 1e-10 * scale:
            return sized(option, model, reduce_variance, lambda: fine, scale, 1e-9, rng)  # noqa: B023


def by_hermite(option: q.Basket, model: q.BlackScholes, order: int) -> float:
    """Return the price as a mean of Black's formula for the asset that has most noise of its own, given the others."""
    spreads = np.array(model.vol) * math.sqrt(option.maturity)
    covariance = np.outer(spreads, spreads) * model.correlation
    sign = 1 if option.kind == "call" else -1
    terms = sign * np.multiply(option.weights, model.spot) * np.exp(-np.array(model.dividend) * option.maturity)
    last = np.argmax(terms**2 / np.diag(np.linalg.inv(covariance)))
    turn = np.roll(np.arange(terms.size), -last - 1)
    factor, terms, spreads = np.linalg.cholesky(covariance[np.ix_(turn, turn)]), terms[turn], spreads[turn]
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    grid = np.indices([order] * (terms.size - 1)).reshape(terms.size - 1, -1).T
    own = factor[-1, -1]
    values = terms * np.exp(nodes[grid] @ factor[:, :-1].T - spreads**2 / 2)
    asset = values[:, -1] * math.exp(own**2 / 2)
    rest = values[:, :-1].sum(axis=1) - sign * option.strike * math.exp(-model.rate * option.maturity)
    with np.errstate(all="ignore"):
        d, way = np.log(-asset / rest) / own + own / 2, np.sign(asset)
        black = asset * ndtr(way * d) + rest * ndtr(way * (d - own))
    return float(
        (weights / weights.sum())[grid].prod(axis=1) @ np.where(asset * rest < 0, black, (asset + rest).clip(0))
    )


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
    count = round(between(rng, 3, 100 if rng.random() < 0.1 else 10))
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


def _families() -> dict[str, Callable[[Generator], Problem]]:
    families = {}
    one_date = {"European": (european, 1e-13), "Asian": (asian, 1e-10), "barrier": (barrier, 1e-12)}
    for label, reduce_variance in (("", True), (", textbook", False)):
        for name, (draw, error) in (one_date | {"lookback": (lookback, 1e-12)}).items():
            families[name + label] = functools.partial(priced, draw, error, reduce_variance)
        families["share" + label] = functools.partial(share, reduce_variance)
    for label, reduce_variance in (("", True), (", textbook", False)):
        more = {
            "Asian, past fixings": (seasoned, 1e-10),
            "knock-in": (knock_in, 1e-12),
            "barrier on dates": (on_dates, 1e-9),
        }
        for name, (draw, error) in more.items():
            families[name + label] = functools.partial(priced, draw, error, reduce_variance)
        families["basket, 1 or 2 motions" + label] = functools.partial(two_motions, reduce_variance)
        families["basket, 3 or 4 motions" + label] = functools.partial(more_motions, reduce_variance)
    for name, draw in {"1 asset": one_asset, "2 assets": two_assets, "3 to 100 assets": many_assets}.items():
        families[f"Bermudan price, {name}"] = functools.partial(fitted, draw)
        families[f"bracket, {name}"] = functools.partial(bracketed, draw)
    return families | {
        "tree, mesh and foresight": classical,
        "Heston, Andersen's cases": functools.partial(stepped, andersen, 3e-4),
        "Heston, far from Feller": functools.partial(stepped, far_from_feller, 5e-4),
        "Heston, geometric average": functools.partial(stepped, geometric_under_heston, 2e-3),
    }


FAMILIES = _families()
