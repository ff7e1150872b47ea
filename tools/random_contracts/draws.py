"""What the families share: random markets, strikes and dates, and the size of a run."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import qmclib as q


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


def size(option: Any, model: q.BlackScholes) -> float:
    """Return the largest of the spot and the strike, paid today or at maturity."""
    asset = np.max(np.array(model.spot) * np.maximum(np.exp(-np.array(model.dividend) * option.maturity), 1))
    return float(
        max(asset, getattr(option, "strike", np.max(model.spot)) * max(math.exp(-model.rate * option.maturity), 1))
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
