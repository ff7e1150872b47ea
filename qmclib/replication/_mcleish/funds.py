"""A fund that is seen only if it survived: its law over one year, and what its return says of its drift."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.special import softmax

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._quadrature import graded
from qmclib.paths._survival import survival


@dataclass(frozen=True)
class Fund:
    """Its prices over the year, its barriers and its volatility. A drift is that of the logarithm."""

    open: float
    close: float
    lower: float
    upper: float
    vol: float

    @property
    def log_return(self) -> float:
        return math.log(self.close / self.open)

    def rule(self, centre: float) -> tuple[Array, Array]:
        """Return log returns near `centre`, with their quadrature weights times their chance of survival."""
        a, b = math.log(self.lower / self.open), math.log(self.upper / self.open)
        reach = 14 * self.vol + self.vol**2
        centre = min(max(centre, a), b)
        u, weights = graded(max(a, centre - reach), min(b, centre + reach), centre)
        return u, weights * survival(u / self.vol, a / self.vol, b / self.vol)

    def law(self, drift: float, centre: float | None = None) -> tuple[Array, Array]:
        """Return log returns and their probabilities among the survivors."""
        u, weights = self.rule(drift if centre is None else centre)
        with np.errstate(divide="ignore"):
            return u, softmax(np.log(weights) + u * (drift - u / 2) / self.vol**2)

    def mean(self, drift: float) -> float:
        """Return the survivors' mean log return."""
        return float(np.dot(*self.law(drift)))

    def printed_mean(self, drift: float) -> float:
        """Return that integral as he prints it, not divided by the chance of survival."""
        u, weights = self.rule(drift)
        return float(u * weights @ np.exp(-(((u - drift) / self.vol) ** 2) / 2)) / (self.vol * math.sqrt(2 * math.pi))

    def drift(self) -> tuple[float, float]:
        """Return the drift at which the survivors' mean is this fund's return, and its standard error.

        The survivors' laws are an exponential family in the drift, so this is also the most likely drift.
        """
        drift = self._solve(lambda u, p: u @ p - self.log_return)
        u, p = self.law(drift, self.log_return)
        return drift, self.vol**2 / math.sqrt(p @ (u - self.log_return) ** 2)

    def interval(self) -> tuple[float, float]:
        """Return the exact 95% interval: the drifts that put this return in neither 2.5% tail of survivors'."""
        low, high = (self._solve(lambda u, p, tail=tail: p @ (u > self.log_return) - tail) for tail in (0.025, 0.975))
        return low, high

    def _solve(self, excess: Callable[..., float]) -> float:
        """Return the drift at which a rising function of the survivors' law is 0."""

        def at(drift: float) -> float:
            return float(excess(*self.law(drift, self.log_return)))

        reach = self.vol
        while at(self.log_return - reach) > 0 or at(self.log_return + reach) < 0:
            reach *= 2
        return float(optimize.brentq(at, self.log_return - reach, self.log_return + reach, xtol=1e-10))


HIS = Fund(40, 56.625, 30, 100, 0.5), Fund(40, 56.25, 30, 100, 0.2)


def own_fund(
    fund_open: float, fund_close: float, fund_lower: float, fund_upper: float, fund_vol: float, n: int, seed: int
) -> Fund:
    """Check the chapter's parameters, and return the reader's fund."""
    check.whole("n", n, least=2000, most=10**7)
    check.whole("seed", seed, least=0)
    lower = check.real("fund_lower", fund_lower, above=0)
    upper = check.real("fund_upper", fund_upper, above=lower)
    for name, price in {"fund_open": fund_open, "fund_close": fund_close}.items():
        if not lower * 1.0001 < check.real(name, price) < upper / 1.0001:
            raise ValueError(
                f"{name} must lie strictly between the barriers {lower:g} and {upper:g}, or the fund is no survivor"
            )
    vol = check.real("fund_vol", fund_vol, least=0.001, most=min(5, 5 * math.log(upper / lower)))
    return Fund(fund_open, fund_close, lower, upper, vol)
