"""The price of a European option, from the moments of the price."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import spherical_jn

_ORDERS = np.arange(20)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDERS.size)
_TO_LEGENDRE = _WEIGHTS[:, None] * np.polynomial.legendre.legvander(_NODES, _ORDERS[-1]) * (_ORDERS + 0.5)
_EDGES = np.append(0, 2.0 ** np.arange(-1, 51))  # the integrand is below 1 / u^2, so the rest is rounding
_ERROR = 2e-14  # of a panel
_DEEPEST, _MOST = 30, 2**10  # halvings of a panel, and panels halved at once: beyond these only rounding is left


def mean_lesser(cumulant: Callable[[Any], Any], asset: float, cash: float) -> float:
    """Return the mean of min(asset exp(X), cash), given ln E exp(z X), by Lewis's integral along Re z = 1/2.

    The integrand may swing millions of times before it fades. So on each panel we divide out its mean frequency, expand
    what is left in Legendre polynomials, and integrate those against the wave exactly, as in Filon's method.
    """
    moneyness, total = math.log(asset) - math.log(cash), 0.0
    middles, halves = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES) / 2
    for depth in range(_DEEPEST + 1):
        u = middles[:, None] + np.outer(halves, _NODES)
        logs = cumulant(0.5 + 1j * u)
        turns = logs.imag @ _TO_LEGENDRE[:, 1]
        series = halves[:, None] * (np.exp(logs - 1j * np.outer(turns, _NODES)) / (u * u + 0.25)) @ _TO_LEGENDRE
        rough = np.abs(series[:, -2:]).sum(axis=1) > _ERROR
        rough &= depth < _DEEPEST and rough.sum() < _MOST
        waves = (turns + moneyness * halves)[~rough, None]
        integrals = 2 * (1j * np.copysign(1, waves)) ** _ORDERS * spherical_jn(_ORDERS, np.abs(waves) + 1e-100)
        total += float((np.exp(1j * moneyness * middles[~rough]) @ (series[~rough] * integrals)).sum().real)
        if not rough.any():
            break
        middles, halves = middles[rough], halves[rough] / 2
        middles, halves = np.append(middles - halves, middles + halves), np.tile(halves, 2)
    return min(max(math.sqrt(asset) * math.sqrt(cash) * total / math.pi, 0.0), asset, cash)
