"""Importance sampling for a fitted rule: the law that its paths are drawn from.

The value of a volatile call comes from prices that no sample reaches, and that of an option far out of the money from
paths that few do. Then the paths are drawn from a mixture of drifts, whose density over the risk-neutral law is

    Z_t = sum_c chance_c * prod_k S_k^b_ck / E[prod_k S_k^b_ck].

A payoff over Z is bounded, and the powers b make that bound least. A call has one component for each asset, and with
b = 1 that takes the asset as numeraire. A put has one in all. Z depends on the state alone, so this is again a problem
of optimal stopping, and the rule, its hedge and its dual all work in units of Z. Any powers leave the price as it is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, logsumexp, softmax

from qmclib._checks import Array
from qmclib.finance._early.problem import Problem

_WILD = 1.1  # the vol * sqrt(T) beyond which a call's paths are tilted
_RARE = 0.05  # and the chance of paying, at the best date, below which any option's are
_STILL = 1e-6  # the least vol * sqrt(T) to scale a power by
_NOTHING = 1e-100  # of the strike. A put on the largest of many assets can be worth less, and 1 / Z would underflow.


class Measure(NamedTuple):
    """Arrays by component. The risk-neutral law itself has none."""

    powers: Array  # and by asset
    boosts: Array  # by date first, and by asset: the factor that its drift puts on the growth to the next date
    levels: Array  # by date first: ln Z is the log-sum-exp of levels + powers @ log prices
    bound: float  # on the payoff over Z. It is infinite for a call with no components, and 0 if waiting is worthless.
    spans: NDArray[np.int64]  # the first asset that has a power, and one past the last


def choose_measure(problem: Problem) -> Measure:
    call, spreads = problem.sign > 0, np.sqrt(problem.variances * problem.times[1:, None]).clip(1e-150)
    log_spots, log_strikes = np.log(problem.spots), np.log(problem.strikes[1:, None])
    distances = log_spots + problem.drifts * problem.times[1:, None] - log_strikes
    chances = log_ndtr(problem.sign * distances / spreads)
    paying = (logsumexp(chances, axis=1) if call else chances.sum(axis=1)).max()  # as if they were independent
    if problem.worthless or (paying > math.log(_RARE) and not (call and spreads.max() > _WILD)):
        return _risk_neutral(problem, math.inf if call else float(problem.strikes[1:].max()))

    if call:
        # Interchangeable assets get one power, so that Z too forgets which is which.
        alike = distances.max(axis=1, keepdims=True) + 0 * distances if problem.interchangeable else distances
        powers = np.array([_best_powers(problem, alike, [k]) for k in range(problem.assets)])
    else:
        powers = _best_powers(problem, distances, list(range(problem.assets)))[None]
    bounds = np.array([_log_bounds(problem, distances, each)[0].max() for each in powers])
    if bounds.max() < log_strikes.min() + math.log(_NOTHING):
        return _risk_neutral(problem, 0.0)
    kept = bounds > bounds.max() - 40  # the others pay less than the rounding of these
    powers, bounds = powers[kept], bounds[kept]
    shifts = powers @ problem.covariance
    rates = powers @ problem.drifts + (powers * shifts).sum(axis=1) / 2
    levels = bounds - logsumexp(bounds) - powers @ log_spots - np.outer(problem.times, rates)
    boosts = np.exp(np.diff(problem.times)[:, None, None] * shifts)
    spans = np.flatnonzero(kept)[:, None] + np.array([0, 1 if call else problem.assets], dtype=np.int64)
    return Measure(powers, boosts, levels, math.exp(logsumexp(bounds)), spans)


def _risk_neutral(problem: Problem, bound: float) -> Measure:
    shapes = (0, problem.assets), (problem.steps, 0, problem.assets), (problem.steps + 1, 0)
    powers, boosts, levels = map(np.empty, shapes)
    return Measure(powers, boosts, levels, bound, np.empty((0, 2), dtype=np.int64))


def _log_bounds(problem: Problem, distances: Array, powers: Array) -> tuple[Array, Array]:
    """Return Chernoff's bound on the option at each date, and its gradient in the powers; both in logarithms.

    With x = prod_k (S_k / K)^b_k, the payoff is at most K x |a - 1|^(a - 1) / |a|^a, for the sum a of the powers.
    """
    total, times = powers.sum(), problem.times[1:]
    log_less, log_total = (math.log(max(abs(each), 1e-300)) for each in (total - 1, total))
    shifts = problem.variances * powers if problem.independent else problem.covariance @ powers
    constant = (total - 1) * log_less - total * log_total
    values = constant + np.log(problem.strikes[1:]) + distances @ powers + times * (powers @ shifts) / 2
    return values, log_less - log_total + distances + np.outer(times, shifts)


def _best_powers(problem: Problem, distances: Array, assets: list[int]) -> Array:
    """Return the powers of these assets that make the bound least, softly over the dates. The problem is convex."""
    from scipy import optimize  # slow to import, and needed only here

    scales = problem.sign / np.sqrt(problem.variances[assets] * problem.times[-1]).clip(_STILL)

    def powers(x: Array) -> Array:
        out = np.zeros(problem.assets)
        out[assets] = (problem.sign > 0) + scales * x
        return out

    def cost(x: Array) -> tuple[float, Array]:
        values, slopes = _log_bounds(problem, distances, powers(x))
        return logsumexp(values), softmax(values) @ slopes[:, assets] * scales

    start = np.full(len(assets), 0.1)
    return powers(optimize.minimize(cost, start, jac=True, bounds=[(1e-6, 40)] * len(assets), tol=1e-9).x)
