"""The European option: its closed form, and its integrands over the unit interval."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array
from qmclib.estimate._evaluate import Integrand
from qmclib.finance._contracts import SIGNS, European
from qmclib.finance._models import Asset
from qmclib.paths._normals import normals


def values(strike: float, maturity: float, model: Asset) -> tuple[float, float, float]:
    """Return today's value of the asset and of the strike, both paid at maturity; and sigma sqrt(T)."""
    try:
        asset, cash = model.spot * math.exp(-model.dividend * maturity), strike * math.exp(-model.rate * maturity)
    except OverflowError:
        asset = cash = math.inf
    if not (0 < asset < math.inf and 0 < cash < math.inf):
        raise ValueError("rate or dividend times maturity is too large: discounting leaves the range of floats")
    return asset, cash, model.vol * math.sqrt(maturity)


def _exchange(option: European, model: Asset) -> tuple[float, float, float]:
    """Return today's value of what the holder receives and of what is given up, and sigma sqrt(T)."""
    asset, cash, spread = values(option.strike, option.maturity, model)
    return (asset, cash, spread) if option.kind == "call" else (cash, asset, spread)


def closed_form(option: European, model: Asset) -> float:
    """Return the Black-Scholes price."""
    received, given, spread = _exchange(option, model)
    if spread == 0:
        return max(received - given, 0.0)
    d = (math.log(received) - math.log(given)) / spread + spread / 2
    return max(float(received * ndtr(d) - given * ndtr(d - spread)), 0.0)


def discounted_payoff(option: European, model: Asset) -> Integrand:
    """Return the textbook integrand: the discounted payoff at quantile u of the final price."""
    asset, cash, spread = values(option.strike, option.maturity, model)

    def f(u: Array) -> Array:
        final = asset * np.exp(spread * normals(u[:, 0]) - spread**2 / 2)
        return np.maximum(SIGNS[option.kind] * (final - cash), 0)

    return f


def weighted_payoff(option: European, model: Asset) -> Integrand:
    """Return a bounded integrand with no kink, by importance sampling.

    In units of what the holder receives, the payoff is (1 - exp(spread (z - d)))^+ for a standard normal z.
    Drawing z only below d, where the option is exercised, takes the weight Phi(d).
    """
    received, given, spread = _exchange(option, model)
    if spread == 0:
        return discounted_payoff(option, model)
    d = (math.log(received) - math.log(given)) / spread + spread / 2
    weight = float(ndtr(d))

    def payoff(u: Array) -> Array:
        return -received * weight * np.expm1(spread * np.minimum(normals(weight * u) - d, 0))

    return flattened(payoff)


def flattened(payoff: Callable[[Array], Array]) -> Integrand:
    """Substitute u = 3v^2 - 2v^3 in a bounded function on (0, 1).

    That flattens both ends, so that no single stratum dominates the error and the replicates are close to normal. Its
    weight multiplies only the distance from the median payoff.
    """
    median = payoff(np.array([0.5]))

    def f(u: Array) -> Array:
        v = u[:, 0]
        return median + 6 * v * (1 - v) * (payoff(np.minimum(v * v * (3 - 2 * v), 1)) - median)

    return f
