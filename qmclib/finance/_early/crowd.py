"""What a fitted rule sees of many assets, and how it hedges them, at a cost that is linear in their number.

With many assets, the few largest prices no longer describe a state. What matters is how high the largest is likely to
stand later. For log prices with the means m_i and the standard deviations s_i at some horizon, that is close to

    min over y of  y + sum_i c s_i t_i^5 / 5,    where  t_i = max((m_i - y) / (c s_i) + 4/5, 0).

This *outlook* is Lai and Robbins's bound on the mean of a maximum, with a polynomial for the normal tail. At the least
y the t_i^4 sum to 1, and each is about the chance that its asset leads. The outlooks at three horizons are coordinates
of the state, and their derivatives weigh every asset's next return in the hedge. Any weights leave its mean at zero, so
an error in these formulas costs precision, and adds no bias.
"""

import math
from typing import NamedTuple

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel, sum_step_kernel
from qmclib._special import exp, log
from qmclib.finance._early.problem import Problem

_HORIZONS = 3
_WIDTH = 4.5  # c. For two like assets the outlook is then 0.57 s above their mean, and the true mean is 0.56 s above.
_NEWTON = 2  # steps towards the least y
# The rows of the room that a kernel works in. The first few hold the t_i of each horizon.
COORDINATES, _LOGS, ERRORS, VARIANCES, PULLS, ROWS = range(_HORIZONS, _HORIZONS + 6)


class Crowd(NamedTuple):
    """What the outlooks need of the market."""

    independent: bool
    shifts: Array  # by date, horizon and asset: m_i, less the log price
    widths: Array  # likewise: c s_i, from the part of an asset's moves that the others do not share
    slopes: Array  # one over those
    stretches: Array  # by leader and asset: how much farther off their correlation makes that asset seem
    traits: Array  # by asset: its volatility and its dividend yield
    variances: Array  # by date and asset: the diagonal of the rule's covariances

    @staticmethod
    def of(problem: Problem, covariances: Array) -> "Crowd":
        steps, left = np.diff(problem.times), problem.times[-1] - problem.times[:-1]
        horizons = np.column_stack([0.7 * steps, left, (left + 2 * steps) / 3])[..., None]
        own, stretches = problem.variances, np.ones((problem.assets, problem.assets))
        if not problem.independent:
            own = own - 2 * problem.covariance.mean(axis=1) + problem.covariance.mean()
        own = own.clip(max(own.max() / 25, 1e-24 / problem.times[-1]))  # a still asset would stall Newton's method
        if not problem.independent:
            apart, usual = np.add.outer(problem.variances, problem.variances), np.add.outer(own, own)
            stretches = np.sqrt(usual / np.maximum(apart - 2 * problem.covariance, usual / 100))
        shifts, widths = -(problem.dividends + own / 4) * horizons, _WIDTH * np.sqrt(own * horizons).clip(1e-12)
        traits = np.column_stack([np.sqrt(problem.variances), problem.dividends])
        variances = np.einsum("jii->ji", covariances).copy()
        return Crowd(problem.independent, shifts, widths, 1 / widths, stretches, traits, variances)


@sum_step_kernel
def survey(crowd: Crowd, date: int, strike: float, now: Array, room: Array) -> int:
    """Return the largest asset. Before the last date, also write the state's coordinates and the t_i."""
    leader, first = 0, now[0]
    for i in range(now.size):
        if now[i] > first:
            leader, first = i, now[i]
    if date == len(crowd.shifts):
        return leader
    top = log(first)
    for i in range(now.size):
        room[_LOGS, i] = log(now[i]) - top
    for i in range(0 if crowd.independent else now.size):
        room[_LOGS, i] *= crowd.stretches[leader, i]
    room[COORDINATES, 0] = first / (first + strike)
    for k in range(_HORIZONS):
        shifts, widths, slopes = crowd.shifts[date, k], crowd.widths[date, k], crowd.slopes[date, k]
        level = shifts[leader] - widths[leader] / 5
        for _ in range(_NEWTON):  # on the fourth root of the sum, which is nearly straight
            total = slope = 0.0
            for i in range(now.size):
                t = max((room[_LOGS, i] + shifts[i] - level) * slopes[i] + 0.8, 0.0)
                total, slope = total + (t * t) * (t * t), slope + (t * t) * (t * slopes[i])
            level += (total - total / math.sqrt(math.sqrt(total + 1e-100))) / (slope + 1e-100)
        total = excess = 0.0
        for i in range(now.size):
            t = max((room[_LOGS, i] + shifts[i] - level) * slopes[i] + 0.8, 0.0)
            room[k, i] = t = min(t, 1.0)
            total, excess = total + (t * t) * (t * t), excess + (t * t) * (t * t) * (t * widths[i])
        room[COORDINATES, 1 + k] = level + excess / 5
        if k < 2:
            room[COORDINATES, 4 + k] = room[k, leader] ** 4 / (total + 1e-100)
    room[COORDINATES, 6], room[COORDINATES, 7] = crowd.traits[leader, 0], crowd.traits[leader, 1]
    return leader


@sum_step_kernel
def hedge_terms(
    crowd: Crowd, date: int, leader: int, covariances: Array, mixed: bool, room: Array, x: Array, at: int
) -> None:
    """Write 25 terms with mean zero into x from `at` on, given each asset's error and its variance in the room.

    `covariances` are those of the errors with the leader's. Under a `mixed` law they do not hold, and nor does the
    lognormal's third moment, so the terms that need them are 0.
    """
    assets, lead, plain = covariances.size, room[ERRORS, leader], 1.0 - mixed
    for k in range(_HORIZONS):
        slopes = crowd.slopes[date, k]
        total = delta = bend = gamma = tilt = squares = cubic = shared = 0.0
        for i in range(assets):
            t, error, variance = room[k, i], room[ERRORS, i], room[VARIANCES, i]
            chance, curve, steep = (t * t) * (t * t), (t * t) * (t * slopes[i]), t * slopes[i]
            total, delta = total + chance, delta + chance * error
            bend, gamma = bend + curve, gamma + curve * (error * error - variance)
            tilt, squares = tilt + curve * error, squares + curve * curve * variance
            cubic += steep * steep * (1 - t) * (error * error * error - variance * variance * (variance + 3))
        for i in range(0 if crowd.independent else assets):
            shared += room[k, i] ** 3 * slopes[i] * covariances[i]
        scale = 1 / (total + 1e-100)
        # The mean of tilt^2 would take a sum over all pairs of correlated assets, so the leader stands in for one.
        cross = (tilt * tilt - squares) / (bend + 1e-100) if crowd.independent else tilt * lead - shared
        x[at], x[at + 1] = delta * scale, gamma * scale
        x[at + 2], x[at + 3] = plain * cross * scale, plain * cubic * scale
        for i in range(3):
            x[at + 4 + i] = x[at] * x[1 + i]
        at += 7
    pull = 0.0
    for i in range(assets):
        pull += room[PULLS, i] * room[ERRORS, i]
    x[at], x[at + 1], x[at + 2], x[at + 3] = lead, lead * x[2], lead * lead - room[VARIANCES, leader], pull


@kernel
def raise_to(exponents: Array, x: Array, out: Array) -> None:
    """Write the power of each row of x, several times as fast as NumPy does."""
    for row in range(len(x)):
        for i in range(exponents.size):
            out[row, i] = log(x[row, i]) * exponents[i]
        for i in range(exponents.size):
            out[row, i] = exp(out[row, i])
