"""The arithmetic Asian option under Black-Scholes: preintegration, less a lower bound that has a formula.

The path is slopes * X plus a rest, for a normal X along which the average rises fastest. Given the rest, a call is
exercised when X passes a root. Exercising at one fixed threshold instead, whatever the rest is, has a known price: the
lower bound of Curran, and of Rogers and Shi. Only the loss from that is simulated. It is of second order in the root's
distance from the threshold, which is itself of second order in the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array
from qmclib._kernels import sum_kernel
from qmclib._special import exp, phi
from qmclib.estimate._evaluate import Integrand
from qmclib.finance._sums import widen
from qmclib.finance._terms import SIGNS
from qmclib.paths._brownian import paths_without
from qmclib.paths._normals import normals

_CALM = 1.5  # of vol * sqrt(T)
_HEAVY = 1.0  # the standard deviation of a log price's rest, beyond which its tail needs points of its own


class Average(NamedTuple):
    """An arithmetic Asian option in today's money, less what is known already.

    A call pays the positive part of sum_j forwards[j] exp(vol W_j - vol^2 t_j / 2) - cash, over the positive times.
    """

    times: Array
    forwards: Array
    vol: float
    cash: float

    @property
    def parity(self) -> float:
        """The call's price less the put's."""
        return float(self.forwards.sum() - self.cash)

    @property
    def calm(self) -> bool:
        """Whether the loss is so small and smooth that a few points show its size."""
        return self.vol * math.sqrt(self.times[-1]) <= _CALM

    @property
    def rounding(self) -> float:
        """The error to allow for in a price that is a difference of terms of this size."""
        return 2.0**-46 * float(self.forwards.sum() + abs(self.cash))


def smoothed_payoff(terms: Average, kind: str, path: str) -> tuple[Integrand, int]:
    """Return the integrand and its dimension. `path` orders the normals of the rest.

    At a high volatility the loss has a heavy tail. Then one more coordinate draws half of the rests with some fixing as
    numeraire. The weight for that is one over a sum of prices, so the weighted loss is bounded.
    """
    times, forwards, vol, cash = terms
    slopes, threshold = _steepest(terms)
    centres, rests = np.log(forwards / cash) - vol**2 * times / 2, paths_without(times, slopes / vol, path)
    sign = SIGNS[kind]
    bound = sign * float(forwards @ ndtr(sign * (slopes - threshold)) - cash * ndtr(-sign * threshold))

    def loss(w: Array) -> Array:
        """Return the loss, and the mean of the average given the rest."""
        _loss(centres, slopes, vol, threshold, w, np.empty((3, times.size)), out := np.empty((2, len(w))))
        return cash * out

    def plain(u: Array) -> Array:
        return bound + widen(z := normals(u)) * loss(rests(z))[0]

    def mixed(u: Array) -> Array:
        chosen = np.searchsorted(np.cumsum(forwards[:-1]), 2 * u[:, 0] * forwards.sum())[:, None]
        shifts = vol * np.minimum(times, times[chosen]) - slopes * slopes[chosen] / vol
        weights = widen(z := normals(u[:, 1:]))
        losses, means = loss(rests(z) + shifts * (u[:, :1] < 0.5))
        return bound + weights * losses * 2 / (1 + means / forwards.sum())

    heavy = (vol**2 * times - slopes**2).max() > _HEAVY**2
    return (mixed, times.size) if heavy else (plain, times.size - 1)


def _steepest(terms: Average) -> tuple[Array, float]:
    """Return the log prices' slopes in X, and the X at which their mean reaches the strike. Each decides the other."""
    times, forwards, vol, cash = terms
    steps, shares, x = np.diff(times, prepend=0), forwards / forwards.sum(), 0.0
    logs = np.log(forwards / cash)
    for count in range(30):  # Newton's method. The estimate is unbiased wherever it ends.
        later = np.cumsum(shares[::-1])[::-1]
        slopes = np.maximum(vol * np.cumsum(steps * later) / math.sqrt(steps @ later**2), 1e-300)
        exponents = logs + slopes * (x - slopes / 2)
        shares = np.exp(exponents - (top := exponents.max())) + 1e-100
        step = (top + math.log(total := shares.sum())) * total / (shares @ slopes)
        x, before = min(max(x - step, -40.0), 40 + slopes[-1]), x
        if abs(x - before) < 1e-3 and count > 1:
            break
    return slopes, float(x)


@sum_kernel
def _loss(centres: Array, slopes: Array, vol: float, level: float, w: Array, room: Array, out: Array) -> None:
    """For each rest of a path, write what is lost by exercising at `level`, and the mean average, over the strike."""
    logs, means, chances = room[0], room[1], room[2]
    sign = 1.0 if level > 0 else -1.0  # work with the smaller chances, which floats resolve
    for j in range(slopes.size):
        chances[j] = phi(sign * (slopes[j] - level))
    for i in range(len(w)):
        for j in range(slopes.size):
            logs[j] = centres[j] + vol * w[i, j]
            means[j] = exp(logs[j] + slopes[j] ** 2 / 2)
        root, excess = level, 0
        for _ in range(100):  # Newton's method on the logarithm of the sum, which is convex
            for j in range(slopes.size):
                excess += logs[j] + slopes[j] * root > 0
            for j in range(slopes.size if excess else 0):
                root = min(root, -logs[j] / slopes[j])  # no term alone may exceed the strike, so none overflows
            total, derivative, excess = 1e-300, 1e-300, 0
            for j in range(slopes.size):
                term = exp(logs[j] + slopes[j] * root)
                total, derivative = total + term, derivative + term * slopes[j]
            # Beyond these limits every chance is 0 or 1.
            root, before = min(max(root - math.log(total) * total / derivative, -40.0), 40 + slopes[-1]), root
            if abs(root - before) < 1e-4:  # the root is then good to 1e-8, and the price to the square of that
                break
        value, mean = phi(-sign * level) - phi(-sign * root), 0.0
        for j in range(slopes.size):
            value += means[j] * (phi(sign * (slopes[j] - root)) - chances[j])
            mean += means[j]
        out[0, i], out[1, i] = sign * value, mean
