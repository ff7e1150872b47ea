"""The explicit hedging demand.

E[xi_t^rho] = exp(A + B theta + C theta^2 / 2), where, from zero initial values,

    C' = s^2 C^2 - 2 k C + a,
    B' = kappa thetabar C - k B + s^2 B C,
    A' = kappa thetabar B + s^2 (B^2 + C) / 2 - rho r.
"""

import cmath
import math

import numpy as np
from scipy.special import softmax

from qmclib._checks import Array
from qmclib.finance._investor import Investor, MeanRevertingMarket, constants


def explosion_time(investor: Investor, market: MeanRevertingMarket) -> float:
    """Return the horizon at which C, and so the expected utility, becomes infinite. That needs gamma < 1."""
    _, a, k = constants(investor, market)
    square = a * market.risk_price_vol**2 - k * k
    return math.atan2(math.sqrt(square), -k) / math.sqrt(square) if square > 0 else math.inf


def hedge(investor: Investor, market: MeanRevertingMarket) -> float:
    """Return the optimal share less the mean-variance share."""
    limit = explosion_time(investor, market)
    if investor.horizon >= limit:
        raise ValueError(
            f"there is no finite solution: with risk_aversion {investor.risk_aversion:g} in this market, expected "
            f"utility is infinite from a horizon of {limit:.6g} on, and the horizon is {investor.horizon:g}"
        )
    consumes = investor.consumes and investor.horizon > 0
    with np.errstate(all="ignore"):
        times, weights = _spending(investor, market) if consumes else (np.array([investor.horizon]), np.ones(1))
        b, c = _coefficients(investor, market, times)
        value = market.risk_price_vol / market.vol * float(weights @ (b + c * market.risk_price))
    if not math.isfinite(value):
        raise ValueError("there is no finite solution in floats: check risk_aversion, horizon and the market's units")
    return value


def _coefficients(investor: Investor, market: MeanRevertingMarket, times: Array) -> tuple[Array, Array]:
    """Return B and C. One form serves whether eta is real, zero or imaginary."""
    _, a, k = constants(investor, market)
    eta = cmath.sqrt(k * k - a * market.risk_price_vol**2)
    once, twice = (-np.expm1(-rate * times) / rate if eta else times for rate in (eta, 2 * eta))
    # This is 1 - (eta - k) * twice, in a form that does not cancel when k is negative.
    gap = -a * market.risk_price_vol**2 / (eta - k) if k < 0 else eta + k
    below = np.exp(-2 * eta * times) + gap * twice
    return np.real(a * market.reversion * market.long_run * once**2 / (2 * below)), np.real(a * twice / below)


def _spending(investor: Investor, market: MeanRevertingMarket) -> tuple[Array, Array]:
    """Return times, and the share of today's wealth that is spent around each."""
    # Panels shrink towards both ends, where fast reversion or a near explosion puts the action.
    ends = 2.0 ** -np.arange(8.5, 45, 0.5)
    edges = investor.horizon * np.unique(np.concatenate([ends, np.linspace(0, 1, 257), 1 - ends]))
    times, widths = (each.ravel() for each in _gauss(edges, 8))
    # A at those times, by a rule of its own on each gap between them.
    inner, inner_widths = _gauss(np.append(0, times), 4)
    b, c = _coefficients(investor, market, inner)
    slope = market.reversion * market.long_run * b + market.risk_price_vol**2 * (b * b + c) / 2
    exponent = np.cumsum((slope * inner_widths).sum(axis=1))
    b, c = _coefficients(investor, market, times)
    discount = constants(investor, market)[0] * market.rate + investor.impatience / investor.risk_aversion
    exponent += b * market.risk_price + c * market.risk_price**2 / 2 - discount * times
    return times, softmax(exponent + np.log(widths))


def _gauss(edges: Array, order: int) -> tuple[Array, Array]:
    """Return Gauss-Legendre nodes and weights, one row for each panel."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + halves * (1 + nodes), halves * weights
